/** Reading paged sets without trusting them: these end even where pages form a cycle. */
import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { Page } from '../cells/cell.js';
import type { CellReader } from '../cells/cell.js';
import { MissingCellError } from '../cells/cell-codec.js';
import { pageKey } from '../cells/keys.js';
import type { SetAddress } from '../cells/keys.js';
import { compareAt, rank, readPage } from '../graph/set-cursor.js';
import type { Tuple } from '../graph/set-cursor.js';
import type { FaultKind } from './faults.js';

/** Far more levels than 2^48 entries need. */
const MAX_DEPTH = 16;

/** A set, and what its entries must agree with. */
export interface SetRule {
  readonly set: SetAddress;
  readonly name: string;
  /** Called for each entry, in order. */
  readonly checkEntry: (entry: Tuple) => void;
}

export function hasEntry(cells: CellReader, set: SetAddress, entry: Tuple): boolean {
  let page = readPage(cells, set, 0);
  for (let depth = 0; page.children; depth++) {
    if (depth === MAX_DEPTH) throw new MissingCellError('the pages of a set form a cycle');
    page = readPage(cells, set, page.children[rank(page.parts, set.width, entry, true)]!);
  }
  const offset = rank(page.parts, set.width, entry, false) * set.width;
  return offset < page.parts.length && compareAt(page.parts, offset, entry) === 0;
}

/** Visits every page and entry of one set, and stops at the first fault in its shape. */
export class SetWalk {
  /** The pages that the root leads to. Entries must rise, so none is counted twice. */
  pages = 0;
  private entries = 0;
  private leafDepth: number | undefined;
  private readonly root: Page;

  constructor(
    private readonly cells: CellReader,
    private readonly set: SetAddress,
    private readonly visit: (entry: Tuple) => void,
    private readonly report: (kind: FaultKind, fault: string) => void,
  ) {
    this.root = readPage(cells, set, 0);
  }

  /** Says whether the walk came to the end. */
  *run(): Task<boolean> {
    if (!(yield* this.walk(0, 0, undefined, undefined))) return false;
    const { size } = this.root;
    if (size !== this.entries) this.report('set-size', `has ${this.entries} entries, not ${size}`);
    return true;
  }

  /** A page's entries must be at least `low` and below `high`. */
  private *walk(number: number, depth: number, low?: Tuple, high?: Tuple): Task<boolean> {
    const page = this.cells.get(pageKey(this.set, number));
    if (!(page instanceof Page)) return this.stop('set-pages', `lacks its page ${number}`);
    const shapeFault = this.faultInShape(page, number, depth);
    if (shapeFault) return this.stop('set-pages', `has a page ${number} that ${shapeFault}`);
    this.pages++;

    const { width } = this.set;
    const tuples = Array.from({ length: page.parts.length / width }, (_, i) =>
      page.parts.slice(i * width, (i + 1) * width),
    );
    const isOrdered = tuples.every(
      (tuple, i) =>
        (i > 0 ? compareAt(tuples[i - 1]!, 0, tuple) < 0 : !low || compareAt(low, 0, tuple) <= 0) &&
        (!high || compareAt(tuple, 0, high) < 0),
    );
    if (!isOrdered) return this.stop('set-order', `is out of order in page ${number}`);

    if (page.children) {
      for (const [i, child] of page.children.entries()) {
        if (!(yield* this.walk(child, depth + 1, tuples[i - 1] ?? low, tuples[i] ?? high)))
          return false;
      }
      return true;
    }
    this.entries += tuples.length;
    for (const tuple of tuples) {
      this.visit(tuple);
      chargeSteps(8);
      yield;
    }
    return true;
  }

  private faultInShape({ parts, children }: Page, number: number, depth: number): string | false {
    const count = parts.length / this.set.width;
    if (number > this.root.lastPage) return 'was never handed out';
    if (!Number.isInteger(count)) return 'ends in the middle of an entry';
    if (depth === MAX_DEPTH) return 'is part of a cycle';
    if (children) return children.length !== count + 1 && 'has the wrong number of children';
    if (count === 0) return 'is empty';
    return depth !== (this.leafDepth ??= depth) && 'is not as deep as the other leaves';
  }

  private stop(kind: FaultKind, fault: string): false {
    this.report(kind, fault);
    return false;
  }
}
