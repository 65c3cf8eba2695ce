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
import { pageRank } from '../../graph/algorithms/page-rank.js';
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
  algorithm('pageRank', {
    nodes: [],
    options: {
      ...DIRECTED,
      damping: numberFrom(0, 1),
      maxIterations: NATURAL,
      tolerance: numberFrom(0, Infinity),
    },
    outputs: { node: 'NODE', score: 'FLOAT' },
    *run(scope, { damping = 0.85, maxIterations = 100, tolerance = 1e-7 }) {
      const { ids, scores } = yield* pageRank(scope, { damping, maxIterations, tolerance });
      for (const [i, id] of ids.entries()) yield [new NodeRef(id), float(scores[i]!)];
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
];
