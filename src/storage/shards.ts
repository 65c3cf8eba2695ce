import { join } from 'node:path';
import { makeDirectoryDurably } from '../base/files.js';
import { shardOf } from './keys.js';
import { Shard } from './shard.js';
import type { StoredCell } from './shard.js';

/** A store's folder, and the number of shards in it. */
export interface StorePlace {
  readonly path: string;
  readonly shards: number;
}

/** The LevelDBs of a store, read as one. They show whatever was written last. */
export class Shards {
  private constructor(readonly all: readonly Shard[]) {}

  /** `isBorrowed` is for a store that another thread has open. */
  static async open({ path, shards }: StorePlace, isBorrowed = false): Promise<Shards> {
    const all: Shard[] = [];
    try {
      for (let i = 0; i < shards; i++) {
        const shardPath = shards === 1 ? path : join(path, `shard-${i}`);
        if (!isBorrowed) makeDirectoryDurably(shardPath);
        all.push(await Shard.open(shardPath, shards, isBorrowed));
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
