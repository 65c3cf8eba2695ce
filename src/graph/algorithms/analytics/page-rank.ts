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

/** On a graph with fewer nodes and edges, a run takes less than a flush and a worker's cold start. */
const SMALL_GRAPH = 1_000_000;

/**
 * The edges as one flat list. Most rows are short, and a loop for each would spend more on mispredicted
 * ends than on edges.
 */
interface Transitions {
  readonly sources: Int32Array;
  readonly targets: Int32Array;
  /** Those of one node add up to 1, since the inverse of a tiny sum would overflow. */
  readonly weights: Float64Array | undefined;
  /** The part of each node's score that an edge takes for each unit of weight. It is 0 at a dead end. */
  readonly shares: Float64Array;
}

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
  const { unwatched } = scope.graph;
  if (unwatched.nodeCount() + unwatched.edgeCount() < SMALL_GRAPH) scope.pacer.expectShort();
  const projection = yield* project(scope, settings);
  const { space, nodes, rows } = projection;
  const jumps = yield* jumpChances(projection, sourceNodes);
  const walk = new Walk(space, yield* transitionsOf(space, rows), jumps, damping);
  yield* walk.begin();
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

/** It uses up `rows`. */
function* transitionsOf(space: Workspace, rows: Rows): Task<Transitions> {
  const { targets, weights } = rows;
  const strengths = yield* strengthsOf(space, rows);
  const sources = space.ints(targets.length);
  const shares = space.floats(rows.size);
  yield* eachStretch(space, rows, (node, start, end) => {
    for (let at = start; at < end; at++) sources[at] = node;
    const strength = strengths[node]!;
    if (strength === 0) return;
    shares[node] = weights ? 1 : 1 / strength;
    if (weights) for (let at = start; at < end; at++) weights[at]! /= strength;
  });
  space.release(strengths);
  return { sources, targets, weights, shares };
}

/** Where a random walk is likely to be, after each of its steps. */
class Walk {
  readonly scores: Float64Array;
  /** Each node's score times its share. */
  private readonly sent: Float64Array;
  private readonly received: Float64Array;
  /** The sum of the scores at dead ends. */
  private dangling = 0;
  private change = 0;

  constructor(
    private readonly space: Workspace,
    private readonly transitions: Transitions,
    private readonly jumps: Float64Array,
    private readonly damping: number,
  ) {
    this.scores = space.floats(jumps.length);
    this.sent = space.floats(jumps.length);
    this.received = space.floats(jumps.length);
  }

  /** The walk begins with a jump. */
  begin(): Task {
    return this.space.sweep(0, this.jumps.length, (start, end) => this.update(start, end, 1));
  }

  /** Gives the sum of the changes to the scores. */
  *step(): Task<number> {
    const { space, transitions, damping } = this;
    const jumping = 1 - damping + damping * this.dangling;
    this.dangling = this.change = 0;
    yield* space.sweep(0, transitions.targets.length, (start, end) => this.spread(start, end));
    yield* space.sweep(0, this.jumps.length, (start, end) => this.update(start, end, jumping));
    return this.change;
  }

  private spread(start: number, end: number): void {
    const { sent, received } = this;
    const { sources, targets, weights } = this.transitions;
    let at = start;
    // V8 checks each array again at every turn of a loop, so four edges a turn save a third of the time.
    for (; !weights && at + 4 <= end; at += 4) {
      received[targets[at]!]! += sent[sources[at]!]!;
      received[targets[at + 1]!]! += sent[sources[at + 1]!]!;
      received[targets[at + 2]!]! += sent[sources[at + 2]!]!;
      received[targets[at + 3]!]! += sent[sources[at + 3]!]!;
    }
    for (; at < end; at++)
      received[targets[at]!]! += sent[sources[at]!]! * (weights ? weights[at]! : 1);
  }

  private update(start: number, end: number, jumping: number): void {
    const { scores, sent, received, jumps, damping } = this;
    const { shares } = this.transitions;
    let change = 0;
    let dangling = 0;
    for (let node = start; node < end; node++) {
      const score = jumping * jumps[node]! + damping * received[node]!;
      change += Math.abs(score - scores[node]!);
      if (shares[node] === 0) dangling += score;
      scores[node] = score;
      sent[node] = score * shares[node]!;
      received[node] = 0;
    }
    this.change += change;
    this.dangling += dangling;
  }
}
