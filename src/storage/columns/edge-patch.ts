import { EdgeRun, EMPTY_RUN, ENTRY_WIDTH } from './edge-run.js';

/** A reader goes through all of the tail, so it first sorts one with more entries than this. */
const READ_TAIL_ENTRIES = 32;
/** These keep each sort and each merge short. */
const MAX_TAIL_ENTRIES = 4096;
const MAX_MERGED_ENTRIES = 1 << 20;
const PATCH_BYTES = 128;

/**
 * Unflushed changes to the adjacency of one group of nodes, in one direction. Adding an edge reads
 * nothing, however many edges its nodes have.
 *
 * New entries go into an unsorted tail, which now and then becomes a run. Runs of like size are merged,
 * so there are few, and each entry is copied a logarithmic number of times. Only the transaction that
 * makes a patch adds to it.
 */
export class EdgePatch {
  constructor(
    public runs: readonly EdgeRun[] = [],
    public tail: number[] = [],
  ) {}

  get weight(): number {
    return this.runs.reduce((sum, { weight }) => sum + weight, PATCH_BYTES + 8 * this.tail.length);
  }

  /** A negative ID removes the edge. */
  add(node: number, type: number, neighbour: number, id: number): void {
    if (this.tail.push(node, type, neighbour, id) >= MAX_TAIL_ENTRIES * ENTRY_WIDTH) this.settle();
  }

  addRun(run: EdgeRun): void {
    const runs = [...this.runs];
    while (runs.length > 0 && isWorthMerging(runs.at(-1)!, run)) run = runs.pop()!.merge(run);
    this.runs = [...runs, run];
  }

  /** Shortens a long tail. The patch holds the same changes afterwards. */
  settle(): this {
    if (this.tail.length <= READ_TAIL_ENTRIES * ENTRY_WIDTH) return this;
    this.addRun(EdgeRun.from(this.tail));
    this.tail = [];
    return this;
  }

  plus(later: EdgePatch): EdgePatch {
    const sum = new EdgePatch(this.runs, this.tail.concat(later.tail));
    for (const run of later.runs) sum.addRun(run);
    return sum.settle();
  }

  toRun(): EdgeRun {
    const newest = this.tail.length > 0 ? EdgeRun.from(this.tail) : EMPTY_RUN;
    return this.runs.reduceRight((all, run) => run.merge(all), newest);
  }
}

function isWorthMerging(older: EdgeRun, newer: EdgeRun): boolean {
  return older.size <= 2 * newer.size && older.size + newer.size <= MAX_MERGED_ENTRIES;
}
