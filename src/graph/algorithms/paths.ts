import FlatQueue from 'flatqueue';
import { numberFrom } from '../../base/options.js';
import { mapSeries } from '../../base/task.js';
import type { Series, Task } from '../../base/task.js';
import type { EdgeRef, Path } from '../../values/value.js';
import { shortestWay } from './bidirectional.js';
import { checkNodeCount, otherEnd, pathAlong } from './scope.js';
import type { Scope } from './scope.js';
import { simplePaths } from './trails.js';
import { checkWeight } from './weights.js';
import type { Weighting } from './weights.js';

/** For each node that a search has reached, the edge that led to it. Its start has none. */
type Predecessors = Map<number, EdgeRef | undefined>;

const WEIGHT = numberFrom(0, Infinity);

/** A path with the fewest edges. Any one will do, so the search stops at the first. */
export function* shortestPath(
  scope: Scope,
  from: number,
  to: number,
  maxDepth: number,
): Task<Path | undefined> {
  if (from === to) return pathAlong(from, []);
  if (!scope.has(to)) return undefined;
  const way = yield* shortestWay(scope.space(), from, to, maxDepth);
  return way && pathAlong(from, way);
}

/** A path with the least total weight, by Dijkstra's algorithm. */
export function* lightestPath(
  scope: Scope,
  from: number,
  to: number,
  weighting: Weighting,
): Task<{ path: Path; cost: number } | undefined> {
  const predecessors: Predecessors = new Map([[from, undefined]]);
  const costs = new Map([[from, 0]]);
  const queue = new FlatQueue<number>();
  queue.push(from, 0);
  while (queue.length > 0) {
    if (scope.pacer.due()) yield;
    const cost = queue.peekValue()!;
    const node = queue.pop()!;
    if (cost > costs.get(node)!) continue;
    if (node === to) return { path: pathAlong(from, backtrack(predecessors, to).reverse()), cost };
    for (const edge = scope.edgesAt(node); edge.next();) {
      if (scope.pacer.due(2)) yield;
      if (!scope.allows(edge)) continue;
      const total = cost + weightOf(scope, edge.id, weighting);
      if (total >= (costs.get(edge.neighbour) ?? Infinity)) continue;
      checkNodeCount(costs.set(edge.neighbour, total));
      predecessors.set(edge.neighbour, edge.ref());
      queue.push(edge.neighbour, total);
    }
  }
  return undefined;
}

/** Every path of at most `maxDepth` edges that visits no node twice. */
export function* allPaths(scope: Scope, from: number, to: number, maxDepth: number): Series<Path> {
  if (from === to) return yield pathAlong(from, []);
  if (!scope.has(to)) return;
  yield* mapSeries(simplePaths(scope.space(), from, to, maxDepth), (trail) => {
    scope.pacer.due(trail.length);
    return pathAlong(from, trail.edges());
  });
}

/** The edges from a node back to the start of the search. */
function backtrack(predecessors: Predecessors, node: number): EdgeRef[] {
  const way: EdgeRef[] = [];
  for (let edge; (edge = predecessors.get(node)); node = otherEnd(edge, node)) way.push(edge);
  return way;
}

function weightOf({ graph }: Scope, edge: number, weighting: Weighting): number {
  const { weight: property = 'weight', defaultWeight = 1 } = weighting;
  const value = graph.edgeProperty(edge, property) ?? defaultWeight;
  return checkWeight(edge, property, value, WEIGHT);
}
