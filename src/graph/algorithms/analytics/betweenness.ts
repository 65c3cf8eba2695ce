/** Betweenness centrality, by Brandes's algorithm. */
import FlatQueue from 'flatqueue';
import { GraphDbError } from '../../../base/errors.js';
import type { Checked } from '../../../base/options.js';
import type { Task } from '../../../base/task.js';
import type { Scope } from '../scope.js';
import { LENGTH } from './options.js';
import type { BETWEENNESS_RULES } from './options.js';
import { project } from './projection.js';
import type { Scores } from './projection.js';
import { simplified } from './rows.js';
import type { Rows } from './rows.js';
import { STRETCH } from './workspace.js';
import type { Workspace } from './workspace.js';

/** Dijkstra's queue may come to have an entry of this size for each edge. */
const QUEUE_ENTRY_BYTES = 16;

/**
 * For each node, the sum over all pairs of other nodes of the share of their shortest paths that pass it.
 * With `samplingSize`, only that many nodes are starts, and the sums are scaled up to an estimate.
 */
export function* betweenness(
  scope: Scope,
  settings: Checked<typeof BETWEENNESS_RULES>,
): Task<Scores> {
  const { samplingSize = Infinity, samplingSeed = 0 } = settings;
  const { space, nodes, rows } = yield* project(scope, settings, LENGTH);
  const { size } = rows;
  const search = new PathCounter(space, yield* simplified(space, rows));
  const sample = samplingSize < size ? yield* space.shuffled(size, samplingSeed) : undefined;
  const count = Math.min(samplingSize, size);
  for (let i = 0; i < count; i++) yield* search.addPathsFrom(sample ? sample[i]! : i);
  // Without directions, each pair is found from both its ends.
  const scale = size / count / (scope.options.direction === 'both' ? 2 : 1);
  const { scores } = search;
  yield* space.each(size, (node) => (scores[node]! *= scale));
  return { ids: nodes.ids, scores };
}

/** Its passes keep their place in fields, so that each can stop after a stretch of edges. */
class PathCounter {
  readonly scores: Float64Array;
  private readonly distances: Float64Array;
  /** How many shortest paths lead to each node. */
  private readonly paths: Float64Array;
  /** What each path to a node earns, there and beyond. It is 0 until the backward pass has been there. */
  private readonly credits: Float64Array;
  /** The first `reached` are the nodes whose distance is final, the nearest first. */
  private readonly order: Int32Array;
  private reached = 0;
  /** Only for weighted edges: the nodes that wait, and a 1 for each that is in `order`. */
  private readonly queue = new FlatQueue<number>();
  private readonly isSettled: Int32Array;
  /** The place in `order`, and how many of that node's edges are done. */
  private index = 0;
  private done = 0;
  private earned = 0;

  constructor(
    private readonly space: Workspace,
    private readonly rows: Rows,
  ) {
    const { size, targets, weights } = rows;
    this.scores = space.floats(size);
    this.distances = space.floats(size).fill(Infinity);
    this.paths = space.floats(size);
    this.credits = space.floats(size);
    this.order = space.ints(size);
    this.isSettled = space.ints(size);
    if (weights) space.reserve(QUEUE_ENTRY_BYTES * targets.length);
  }

  *addPathsFrom(source: number): Task {
    const { space, order } = this;
    order[0] = source;
    this.distances[source] = this.index = 0;
    this.paths[source] = this.isSettled[source] = this.reached = 1;
    while (this.index < this.reached || this.queue.length > 0) if (space.due(this.forward())) yield;
    for (this.index = this.reached - 1; this.index > 0;) if (space.due(this.backward())) yield;
    yield* space.sweep(0, this.reached, this.reset);
  }

  /** Counts paths for about a stretch, and gives the number of items that it visited. */
  private forward(): number {
    const { starts, weights } = this.rows;
    let work = 0;
    while (work < STRETCH) {
      if (this.index === this.reached) {
        if (this.queue.length === 0) break;
        this.settle(this.queue.pop()!);
        work += 16;
        continue;
      }
      const node = this.order[this.index]!;
      const start = starts[node]! + this.done;
      const end = Math.min(starts[node + 1]!, start + STRETCH);
      if (weights) this.relax(node, start, end, weights);
      else this.expand(node, start, end);
      work += 1 + end - start;
      this.done = end < starts[node + 1]! ? end - starts[node]! : 0;
      if (this.done === 0) this.index++;
    }
    return work;
  }

  private expand(node: number, start: number, end: number): void {
    const { distances, paths, order } = this;
    const { targets } = this.rows;
    const distance = distances[node]! + 1;
    const count = paths[node]!;
    for (let at = start; at < end; at++) {
      const target = targets[at]!;
      if (distances[target]! > distance) {
        distances[target] = distance;
        paths[target] = count;
        order[this.reached++] = target;
      } else if (distances[target] === distance) paths[target]! += count;
    }
  }

  private relax(node: number, start: number, end: number, weights: Float64Array): void {
    const { distances, paths, isSettled } = this;
    const { targets } = this.rows;
    for (let at = start; at < end; at++) {
      const target = targets[at]!;
      const distance = distances[node]! + weights[at]!;
      if (distance < distances[target]!) {
        distances[target] = distance;
        paths[target] = paths[node]!;
        this.queue.push(target, distance);
      } else if (distance === distances[target] && isSettled[target] === 0) {
        // A weight can be lost in rounding, so even a settled node may seem to be on a shortest path.
        paths[target]! += paths[node]!;
      }
    }
  }

  private settle(node: number): void {
    if (this.isSettled[node] === 1) return;
    this.isSettled[node] = 1;
    this.order[this.reached++] = node;
  }

  /** Credits the nodes from the farthest back, for about a stretch. */
  private backward(): number {
    const { distances, paths, credits, order } = this;
    const { starts, targets, weights } = this.rows;
    let work = 0;
    while (work < STRETCH && this.index > 0) {
      const node = order[this.index]!;
      const start = starts[node]! + this.done;
      const end = Math.min(starts[node + 1]!, start + STRETCH);
      const distance = distances[node]!;
      let earned = this.done === 0 ? 0 : this.earned;
      for (let at = start; at < end; at++) {
        const target = targets[at]!;
        if (distances[target] === distance + (weights ? weights[at]! : 1))
          earned += credits[target]!;
      }
      work += 1 + end - start;
      this.done = end < starts[node + 1]! ? end - starts[node]! : 0;
      this.earned = earned;
      if (this.done > 0) break;
      if (paths[node] === Infinity) throw tooManyPaths();
      this.scores[node]! += paths[node]! * earned;
      credits[node] = 1 / paths[node]! + earned;
      this.index--;
    }
    return work;
  }

  private readonly reset = (start: number, end: number): void => {
    for (let i = start; i < end; i++) {
      const node = this.order[i]!;
      this.distances[node] = Infinity;
      this.credits[node] = this.isSettled[node] = 0;
    }
  };
}

function tooManyPaths(): GraphDbError {
  const message = 'Betweenness can count at most 1e308 shortest paths between two nodes.';
  return new GraphDbError('LimitExceeded', message);
}
