/**
 * Format 1 synced each flush of several shards to one file first, from which a shard that a crash left
 * behind gets its part. The file is WAL frames: `[flush, changes]`, and then `[flush, count]`.
 */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Packr } from 'msgpackr';
import { bodyOf, frameAt } from '../../wal/frame.js';

const packr = new Packr({ useRecords: false });

/** Null removes the cell. */
export type ShardChange = [shard: number, key: Buffer, bytes: Buffer | null];

/** The changes of a flush, or undefined if the journal does not hold all of them. */
export async function readJournal(
  storePath: string,
  flush: number,
): Promise<ShardChange[] | undefined> {
  const contents = await readFile(join(storePath, 'journal')).catch(() => Buffer.alloc(0));
  const parts: ShardChange[][] = [];
  for (let offset = 0, frame; (frame = frameAt(contents, offset)); offset += frame.length) {
    const [number, part] = packr.unpack(bodyOf(frame)) as [number, ShardChange[] | number];
    if (number !== flush) break;
    if (typeof part === 'number') return part === parts.length ? parts.flat() : undefined;
    parts.push(part);
  }
  return undefined;
}
