import { expect } from 'vitest';
import type { GraphReader, IndexCursor } from '../../src/storage/graph/graph-reader.js';
import type { IdCursor } from '../../src/storage/graph/id-set.js';
import { keyRange } from '../../src/storage/indexes/index-range.js';
import { float, unbox } from '../../src/values/value.js';
import type { Value } from '../../src/values/value.js';

export const LABELS = ['A', 'B', 'ünï'];
export const TYPES = ['R', 'S'];
export const KEYS = ['p', 'q', '__proto__'];
export const VALUES: Value[] = [1, float(1), 2, 2.5, 'a', 'b', true, 2n ** 60n, 'x'.repeat(600)];

export interface ModelNode {
  id: number;
  labels: string[];
  props: Map<string, Value>;
}

export interface ModelEdge {
  id: number;
  from: number;
  to: number;
  type: string;
  props: Map<string, Value>;
}

/** A graph in plain maps. Records are replaced and never changed, so a shallow copy is a snapshot. */
export class Model {
  nodes = new Map<number, ModelNode>();
  edges = new Map<number, ModelEdge>();
  lastNodeId = 0;
  lastEdgeId = 0;

  copy() {
    return Object.assign(new Model(), this, {
      nodes: new Map(this.nodes),
      edges: new Map(this.edges),
    });
  }
}

function drain(cursor: IdCursor | IndexCursor) {
  const ids: number[] = [];
  while (cursor.next()) ids.push(cursor.id);
  return ids;
}

const comparable = (value) => (typeof value === 'object' ? unbox(value) : value);
const show = (record?: { props: ReadonlyMap<string, Value> }) =>
  record &&
  JSON.stringify({ ...record, props: [...record.props] }, (_, v) =>
    typeof v === 'bigint' ? `${v}n` : v,
  );

/** Asks the store everything that it can be asked, and compares each answer with the model's. */
export function expectSame(graph: GraphReader, model: Model) {
  const nodes = [...model.nodes.values()];
  const edges = [...model.edges.values()];
  const idsOf = (records: { id: number }[]) => records.map(({ id }) => id).join();
  const upTo = (last: number) => Array.from({ length: last + 2 }, (_, id) => id);

  const shown = (last, find) =>
    upTo(last)
      .map((id) => show(find(id)))
      .join('\n');
  expect(shown(model.lastNodeId, (id) => graph.node(id))).toBe(
    shown(model.lastNodeId, (id) => model.nodes.get(id)),
  );
  expect(shown(model.lastEdgeId, (id) => graph.edge(id))).toBe(
    shown(model.lastEdgeId, (id) => model.edges.get(id)),
  );

  const middle = Math.floor(model.lastNodeId / 2);
  for (const label of [undefined, ...LABELS]) {
    const having = nodes.filter(({ labels }) => !label || labels.includes(label));
    expect(drain(graph.nodeIds(label)).join()).toBe(idsOf(having));
    expect(drain(graph.nodeIds(label, middle)).join()).toBe(
      idsOf(having.filter(({ id }) => id > middle)),
    );
    expect(graph.nodeCount(label)).toBe(having.length);
    const skipping = graph.nodeIds(label);
    expect(skipping.skip(middle)).toBe(Math.min(middle, having.length));
    expect(drain(skipping).join()).toBe(idsOf(having.slice(middle)));
  }

  for (const type of [undefined, ...TYPES]) {
    const having = edges.filter((edge) => !type || edge.type === type);
    expect(drain(graph.edgeIds(type)).join()).toBe(idsOf(having));
    expect(graph.edgeCount(type)).toBe(having.length);
    for (const label of type ? LABELS : []) {
      const at = (end: string) =>
        having.filter((edge) => model.nodes.get(edge[end])!.labels.includes(label)).length;
      expect([
        graph.edgeCountAt(label, type!, 'out'),
        graph.edgeCountAt(label, type!, 'in'),
      ]).toEqual([at('from'), at('to')]);
    }
    const line = ({ id, from, to, type }) => `${id} ${from} ${to} ${type}`;
    for (const direction of ['out', 'in'] as const) {
      const found = upTo(model.lastNodeId).flatMap((node) => {
        const cursor = graph.edgesOf(node, direction, type);
        const lines = [];
        while (cursor.next()) lines.push(line(cursor.ref()));
        return lines;
      });
      expect(found.sort().join()).toBe(having.map(line).sort().join());
    }
  }
  for (const { from, to, type } of edges.slice(-20)) {
    const parallel = edges.filter(
      (edge) => edge.from === from && edge.to === to && edge.type === type,
    );
    expect(drain(graph.edgesOf(from, 'out', type, to)).join()).toBe(idsOf(parallel));
    expect(graph.degree(to, 'in')).toBe(edges.filter((edge) => edge.to === to).length);
  }

  for (const index of graph.schema.ready) {
    const keysOf = (descending: boolean) => {
      const found = [];
      for (const cursor = graph.scanIndex(index, keyRange([], []), descending); cursor.next();)
        found.push(cursor.key);
      return found;
    };
    expect(keysOf(true).reverse().join()).toBe(keysOf(false).join());
    expect([graph.indexSize(index), graph.distinctKeys(index)]).toEqual([
      keysOf(false).length,
      new Set(keysOf(false)).size,
    ]);
    for (const value of VALUES) {
      const wanted = index.properties.map((_, i) => (i === 0 ? value : 1));
      const having = nodes.filter(
        ({ labels, props }) =>
          (index.label === null || labels.includes(index.label)) &&
          index.properties.every((key, i) => comparable(props.get(key)) === comparable(wanted[i])),
      );
      expect(drain(graph.seek(index, wanted)).join(), index.name).toBe(idsOf(having));
    }
  }
}
