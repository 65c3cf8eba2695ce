/**
 * Reading a paged set: an ordered set of tuples, kept as a B+tree whose pages are cells.
 *
 * Indexes are paged sets. So even a range scan is a series of synchronous point reads, which see write
 * buffers and unflushed changes with no merging of iterators.
 */
import { Page } from '../cells/cell.js';
import type { CellReader, Part } from '../cells/cell.js';
import { missingCell } from '../cells/cell-codec.js';
import { hexOf, pageKey } from '../cells/keys.js';
import type { SetAddress } from '../cells/keys.js';

/** An entry, or its first few parts. */
export type Tuple = readonly Part[];

const EMPTY_ROOT = new Page([], null);

export function readPage(cells: CellReader, set: SetAddress, number: number): Page {
  const key = pageKey(set, number);
  const page = (cells.watcher?.unwatched ?? cells).get(key);
  if (page instanceof Page) return page;
  if (number === 0) return EMPTY_ROOT;
  throw missingCell(cells, `the page with key ${hexOf(key)} is missing`);
}

export function setSize(cells: CellReader, set: SetAddress): number {
  cells.watcher?.sawSize(set);
  return readPage(cells, set, 0).size;
}

/** Compares the entry at `offset` with a tuple, on the tuple's parts alone. */
export function compareAt(parts: Tuple, offset: number, tuple: Tuple): number {
  for (let i = 0; i < tuple.length; i++) {
    const ours = parts[offset + i]!;
    const theirs = tuple[i]!;
    if (ours !== theirs) return ours < theirs ? -1 : 1;
  }
  return 0;
}

/** Counts the entries below a tuple, and with `orEqual` also those that begin with it. */
export function rank(parts: Tuple, width: number, tuple: Tuple, orEqual: boolean): number {
  const bound = orEqual ? 1 : 0;
  let low = 0;
  let high = parts.length / width;
  // Most seeks are for all of a node's edges, and most additions are at the end.
  if (high === 0 || compareAt(parts, 0, tuple) >= bound) return 0;
  if (compareAt(parts, parts.length - width, tuple) < bound) return high;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareAt(parts, middle * width, tuple) < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Walks, in order, the entries that begin with a prefix. It finds each leaf from the root, so it
 * stays valid while a transaction changes the set.
 */
export class SetCursor {
  /** The current entry is `parts[offset]` and on. */
  protected parts: Tuple = EMPTY_ROOT.parts;
  protected offset = 0;
  private end = 0;
  /** A lower bound of the entries after this leaf's, or undefined if there are none. */
  private resume: Tuple | undefined;

  /** With no `set` the cursor is empty. `from` must begin with the prefix. */
  constructor(
    private readonly cells: CellReader,
    private readonly set: SetAddress | undefined,
    private readonly prefix: Tuple,
    from: Tuple = prefix,
  ) {
    this.resume = set && from;
  }

  /** Moves to the next entry, or says that there is none. */
  next(): boolean {
    if (this.end > 0 && (this.offset += this.set!.width) < this.end) return true;
    while (this.resume) {
      this.enterLeaf(this.set!, this.resume);
      if (this.offset < this.end) return true;
    }
    return false;
  }

  /**
   * Passes over up to `count` entries, a leaf at a time, and says how many it passed. With `before`
   * it counts only those below that, and leaves the cursor of no further use.
   */
  skip(count: number, before?: Tuple): number {
    let skipped = 0;
    while (skipped < count && this.next()) {
      const { width } = this.set!;
      const end = before
        ? Math.min(this.end, rank(this.parts, width, before, false) * width)
        : this.end;
      const here = Math.min(count - skipped, (end - this.offset) / width);
      if (end < this.end) return skipped + Math.max(here, 0);
      this.offset += (here - 1) * width;
      skipped += here;
    }
    return skipped;
  }

  /** Like `next`, but says no from this bound on. */
  nextBelow(bound: Tuple | undefined): boolean {
    return this.next() && (!bound || compareAt(this.parts, this.offset, bound) < 0);
  }

  /** Whether another cursor stands on an equal entry. */
  isAt(other: SetCursor): boolean {
    for (let i = 0; i < this.set!.width; i++) if (this.part(i) !== other.part(i)) return false;
    return true;
  }

  part(position: number): Part {
    return this.parts[this.offset + position]!;
  }

  private enterLeaf(set: SetAddress, from: Tuple): void {
    const { width } = set;
    let page = readPage(this.cells, set, 0);
    let nextLeaf: Tuple | undefined;
    while (page.children) {
      const slot = rank(page.parts, width, from, from.length === width);
      if (slot < page.children.length - 1) {
        nextLeaf = page.parts.slice(slot * width, (slot + 1) * width);
      }
      page = readPage(this.cells, set, page.children[slot]!);
    }
    this.parts = page.parts;
    this.offset = rank(page.parts, width, from, false) * width;
    this.end = rank(page.parts, width, this.prefix, true) * width;
    this.resume = nextLeaf && compareAt(nextLeaf, 0, this.prefix) === 0 ? nextLeaf : undefined;
    this.cells.watcher?.sawRange({ set, prefix: this.prefix, from, below: this.resume });
  }
}
