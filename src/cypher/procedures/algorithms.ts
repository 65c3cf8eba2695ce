/** The graph algorithms as procedures. Each takes a map of options as its last argument. */
import { GraphDbError } from '../../base/errors.js';
import {
  BOUND,
  checkOptions,
  NATURAL,
  numberFrom,
  oneOf,
  TEXT,
  TEXT_OR_TEXTS,
} from '../../base/options.js';
import type { Checked, Rule } from '../../base/options.js';
import { mapSeries } from '../../base/task.js';
import type { Series } from '../../base/task.js';
import { betweenness } from '../../graph/algorithms/analytics/betweenness.js';
import { labelPropagation, louvain } from '../../graph/algorithms/analytics/communities.js';
import {
  BETWEENNESS_RULES,
  LABEL_PROPAGATION_RULES,
  LOUVAIN_RULES,
  PAGE_RANK_RULES,
  SIMILARITY_RULES,
} from '../../graph/algorithms/analytics/options.js';
import { pageRank } from '../../graph/algorithms/analytics/page-rank.js';
import type { Scores } from '../../graph/algorithms/analytics/projection.js';
import { nodeSimilarity } from '../../graph/algorithms/analytics/similarity.js';
import { triangleCount } from '../../graph/algorithms/analytics/triangles.js';
import { allPaths, lightestPath, shortestPath } from '../../graph/algorithms/paths.js';
import { Scope } from '../../graph/algorithms/scope.js';
import { connectedComponents, topologicalOrder } from '../../graph/algorithms/structure.js';
import { breadthFirst, depthFirst } from '../../graph/algorithms/traversal.js';
import type { Traversal } from '../../graph/algorithms/traversal.js';
import { EMPTY_MAP, float, NodeRef, WholeFloat } from '../../values/value.js';
import type { ValueList, ValueMap } from '../../values/value.js';
import type { Procedure, ProcedureType } from './procedure.js';

const WHOLE_GRAPH = { type: TEXT_OR_TEXTS, label: TEXT };
const DIRECTED = { ...WHOLE_GRAPH, direction: oneOf('out', 'in', 'both') };
const BOUNDED = { ...DIRECTED, maxDepth: BOUND };
const SOURCE_NODES: Rule<NodeRef | number | readonly (NodeRef | number)[]> = [
  'a node, an ID, or a list of one or more of them',
  (value): value is NodeRef[] => {
    const items = [value].flat();
    return items.length > 0 && items.every((item) => item instanceof NodeRef || NATURAL[1](item));
  },
];

interface Definition<Rules> {
  /** The names of the procedure's node parameters. If one of them is null, there are no rows. */
  readonly nodes: readonly string[];
  readonly options: Rules;
  readonly outputs: Readonly<Record<string, ProcedureType>>;
  readonly run: (scope: Scope, options: Checked<Rules>, ...nodes: number[]) => Series<ValueList>;
}

function algorithm<Rules extends Record<string, Rule<unknown>>>(
  name: string,
  { nodes, options: rules, outputs, run }: Definition<Rules>,
): Procedure {
  return {
    name: `algo.${name}`,
    parameters: [
      ...nodes.map((node) => ({ name: node, type: 'NODE' as const })),
      { name: 'options', type: 'MAP', fallback: EMPTY_MAP },
    ],
    outputs: Object.entries(outputs).map(([output, type]) => ({ name: output, type })),
    call: (args, { graph, pacer }) => {
      const given = [...((args.at(-1) ?? EMPTY_MAP) as ValueMap)].map(([key, value]) => [
        key,
        value instanceof WholeFloat ? value.value : (value ?? undefined),
      ]);
      const options = checkOptions(Object.fromEntries(given), rules, 'ArgumentError');
      const { direction = 'out', type = [], label } = options as Checked<typeof DIRECTED>;
      const types = [...new Set([type].flat())];
      const scope = new Scope(graph, pacer, { direction, types, nodeLabel: label });
      const ids = args.slice(0, -1).map((node) => (node instanceof NodeRef ? node.id : 0));
      const isThere = (id: number): boolean => graph.node(id) !== undefined && scope.has(id);
      return ids.every(isThere) ? run(scope, options, ...ids) : [];
    },
  };
}

function traversal(name: string, traverse: Traversal): Procedure {
  return algorithm(name, {
    nodes: ['start'],
    options: BOUNDED,
    outputs: { node: 'NODE', depth: 'INTEGER', relationship: 'RELATIONSHIP' },
    run: (scope, { maxDepth = Infinity }, start) =>
      mapSeries(traverse(scope, start, maxDepth), ({ node, depth, edge }) => [
        new NodeRef(node),
        depth,
        edge ?? null,
      ]),
  });
}

/** A row for each node, which `rowOf` makes from the node and its position. */
function* nodeRows(
  ids: Float64Array,
  rowOf: (node: NodeRef, i: number) => ValueList,
): Series<ValueList> {
  for (let i = 0; i < ids.length; i++) yield rowOf(new NodeRef(ids[i]!), i);
}

