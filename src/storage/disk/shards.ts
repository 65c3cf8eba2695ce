import { existsSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { makeDirectoryDurably } from '../../base/files.js';
import { MIB } from '../../base/limits.js';
import { shardOf } from '../cells/keys.js';
import { liveTables, verifyTable } from './level-tables.js';
import { Shard } from './shard.js';
import type { StoredCell } from './shard.js';

/** The tables of a larger store are verified only after a crash, which their damage may have caused. */
const ROUTINE_CHECK_BYTES = 1024 * MIB;
/** An empty file that says that the store was closed, and so that no crash came after its last opening. */
export const CLOSED_FILE = 'closed';

/** A store's folder, and the number of shards in it. */
export interface StorePlace {
  readonly path: string;
  readonly shards: number;
}

/** The LevelDBs of a store, read as one. They show whatever was written last. */
export class Shards {
  private constructor(readonly all: readonly Shard[]) {}

  /** `isBorrowed` is for a store that another thread has open. */
  static async open(place: StorePlace, isBorrowed = false): Promise<Shards> {
    if (!isBorrowed) {
      const closedFile = join(place.path, CLOSED_FILE);
      await verifyTables(place, existsSync(closedFile) ? ROUTINE_CHECK_BYTES : Infinity);
      rmSync(closedFile, { force: true });
    }
    const all: Shard[] = [];
    try {
      for (const path of shardPaths(place)) {
        if (!isBorrowed) makeDirectoryDurably(path);
        all.push(await Shard.open(path, place.shards, isBorrowed));
      }
      return new Shards(all);
    } catch (error) {
      await new Shards(all).close();
      throw error;
    }
  }

  get(key: Buffer): Buffer | undefined {
    const { all } = this;
    const home = shardOf(key, all.length);
    let stored = all[home ?? 0]!.get(key);
    for (let next = 1; home === undefined && !stored && next < all.length; next++) {
      stored = all[next]!.get(key);
    }
    return stored;
  }

  /** Every cell in key order, in batches that are never empty. Writes go on between batches. */
  async *scan(): AsyncGenerator<StoredCell[], void> {
    const held: StoredCell[][] = this.all.map(() => []);
    let lastKey: Buffer | undefined;
    for (;;) {
      for (const [i, shard] of this.all.entries()) {
        if (held[i]!.length === 0) held[i] = await shard.cellsAfter(lastKey);
      }
      // No shard has anything to come below the lowest of their last keys.
      const [bound] = held.flatMap((cells) => cells.at(-1)?.[0] ?? []).sort((a, b) => a.compare(b));
      if (!bound) return;
      lastKey = bound;
      const ready = held.flatMap((cells) =>
        cells.splice(0, cells.findLastIndex(([key]) => key.compare(bound) <= 0) + 1),
      );
      yield held.length === 1 ? ready : ready.sort(([a], [b]) => a.compare(b));
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map((shard) => shard.close()));
  }
}

/** Throws if a table is damaged. It reads none if together they are larger than `maxBytes`. */
export async function verifyTables(
  place: StorePlace,
  maxBytes = ROUTINE_CHECK_BYTES,
): Promise<void> {
  const tables = (await Promise.all(shardPaths(place).map(liveTables))).flat();
  if (tables.reduce((sum, { bytes }) => sum + bytes, 0) > maxBytes) return;
  for (const table of tables) await verifyTable(table);
}

/** If this fails, as on a full disk, the next opening only takes longer. */
export function noteClosed({ path }: StorePlace): Promise<void> {
  return writeFile(join(path, CLOSED_FILE), '').catch(() => undefined);
}

function shardPaths({ path, shards }: StorePlace): string[] {
  return shards === 1 ? [path] : Array.from({ length: shards }, (_, i) => join(path, `shard-${i}`));
}
