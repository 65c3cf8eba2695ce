/** Nodes, edges and statements, with their values exact. */
import type { PlanDescription, WriteStats } from '../../base/reports.js';
import { cypherName } from '../../base/text.js';
import type { Fields } from '../../values/fields.js';
import { toJson } from '../../values/json/writer.js';
import { EMPTY_MAP, isList, isMap, isNumeric, unbox } from '../../values/value.js';
import type { Numeric, Value, ValueMap } from '../../values/value.js';
import { requestValues } from './request.js';

const CAPTION_KEYS = ['name', 'title', 'label', 'code', 'id'];
const CAPTION_LENGTH = 100;

export interface GraphNode {
  readonly kind: 'node';
  readonly id: number;
  readonly labels: readonly string[];
  readonly props: ValueMap;
}

export interface GraphEdge {
  readonly kind: 'edge';
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly type: string;
  readonly props: ValueMap;
}

export type Entity = GraphNode | GraphEdge;

export interface Subgraph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

export interface Neighbourhood extends Subgraph {
  readonly center: GraphNode;
  /** This is true if the centre has more edges than the server gives in one reply. */
  readonly isTruncated: boolean;
}

export interface Result {
  readonly columns: readonly string[];
  readonly rows: readonly ValueMap[];
  readonly graph: Subgraph;
  readonly elapsedMs: number;
  readonly stats: WriteStats | undefined;
  readonly plan: PlanDescription | undefined;
}

export async function runCypher(
  query: string,
  params = EMPTY_MAP,
  signal?: AbortSignal,
): Promise<Result> {
  const reply = await requestValues('cypher', { method: 'POST', body: { query, params }, signal });
  const graph = reply.object('graph');
  const plain = (name: string): unknown =>
    reply.has(name) ? JSON.parse(toJson(reply.object(name))) : undefined;
  return {
    columns: reply.strings('columns'),
    rows: reply.map.get('rows') as ValueMap[],
    graph: { nodes: listIn(graph, 'nodes', nodeIn), edges: listIn(graph, 'edges', edgeIn) },
    elapsedMs: Number(unbox(reply.map.get('execTimeMs') as Numeric)),
    stats: plain('stats') as WriteStats | undefined,
    plan: plain('plan') as PlanDescription | undefined,
  };
}

export async function neighbourhoodOf(id: number): Promise<Neighbourhood> {
  const reply = await requestValues(`nodes/${id}/neighborhood`);
  return {
    center: nodeIn(reply.object('center'))!,
    nodes: listIn(reply.map, 'neighbors', nodeIn),
    edges: listIn(reply.map, 'edges', edgeIn),
    isTruncated: reply.has('truncated'),
  };
}

export function nodesIn(reply: Fields): GraphNode[] {
  return listIn(reply.map, 'nodes', nodeIn);
}

/** In a row, JSON tells a node from a map only by its keys. */
export function entityIn(value: Value): Entity | undefined {
  if (!isMap(value)) return undefined;
  if (value.size === 3) return nodeIn(value);
  return value.size === 5 ? edgeIn(value) : undefined;
}

/** Picks a caption from the same properties as the server does for the nodes that it draws. */
export function captionOf({ id, labels, props }: GraphNode): string {
  const named = CAPTION_KEYS.map((key) => props.get(key)).find(
    (value) => (typeof value === 'string' && value !== '') || isNumeric(value),
  );
  if (named === undefined) return `${labels[0] ?? 'Node'} ${id}`;
  return typeof named === 'string' ? named.slice(0, CAPTION_LENGTH) : toJson(named);
}

/** A label, a type or a key, as a statement must have it. */
export function quotedName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : cypherName(name);
}

function listIn<Item>(
  map: ValueMap,
  name: string,
  read: (item: ValueMap) => Item | undefined,
): Item[] {
  return (map.get(name) as ValueMap[]).map((item) => read(item)!);
}

function nodeIn(map: ValueMap): GraphNode | undefined {
  const [id, labels, props] = [map.get('id'), map.get('labels'), map.get('props')];
  if (typeof id !== 'number' || !isList(labels) || !isMap(props)) return undefined;
  return labels.every((label) => typeof label === 'string')
    ? { kind: 'node', id, labels, props }
    : undefined;
}

function edgeIn(map: ValueMap): GraphEdge | undefined {
  const [id, from, to, type, props] = ['id', 'from', 'to', 'label', 'props'].map((key) =>
    map.get(key),
  );
  if (typeof id !== 'number' || typeof from !== 'number' || typeof to !== 'number')
    return undefined;
  return typeof type === 'string' && isMap(props)
    ? { kind: 'edge', id, from, to, type, props }
    : undefined;
}