function scoreRows({ ids, scores }: Scores): Series<ValueList> {
  return nodeRows(ids, (node, i) => [node, float(scores[i]!)]);
}

export const ALGORITHM_PROCEDURES: readonly Procedure[] = [
  algorithm('allPaths', {
    nodes: ['from', 'to'],
    options: BOUNDED,
    outputs: { path: 'PATH' },
    run: (scope, { maxDepth }, from, to) => {
      if (maxDepth === undefined) {
        throw new GraphDbError('ArgumentError', 'algo.allPaths() needs the option maxDepth.');
      }
      return mapSeries(allPaths(scope, from, to, maxDepth), (path) => [path]);
    },
  }),
  algorithm('betweenness', {
    nodes: [],
    options: { ...DIRECTED, ...BETWEENNESS_RULES },
    outputs: { node: 'NODE', score: 'FLOAT' },
    *run(scope, settings) {
      yield* scoreRows(yield* betweenness(scope, settings));
    },
  }),
  traversal('bfs', breadthFirst),
  algorithm('connectedComponents', {
    nodes: [],
    options: WHOLE_GRAPH,
    outputs: { node: 'NODE', component: 'INTEGER' },
    run: (scope) =>
      mapSeries(connectedComponents(scope), ({ node, component }) => [
        new NodeRef(node),
        component,
      ]),
  }),
  traversal('dfs', depthFirst),
  algorithm('dijkstra', {
    nodes: ['from', 'to'],
    options: { ...DIRECTED, weight: TEXT, defaultWeight: numberFrom(0, Infinity) },
    outputs: { path: 'PATH', cost: 'FLOAT' },
    *run(scope, weighting, from, to) {
      const found = yield* lightestPath(scope, from, to, weighting);
      if (found) yield [found.path, float(found.cost)];
    },
  }),
  algorithm('hasPath', {
    nodes: ['from', 'to'],
    options: BOUNDED,
    outputs: { result: 'BOOLEAN' },
    *run(scope, { maxDepth = Infinity }, from, to) {
      yield [(yield* shortestPath(scope, from, to, maxDepth)) !== undefined];
    },
  }),
  algorithm('labelPropagation', {
    nodes: [],
    options: { ...WHOLE_GRAPH, ...LABEL_PROPAGATION_RULES },
    outputs: { node: 'NODE', community: 'INTEGER' },
    *run(scope, settings) {
      const { ids, memberships, names } = yield* labelPropagation(scope, settings);
      yield* nodeRows(ids, (node, i) => [node, names[memberships[i]!]!]);
    },
  }),
  algorithm('louvain', {
    nodes: [],
    options: { ...WHOLE_GRAPH, ...LOUVAIN_RULES },
    outputs: { node: 'NODE', community: 'INTEGER', modularity: 'FLOAT' },
    *run(scope, settings) {
      const { ids, memberships, names, modularity } = yield* louvain(scope, settings);
      yield* nodeRows(ids, (node, i) => [node, names[memberships[i]!]!, float(modularity)]);
    },
  }),
  algorithm('nodeSimilarity', {
    nodes: [],
    options: { ...DIRECTED, ...SIMILARITY_RULES },
    outputs: { node1: 'NODE', node2: 'NODE', similarity: 'FLOAT' },
    run: (scope, settings) =>
      mapSeries(nodeSimilarity(scope, settings), ({ node1, node2, similarity }) => [
        new NodeRef(node1),
        new NodeRef(node2),
        float(similarity),
      ]),
  }),
  algorithm('pageRank', {
    nodes: [],
    options: { ...DIRECTED, ...PAGE_RANK_RULES, sourceNodes: SOURCE_NODES },
    outputs: { node: 'NODE', score: 'FLOAT' },
    *run(scope, settings) {
      const { sourceNodes } = settings;
      const sources = sourceNodes === undefined ? undefined : [sourceNodes].flat();
      const ids = sources?.map((node) => (node instanceof NodeRef ? node.id : node));
      yield* scoreRows(yield* pageRank(scope, settings, ids));
    },
  }),
  algorithm('shortestPath', {
    nodes: ['from', 'to'],
    options: BOUNDED,
    outputs: { path: 'PATH' },
    *run(scope, { maxDepth = Infinity }, from, to) {
      const path = yield* shortestPath(scope, from, to, maxDepth);
      if (path) yield [path];
    },
  }),
  algorithm('topologicalSort', {
    nodes: [],
    options: { ...WHOLE_GRAPH, direction: oneOf('out', 'in') },
    outputs: { node: 'NODE', position: 'INTEGER' },
    *run(scope) {
      for (const [i, id] of (yield* topologicalOrder(scope)).entries()) yield [new NodeRef(id), i];
    },
  }),
  algorithm('triangleCount', {
    nodes: [],
    options: WHOLE_GRAPH,
    outputs: { node: 'NODE', triangles: 'INTEGER', coefficient: 'FLOAT' },
    *run(scope) {
      const { ids, triangles, coefficients } = yield* triangleCount(scope);
      yield* nodeRows(ids, (node, i) => [node, triangles[i]!, float(coefficients[i]!)]);
    },
  }),
];
