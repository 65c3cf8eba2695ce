import { ClassicLevel } from 'classic-level';
import type { ChainedBatch } from 'classic-level';
import { codeOf, GraphDbError, messageOf } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import { decodeCell, encodeCell, StoreDamagedError } from './cell-codec.js';
import { FLUSH_KEY_PREFIX, keyBytes } from './keys.js';
import type { LogPosition } from './log-position.js';

/** How many flushes a shard has had, and where in the log the last one left it. */
export interface FlushMark {
  readonly flushes: number;
  readonly position: LogPosition;
}

export type StoredCell = [key: Buffer, bytes: Buffer];

type Level = ClassicLevel<Buffer, Buffer>;
type MarkFields = [flushes: number, lsn: number, term: number, timestampMs: number];

const LOG_START: LogPosition = { lsn: 0, term: 0, timestampMs: 0 };
const ENCODINGS = { keyEncoding: 'buffer', valueEncoding: 'buffer' } as const;
/** Threads that open one path with these share one LevelDB. */
const SHARED = { ...ENCODINGS, multithreading: true } as const;
const MARKS_END = keyBytes(`${FLUSH_KEY_PREFIX}\xff`);
/** These are divided among the shards of a store. */
const WRITE_BUFFER_BYTES = 16 * MIB;
const OPEN_FILES = 1000;

/**
 * One LevelDB of flushed cells.
 *
 * LevelDB skips a damaged record of its own log without a word. So each flush writes a numbered
 * mark and removes the one before, and the first flush also leaves a mark that stays. A flush that
 * went missing then shows as a mark too many or too few.
 */
export class Shard {
  private constructor(private readonly level: Level) {}

  /** `isBorrowed` is for a shard that another thread has open. */
  static async open(path: string, shards: number, isBorrowed: boolean): Promise<Shard> {
    const level: Level = new ClassicLevel(path, {
      ...SHARED,
      createIfMissing: !isBorrowed,
      writeBufferSize: Math.max(Math.ceil(WRITE_BUFFER_BYTES / shards), 2 * MIB),
      maxOpenFiles: Math.ceil(OPEN_FILES / shards),
    });
    try {
      await level.open();
      return new Shard(level);
    } catch (error) {
      throw explain(error, path);
    }
  }

  snapshot(): ShardSnapshot {
    return new ShardSnapshot(this.level);
  }

  batch(): ShardBatch {
    return new ShardBatch(this.level);
  }

  /** Rewrites the tables without what has been deleted or replaced. */
  async compact(): Promise<void> {
    try {
      await this.level.compactRange(Buffer.of(0), Buffer.of(0xff));
    } catch (error) {
      throw explain(error, this.level.location);
    }
  }

  close(): Promise<void> {
    return this.level.close();
  }
}

/** One shard's part of a flush. */
export class ShardBatch {
  private readonly batch: ChainedBatch<Level, Buffer, Buffer>;

  constructor(private readonly level: Level) {
    this.batch = level.batch();
  }

  /** Null removes the cell. */
  set(key: Buffer, bytes: Buffer | null): void {
    if (bytes) this.batch.put(key, bytes);
    else this.batch.del(key);
  }

  /** Writes it with the mark that follows the shard's last, all or nothing, and syncs. */
  async write({ flushes, position }: FlushMark): Promise<void> {
    const fields: MarkFields = [flushes, position.lsn, position.term, position.timestampMs];
    if (flushes === 1) this.set(markKey(0), encodeCell(markKey(0), true));
    else this.set(markKey(flushes - 1), null);
    this.set(markKey(flushes), encodeCell(markKey(flushes), fields));
    try {
      await this.batch.write({ sync: true });
    } catch (error) {
      throw explain(error, this.level.location);
    }
  }
}

/** A shard at one moment. It must be closed. */
export class ShardSnapshot {
  private readonly options: typeof ENCODINGS & { snapshot: ReturnType<Level['snapshot']> };

  constructor(private readonly level: Level) {
    this.options = { ...ENCODINGS, snapshot: level.snapshot() };
  }

  get(key: Buffer): Buffer | undefined {
    try {
      return this.level.getSync<Buffer, Buffer>(key, this.options);
    } catch (error) {
      throw explain(error, this.level.location);
    }
  }

  async mark(): Promise<FlushMark> {
    const { level, options } = this;
    try {
      const range = { gte: keyBytes(FLUSH_KEY_PREFIX), lt: MARKS_END, limit: 3 };
      const marks = await level.iterator<Buffer, Buffer>({ ...options, ...range }).all();
      if (marks.length === 0 && (await level.keys({ ...options, limit: 1 }).all()).length === 0) {
        return { flushes: 0, position: LOG_START };
      }
      if (marks.length !== 2 || !marks[0]![0].equals(markKey(0))) throw missingFlush();
      const [flushes, lsn, term, timestampMs] = decodeCell(...marks[1]!) as MarkFields;
      return { flushes, position: { lsn, term, timestampMs } };
    } catch (error) {
      throw explain(error, level.location);
    }
  }

  /** Every cell as it is stored, in key order and in batches of bounded size. */
  async *storedCells(): AsyncGenerator<StoredCell[], void> {
    const range = { gt: MARKS_END, highWaterMarkBytes: MIB, fillCache: false };
    try {
      const iterator = this.level.iterator({ ...this.options, ...range });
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

  close(): void {
    void this.options.snapshot.close();
  }
}

export function missingFlush(): StoreDamagedError {
  return new StoreDamagedError('a flush is missing from it');
}

export function storeClosed(): GraphDbError {
  return new GraphDbError('Unavailable', 'The store was closed while it was being read.');
}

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
    case 'LEVEL_ITERATOR_NOT_OPEN':
      return storeClosed();
    default:
      return new GraphDbError('StorageError', `Cannot use ${path}: ${messageOf(cause)}`, { cause });
  }
}
