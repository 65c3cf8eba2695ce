/** `apoc.path.*` and `apoc.neighbors.*`, which are all one search with different settings and results. */
import { checkArgument, oneOf } from '../../../base/options.js';
import { forEach, mapSeries, type Series, type Task } from '../../../base/task.js';
import { NodeRef, type EdgeRef, type Value } from '../../../values/value.js';
import type { ValueList, ValueMap } from '../../../values/value.js';
import { STRING } from '../../functions/builtin.js';
import { checkLimit } from '../../limits.js';
import type { Procedure, ProcedureEnvironment } from '../procedure.js';
import { mapOf } from '../procedure.js';
import { Config, CONFIG, nodesIn, reading } from './declare.js';
import { PathExpander, pathOf, UNIQUENESS, type Branch } from './path-expander.js';
import { PathFilters } from './path-filters.js';

const START = ['startNode', 'ANY'] as const;
const PATH = { path: 'PATH' } as const;

function* search(
  start: Value,
  settings: ValueMap,
  environment: ProcedureEnvironment,
): Series<Branch> {
  const { graph } = environment;
  const config = new Config(settings);
  const written = config.get('uniqueness', STRING, UNIQUENESS[0]).toUpperCase();
  const uniqueness = checkArgument('uniqueness', written, oneOf(...UNIQUENESS), 'ArgumentError');
  const expander = new PathExpander(new PathFilters(config, graph), uniqueness, environment);
  const starts = Array.from(nodesIn(start, graph), ({ id }) => id);
  let left = config.bound('limit', -1);
  if (left === 0) return;
  for (const branch of expander[config.flag('bfs', true) ? 'breadthFirst' : 'depthFirst'](starts)) {
    yield branch;
    if (branch && --left === 0) return;
  }
}

function eachNodeOnce(settings: ValueMap): ValueMap {
  return new Map(settings).set('uniqueness', 'NODE_GLOBAL');
}

/** With the setting `optional`, a search that finds nothing gives one null. */
function* rows(
  result: 'node' | 'path',
  start: Value,
  settings: ValueMap,
  environment: ProcedureEnvironment,
): Series<ValueList> {
  let owesRow = new Config(settings).flag('optional', false);
  yield* mapSeries(search(start, settings, environment), (branch) => {
    owesRow = false;
    if (result === 'node') return [new NodeRef(branch.node)];
    environment.pacer.due(branch.depth / 4);
    return [pathOf(branch)];
  });
  if (owesRow) yield [null];
}

/** The nodes, with every relationship between two of them, whether or not the search followed it. */
function* subgraph(found: Series<Branch>, { graph }: ProcedureEnvironment): Task<ValueList> {
  const ids = new Set<number>();
  yield* forEach(found, ({ node }) => checkLimit('listItems', ids.add(node).size));
  const edges: EdgeRef[] = [];
  for (const id of ids) {
    for (const cursor = graph.edgesOf(id, 'out'); cursor.next(); yield)
      if (ids.has(cursor.neighbour)) checkLimit('listItems', edges.push(cursor.ref()));
    yield;
  }
  return [Array.from(ids, (id) => new NodeRef(id)), edges];
}

/** `tohop` gives the nodes within a distance, and `athop` those at it. Neither gives the start. */
function neighbours(name: 'tohop' | 'athop'): Procedure[] {
  const fields = [
    ['node', 'NODE'],
    ['relTypes', 'STRING', ''],
    ['distance', 'INTEGER', 1],
  ] as const;
  const settings = (relationshipFilter: string, distance: number | bigint): ValueMap => {
    const maxLevel = distance < 0 ? 0 : distance;
    const minLevel = name === 'athop' && distance > 0 ? distance : 1;
    return eachNodeOnce(mapOf({ relationshipFilter, minLevel, maxLevel }));
  };
  return [
    reading(
      `apoc.neighbors.${name}`,
      fields,
      { node: 'NODE' },
      ([node, types, distance], environment) =>
        rows('node', node, settings(types, distance), environment),
    ),
    reading(
      `apoc.neighbors.${name}.count`,
      fields,
      { value: 'INTEGER' },
      function* ([node, types, distance], environment) {
        let count = 0;
        yield* forEach(search(node, settings(types, distance), environment), () => count++);
        yield [count];
      },
    ),
  ];
}

export const PATH_PROCEDURES: readonly Procedure[] = [
  ...neighbours('athop'),
  ...neighbours('tohop'),
  reading(
    'apoc.path.expand',
    [
      START,
      ['relFilter', 'STRING'],
      ['labelFilter', 'STRING'],
      ['minDepth', 'INTEGER'],
      ['maxDepth', 'INTEGER'],
    ],
    PATH,
    ([start, relationshipFilter, labelFilter, minLevel, maxLevel], environment) =>
      rows(
        'path',
        start,
        mapOf({ relationshipFilter, labelFilter, minLevel, maxLevel }),
        environment,
      ),
  ),
  reading('apoc.path.expandConfig', [START, CONFIG], PATH, ([start, config], environment) =>
    rows('path', start, config, environment),
  ),
  reading('apoc.path.spanningTree', [START, CONFIG], PATH, ([start, config], environment) =>
    rows('path', start, eachNodeOnce(config), environment),
  ),
  reading(
    'apoc.path.subgraphAll',
    [START, CONFIG],
    { nodes: 'LIST', relationships: 'LIST' },
    function* ([start, config], environment) {
      yield yield* subgraph(search(start, eachNodeOnce(config), environment), environment);
    },
  ),
  reading(
    'apoc.path.subgraphNodes',
    [START, CONFIG],
    { node: 'NODE' },
    ([start, config], environment) => rows('node', start, eachNodeOnce(config), environment),
  ),
];
