import type { CellReader } from '../cells/cell.js';
import type { KeyRange } from './index-range.js';
import type { SetAddress } from '../cells/keys.js';
import { rank, readPage, SetCursor } from '../graph/set-cursor.js';
import type { Tuple } from '../graph/set-cursor.js';

/** The entries of an index in a range of keys: `while (cursor.next()) use(cursor.id)`. */
export interface RangeCursor {
  readonly key: string;
  readonly id: number;
  next(): boolean;
}

export class AscendingCursor extends SetCursor implements RangeCursor {
  constructor(
    cells: CellReader,
    set: SetAddress,
    private readonly range: KeyRange,
  ) {
    super(cells, set, [], [range.low]);
  }

  get key(): string {
    return this.part(0) as string;
  }

  get id(): number {
    return this.part(1) as number;
  }

  override next(): boolean {
    return super.next() && this.key < this.range.high;
  }
}

export class DescendingCursor implements RangeCursor {
  key = '';
  id = 0;
  private leaf: Tuple = [];
  /** How many of the leaf's entries are still to come. */
  private left = 0;
  /** The entries before this leaf's are those below this. Undefined if there are none. */
  private resumeBelow: Tuple | undefined;

  constructor(
    private readonly cells: CellReader,
    private readonly set: SetAddress,
    private readonly range: KeyRange,
  ) {
    this.resumeBelow = [range.high];
  }

  next(): boolean {
    while (this.left === 0) {
      if (!this.resumeBelow) return false;
      this.enterLeaf(this.resumeBelow);
    }
    const offset = --this.left * this.set.width;
    this.key = this.leaf[offset] as string;
    this.id = this.leaf[offset + 1] as number;
    return this.key >= this.range.low;
  }

  private enterLeaf(below: Tuple): void {
    const { cells, set } = this;
    let page = readPage(cells, set, 0);
    this.resumeBelow = undefined;
    while (page.children) {
      const slot = rank(page.parts, set.width, below, false);
      if (slot > 0) this.resumeBelow = page.parts.slice((slot - 1) * set.width, slot * set.width);
      page = readPage(cells, set, page.children[slot]!);
    }
    cells.watcher?.sawRange({ set, prefix: [], from: this.resumeBelow ?? [], below });
    this.leaf = page.parts;
    this.left = rank(page.parts, set.width, below, false);
  }
}
