import FlatQueue from 'flatqueue';
import { GraphDbError, quote } from '../../base/errors.js';
import type { Series, Task } from '../../base/task.js';
import { isNumeric, typeOf, unbox } from '../../values/value.js';
import type { EdgeRef, Path } from '../../values/value.js';
import { OPPOSITE } from '../incident-edges.js';
import { checkNodeCount, otherEnd, pathAlong, Scope } from './scope.js';
import { breadthFirst } from './traversal.js';

export interface Weighting {
  readonly property: string;
  /** For an edge without the property. */
  readonly fallback: number;
}

/** For each node that a search has reached, the edge that led to it. Its start has none. */
type Predecessors = Map<number, EdgeRef | undefined>;

/**
 * A path with the fewest edges, searched from both ends. Any one will do, so it stops at the first
 * meeting, which Cypher's search in `cypher/runtime/matching/shortest.ts` cannot.
 */
export function* shortestPath(
  scope: Scope,
  from: number,
  to: number,
  maxDepth: number,
): Task<Path | undefined> {
  if (from === to) return pathAlong(from, []);
  if (!scope.has(to)) return undefined;
  const side = (
    start: number,
    own: Scope,
  ): { scope: Scope; predecessors: Predecessors; frontier: number[] } => {
    return { scope: own, predecessors: new Map([[start, undefined]]), frontier: [start] };
  };
  const [ahead, behind] = [side(from, scope), side(to, reversed(scope))];
  for (let length = 1; length <= maxDepth; length++) {
    const [near, far] =
      ahead.frontier.length <= behind.frontier.length ? [ahead, behind] : [behind, ahead];
    if (near.frontier.length === 0) break;
    for (const node of near.frontier.splice(0)) {
      const edges = near.scope.edgesAt(node);
      for (let edge = edges.next(); edge; edge = edges.next()) {
        if (scope.pacer.due()) yield;
        const { neighbour } = edge;
        if (near.predecessors.has(neighbour) || !near.scope.allows(edge)) continue;
        checkNodeCount(near.predecessors.set(neighbour, edge.ref()));
        near.frontier.push(neighbour);
        if (!far.predecessors.has(neighbour)) continue;
        const back = backtrack(ahead.predecessors, neighbour);
        return pathAlong(from, back.reverse().concat(backtrack(behind.predecessors, neighbour)));
      }
      if (scope.pacer.due()) yield;
    }
  }
  return undefined;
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

function weightOf({ graph }: Scope, edge: number, { property, fallback }: Weighting): number {
  const value = graph.storedEdge(edge).props.get(property) ?? fallback;
  const weight = isNumeric(value) ? Number(unbox(value)) : undefined;
  if (weight !== undefined && weight >= 0) return weight;
  const found = `Edge ${edge} has ${weight ?? `a ${typeOf(value)}`} as its ${quote(property)}`;
  const code = weight === undefined ? 'TypeError' : 'ArgumentError';
  throw new GraphDbError(code, `${found}, and a weight must be a number, 0 or more.`);
}
