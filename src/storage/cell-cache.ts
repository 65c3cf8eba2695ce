import { LRUCache } from 'lru-cache';
import { weigh } from './cell.js';
import type { Cell } from './cell.js';
import type { CellKey } from './keys.js';

interface Cached {
  /** Null records that the key holds nothing. */
  readonly cell: Cell | null;
  /** The key has held this cell from this LSN to the latest flush. */
  readonly sinceLsn: number;
}

/** Decoded cells as of the latest flush, within a budget of bytes. */
export class CellCache {
  private readonly cells: LRUCache<CellKey, Cached>;

  constructor(readonly budgetBytes: number) {
    this.cells = new LRUCache({ maxSize: Math.max(budgetBytes, 1) });
  }

  get usedBytes(): number {
    return this.cells.calculatedSize;
  }

  /** Undefined unless the cached cell is one that a view at this LSN may see. */
  get(key: CellKey, lsn: number): Cell | null | undefined {
    const cached = this.cells.get(key);
    return cached && cached.sinceLsn <= lsn ? cached.cell : undefined;
  }

  set(key: CellKey, cell: Cell | null, sinceLsn: number): void {
    this.cells.set(key, { cell, sinceLsn }, { size: weigh(cell) });
  }

  delete(key: CellKey): void {
    this.cells.delete(key);
  }
}
