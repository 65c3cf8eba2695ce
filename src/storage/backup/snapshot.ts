/**
 * A store as a stream of bytes, which is both what a follower is sent and what a backup file holds.
 * It is made of the WAL's frames: a header, batches of keys with their values, and a trailer.
 */
import { createHash } from 'node:crypto';
import type { Hash } from 'node:crypto';
import { Packr } from 'msgpackr';
import { GraphDbError } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import type { Series } from '../../base/task.js';
import { bodyOf, frameOf } from '../../wal/frame.js';
import { FrameAssembler } from '../../wal/frame-assembler.js';
import type { LevelEntry } from '../blocks/shard.js';
import type { StorePlace } from '../blocks/shards.js';
import { Disk } from '../disk/disk.js';
import type { FlushedState } from '../disk/flushed-state.js';
import { FORMAT_VERSION } from '../format.js';
import { Converter } from '../format1/converter.js';
import { checkFitsFormat1, format1Entries } from '../format1/writer.js';
import type { LogPosition } from '../log-position.js';

const FORMAT = 'graphdb-snapshot';
/** A frame ends once it has passed this size. */
const BATCH_BYTES = MIB;
const LOADING_CACHE_BYTES = 32 * MIB;

const packr = new Packr({ useRecords: false });

export interface SnapshotInfo extends LogPosition {
  /** Names the history that the snapshot is part of. */
  readonly historyId: string;
}

type Header = SnapshotInfo & { readonly format: string; readonly version: number };

interface Trailer {
  /** SHA-256 of all keys and values, in hex. */
  readonly digest: string;
}

/** The bytes were read, and are no whole snapshot that this program knows. */
export class SnapshotDamagedError extends GraphDbError {}

/** Each block is verified as it is read, so that damage does not spread. */
export async function* encodeSnapshot(
  state: FlushedState,
  historyId: string,
  newestVersion = FORMAT_VERSION,
): AsyncGenerator<Buffer, void> {
  const version = Math.min(newestVersion, FORMAT_VERSION);
  const entries = version === 1 ? format1Entries(state) : entriesOf(state);
  if (version === 1) checkFitsFormat1(state);
  const info = { historyId, ...state.position };
  yield frameOf(packr.pack({ format: FORMAT, version, ...info } satisfies Header));
  const [hash, pacer] = [createHash('sha256'), new Pacer()];
  const batch: LevelEntry[] = [];
  let bytes = 0;
  const endBatch = (): Buffer => {
    addToDigest(hash, batch);
    bytes = 0;
    return frameOf(packr.pack(batch.splice(0)));
  };
  for (const entry of entries) {
    if (entry) batch.push(entry);
    if (entry && (bytes += entry[0].length + entry[1].length) >= BATCH_BYTES) yield endBatch();
    if (pacer.due(2)) await pacer.pause();
  }
  if (batch.length > 0) yield endBatch();
  yield frameOf(packr.pack({ digest: hash.digest('hex') } satisfies Trailer));
}

/** Reads and checks a whole snapshot of either format, handing on its entries a batch at a time. */
export async function decodeSnapshot(
  bytes: AsyncIterable<Buffer>,
  take: (entries: readonly LevelEntry[], version: number) => Promise<void> | void,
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
        addToDigest(hash, content as LevelEntry[]);
        await take(content as LevelEntry[], header.version);
      } else {
        trailer = content as Trailer;
      }
    }
  }
  if (!header) throw invalid(NOT_OURS);
  if (!trailer || !assembler.isBetweenFrames) throw invalid('is cut off');
  if (trailer.digest !== hash.digest('hex')) throw invalid('does not match its digest');
  const { historyId, lsn, term, timestampMs } = header;
  return { historyId, lsn, term, timestampMs };
}

/** Makes a new store from a snapshot. It gets its position last, once the whole has been checked. */
export async function loadSnapshot(
  bytes: AsyncIterable<Buffer>,
  place: StorePlace,
): Promise<SnapshotInfo> {
  const disk = await Disk.open(place, { cacheBytes: LOADING_CACHE_BYTES });
  try {
    let converter: Converter | undefined;
    const info = await decodeSnapshot(bytes, (entries, version) =>
      version === 1 ? (converter ??= new Converter(disk)).add(entries) : disk.load(entries),
    );
    const { lsn, term, timestampMs } = info;
    await converter?.flush(disk.latest.position);
    await disk.flush(NO_CHANGES, { lsn, term, timestampMs });
    return info;
  } finally {
    await disk.close();
  }
}

const NO_CHANGES = { cells: [], patches: [], chunks: [] };
const NOT_OURS = 'does not begin as those of graphdb-node do';

function* entriesOf({ root }: FlushedState): Series<LevelEntry> {
  for (const [key, ref] of root.range()) yield [Buffer.from(key, 'latin1'), root.bytesOf(ref)];
}

function checkHeader(header: Partial<Header> | null): Header {
  if (header?.format !== FORMAT) throw invalid(NOT_OURS);
  if (header.version !== 1 && header.version !== FORMAT_VERSION) {
    const version = String(header.version);
    throw invalid(`has format version ${version}, and this program reads 1 to ${FORMAT_VERSION}`);
  }
  return header as Header;
}

function addToDigest(hash: Hash, entries: readonly LevelEntry[]): void {
  hash.update(Buffer.concat(entries.flat()));
}

function invalid(fault: string): GraphDbError {
  return new SnapshotDamagedError('StorageError', `The backup or snapshot ${fault}.`);
}
