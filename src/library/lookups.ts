/** The scans and look-ups behind the library's reads. A transaction may delete what they have yet to give. */
import type { Series } from '../base/task.js';
import { IncidentEdgeCursor } from '../graph/incident-edges.js';
import type { ExpandSpec } from '../graph/incident-edges.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { equals } from '../values/compare.js';
import { toPlainEdge, toPlainNode } from '../values/plain.js';
import type { PlainEdge, PlainNode, Props } from '../values/plain-types.js';
import type { ValueMap } from '../values/value.js';
import { existingNode } from './reading.js';
import type { HopOptions } from './types.js';

export function expandSpecOf({ direction = 'out', label = [] }: HopOptions): ExpandSpec {
  return { direction, types: [...new Set([label].flat())] };
}

/** What a transaction adds during a scan is left out, or the scan might never end. */
export function* scanNodes<P = Props>(
  graph: GraphReader,
  label: string | undefined,
  afterId = 0,
): Series<PlainNode<P>> {
  const lastId = graph.unwatched.lastUsed('node');
  for (const ids = graph.nodeIds(label, afterId); ids.next() && ids.id <= lastId;) {
    const node = graph.node(ids.id);
    yield node && toPlainNode(node);
  }
}

export function* scanEdges<P = Props>(
  graph: GraphReader,
  label: string | undefined,
  afterId = 0,
): Series<PlainEdge<P>> {
  const lastId = graph.unwatched.lastUsed('edge');
  for (const ids = graph.edgeIds(label, afterId); ids.next() && ids.id <= lastId;) {
    const edge = graph.edge(ids.id);
    yield edge && toPlainEdge(edge);
  }
}

export function* edgesAt(graph: GraphReader, id: number, spec: ExpandSpec): Series<PlainEdge> {
  const edges = new IncidentEdgeCursor(graph, existingNode(graph, id).id, spec);
  for (let edge = edges.next(); edge; edge = edges.next())
    yield toPlainEdge(graph.storedEdge(edge.id));
}

export function* neighboursOf<P = Props>(
  graph: GraphReader,
  id: number,
  spec: ExpandSpec,
): Series<PlainNode<P>> {
  const seen = new Set<number>();
  const edges = new IncidentEdgeCursor(graph, existingNode(graph, id).id, spec);
  for (let edge = edges.next(); edge; edge = edges.next()) {
    const isNew = seen.size < seen.add(edge.neighbour).size;
    yield isNew ? toPlainNode(graph.storedNode(edge.neighbour)) : undefined;
  }
}

/** Seeks in the index that covers most of the properties, and scans if there is none. */
export function* nodesWith<P = Props>(
  graph: GraphReader,
  props: ValueMap,
  label: string | undefined,
): Series<PlainNode<P>> {
  const [index] = graph.schema.ready
    .filter(
      (each) => (each.label ?? label) === label && each.properties.every((name) => props.has(name)),
    )
    .sort(
      (a, b) => Number(b.unique) - Number(a.unique) || b.properties.length - a.properties.length,
    );
  const ids = index
    ? graph.seek(
        index,
        index.properties.map((name) => props.get(name)!),
      )
    : graph.nodeIds(label);
  const wanted = [...props];
  while (ids.next()) {
    const node = graph.storedNode(ids.id);
    const matches =
      (label === undefined || node.labels.includes(label)) &&
      wanted.every(([name, value]) => equals(node.props.get(name) ?? null, value));
    yield matches ? toPlainNode(node) : undefined;
  }
}

/** Gives no more than `count` of the items, after passing over `offset`. */
export function* part<T>(series: Series<T>, offset: number, count: number): Series<T> {
  if (count === 0) return;
  let seen = 0;
  for (const item of series) {
    yield item !== undefined && seen++ >= offset ? item : undefined;
    if (seen >= offset + count) return;
  }
}
