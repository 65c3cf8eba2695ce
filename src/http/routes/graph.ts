/** Nodes and edges. */
import { LIMITS } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { notFound } from '../../graph/transaction.js';
import type { GraphReader, IdCursor } from '../../storage/graph-reader.js';
import type { Json, JsonObject } from '../../values/json-writer.js';
import type { Edge, Node } from '../../values/value.js';
import { read, write } from '../access.js';
import { drawn } from '../drawing.js';
import { bodyFields, pageLimit, pathId, queryNatural, queryText } from '../request.js';
import type { Answer, Exchange, Route } from '../service.js';

/** What differs between the routes of nodes and those of edges. */
interface Kind {
  readonly name: 'Node' | 'Edge';
  readonly plural: 'nodes' | 'edges';
  readonly find: (graph: GraphReader, id: number) => Node | Edge | undefined;
  readonly stored: (graph: GraphReader, id: number) => Node | Edge;
  readonly ids: (graph: GraphReader, label: string | undefined, afterId: number) => IdCursor;
}

const NODES: Kind = {
  name: 'Node',
  plural: 'nodes',
  find: (graph, id) => graph.node(id),
  stored: (graph, id) => graph.storedNode(id),
  ids: (graph, label, afterId) => graph.nodeIds(label, afterId),
};

const EDGES: Kind = {
  name: 'Edge',
  plural: 'edges',
  find: (graph, id) => graph.edge(id),
  stored: (graph, id) => graph.storedEdge(id),
  ids: (graph, type, afterId) => graph.edgeIds(type, afterId),
};

export const GRAPH_ROUTES: readonly Route[] = [
  ...routesOf(NODES),
  ...routesOf(EDGES),
  { method: 'GET', url: '/api/nodes', handle: listNodes },
  { method: 'GET', url: '/api/nodes/:id/neighborhood', handle: getNeighborhood },
];

function routesOf(kind: Kind): Route[] {
  const all = `/api/${kind.plural}`;
  const one = `${all}/:id`;
  return [
    { method: 'POST', url: all, handle: (exchange) => create(exchange, `Add${kind.name}`, 'id') },
    {
      method: 'POST',
      url: `${all}/batch`,
      handle: (exchange) => create(exchange, `Add${kind.name}Batch`, 'ids'),
    },
    { method: 'GET', url: `${all}/cursor`, handle: (exchange) => getPage(exchange, kind) },
    { method: 'GET', url: one, handle: (exchange) => getOne(exchange, kind) },
    { method: 'PUT', url: one, handle: (exchange) => update(exchange, kind) },
    { method: 'DELETE', url: one, handle: (exchange) => remove(exchange, kind) },
  ];
}

async function create(exchange: Exchange, op: string, replyField: string): Promise<Answer> {
  const { result, lsn } = await write(exchange, { op }, bodyFields(exchange).map);
  return { status: 201, body: { [replyField]: result }, lsn };
}

async function update(exchange: Exchange, { name }: Kind): Promise<Answer> {
  const fields = { op: `Update${name}`, id: pathId(exchange) };
  const { lsn } = await write(exchange, fields, bodyFields(exchange).map);
  return { body: { status: 'updated' }, lsn };
}

async function remove(exchange: Exchange, { name }: Kind): Promise<Answer> {
  const { lsn } = await write(exchange, { op: `Delete${name}`, id: pathId(exchange) });
  return { body: { status: 'deleted' }, lsn };
}

function getOne(exchange: Exchange, kind: Kind): Promise<Answer> {
  const id = pathId(exchange);
  return read(exchange, (graph) => {
    const found = kind.find(graph, id);
    if (!found) throw notFound(kind.name, id);
    return found;
  });
}

function getPage(exchange: Exchange, kind: Kind): Promise<Answer> {
  const afterId = queryNatural(exchange, 'cursor') ?? 0;
  const label = queryText(exchange, 'label');
  const limit = pageLimit(exchange);
  return read(exchange, (graph) => {
    const ids = kind.ids(graph, label, afterId);
    const items = take(ids, limit).map((id) => kind.stored(graph, id));
    const hasMore = items.length === limit && ids.next();
    return {
      [kind.plural]: items,
      next_cursor: items.at(-1)?.id ?? afterId,
      has_more: hasMore,
      limit,
    };
  });
}

function listNodes(exchange: Exchange): Promise<Answer> {
  const offset = queryNatural(exchange, 'offset') ?? 0;
  const limit = pageLimit(exchange);
  return read(exchange, async (graph) => {
    const total = graph.nodeCount();
    const ids = graph.nodeIds();
    const pacer = new Pacer();
    for (let left = Math.min(offset, total); left > 0; left -= LIMITS.pageItems) {
      ids.skip(Math.min(left, LIMITS.pageItems));
      if (pacer.dueNow()) await pacer.pause();
    }
    return { nodes: take(ids, limit).map((id) => graph.storedNode(id)), total, limit, offset };
  });
}

function getNeighborhood(exchange: Exchange): Promise<Answer> {
  const id = pathId(exchange);
  return read(exchange, (graph) => neighborhood(graph, id));
}

async function neighborhood(graph: GraphReader, id: number): Promise<Json> {
  const center = graph.node(id);
  if (!center) throw notFound('Node', id);
  const neighbors = new Map<number, JsonObject>();
  const edges: Edge[] = [];
  const pacer = new Pacer();
  let truncated: true | undefined;
  for (const direction of ['out', 'in'] as const) {
    const cursor = graph.edgesOf(id, direction);
    while (!truncated && cursor.next()) {
      const { neighbour } = cursor;
      if (neighbour === id && direction === 'in') continue;
      if (edges.length === LIMITS.neighborhoodEdges) {
        truncated = true;
        break;
      }
      edges.push(graph.storedEdge(cursor.id));
      if (neighbour !== id) neighbors.set(neighbour, drawn(graph.storedNode(neighbour)));
      if (pacer.due(8)) await pacer.pause();
    }
  }
  return { center: drawn(center), neighbors: [...neighbors.values()], edges, truncated };
}

function take(cursor: IdCursor, limit: number): number[] {
  const ids: number[] = [];
  while (ids.length < limit && cursor.next()) ids.push(cursor.id);
  return ids;
}
