/** The algorithms that look at the whole of a scope. */
import { GraphDbError } from '../../base/errors.js';
import type { Series, Task } from '../../base/task.js';
import { OPPOSITE } from '../incident-edges.js';
import { checkNodeCount } from './scope.js';
import type { Scope } from './scope.js';
import { breadthFirst } from './traversal.js';

/** Each node with the lowest ID in its component, one component after another. Directions are ignored. */
export function* connectedComponents(scope: Scope): Series<{ node: number; component: number }> {
  const undirected = scope.withDirection('both');
  const seen = new Set<number>();
  for (const nodes = scope.nodes(); nodes.next();) {
    if (scope.pacer.due()) yield;
    if (seen.has(nodes.id)) continue;
    for (const visit of breadthFirst(undirected, nodes.id, Infinity)) {
      if (visit) checkNodeCount(seen.add(visit.node));
      yield visit && { node: visit.node, component: nodes.id };
    }
  }
}

/** The nodes in an order in which every edge leads forward, by Kahn's algorithm. */
export function* topologicalOrder(scope: Scope): Task<number[]> {
  /** For each node that is not placed yet: how many of its edges come from such nodes. */
  const waits = new Map<number, number>();
  const backward = scope.withDirection(OPPOSITE[scope.options.direction]);
  const order: number[] = [];
  for (const nodes = scope.nodes(); nodes.next();) {
    let count = 0;
    yield* eachNeighbour(backward, nodes.id, () => count++);
    checkNodeCount({ size: count === 0 ? order.push(nodes.id) : waits.set(nodes.id, count).size });
  }
  for (const node of order) {
    yield* eachNeighbour(scope, node, (next) => {
      const left = waits.get(next)! - 1;
      if (left > 0) waits.set(next, left);
      else if (waits.delete(next)) order.push(next);
    });
  }
  if (waits.size === 0) return order;

  // Each node that is left has an edge from another, so going back must come to one twice.
  const passed = new Set<number>();
  let node = waits.keys().next().value!;
  while (!passed.has(node)) {
    passed.add(node);
    yield* eachNeighbour(backward, node, (earlier) => (node = waits.has(earlier) ? earlier : node));
  }
  throw new GraphDbError('CycleFound', `There is no such order: node ${node} is on a cycle.`);
}

/** Calls `visit` once for each of the node's edges. */
function* eachNeighbour(scope: Scope, node: number, visit: (neighbour: number) => void): Task {
  for (const edge = scope.edgesAt(node); edge.next();) {
    if (scope.allows(edge)) visit(edge.neighbour);
    if (scope.pacer.due()) yield;
  }
  if (scope.pacer.due()) yield;
}
