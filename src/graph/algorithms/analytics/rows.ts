/** Compressed sparse rows, and the forms that the algorithms make of them. */
import type { Task } from '../../../base/task.js';
import { STRETCH } from './workspace.js';
import type { Workspace } from './workspace.js';

/** The edges of the node at `i` are the entries from `starts[i]` up to `starts[i + 1]`. */
export interface Rows {
  readonly size: number;
  readonly starts: Int32Array;
  readonly targets: Int32Array;
  /** Undefined if every edge weighs 1. */
  readonly weights: Float64Array | undefined;
}

export function degreeOf({ starts }: Rows, node: number): number {
  return starts[node + 1]! - starts[node]!;
}

export function releaseRows(space: Workspace, { starts, targets, weights }: Rows): void {
  space.release(starts, targets, weights);
}

/** Visits each row that has entries, a long one in several stretches. */
export function* eachStretch(
  space: Workspace,
  { size, starts }: Rows,
  visit: (node: number, start: number, end: number) => void,
  order?: Int32Array,
): Task {
  for (let i = 0; i < size; i++) {
    const node = order ? order[i]! : i;
    const start = starts[node]!;
    const end = starts[node + 1]!;
    if (end - start > STRETCH) yield* space.sweep(start, end, visit.bind(undefined, node));
    else if (end > start) visit(node, start, end);
    if (space.due(end - start)) yield;
  }
}

/** The sum of the weights in each row. */
export function* strengthsOf(space: Workspace, rows: Rows): Task<Float64Array> {
  const { weights } = rows;
  const strengths = space.floats(rows.size);
  yield* eachStretch(space, rows, (node, start, end) => {
    if (!weights) strengths[node]! += end - start;
    else for (let at = start; at < end; at++) strengths[node]! += weights[at]!;
  });
  return strengths;
}

/** A counting sort of entries into rows. Each entry is given to `add` twice: to count it, and to place it. */
class RowSorter {
  /** Row `i` is counted at `i + 2` and placed at `i + 1`, which leaves its start at `i`. */
  private readonly cursors: Int32Array;
  private targets: Int32Array | undefined = undefined;
  private weights: Float64Array | undefined = undefined;

  constructor(
    private readonly space: Workspace,
    private readonly size: number,
  ) {
    this.cursors = space.ints(size + 2);
  }

  add(row: number, target: number, weight: number): void {
    const { cursors, targets, weights } = this;
    if (targets === undefined) {
      cursors[row + 2]!++;
    } else {
      const at = cursors[row + 1]!++;
      targets[at] = target;
      if (weights) weights[at] = weight;
    }
  }

  *sort(isWeighted: boolean, addAll: () => Task): Task<Rows> {
    const { space, size, cursors } = this;
    yield* addAll();
    yield* space.each(size, (row) => (cursors[row + 2]! += cursors[row + 1]!));
    const targets = (this.targets = space.ints(cursors[size + 1]!));
    const weights = (this.weights = isWeighted ? space.floats(targets.length) : undefined);
    yield* addAll();
    return { size, starts: cursors.subarray(0, size + 1), targets, weights };
  }
}

/** For each key below `keyCount`, a row of the positions that have it, in rising order. */
export function groupedBy(space: Workspace, keys: Int32Array, keyCount: number): Task<Rows> {
  const sorter = new RowSorter(space, keyCount);
  return sorter.sort(false, () => space.each(keys.length, (i) => sorter.add(keys[i]!, i, 1)));
}

/** The edges turned around, without their weights. Each row lists its nodes as `order` does. */
export function reversed(space: Workspace, rows: Rows, order: Int32Array): Task<Rows> {
  const { targets } = rows;
  const sorter = new RowSorter(space, rows.size);
  const add = (node: number, start: number, end: number): void => {
    for (let at = start; at < end; at++) sorter.add(targets[at]!, node, 1);
  };
  return sorter.sort(false, () => eachStretch(space, rows, add, order));
}

/** Each edge in the rows of both its ends. It uses up `rows`. */
export function* undirected(space: Workspace, rows: Rows, loops: 'once' | 'twice'): Task<Rows> {
  const { targets, weights } = rows;
  const sorter = new RowSorter(space, rows.size);
  const add = (node: number, start: number, end: number): void => {
    for (let at = start; at < end; at++) {
      const target = targets[at]!;
      const weight = weights ? weights[at]! : 1;
      sorter.add(node, target, weight);
      if (target !== node || loops === 'twice') sorter.add(target, node, weight);
    }
  };
  const both = yield* sorter.sort(weights !== undefined, () => eachStretch(space, rows, add));
  releaseRows(space, rows);
  return both;
}

/**
 * Only the lightest of parallel edges, and only those that `keeps` accepts, which by default are all but
 * self-loops. It uses up `rows`.
 */
export function* simplified(
  space: Workspace,
  rows: Rows,
  keeps = (node: number, target: number): boolean => node !== target,
): Task<Rows> {
  const { size, targets, weights } = rows;
  const starts = space.ints(size + 1);
  /** For each target, the position after its newest entry. */
  const pasts = space.ints(size);
  let count = 0;
  let started = 0;
  yield* eachStretch(space, rows, (node, start, end) => {
    while (started <= node) starts[started++] = count;
    for (let at = start; at < end; at++) {
      const target = targets[at]!;
      const known = pasts[target]! - 1;
      if (known >= starts[node]!) {
        if (weights) weights[known] = Math.min(weights[known]!, weights[at]!);
      } else if (keeps(node, target)) {
        if (weights) weights[count] = weights[at]!;
        targets[count] = target;
        pasts[target] = ++count;
      }
    }
  });
  starts.fill(count, started);
  space.release(pasts, rows.starts);
  return { size, starts, targets: targets.subarray(0, count), weights };
}
