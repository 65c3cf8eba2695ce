/**
 * Deletes each block once no root in use leads to it. A flush lists the blocks that it frees beside its
 * root, so that a crash leaves none behind for good.
 *
 * Numbers only rise. So an older root leads to a freed block exactly if the block's number is not above
 * that root's last, and a reader keeps at most one copy of the store alive, however long it lasts.
 */
import { ByteReader, ByteWriter } from '../encoding.js';
import type { BlockRef } from './directory.js';
import { levelKey, numberOf, rangeOf, sealed, unsealed } from './level-keys.js';
import type { BlockSource, Root, RootFields } from './root.js';
import type { LevelChange, LevelEntry } from './shard.js';
import type { BlockChange, Shards } from './shards.js';

interface Freed {
  readonly flush: number;
  blocks: readonly BlockRef[];
}

export class Garbage {
  /** The size of the blocks that have been deleted. */
  deletedBytes = 0;
  /** The roots before the latest that may be in use, oldest first, each with the blocks that wait for it. */
  private older: { readonly root: Root; readonly waiting: Freed[] }[] = [];

  constructor(private readonly source: BlockSource) {}

  /** Whether `collect` has anything to do. */
  get isDue(): boolean {
    return this.older.some(({ root }) => root.holders === 0);
  }

  /** Call once the root that follows `replaced` is synced, together with `garbageEntry`. */
  add(replaced: Root, blocks: readonly BlockRef[]): void {
    this.older.push({ root: replaced, waiting: [{ flush: replaced.fields.flush + 1, blocks }] });
  }

  async collect(): Promise<void> {
    const [blocks, lists]: [BlockChange[], LevelChange[]] = [[], []];
    const kept: typeof this.older = [];
    for (const each of this.older) {
      if (each.root.holders > 0) {
        kept.push(each);
        continue;
      }
      const heir = kept.at(-1);
      const lastKept = heir?.root.fields.lastBlock ?? 0;
      for (const freed of each.waiting) {
        for (const { number, size } of freed.blocks.filter((ref) => ref.number > lastKept)) {
          blocks.push([number, null]);
          this.source.cache.delete(number);
          this.deletedBytes += size;
        }
        freed.blocks = freed.blocks.filter(({ number }) => number <= lastKept);
        if (freed.blocks.length > 0) heir!.waiting.push(freed);
        else lists.push([levelKey('garbage', freed.flush), null]);
      }
    }
    this.older = kept;
    await this.source.shards.write(blocks, lists);
  }
}

export function garbageEntry(flush: number, blocks: readonly BlockRef[]): LevelEntry {
  const writer = new ByteWriter();
  writer.count(blocks.length);
  writer.integers(blocks.map(({ number }) => number));
  return sealed(levelKey('garbage', flush), writer.finish());
}

/** Deletes, at an opening, the garbage that was left, and the blocks of a flush that did not end. */
export async function sweep(shards: Shards, { flush, lastBlock }: RootFields): Promise<void> {
  for await (const entries of shards.first.scan(rangeOf('garbage'))) {
    const blocks = entries.flatMap((entry) => {
      const reader = new ByteReader(unsealed(entry));
      // If the newest root was lost, the one in use still leads to what that had freed.
      const numbers = numberOf(entry[0]) <= flush ? reader.integers(reader.count()) : [];
      return Array.from(numbers, (number): BlockChange => [number, null]);
    });
    await shards.write(blocks, deletionOf(entries));
  }
  for (const shard of shards.all) {
    for await (const entries of shard.scan(rangeOf('block', lastBlock))) {
      await shard.write(deletionOf(entries));
    }
  }
}

function deletionOf(entries: readonly LevelEntry[]): LevelChange[] {
  return entries.map(([key]) => [key, null]);
}
