/** The names that a statement can use, for completion and for a first look at a graph. */
import { LIMITS } from '../../../base/limits.js';
import { Pacer } from '../../../base/pacer.js';
import { FUNCTION_NAMES } from '../../../cypher/functions/catalog.js';
import { BUILT_IN_PROCEDURES } from '../../../cypher/procedures/listings.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import type { Json } from '../../../values/json/writer.js';
import { read } from '../access.js';
import type { Route } from '../service.js';
import { list, NATURAL, object, SWITCH, TEXT, TEXTS } from '../shapes.js';

const COUNTED = list(object({ name: TEXT, count: NATURAL }));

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
