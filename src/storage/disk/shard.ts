import { ClassicLevel } from 'classic-level';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import type { Cell } from '../cells/cell.js';
import { decodeCell, encodeCell, StoreDamagedError } from '../cells/cell-codec.js';
import { FLUSH_KEY_PREFIX, keyBytes } from '../cells/keys.js';
import type { LogPosition } from '../log-position.js';

/** How many flushes a shard has had, and where in the log the last one left it. */
export interface FlushMark {
  readonly flushes: number;
  readonly position: LogPosition;
  /** Whether a program that held LevelDB's snapshots has written here, so that a read may be stale. */
  readonly isSuspect: boolean;
}

/** One shard's part of a flush. */
export interface ShardBatch {
  /** Null removes the cell. */
  set(key: Buffer, bytes: Buffer | null): void;
  /** Writes it with the mark that follows the shard's last, all or nothing, and syncs. */
  write(mark: FlushMark): Promise<void>;
}

export type StoredCell = [key: Buffer, bytes: Buffer];

type Level = ClassicLevel<Buffer, Buffer>;
/** The first release wrote no `isSound`. */
type MarkFields = [flushes: number, lsn: number, term: number, timeMs: number, isSound?: boolean];

const LOG_START: LogPosition = { lsn: 0, term: 0, timestampMs: 0 };
/** Threads that open one path with these share one LevelDB. */
const SHARED = { keyEncoding: 'buffer', valueEncoding: 'buffer', multithreading: true } as const;
const MARKS_END = keyBytes(`${FLUSH_KEY_PREFIX}\xff`);
/** These are divided among the shards of a store. */
const WRITE_BUFFER_BYTES = 16 * MIB;
const OPEN_FILES = 1000;
/** LevelDB takes a table that is cut short, gone or on a bad sector for a fault of the system. */
const UNREADABLE_TABLE =
  /\.(?:ldb|sst): (?:Invalid argument|No such file|Input\/output error|I\/O error)/;

/**
 * One LevelDB of flushed cells.
 *
 * LevelDB skips a damaged record of its own log without a word. So each flush writes a numbered
 * mark and removes the one before, and the first flush also leaves a mark that stays. A flush that
 * went missing then shows as a mark too many or too few.
 *
 * No snapshot of LevelDB may be alive during a write, for the reason that `versions.ts` gives. An
 * iterator has one of its own, so iterators and writes take turns. `getSync` has none.
 */
export class Shard {
  /** Settles when the iterators and writes that were asked for have ended. */
  private turns: Promise<unknown> = Promise.resolve();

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

  get(key: Buffer): Buffer | undefined {
    try {
      return this.level.getSync(key);
    } catch (error) {
      throw explain(error, this.level.location);
    }
  }

  mark(): Promise<FlushMark> {
    return this.inTurn(async (level) => {
      const range = { gte: keyBytes(FLUSH_KEY_PREFIX), lt: MARKS_END, limit: 3 };
      const marks = await level.iterator(range).all();
      if (marks.length === 0 && (await level.keys({ limit: 1 }).all()).length === 0) {
        return { flushes: 0, position: LOG_START, isSuspect: false };
      }
      if (marks.length !== 2 || !marks[0]![0].equals(markKey(0))) throw missingFlush();
      const [flushes, lsn, term, timestampMs, isSound] = decodeCell(...marks[1]!) as MarkFields;
      return { flushes, position: { lsn, term, timestampMs }, isSuspect: !isSound };
    });
  }

  /** The next cells in key order, up to a bounded size. Only an empty result is the end. */
  cellsAfter(key: Buffer = MARKS_END): Promise<StoredCell[]> {
    return this.inTurn(async (level) => {
      const iterator = level.iterator({ gt: key, highWaterMarkBytes: MIB, fillCache: false });
      try {
        return await iterator.nextv(1000);
      } finally {
        await iterator.close();
      }
    });
  }

  batch(): ShardBatch {
    const batch = this.level.batch();
    const set = (key: Buffer, bytes: Buffer | null): void => {
      if (bytes) batch.put(key, bytes);
      else batch.del(key);
    };
    const write = ({ flushes, position, isSuspect }: FlushMark): Promise<void> => {
      const { lsn, term, timestampMs } = position;
      const fields: MarkFields = [flushes, lsn, term, timestampMs, !isSuspect];
      if (flushes === 1) set(markKey(0), encodeCell(markKey(0), true));
      else set(markKey(flushes - 1), null);
      set(markKey(flushes), encodeCell(markKey(flushes), fields as Cell));
      return this.inTurn(() => batch.write({ sync: true }));
    };
    return { set, write };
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

  private inTurn<T>(work: (level: Level) => Promise<T>): Promise<T> {
    const result = this.turns.then(() => work(this.level));
    this.turns = result.catch(() => undefined);
    return result.catch((error: unknown) => {
      throw explain(error, this.level.location);
    });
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
  switch (UNREADABLE_TABLE.test(messageOf(cause)) ? 'LEVEL_CORRUPTION' : codeOf(cause)) {
    case 'LEVEL_LOCKED':
      return new GraphDbError('StorageError', `${path} is locked: another process has it open.`);
    case 'LEVEL_CORRUPTION':
      return new StoreDamagedError(`LevelDB reports "${messageOf(cause)}"`);
    case 'LEVEL_DATABASE_NOT_OPEN':
    case 'LEVEL_ITERATOR_NOT_OPEN':
      return storeClosed();
    default:
      return new GraphDbError('StorageError', `Cannot use ${path}: ${messageOf(cause)}`, { cause });
  }
}
