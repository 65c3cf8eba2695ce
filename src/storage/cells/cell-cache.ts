import { LRUCache } from 'lru-cache';
import { weigh } from './cell.js';
import type { Cell, CellReader } from './cell.js';
import type { CellKey } from './keys.js';

/** The front table has a place for about this many bytes of the budget, and at most 2^18 places. */
const BYTES_PER_PLACE = 512;
const MAX_PLACE_BITS = 18;
/** A place holds a key, its `sinceLsn` and its cell. */
const PLACE_WIDTH = 3;
const NO_KEY = -1;

interface Cached {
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
  private readonly front: (Cell | null)[];
  private readonly idBits: number;

  constructor(readonly budgetBytes: number) {
    const placeBits = Math.ceil(Math.log2(Math.max(budgetBytes / BYTES_PER_PLACE, 16)));
    this.idBits = Math.min(placeBits, MAX_PLACE_BITS) - 2;
    this.front = new Array<Cell | null>(PLACE_WIDTH << (this.idBits + 2)).fill(NO_KEY);
    this.cells = new LRUCache({
      maxSize: Math.max(budgetBytes, 1),
      dispose: (_, key) => {
        if (typeof key !== 'number') return;
        const place = this.placeOf(key);
        if (this.front[place] === key) this.putInFront(place, NO_KEY, 0, null);
      },
    });
  }

  get usedBytes(): number {
    return this.cells.calculatedSize;
  }

  /** Undefined unless the cached cell is one that a view at this LSN may see. */
  get(key: CellKey, lsn: number): Cell | null | undefined {
    const { front } = this;
    const place = typeof key === 'number' ? this.placeOf(key) : -1;
    if (place >= 0 && front[place] === key) {
      return (front[place + 1] as number) <= lsn ? front[place + 2] : undefined;
    }
    const cached = this.cells.get(key);
    if (cached && place >= 0) this.putInFront(place, key as number, cached.sinceLsn, cached.cell);
    return cached && cached.sinceLsn <= lsn ? cached.cell : undefined;
  }

  set(key: CellKey, cell: Cell | null, sinceLsn: number): void {
    this.cells.set(key, { cell, sinceLsn }, { size: weigh(cell) });
  }

  delete(key: CellKey): void {
    this.cells.delete(key);
  }

  /** Reads through this cache, which must hold nothing that differs from the disk at this LSN. */
  over(disk: CellReader, lsn: number): CellReader {
    return {
      get: (key) => {
        let cell = this.get(key, lsn);
        if (cell === undefined) this.set(key, (cell = disk.get(key) ?? null), lsn);
        return cell ?? undefined;
      },
    };
  }

  /** Each of the four kinds has a quarter of the table, in order of ID, so a scan reads it in order. */
  private placeOf(key: number): number {
    const { idBits } = this;
    return PLACE_WIDTH * (((key & 3) << idBits) | ((key >>> 2) & ((1 << idBits) - 1)));
  }

  private putInFront(place: number, key: number, sinceLsn: number, cell: Cell | null): void {
    this.front[place] = key;
    this.front[place + 1] = sinceLsn;
    this.front[place + 2] = cell;
  }
}
