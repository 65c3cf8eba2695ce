/** Between the library's options and results, and the algorithms' own. */
import { checkId, checkOptions } from '../base/options.js';
import type { Pacer } from '../base/pacer.js';
import { mapSeries } from '../base/task.js';
import type { Series, Task } from '../base/task.js';
import { Scope } from '../graph/algorithms/scope.js';
import type { Traversal } from '../graph/algorithms/traversal.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { toPlainEdge, toPlainNode } from '../values/plain.js';
import type { PlainEdge, PlainNode, PlainPath } from '../values/plain-types.js';
import type { EdgeRef, Path } from '../values/value.js';
import { expandSpecOf } from './lookups.js';
import { existingNode } from './reading.js';
import { TRAVERSAL_RULES, verdictOf } from './rules.js';
import type { AnalyticsOptions, TraversalOptions, Visit } from './types.js';

/** Throws `NotFound` unless each of `nodes` exists. */
export function scopeOf(
  graph: GraphReader,
  pacer: Pacer,
  options: AnalyticsOptions,
  ...nodes: number[]
): Scope {
  for (const id of nodes) existingNode(graph, checkId(id));
  const { edgeFilter, nodeLabel } = options;
  const crosses =
    edgeFilter &&
    (({ id }: EdgeRef): boolean => {
      const edge = graph.edge(id);
      pacer.due(4);
      return edge !== undefined && verdictOf(edgeFilter, toPlainEdge(edge));
    });
  const { direction, types } = expandSpecOf(options);
  return new Scope(graph, pacer, { direction, types, nodeLabel, crosses });
}

/** Checks the options at once, and gives the traversal for `collect` or `iterate` to run. */
export function visitsOf(
  traverse: Traversal,
  start: number,
  options: TraversalOptions,
): (graph: GraphReader, pacer: Pacer) => Series<Visit> {
  checkOptions(options, TRAVERSAL_RULES);
  return (graph, pacer) => {
    const { maxDepth = Infinity, nodeFilter } = options;
    const visits = traverse(scopeOf(graph, pacer, options, start), start, maxDepth);
    return mapSeries(visits, ({ node: id, depth, edge: ref }) => {
      const stored = graph.node(id);
      const node = stored && toPlainNode(stored);
      if (!node || (nodeFilter && !verdictOf(nodeFilter, node))) return undefined;
      const edge = ref && graph.edge(ref.id);
      return { node, depth, edge: edge && toPlainEdge(edge) };
    });
  };
}

export function* plainPath({ graph, pacer }: Scope, path: Path): Task<PlainPath> {
  const nodes: PlainNode[] = [];
  const edges: PlainEdge[] = [];
  for (const [i, { id }] of path.nodes.entries()) {
    nodes.push(toPlainNode(graph.storedNode(id)));
    if (i > 0) edges.push(toPlainEdge(graph.storedEdge(path.edges[i - 1]!.id)));
    if (pacer.due(4)) yield;
  }
  return { nodes, edges };
}
