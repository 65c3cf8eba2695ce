import { Pacer } from '../../src/base/pacer.js';
import { runTask } from '../../src/base/task.js';
import { buildIndex, dropIndex, ensureIndex } from '../../src/graph/indexes.js';
import type { Transaction } from '../../src/graph/transaction.js';
import { ChunkBuilder } from '../../src/storage/columns/chunk-builder.js';
import { Bytes } from '../../src/values/bytes.js';
import type { Value } from '../../src/values/value.js';
import type { Random } from '../support/random.js';
import { KEYS, LABELS, TYPES, VALUES } from './model.js';
import type { Model } from './model.js';

/** It does not fit into a row. */
const LARGE_VALUE = ['y'.repeat(1500), 7];

const randomProps = (random: Random, values: Value[]) =>
  new Map(KEYS.filter(() => random.chance(0.6)).map((key) => [key, random.pick(values)]));

/** Makes one random change to both. A few nodes get most edges, so that they become hubs. */
export async function change(
  random: Random,
  transaction: Transaction,
  model: Model,
  growth: number,
) {
  const someProps = (...extra) => randomProps(random, [...VALUES, LARGE_VALUE, ...extra]);
  const merged = (old, changes) =>
    new Map([...new Map([...old, ...changes])].filter(([, v]) => v !== null));
  const someNode = () => model.nodes.get(random.int(1, random.chance(0.5) ? 3 : model.lastNodeId));
  const [node, other] = [someNode(), someNode()];
  const edge = model.edges.get(random.int(1, model.lastEdgeId));
  const label = random.pick(LABELS);
  const choice = random.next();

  if (random.chance(growth)) {
    if (choice < 0.35 || !node || !other) {
      const added = {
        id: ++model.lastNodeId,
        labels: LABELS.filter(() => random.chance(0.5)),
        props: someProps(),
      };
      transaction.createNode(added.labels, added.props);
      model.nodes.set(added.id, added);
    } else {
      const added = {
        id: ++model.lastEdgeId,
        from: node.id,
        to: other.id,
        type: random.pick(TYPES),
        props: someProps(),
      };
      transaction.createEdge(added.from, added.to, added.type, added.props);
      model.edges.set(added.id, added);
    }
  } else if (choice < 0.15 && node) {
    const changes = someProps(null, null);
    transaction.updateNode(node.id, changes);
    model.nodes.set(node.id, { ...node, props: merged(node.props, changes) });
  } else if (choice < 0.2 && node) {
    model.nodes.set(node.id, { ...node, props: someProps() });
    transaction.setNodeProps(node.id, model.nodes.get(node.id)!.props);
  } else if (choice < 0.3 && node) {
    const has = node.labels.includes(label);
    transaction[has ? 'removeLabel' : 'addLabel'](node.id, label);
    model.nodes.set(node.id, {
      ...node,
      labels: has ? node.labels.filter((l) => l !== label) : [...node.labels, label],
    });
  } else if (choice < 0.4 && edge) {
    const changes = someProps(null);
    transaction.updateEdge(edge.id, changes);
    model.edges.set(edge.id, { ...edge, props: merged(edge.props, changes) });
  } else if (choice < 0.7 && edge) {
    transaction.deleteEdge(edge.id);
    model.edges.delete(edge.id);
  } else if (choice < 0.98 && node && (node.id > 3 || growth < 0.1)) {
    Array.from(transaction.detach(node.id));
    transaction.deleteNode(node.id);
    model.nodes.delete(node.id);
    for (const { id, from, to } of model.edges.values())
      if (from === node.id || to === node.id) model.edges.delete(id);
  } else if (choice >= 0.98) {
    const properties = random.pick([['p'], ['__proto__'], ['p', 'q']]);
    const coverage = { label: random.pick([null, 'A']), properties, unique: false };
    const existing = transaction.schema.matching(coverage);
    if (existing) await dropIndex(transaction, existing, new Pacer());
    else await buildIndex(transaction, ensureIndex(transaction, coverage), new Pacer());
  }
}

/** Adds nodes or edges to both with one bulk operation. Its columns have one type or several. */
export async function addInBulk(
  random: Random,
  transaction: Transaction,
  model: Model,
  kind: 'node' | 'edge',
  count: number,
) {
  const values = random.pick([[1, 2, -(2 ** 40)], [2.5], ['a', 'b'], [true, false], VALUES]);
  const ids = [...model.nodes.keys()];
  const builder = new ChunkBuilder(kind);
  const firstId = (kind === 'node' ? model.lastNodeId : model.lastEdgeId) + 1;
  for (let row = 0; row < count; row++) {
    const props = randomProps(random, random.chance(0.002) ? [LARGE_VALUE] : values);
    const shapeOf = (labels: string[]) =>
      ({ labels, keys: [...props.keys()], state: 'whole' }) as const;
    if (kind === 'node') {
      const node = {
        id: ++model.lastNodeId,
        labels: LABELS.filter(() => random.chance(0.5)),
        props,
      };
      model.nodes.set(node.id, node);
      builder.add(row, shapeOf(node.labels), [...props.values()]);
    } else {
      const [from, to] = [random.chance(0.7) ? ids[0] : random.pick(ids), random.pick(ids)];
      const edge = { id: ++model.lastEdgeId, from, to, type: random.pick(TYPES), props };
      model.edges.set(edge.id, edge);
      builder.add(row, shapeOf([edge.type]), [...props.values()], from, to);
    }
  }
  const columns = new Bytes(builder.finish().toString('latin1'));
  const pacer = new Pacer();
  await runTask(transaction.performInSteps({ kind: 'AddRecords', firstId, columns }, pacer), pacer);
}
