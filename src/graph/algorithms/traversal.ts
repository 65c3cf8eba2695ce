import type { Series } from '../../base/task.js';
import type { EdgeRef } from '../../values/value.js';
import { BreadthFirstSearch } from './breadth-first.js';
import { checkNodeCount } from './scope.js';
import type { Scope } from './scope.js';

export interface Visit {
  readonly node: number;
  readonly depth: number;
  /** The edge by which the node was first reached. The start has none. */
  readonly edge: EdgeRef | undefined;
}

export type Traversal = (scope: Scope, start: number, maxDepth: number) => Series<Visit>;

/** Every node within `maxDepth` hops, once, and the nearest first. */
export const breadthFirst: Traversal = function* (scope, start, maxDepth) {
  const search = new BreadthFirstSearch(scope.space(), start);
  const { nodes, depths } = search;
  yield { node: start, depth: 0, edge: undefined };
  for (let given = 1; search.depth < maxDepth && search.frontierSize > 0;) {
    // One node at a time, since the user may stop, or change the graph, after any.
    yield* search.grow(1);
    for (; given < nodes.size; given++)
      yield { node: nodes.ids[given]!, depth: depths[given]!, edge: search.edgeTo(given) };
  }
};

/** Every node within `maxDepth` hops, once, in preorder. */
export const depthFirst: Traversal = function* (scope, start, maxDepth) {
  const depths = new Map([[start, 0]]);
  const stack = maxDepth > 0 ? [scope.edgesAt(start)] : [];
  yield { node: start, depth: 0, edge: undefined };
  while (stack.length > 0) {
    if (scope.pacer.due()) yield;
    const edge = stack.at(-1)!;
    if (!edge.next()) {
      stack.pop();
      continue;
    }
    const { neighbour: node } = edge;
    const depth = stack.length;
    const known = depths.get(node);
    // Under a limit, a shorter way to a known node may lead to nodes that the first could not reach.
    const isOfUse = known === undefined || (depth < known && maxDepth < Infinity);
    if (!isOfUse || !scope.allows(edge)) continue;
    checkNodeCount(depths.set(node, depth));
    if (known === undefined) yield { node, depth, edge: edge.ref() };
    if (depth < maxDepth) stack.push(scope.edgesAt(node));
  }
};
