/**
 * A flush of several shards is not atomic, and replaying the WAL cannot even them out, because an
 * operation reads cells of other shards. So the flush is first synced to one file, from which a shard
 * that a crash left behind gets its part. The file is WAL frames: `[flush, changes]`, then `[flush, count]`.
 */
import { open, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Packr } from 'msgpackr';
import { syncDirectory } from '../../base/files.js';
import { MIB } from '../../base/limits.js';
import { bodyOf, frameAt, frameOf } from '../../wal/frame.js';

const FILE_NAME = 'journal';
const FRAME_BYTES = MIB / 4;

const packr = new Packr({ useRecords: false });

/** Null removes the cell. */
export type ShardChange = [shard: number, key: Buffer, bytes: Buffer | null];

export class FlushJournal {
  private readonly frames: Buffer[] = [];
  private changes: ShardChange[] = [];
  private bytes = 0;

  constructor(private readonly flush: number) {}

  add(change: ShardChange): void {
    this.changes.push(change);
    this.bytes += change[1].length + (change[2]?.length ?? 0);
    if (this.bytes >= FRAME_BYTES) this.endFrame();
  }

  /** Replaces the journal of the flush before, which every shard has by now. */
  async write(storePath: string): Promise<void> {
    this.endFrame();
    const end = frameOf(packr.pack([this.flush, this.frames.length]));
    const file = await open(join(storePath, FILE_NAME), 'w');
    try {
      await file.writeFile(Buffer.concat([...this.frames, end]));
      await file.datasync();
    } finally {
      await file.close();
    }
    syncDirectory(storePath);
  }

  private endFrame(): void {
    this.frames.push(frameOf(packr.pack([this.flush, this.changes])));
    this.changes = [];
    this.bytes = 0;
  }
}

/** The changes of a flush, or undefined if the journal does not hold all of them. */
export async function readJournal(
  storePath: string,
  flush: number,
): Promise<ShardChange[] | undefined> {
  const contents = await readFile(join(storePath, FILE_NAME)).catch(() => Buffer.alloc(0));
  const parts: ShardChange[][] = [];
  for (let offset = 0, frame; (frame = frameAt(contents, offset)); offset += frame.length) {
    const [number, part] = packr.unpack(bodyOf(frame)) as [number, ShardChange[] | number];
    if (number !== flush) break;
    if (typeof part === 'number') return part === parts.length ? parts.flat() : undefined;
    parts.push(part);
  }
  return undefined;
}

export function removeJournal(storePath: string): Promise<void> {
  return rm(join(storePath, FILE_NAME), { force: true });
}
