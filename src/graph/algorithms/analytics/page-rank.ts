/** PageRank, by power iteration. */
import { GraphDbError } from '../../../base/errors.js';
import type { Checked } from '../../../base/options.js';
import type { Task } from '../../../base/task.js';
import type { Scope } from '../scope.js';
import type { PAGE_RANK_RULES } from './options.js';
import { project } from './projection.js';
import type { Projection, Scores } from './projection.js';
import { eachStretch, strengthsOf } from './rows.js';
import type { Rows } from './rows.js';
import type { Workspace } from './workspace.js';

/**
 * The scores add up to 1. A walk jumps to one of `sourceNodes`, or else to any node, with the chance
 * `1 - damping`, and always from a node whose edges weigh nothing.
 */
export function* pageRank(
  scope: Scope,
  settings: Checked<typeof PAGE_RANK_RULES>,
  sourceNodes?: readonly number[],
): Task<Scores> {
  const { damping = 0.85, maxIterations = 100, tolerance = 1e-7 } = settings;
  const projection = yield* project(scope, settings);
  const { space, nodes, rows } = projection;
  const jumps = yield* jumpChances(projection, sourceNodes);
  const walk = new Walk(space, rows, jumps, yield* sharesOf(space, rows), damping);
  for (let round = 0; round < maxIterations && rows.size > 0; round++) {
    if ((yield* walk.step()) < tolerance) break;
  }
  return { ids: nodes.ids, scores: walk.scores };
}

/** The chance that a jump ends at each node. */
function* jumpChances(
  { space, nodes, rows }: Projection,
  sourceNodes: readonly number[] | undefined,
): Task<Float64Array> {
  const chances = space.floats(rows.size);
  if (!sourceNodes) return chances.fill(1 / rows.size);
  let count = 0;
  yield* space.each(sourceNodes.length, (i) => {
    const position = nodes.of(sourceNodes[i]!);
    if (position < 0) {
      const message = `Node ${sourceNodes[i]!} of sourceNodes is not among the nodes that are ranked.`;
      throw new GraphDbError('ArgumentError', message);
    }
    count += 1 - chances[position]!;
    chances[position] = 1;
  });
  yield* space.each(rows.size, (node) => (chances[node]! /= count));
  return chances;
}

/**
 * For each node, the part of its score that an edge takes for each unit of weight. Weights are first
 * scaled to add up to 1, since the inverse of a tiny sum would overflow.
 */
function* sharesOf(space: Workspace, rows: Rows): Task<Float64Array> {
  const { weights } = rows;
  const sums = yield* strengthsOf(space, rows);
  if (weights) {
    yield* eachStretch(space, rows, (node, start, end) => {
      for (let at = start; at < end; at++) weights[at]! /= sums[node]! || 1;
    });
  }
  yield* space.each(rows.size, (node) => {
    if (sums[node]! > 0) sums[node] = weights ? 1 : 1 / sums[node]!;
  });
  return sums;
}

/** Where a random walk is likely to be, after each of its steps. */
class Walk {
  readonly scores: Float64Array;
  private readonly received: Float64Array;
  /** The node whose edges are being followed. */
  private node = 0;
  /** The scores of the nodes that lead nowhere. */
  private dangling = 0;
  private change = 0;

  constructor(
    private readonly space: Workspace,
    private readonly rows: Rows,
    private readonly jumps: Float64Array,
    private readonly shares: Float64Array,
    private readonly damping: number,
  ) {
    this.received = space.floats(rows.size);
    this.scores = space.floats(rows.size);
    this.scores.set(jumps);
  }

  /** Gives the sum of the changes to the scores. */
  *step(): Task<number> {
    const { space, rows } = this;
    this.node = this.dangling = this.change = 0;
    yield* space.sweep(0, rows.size, (start, end) => this.sumDangling(start, end));
    yield* space.sweep(0, rows.targets.length, (start, end) => this.spread(start, end));
    yield* space.sweep(0, rows.size, (start, end) => this.update(start, end));
    return this.change;
  }

  private sumDangling(start: number, end: number): void {
    const { scores, shares } = this;
    let sum = 0;
    for (let node = start; node < end; node++) if (shares[node] === 0) sum += scores[node]!;
    this.dangling += sum;
  }

  /** Follows a stretch of the edges, which may begin and end within a row. */
  private spread(start: number, end: number): void {
    const { scores, shares, received } = this;
    const { starts, targets, weights } = this.rows;
    for (let at = start, node = this.node; at < end; node++) {
      const share = scores[node]! * shares[node]!;
      const stop = Math.min(starts[node + 1]!, end);
      if (weights) for (; at < stop; at++) received[targets[at]!]! += share * weights[at]!;
      else for (; at < stop; at++) received[targets[at]!]! += share;
      this.node = node;
    }
  }

  private update(start: number, end: number): void {
    const { scores, received, jumps, damping } = this;
    const jumping = 1 - damping + damping * this.dangling;
    let change = 0;
    for (let node = start; node < end; node++) {
      const score = jumping * jumps[node]! + damping * received[node]!;
      change += Math.abs(score - scores[node]!);
      scores[node] = score;
      received[node] = 0;
    }
    this.change += change;
  }
}
