import { existsSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MIB } from '../../base/limits.js';
import { levelKey } from './level-keys.js';
import { liveTables, verifyTable } from './level-tables.js';
import type { Table } from './level-tables.js';
import { Shard } from './shard.js';
import type { LevelChange } from './shard.js';

/** The tables of a larger store are verified only after a crash, which their damage may have caused. */
const ROUTINE_CHECK_BYTES = 1024 * MIB;
/** An empty file that says that the store was closed, and so that no crash came after its last opening. */
export const CLOSED_FILE = 'closed';

/** A store's folder, and the number of shards in it. */
export interface StorePlace {
  readonly path: string;
  readonly shards: number;
}

interface OpeningOptions {
  /** For a store that another thread has open. */
  readonly isBorrowed?: boolean;
  /** Has the tables verified, however large they are. */
  readonly verifiesAll?: boolean;
}

/** Null deletes the block. */
export type BlockChange = readonly [number: number, bytes: Buffer | null];

/** The LevelDBs of a store. Blocks go round them by number, and the first has all other keys. */
export class Shards {
  private constructor(
    readonly place: StorePlace,
    readonly all: readonly Shard[],
    private readonly isBorrowed: boolean,
  ) {}

  static async open(place: StorePlace, options: OpeningOptions = {}): Promise<Shards> {
    const { isBorrowed = false, verifiesAll } = options;
    if (!isBorrowed) {
      const closedFile = join(place.path, CLOSED_FILE);
      const isRoutine = existsSync(closedFile) && !verifiesAll;
      await verifyTables(place, isRoutine ? ROUTINE_CHECK_BYTES : Infinity);
      rmSync(closedFile, { force: true });
    }
    const all: Shard[] = [];
    try {
      for (const path of shardPaths(place)) {
        all.push(await Shard.open(path, place.shards, isBorrowed));
      }
      return new Shards(place, all, isBorrowed);
    } catch (error) {
      await Promise.all(all.map((shard) => shard.close()));
      throw error;
    }
  }

  get first(): Shard {
    return this.all[0]!;
  }

  /** Its checksum is still to be verified. */
  block(number: number): Buffer | undefined {
    return this.all[number % this.all.length]!.get(levelKey('block', number));
  }

  /** `last` goes into the first shard, which is written last, so it is never synced before a block. */
  async write(blocks: readonly BlockChange[], last: readonly LevelChange[] = []): Promise<void> {
    const batches = this.all.map((_, i): LevelChange[] => (i === 0 ? [...last] : []));
    for (const [number, bytes] of blocks) {
      batches[number % batches.length]!.push([levelKey('block', number), bytes]);
    }
    // They go one after another, because the WAL's syncs need a thread of the same small pool.
    for (let i = batches.length - 1; i >= 0; i--) {
      if (batches[i]!.length > 0) await this.all[i]!.write(batches[i]!);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map((shard) => shard.close()));
    // If this fails, as on a full disk, the next opening only takes longer.
    if (!this.isBorrowed) await writeFile(join(this.place.path, CLOSED_FILE), '').catch(() => null);
  }
}

export async function tablesOf(place: StorePlace): Promise<Table[]> {
  return (await Promise.all(shardPaths(place).map(liveTables))).flat();
}

/** Throws if a table is damaged. It reads none if together they are larger than `maxBytes`. */
async function verifyTables(place: StorePlace, maxBytes: number): Promise<void> {
  const tables = await tablesOf(place);
  if (tables.reduce((sum, { bytes }) => sum + bytes, 0) > maxBytes) return;
  for (const table of tables) await verifyTable(table);
}

function shardPaths({ path, shards }: StorePlace): string[] {
  return shards === 1 ? [path] : Array.from({ length: shards }, (_, i) => join(path, `shard-${i}`));
}
