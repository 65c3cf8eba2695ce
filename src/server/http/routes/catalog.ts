/** The names that a statement can use, and the graph's shape: for completion and for a first look. */
import { LIMITS } from '../../../base/limits.js';
import { Pacer } from '../../../base/pacer.js';
import { runTask } from '../../../base/task.js';
import { FUNCTION_NAMES } from '../../../cypher/functions/catalog.js';
import { BUILT_IN_PROCEDURES } from '../../../cypher/procedures/listings.js';
import { summarizeSchema, SUMMARY_LIMITS } from '../../../graph/schema-summary.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import type { Json } from '../../../values/json/writer.js';
import { read } from '../access.js';
import type { Route } from '../service.js';
import { list, NATURAL, object, orNull, SWITCH, TEXT, TEXTS } from '../shapes.js';

const COUNTED = list(object({ name: TEXT, count: NATURAL }));
const PROPERTIES = list(object({ key: TEXT, types: TEXTS, count: NATURAL }));
const GROUPS = list(
  object({ name: TEXT, count: NATURAL, sampled: NATURAL, properties: PROPERTIES }),
);
const LINKS = list(
  object({ from: orNull(TEXT), type: TEXT, to: orNull(TEXT), least: NATURAL, most: NATURAL }),
);

export const CATALOG_ROUTE: Route = {
  method: 'GET',
  url: '/api/catalog',
  access: 'reader',
  summary: `The first ${LIMITS.pageItems} labels, edge types and property keys, and all functions and procedures`,
  reads: true,
  reply: object({
    labels: COUNTED,
    types: COUNTED,
    keys: TEXTS,
    functions: TEXTS,
    procedures: TEXTS,
    truncated: SWITCH,
  }),
  handle: (exchange) => read(exchange, catalogOf),
};

export const SUMMARY_ROUTE: Route = {
  method: 'GET',
  url: '/api/schema',
  access: 'reader',
  summary: `The ${SUMMARY_LIMITS.names} commonest labels and edge types, their properties in a sample, and which labels each type joins`,
  reads: true,
  reply: object({ labels: GROUPS, types: GROUPS, links: LINKS, truncated: SWITCH }),
  handle: (exchange) =>
    read(exchange, (graph) => {
      const pacer = new Pacer();
      return runTask(summarizeSchema(graph, pacer), pacer);
    }),
};

async function catalogOf(graph: GraphReader): Promise<Json> {
  const labels: { name: string; count: number }[] = [];
  const types: typeof labels = [];
  const keys: string[] = [];
  let leftOut = 0;
  const add = <Item>(items: Item[], item: Item): void => {
    if (items.length < LIMITS.pageItems) items.push(item);
    else leftOut++;
  };
  const pacer = new Pacer();
  for (const name of graph.tokenNames()) {
    const [nodes, edges] = [graph.nodeCount(name), graph.edgeCount(name)];
    if (nodes > 0) add(labels, { name, count: nodes });
    if (edges > 0) add(types, { name, count: edges });
    if (pacer.due(8)) await pacer.pause();
  }
  for (const key of graph.propertyKeys()) {
    add(keys, key);
    if (leftOut > 0 && keys.length === LIMITS.pageItems) break;
  }
  for (const counted of [labels, types]) counted.sort((a, b) => b.count - a.count);
  const procedures = BUILT_IN_PROCEDURES.map(({ name }) => name);
  return { labels, types, keys, functions: FUNCTION_NAMES, procedures, truncated: leftOut > 0 };
}
