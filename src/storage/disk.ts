import { ClassicLevel } from 'classic-level';
import type { ChainedBatch } from 'classic-level';
import { codeOf, GraphDbError, messageOf } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import { Pacer } from '../base/pacer.js';
import type { Cell } from './cell.js';
import { decodeCell, encodeCell, StoreDamagedError } from './cell-codec.js';
import { FLUSH_KEY_PREFIX, keyBytes } from './keys.js';
import type { CellKey } from './keys.js';

/** The last log entry that some state includes. */
export interface LogPosition {
  readonly lsn: number;
  readonly term: number;
  readonly timestampMs: number;
}

export const LOG_START: LogPosition = { lsn: 0, term: 0, timestampMs: 0 };

export type StoredCell = [key: Buffer, bytes: Buffer];

type Level = ClassicLevel<Buffer, Buffer>;
type Batch = ChainedBatch<Level, Buffer, Buffer>;
type LevelSnapshot = ReturnType<Level['snapshot']>;

const ENCODINGS = { keyEncoding: 'buffer', valueEncoding: 'buffer' } as const;

/** Threads that open one path with these share one LevelDB. */
const SHARED = { ...ENCODINGS, multithreading: true } as const;

/** The store as one flush left it. It stays readable until its last holder releases it. */
export class DiskSnapshot {
  private readonly options: typeof ENCODINGS & { snapshot: LevelSnapshot };
  private holders = 1;

  constructor(
    private readonly level: Level,
    readonly position: LogPosition,
    snapshot = level.snapshot(),
  ) {
    this.options = { ...ENCODINGS, snapshot };
  }

  get(key: CellKey): Cell | undefined {
    const bytes = keyBytes(key);
    let stored: Buffer | undefined;
    try {
      stored = this.level.getSync<Buffer, Buffer>(bytes, this.options);
    } catch (error) {
      throw explain(error, this.level.location);
    }
    return stored && decodeCell(bytes, stored);
  }

  /** Every cell as it is stored, in key order and in batches of bounded size. */
  async *storedCells(): AsyncGenerator<StoredCell[], void> {
    const range = { gt: keyBytes(`${FLUSH_KEY_PREFIX}\xff`), highWaterMarkBytes: MIB };
    try {
      const iterator = this.level.iterator({ ...this.options, ...range, fillCache: false });
      try {
        // Only an empty batch is the end: a short one has just reached its size in bytes.
        for (let batch; (batch = await iterator.nextv(1000)).length > 0;) yield batch;
      } finally {
        await iterator.close();
      }
    } catch (error) {
      throw explain(error, this.level.location);
    }
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) void this.options.snapshot.close();
  }
}

/**
 * The LevelDB that holds the flushed cells.
 *
 * LevelDB skips a damaged record of its own log without a word. So each flush writes a numbered
 * mark and removes the one before, and the first flush also leaves a mark that stays. A flush that
 * went missing then shows as a mark too many or too few.
 */
export class Disk {
  private constructor(
    private readonly level: Level,
    private flushes: number,
    private flushed: LogPosition,
  ) {}

  static async open(path: string): Promise<Disk> {
    const level: Level = new ClassicLevel(path, { ...SHARED, writeBufferSize: 16 * MIB });
    try {
      await level.open();
      const { flushes, position } = await readMark(level);
      return new Disk(level, flushes, position);
    } catch (error) {
      await level.close();
      throw explain(error, path);
    }
  }

  /** Must not be called while a flush is being written, which LevelDB may already show. */
  snapshot(): DiskSnapshot {
    return new DiskSnapshot(this.level, this.flushed);
  }

  /** Writes the changes and the position that they reach as one synced batch. One at a time. */
  async flush(changes: Iterable<[CellKey, Cell | null]>, position: LogPosition): Promise<void> {
    const batch = this.level.batch();
    const pacer = new Pacer();
    for (const [cellKey, cell] of changes) {
      const key = keyBytes(cellKey);
      const bytes = cell === null ? undefined : encodeCell(key, cell);
      if (bytes) batch.put(key, bytes);
      else batch.del(key);
      if (pacer.due(1 + (bytes?.length ?? 0) / 64)) await pacer.pause();
    }
    await this.writeWithMark(batch, position);
  }

  /** Adds cells that were copied from another store. A `flush` then gives them their position. */
  async load(cells: readonly StoredCell[]): Promise<void> {
    const batch = this.level.batch();
    for (const [key, bytes] of cells) batch.put(key, bytes);
    await this.writeWithMark(batch, this.flushed);
  }

  close(): Promise<void> {
    return this.level.close();
  }

  private async writeWithMark(batch: Batch, position: LogPosition): Promise<void> {
    const flushes = this.flushes + 1;
    const mark: MarkFields = [flushes, position.lsn, position.term, position.timestampMs];
    if (this.flushes === 0) batch.put(markKey(0), encodeCell(markKey(0), true));
    else batch.del(markKey(this.flushes));
    batch.put(markKey(flushes), encodeCell(markKey(flushes), mark));
    try {
      await batch.write({ sync: true });
    } catch (error) {
      throw explain(error, this.level.location);
    }
    this.flushes = flushes;
    this.flushed = position;
  }
}

/** Runs `work` on the latest flush of a store, which another thread must keep open meanwhile. */
export async function readShared<T>(
  path: string,
  work: (snapshot: DiskSnapshot) => Promise<T>,
): Promise<T> {
  const level: Level = new ClassicLevel(path, { ...SHARED, createIfMissing: false });
  try {
    await level.open();
    const snapshot = level.snapshot();
    return await work(
      new DiskSnapshot(level, (await readMark(level, snapshot)).position, snapshot),
    );
  } finally {
    await level.close();
  }
}

async function readMark(
  level: Level,
  snapshot?: LevelSnapshot,
): Promise<{ flushes: number; position: LogPosition }> {
  const range = { gte: keyBytes(FLUSH_KEY_PREFIX), lt: keyBytes(`${FLUSH_KEY_PREFIX}\xff`) };
  const marks = await level.iterator({ ...range, limit: 3, snapshot }).all();
  if (marks.length === 0 && (await level.keys({ limit: 1, snapshot }).all()).length === 0) {
    return { flushes: 0, position: LOG_START };
  }
  if (marks.length !== 2 || !marks[0]![0].equals(markKey(0))) {
    throw new StoreDamagedError('a flush is missing from it');
  }
  const [flushes, lsn, term, timestampMs] = decodeCell(...marks[1]!) as MarkFields;
  return { flushes, position: { lsn, term, timestampMs } };
}

type MarkFields = [flushes: number, lsn: number, term: number, timestampMs: number];

function markKey(flush: number): Buffer {
  return keyBytes(FLUSH_KEY_PREFIX + flush.toString(16).padStart(12, '0'));
}

function explain(error: unknown, path: string): GraphDbError {
  if (error instanceof GraphDbError) return error;
  const cause = error instanceof Error && error.cause ? error.cause : error;
  switch (codeOf(cause)) {
    case 'LEVEL_LOCKED':
      return new GraphDbError('StorageError', `${path} is locked: another process has it open.`);
    case 'LEVEL_CORRUPTION':
      return new StoreDamagedError(`LevelDB reports "${messageOf(cause)}"`);
    case 'LEVEL_DATABASE_NOT_OPEN':
    case 'LEVEL_SNAPSHOT_NOT_OPEN':
      return new GraphDbError('Unavailable', 'The store was closed while it was being read.');
    default:
      return new GraphDbError('StorageError', `Cannot use ${path}: ${messageOf(cause)}`, { cause });
  }
}
