/**
 * A store as a stream of bytes, which is both what a follower is sent and what a backup file holds.
 * It is made of the WAL's frames: a header, batches of cells as they are stored, and a trailer.
 */
import { createHash } from 'node:crypto';
import type { Hash } from 'node:crypto';
import { Packr } from 'msgpackr';
import { GraphDbError } from '../../base/errors.js';
import { bodyOf, frameOf } from '../../wal/frame.js';
import { FrameAssembler } from '../../wal/frame-assembler.js';
import { verifyCell } from '../cells/cell-codec.js';
import { Disk } from '../disk/disk.js';
import type { DiskSnapshot } from '../disk/disk-snapshot.js';
import type { LogPosition } from '../log-position.js';
import type { StoredCell } from '../disk/shard.js';
import type { StorePlace } from '../disk/shards.js';

const FORMAT = 'graphdb-snapshot';
const VERSION = 1;

const packr = new Packr({ useRecords: false });

export interface SnapshotInfo extends LogPosition {
  /** Names the history that the snapshot is part of. */
  readonly historyId: string;
  /** SHA-256 of all cells, in hex. Equal states have equal digests. */
  readonly digest: string;
}

type Header = Omit<SnapshotInfo, 'digest'> & { readonly format: string; readonly version: number };
type Trailer = Pick<SnapshotInfo, 'digest'>;

export async function digestOf(snapshot: DiskSnapshot): Promise<string> {
  const hash = createHash('sha256');
  for await (const cells of snapshot.storedCells()) addToDigest(hash, cells);
  return hash.digest('hex');
}

/** Each cell is checked first, so that damage does not spread. */
export async function* encodeSnapshot(
  snapshot: DiskSnapshot,
  historyId: string,
): AsyncGenerator<Buffer, void> {
  const header: Header = { format: FORMAT, version: VERSION, historyId, ...snapshot.position };
  yield frameOf(packr.pack(header));
  const hash = createHash('sha256');
  for await (const cells of snapshot.storedCells()) {
    addToDigest(hash, cells);
    yield frameOf(packr.pack(cells));
  }
  yield frameOf(packr.pack({ digest: hash.digest('hex') } satisfies Trailer));
}

/** Reads and checks a whole snapshot, handing on its cells a batch at a time. */
export async function decodeSnapshot(
  bytes: AsyncIterable<Buffer>,
  take: (cells: readonly StoredCell[]) => Promise<void> | void,
): Promise<SnapshotInfo> {
  const assembler = new FrameAssembler();
  const hash = createHash('sha256');
  let header: Header | undefined;
  let trailer: Trailer | undefined;
  for await (const piece of bytes) {
    const frames = assembler.push(piece);
    if (!frames)
      throw invalid(
        header || piece.subarray(0, 64).includes(FORMAT) ? 'has a bad checksum' : NOT_OURS,
      );
    for (const frame of frames) {
      const content = packr.unpack(bodyOf(frame)) as unknown;
      if (!header) {
        header = checkHeader(content as Partial<Header> | null);
      } else if (Array.isArray(content)) {
        addToDigest(hash, content as StoredCell[]);
        await take(content as StoredCell[]);
      } else {
        trailer = content as Trailer;
      }
    }
  }
  if (!header) throw invalid(NOT_OURS);
  if (!trailer || !assembler.isBetweenFrames) throw invalid('is cut off');
  if (trailer.digest !== hash.digest('hex')) throw invalid('does not match its digest');
  const { historyId, lsn, term, timestampMs } = header;
  return { historyId, lsn, term, timestampMs, digest: trailer.digest };
}

/** Makes a new store from a snapshot. */
export async function loadSnapshot(
  bytes: AsyncIterable<Buffer>,
  place: StorePlace,
): Promise<SnapshotInfo> {
  const disk = await Disk.open(place);
  try {
    const info = await decodeSnapshot(bytes, (cells) => disk.load(cells));
    await disk.flush([], info);
    return info;
  } finally {
    await disk.close();
  }
}

const NOT_OURS = 'does not begin as those of graphdb-node do';

function checkHeader(header: Partial<Header> | null): Header {
  if (header?.format !== FORMAT) throw invalid(NOT_OURS);
  if (header.version !== VERSION) {
    throw invalid(
      `has format version ${String(header.version)}, and this program reads ${VERSION}`,
    );
  }
  return header as Header;
}

function addToDigest(hash: Hash, cells: readonly StoredCell[]): void {
  const parts: Buffer[] = [];
  for (const [key, bytes] of cells) {
    verifyCell(key, bytes);
    parts.push(key, bytes);
  }
  hash.update(Buffer.concat(parts));
}

function invalid(fault: string): GraphDbError {
  return new GraphDbError('StorageError', `The backup or snapshot ${fault}.`);
}
