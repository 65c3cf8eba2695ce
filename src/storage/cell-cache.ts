import { LRUCache } from 'lru-cache';
import { weigh } from './cell.js';
import type { Cell } from './cell.js';
import type { CellKey } from './keys.js';

/** The places in the front table, a power of two. */
const FRONT_SLOTS = 2 ** 18;

interface Cached {
  readonly key: CellKey;
  /** Null records that the key holds nothing. */
  readonly cell: Cell | null;
  /** The key has held this cell from this LSN to the latest flush. */
  readonly sinceLsn: number;
}

/**
 * Decoded cells as of the latest flush, within a budget of bytes.
 *
 * Traversals read numbered keys, and find most in a table indexed by their low bits, at a third of the
 * cost of the LRU. A hit there does not count as a use, so even a busy cell is read anew now and then.
 */
export class CellCache {
  private readonly cells: LRUCache<CellKey, Cached>;
  private readonly front = new Array<Cached | undefined>(FRONT_SLOTS).fill(undefined);

  constructor(readonly budgetBytes: number) {
    this.cells = new LRUCache({
      maxSize: Math.max(budgetBytes, 1),
      dispose: (_, key) => {
        if (typeof key === 'number') this.front[key & (FRONT_SLOTS - 1)] = undefined;
      },
    });
  }

  get usedBytes(): number {
    return this.cells.calculatedSize;
  }

  /** Undefined unless the cached cell is one that a view at this LSN may see. */
  get(key: CellKey, lsn: number): Cell | null | undefined {
    const slot = typeof key === 'number' ? key & (FRONT_SLOTS - 1) : -1;
    let cached = slot < 0 ? undefined : this.front[slot];
    if (cached?.key !== key) {
      cached = this.cells.get(key);
      if (cached && slot >= 0) this.front[slot] = cached;
    }
    return cached && cached.sinceLsn <= lsn ? cached.cell : undefined;
  }

  set(key: CellKey, cell: Cell | null, sinceLsn: number): void {
    this.cells.set(key, { key, cell, sinceLsn }, { size: weigh(cell) });
  }

  delete(key: CellKey): void {
    this.cells.delete(key);
  }
}
