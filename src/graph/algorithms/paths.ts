import FlatQueue from 'flatqueue';
import { GraphDbError, quote } from '../../base/errors.js';
import type { Series, Task } from '../../base/task.js';
import { isNumeric, typeOf, unbox } from '../../values/value.js';
import type { EdgeRef, Path } from '../../values/value.js';
import { OPPOSITE } from '../incident-edges.js';
import { shortestWays, Side, type Predecessors } from './bidirectional.js';
import { checkNodeCount, otherEnd, pathAlong, Scope } from './scope.js';
import { breadthFirst } from './traversal.js';

export interface Weighting {
  /** The property that holds an edge's weight. */
  readonly weight?: string | undefined;
  /** The weight of an edge that lacks the property. */
  readonly defaultWeight?: number | undefined;
}

/** A path with the fewest edges. Any one will do, so the search stops at the first. */
export function* shortestPath(
  scope: Scope,
  from: number,
  to: number,
  maxDepth: number,
): Task<Path | undefined> {
  if (from === to) return pathAlong(from, []);
  if (!scope.has(to)) return undefined;
  const backward = reversed(scope);
  const [way] = yield* shortestWays(
    new Side(from, (node) => scope.edgesAt(node)),
    new Side(to, (node) => backward.edgesAt(node)),
    {
      pacer: scope.pacer,
      maxDepth,
      extent: 'first',
      allows: (edge) => scope.allows(edge),
      onKept: checkNodeCount,
    },
  );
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
    const edges = scope.edgesAt(node);
    for (let edge = edges.next(); edge; edge = edges.next()) {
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
  // No branch is followed to a node from which the end is too far, or only by way of the start.
  const { crosses } = scope.options;
  const beyondStart = new Scope(scope.graph, scope.pacer, {
    ...reversed(scope).options,
    crosses: (edge) => edge.from !== from && edge.to !== from && (crosses?.(edge) ?? true),
  });
  const distances = new Map<number, number>();
  for (const visit of breadthFirst(beyondStart, to, maxDepth - 1)) {
    if (visit) distances.set(visit.node, visit.depth);
    else yield;
  }
  const stack = [{ node: from, edges: scope.edgesAt(from) }];
  const visited = new Set([from]);
  const way: EdgeRef[] = [];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    if (scope.pacer.due()) yield;
    const edge = top.edges.next();
    if (!edge) {
      visited.delete(stack.pop()!.node);
      way.pop();
      continue;
    }
    const { neighbour: node } = edge;
    const distance = distances.get(node);
    if (distance === undefined || stack.length + distance > maxDepth) continue;
    if (visited.has(node) || !scope.allows(edge)) continue;
    if (node === to) {
      scope.pacer.due(way.length);
      yield pathAlong(from, [...way, edge.ref()]);
    } else {
      way.push(edge.ref());
      visited.add(node);
      stack.push({ node, edges: scope.edgesAt(node) });
    }
  }
}

function reversed(scope: Scope): Scope {
  return scope.withDirection(OPPOSITE[scope.options.direction]);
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
  const weight = isNumeric(value) ? Number(unbox(value)) : undefined;
  if (weight !== undefined && weight >= 0) return weight;
  const found = `Edge ${edge} has ${weight ?? `a ${typeOf(value)}`} as its ${quote(property)}`;
  const code = weight === undefined ? 'TypeError' : 'ArgumentError';
  throw new GraphDbError(code, `${found}, and a weight must be a number, 0 or more.`);
}
