import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { checkNodeCount } from './scope.js';
import type { Scope } from './scope.js';
import { eachNeighbour } from './structure.js';

export interface PageRankSettings {
  /** The chance of following an edge, and not jumping to any node. */
  readonly damping: number;
  readonly maxIterations: number;
  /** It stops when the scores together change by less than this. */
  readonly tolerance: number;
}

/** Nodes by position. The edges of the one at `i` lead to `targets[starts[i]]` and on, up to the next one's. */
interface Adjacency {
  readonly ids: readonly number[];
  readonly starts: Uint32Array;
  readonly targets: Uint32Array;
}

/** The scores add up to 1. Parallel edges each count, and a node without edges passes its score to all. */
export function* pageRank(
  scope: Scope,
  { damping, maxIterations, tolerance }: PageRankSettings,
): Task<{ ids: readonly number[]; scores: Float64Array }> {
  const adjacency = yield* readAdjacency(scope);
  const count = adjacency.ids.length;
  let scores = new Float64Array(count).fill(1 / count);
  for (let round = 0; round < maxIterations; round++) {
    const next = new Float64Array(count);
    const dangling = yield* spread(scores, next, adjacency, scope.pacer);
    const base = (1 - damping + damping * dangling) / count;
    let change = 0;
    for (let i = 0; i < count; i++) {
      next[i] = base + damping * next[i]!;
      change += Math.abs(next[i]! - scores[i]!);
    }
    scores = next;
    if (change < tolerance) break;
    if (scope.pacer.dueNow()) yield;
  }
  return { ids: adjacency.ids, scores };
}

/** Shares each score out along its node's edges, and gives the sum of those that have none. */
function* spread(
  scores: Float64Array,
  into: Float64Array,
  { starts, targets }: Adjacency,
  pacer: Pacer,
): Task<number> {
  let dangling = 0;
  for (let i = 0; i < scores.length; i++) {
    const start = starts[i]!;
    const end = starts[i + 1]!;
    if (start === end) dangling += scores[i]!;
    const share = scores[i]! / (end - start);
    for (let edge = start; edge < end; edge++) into[targets[edge]!]! += share;
    if (pacer.due((1 + end - start) / 64)) yield;
  }
  return dangling;
}

function* readAdjacency(scope: Scope): Task<Adjacency> {
  const positions = new Map<number, number>();
  const ids: number[] = [];
  for (const nodes = scope.nodes(); nodes.next();) {
    checkNodeCount(positions.set(nodes.id, ids.push(nodes.id) - 1));
    if (scope.pacer.due()) yield;
  }
  const starts = new Uint32Array(ids.length + 1);
  let targets: Uint32Array = new Uint32Array(1024);
  let edges = 0;
  for (const [i, id] of ids.entries()) {
    yield* eachNeighbour(scope, id, (neighbour) => {
      const position = positions.get(neighbour);
      // A statement can have deleted a node, and not yet its edges.
      if (position === undefined) return;
      if (edges === targets.length) targets = doubled(targets);
      targets[edges++] = position;
    });
    starts[i + 1] = edges;
  }
  return { ids, starts, targets };
}

function doubled(targets: Uint32Array): Uint32Array {
  if (targets.length >= LIMITS.pageRankEdges) {
    const limit = LIMITS.pageRankEdges.toLocaleString('en-US');
    throw new GraphDbError('LimitExceeded', `PageRank can follow at most ${limit} edges.`);
  }
  const larger = new Uint32Array(Math.min(2 * targets.length, LIMITS.pageRankEdges));
  larger.set(targets);
  return larger;
}
