/** Nodes and edges. */
import { atItem, GraphDbError } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { Pacer } from '../../../base/pacer.js';
import { notFound } from '../../../graph/transaction.js';
import { fromTagged, taggedRecord } from '../../../interchange/tagged.js';
import { weigh } from '../../../storage/cells/cell.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import type { IdCursor } from '../../../storage/graph/id-set.js';
import type { Fields } from '../../../values/fields.js';
import type { Json, JsonObject } from '../../../values/json/writer.js';
import type { Edge, Node, Value } from '../../../values/value.js';
import { read, write } from '../access.js';
import { drawn } from '../messages/drawing.js';
import {
  bodyFields,
  pageLimit,
  pathId,
  queryNatural,
  querySwitch,
  queryText,
} from '../messages/request.js';
import type { Answer, Exchange, Route } from '../service.js';
import {
  DRAWN_NODE,
  EDGE,
  list,
  NATURAL,
  NODE,
  object,
  PAGE_LIMIT,
  PROPS,
  SWITCH,
  TAGGED,
  TEXT,
  TEXTS,
  word,
} from '../shapes.js';
import type { Shape } from '../shapes.js';

/** What differs between the routes of nodes and those of edges. */
interface Kind {
  readonly name: 'Node' | 'Edge';
  readonly plural: 'nodes' | 'edges';
  readonly shape: Shape;
  readonly newShape: Shape;
  readonly find: (graph: GraphReader, id: number) => Node | Edge | undefined;
  readonly stored: (graph: GraphReader, id: number) => Node | Edge;
  readonly ids: (graph: GraphReader, label: string | undefined, afterId: number) => IdCursor;
}

const NODES: Kind = {
  name: 'Node',
  plural: 'nodes',
  shape: NODE,
  newShape: object({ 'labels?': TEXTS, 'props?': PROPS }, 'NewNode'),
  find: (graph, id) => graph.node(id),
  stored: (graph, id) => graph.storedNode(id),
  ids: (graph, label, afterId) => graph.nodeIds(label, afterId),
};

const EDGES: Kind = {
  name: 'Edge',
  plural: 'edges',
  shape: EDGE,
  newShape: object({ from: NATURAL, to: NATURAL, label: TEXT, 'props?': PROPS }, 'NewEdge'),
  find: (graph, id) => graph.edge(id),
  stored: (graph, id) => graph.storedEdge(id),
  ids: (graph, type, afterId) => graph.edgeIds(type, afterId),
};

export const GRAPH_ROUTES: readonly Route[] = [
  ...writingRoutesOf(NODES),
  ...readingRoutesOf(NODES),
  ...writingRoutesOf(EDGES),
  ...readingRoutesOf(EDGES),
  {
    method: 'GET',
    url: '/api/nodes',
    access: 'reader',
    summary: 'List nodes from an offset',
    reads: true,
    query: { limit: PAGE_LIMIT, offset: NATURAL },
    reply: object({ nodes: list(NODE), total: NATURAL, limit: NATURAL, offset: NATURAL }),
    handle: listNodes,
  },
  {
    method: 'GET',
    url: '/api/nodes/:id/neighborhood',
    access: 'reader',
    summary: 'A node with its edges and neighbours',
    reads: true,
    reply: object({
      center: DRAWN_NODE,
      neighbors: list(DRAWN_NODE),
      edges: list(EDGE),
      'truncated?': SWITCH,
    }),
    handle: getNeighborhood,
  },
];

function writingRoutesOf(kind: Kind): Route[] {
  const { name, plural, newShape } = kind;
  const access = 'writer';
  return [
    {
      method: 'POST',
      url: `/api/${plural}`,
      access,
      summary: `Add one ${name.toLowerCase()}`,
      body: newShape,
      status: 201,
      reply: object({ id: NATURAL }),
      handle: (exchange) => create(exchange, kind),
    },
    {
      method: 'POST',
      url: `/api/${plural}/batch`,
      access,
      summary: `Add ${plural}, all or none`,
      query: TAGGED,
      body: object({ [plural]: list(newShape) }),
      status: 201,
      reply: object({ ids: list(NATURAL) }),
      handle: (exchange) => createBatch(exchange, kind),
    },
    {
      method: 'PUT',
      url: `/api/${plural}/:id`,
      access,
      summary: `Merge properties into one ${name.toLowerCase()}. Null removes one.`,
      query: TAGGED,
      body: object({ props: PROPS }),
      reply: object({ status: word('updated') }),
      handle: (exchange) => update(exchange, kind),
    },
    {
      method: 'DELETE',
      url: `/api/${plural}/:id`,
      access,
      summary: `Delete one ${name.toLowerCase()}`,
      reply: object({ status: word('deleted') }),
      handle: (exchange) => remove(exchange, kind),
    },
  ];
}

function readingRoutesOf(kind: Kind): Route[] {
  const { name, plural, shape } = kind;
  const reading = { method: 'GET', access: 'reader', reads: true } as const;
  return [
    {
      ...reading,
      url: `/api/${plural}/cursor`,
      summary: `List the ${plural} whose IDs are above a cursor`,
      query: { cursor: NATURAL, limit: PAGE_LIMIT, label: TEXT },
      reply: object({
        [plural]: list(shape),
        next_cursor: NATURAL,
        has_more: SWITCH,
        limit: NATURAL,
      }),
      handle: (exchange) => getPage(exchange, kind),
    },
    {
      ...reading,
      url: `/api/${plural}/:id`,
      summary: `Get one ${name.toLowerCase()}`,
      query: TAGGED,
      reply: shape,
      handle: (exchange) => getOne(exchange, kind),
    },
  ];
}

async function create(exchange: Exchange, { name }: Kind): Promise<Answer> {
  const { result, lsn } = await write(exchange, { op: `Add${name}` }, bodyFields(exchange).map);
  return { body: { id: result }, lsn };
}

async function createBatch(exchange: Exchange, { name, plural }: Kind): Promise<Answer> {
  const body = bodyFields(exchange);
  const items = querySwitch(exchange, 'tagged') && { [plural]: await untaggedItems(body, plural) };
  const { result, lsn } = await write(exchange, { op: `Add${name}Batch`, ...items }, body.map);
  return { body: { ids: result }, lsn };
}

async function untaggedItems(body: Fields, plural: string): Promise<Value[]> {
  const items: Value[] = [];
  const pacer = new Pacer();
  for (const { map } of body.objects(plural)) {
    try {
      items.push(fromTagged(map));
    } catch (error) {
      throw atItem(error, plural, items.length);
    }
    if (pacer.dueNow()) await pacer.pause();
  }
  return items;
}

async function update(exchange: Exchange, { name }: Kind): Promise<Answer> {
  const body = bodyFields(exchange);
  const props = querySwitch(exchange, 'tagged') && { props: fromTagged(body.object('props')) };
  const { lsn } = await write(
    exchange,
    { op: `Update${name}`, id: pathId(exchange), ...props },
    body.map,
  );
  return { body: { status: 'updated' }, lsn };
}

async function remove(exchange: Exchange, { name }: Kind): Promise<Answer> {
  const { lsn } = await write(exchange, { op: `Delete${name}`, id: pathId(exchange) });
  return { body: { status: 'deleted' }, lsn };
}

function getOne(exchange: Exchange, kind: Kind): Promise<Answer> {
  const id = pathId(exchange);
  const isTagged = querySwitch(exchange, 'tagged');
  return read(exchange, (graph) => {
    const found = kind.find(graph, id);
    if (!found) throw notFound(kind.name, id);
    return isTagged ? taggedRecord(found) : found;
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
