/**
 * Lends a flushed state to another thread. Both read the same LevelDB, whose blocks never change, so
 * the root is all that the borrower needs, and its cache is never stale. The lender holds the root.
 */
import { asBuffer } from '../../values/binary.js';
import { BlockCache } from '../blocks/block-cache.js';
import { decodeRoot, encodeRoot, Root } from '../blocks/root.js';
import { Shards } from '../blocks/shards.js';
import type { StorePlace } from '../blocks/shards.js';
import { FlushedState } from '../disk/flushed-state.js';

export interface LentState {
  readonly place: StorePlace;
  readonly root: Uint8Array;
}

export function lend({ root }: FlushedState): LentState {
  return { place: root.source.shards.place, root: new Uint8Array(encodeRoot(root.fields)) };
}

/** The borrower's side. It must not outlive the store, since another would use the same numbers. */
export class ThreadStore {
  private readonly cache: BlockCache;

  constructor(cacheBytes: number) {
    this.cache = new BlockCache(cacheBytes);
  }

  async read<T>({ place, root }: LentState, work: (state: FlushedState) => Promise<T>): Promise<T> {
    const shards = await Shards.open(place, { isBorrowed: true });
    try {
      const source = { shards, cache: this.cache };
      return await work(new FlushedState(new Root(decodeRoot(asBuffer(root)), source)));
    } finally {
      await shards.close();
    }
  }
}
