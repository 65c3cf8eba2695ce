/** Nodes and edges. */
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { notFound } from '../../graph/transaction.js';
import { weigh } from '../../storage/cell.js';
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
  return read(exchange, async (graph) => {
    const { items, hasMore } = await takePage(kind.ids(graph, label, afterId), limit, (id) =>
      kind.stored(graph, id),
    );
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
    const { items: nodes, hasMore } = await takePage(ids, limit, (id) => graph.storedNode(id));
    if (hasMore && nodes.length < limit) {
      // A client that moves the offset on by its limit would miss the rest.
      const message = `These nodes are too large for one page. Ask for ${nodes.length} or fewer.`;
      throw new GraphDbError('LimitExceeded', message);
    }
    return { nodes, total, limit, offset };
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
  let bytes = 0;
  let truncated: true | undefined;
  for (const direction of ['out', 'in'] as const) {
    const cursor = graph.edgesOf(id, direction);
    while (!truncated && cursor.next()) {
      const { neighbour } = cursor;
      if (neighbour === id && direction === 'in') continue;
      if (edges.length === LIMITS.neighborhoodEdges || bytes > LIMITS.pageBytes) {
        truncated = true;
        break;
      }
      const edge = graph.storedEdge(cursor.id);
      const node =
        neighbour === id || neighbors.has(neighbour) ? null : graph.storedNode(neighbour);
      edges.push(edge);
      if (node) neighbors.set(neighbour, drawn(node));
      const weight = weigh(edge) + weigh(node);
      bytes += weight;
      if (pacer.due(weight >> 8)) await pacer.pause();
    }
  }
  return { center: drawn(center), neighbors: [...neighbors.values()], edges, truncated };
}

/** Up to `limit` records, and fewer if they are large. */
async function takePage<Record extends Node | Edge>(
  ids: IdCursor,
  limit: number,
  recordOf: (id: number) => Record,
): Promise<{ items: Record[]; hasMore: boolean }> {
  const items: Record[] = [];
  const pacer = new Pacer();
  for (let bytes = 0; ids.next();) {
    if (items.length === limit || bytes > LIMITS.pageBytes) return { items, hasMore: true };
    items.push(recordOf(ids.id));
    const weight = weigh(items.at(-1)!);
    bytes += weight;
    if (pacer.due(weight >> 8)) await pacer.pause();
  }
  return { items, hasMore: false };
}
