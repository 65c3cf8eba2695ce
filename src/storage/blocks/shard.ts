import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import { makeDirectoryDurably } from '../../base/files.js';
import { MIB } from '../../base/limits.js';
import { storeClosed, StoreDamagedError } from './errors.js';

export type LevelEntry = [key: Buffer, value: Buffer];
/** Null deletes the key. */
export type LevelChange = readonly [key: Buffer, value: Buffer | null];

export interface LevelRange {
  readonly gt?: Buffer;
  readonly lt?: Buffer;
  readonly reverse?: boolean;
}

type Level = ClassicLevel<Buffer, Buffer>;

/** Threads that open one path with these share one LevelDB. */
const SHARED = { keyEncoding: 'buffer', valueEncoding: 'buffer', multithreading: true } as const;
/** These are divided among the shards of a store. An open table is mapped, and counts as resident memory. */
const WRITE_BUFFER_BYTES = 8 * MIB;
const OPEN_FILES = 74;
/** LevelDB takes a table that is cut short, gone or on a bad sector for a fault of the system. */
const UNREADABLE_TABLE =
  /\.(?:ldb|sst): (?:Invalid argument|No such file|Input\/output error|I\/O error)/;

/**
 * One LevelDB, whose errors are put into our terms.
 *
 * While LevelDB 1.20 has a snapshot, a compaction can put an old value of a key above a newer one
 * (google/leveldb#320). An iterator has a snapshot, so `entries` is used only while nothing is written.
 */
export class Shard {
  private constructor(private readonly level: Level) {}

  /** `isBorrowed` is for a shard that another thread has open. */
  static async open(path: string, shards: number, isBorrowed: boolean): Promise<Shard> {
    if (!isBorrowed) prepareFolder(path);
    const level: Level = new ClassicLevel(path, {
      ...SHARED,
      createIfMissing: !isBorrowed,
      writeBufferSize: Math.max(Math.ceil(WRITE_BUFFER_BYTES / shards), 2 * MIB),
      maxOpenFiles: Math.ceil(OPEN_FILES / shards),
    });
    const shard = new Shard(level);
    await shard.explained(() => level.open());
    return shard;
  }

  get(key: Buffer): Buffer | undefined {
    try {
      return this.level.getSync(key);
    } catch (error) {
      throw explain(error, this.level.location);
    }
  }

  /** The first entries in a range, up to a bounded size. Only an empty result is the end. */
  entries(range: LevelRange, limit = 1000): Promise<LevelEntry[]> {
    return this.explained(async () => {
      const iterator = this.level.iterator({ ...range, highWaterMarkBytes: MIB, fillCache: false });
      try {
        return await iterator.nextv(limit);
      } finally {
        await iterator.close();
      }
    });
  }

  /** Every entry in a range, in batches that are never empty. */
  async *scan(range: Omit<LevelRange, 'reverse'>): AsyncGenerator<LevelEntry[], void> {
    for (let found; (found = await this.entries(range)).length > 0;) {
      range = { ...range, gt: found.at(-1)![0] };
      yield found;
    }
  }

  /** All or nothing, and synced. */
  write(changes: readonly LevelChange[]): Promise<void> {
    return this.explained(() => {
      const batch = this.level.batch();
      for (const [key, value] of changes) {
        if (value) batch.put(key, value);
        else batch.del(key);
      }
      return batch.write({ sync: true });
    });
  }

  /** Rewrites the tables of a range without what has been deleted. */
  compact(from: Buffer, to: Buffer): Promise<void> {
    return this.explained(() => this.level.compactRange(from, to));
  }

  close(): Promise<void> {
    return this.level.close();
  }

  private async explained<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw explain(error, this.level.location);
    }
  }
}

/** Without `CURRENT`, LevelDB would take the folder for a new one, and delete its tables. */
function prepareFolder(path: string): void {
  makeDirectoryDurably(path);
  const names = readdirSync(path);
  if (names.includes('CURRENT')) {
    const current = readFileSync(join(path, 'CURRENT'), 'latin1');
    if (names.some((name) => name.startsWith('MANIFEST') && current === `${name}\n`)) return;
    throw new StoreDamagedError("LevelDB's file CURRENT names no manifest that is there");
  }
  if (!names.some((name) => /\.(?:ldb|log)$/.test(name))) return;
  throw new StoreDamagedError("LevelDB's file CURRENT is missing");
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
