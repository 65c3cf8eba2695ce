import { expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { buildIndex, dropIndex, ensureIndex } from '../../src/graph/indexes.js';
import { Transaction } from '../../src/graph/transaction.js';
import { replay } from '../../src/storage/applier.js';
import { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { digestOf } from '../../src/storage/state-digests.js';
import { Store } from '../../src/storage/cells/store.js';
import type { View } from '../../src/storage/cells/cell.js';
import { EMPTY_MAP } from '../../src/values/value.js';
import { Entry } from '../../src/wal/entry.js';
import { rethrow, SHARDS, TestGraph } from '../support/graph.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { props } from '../support/values.js';
import { expectSame, KEYS, LABELS, Model, TYPES, VALUES } from './model.js';

/** Makes one random change to both. A few nodes get most edges, so that their pages split. */
async function change(random: Random, transaction: Transaction, model: Model, growth: number) {
  const someProps = (...extra) =>
    new Map(
      KEYS.filter(() => random.chance(0.6)).map((key) => [key, random.pick([...VALUES, ...extra])]),
    );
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

const seed = testSeed();

test.each([0, 20_000, 128_000_000])(
  `with a cache of %i bytes, the store and its old views agree with a model (seed ${seed})`,
  async (cacheBytes) => {
    const random = new Random(seed + cacheBytes);
    const path = scratchDirectory();
    const options = {
      shards: SHARDS,
      cacheBytes,
      flushBytes: 300_000,
      tickMs: 10,
      onFailure: rethrow,
    };
    let store = await Store.open(path, options);
    const replica = await Store.open(scratchDirectory(), { onFailure: rethrow });
    // A replica applies entries in runs, and where these end must make no difference.
    const unreplayed: Entry[] = [];
    const catchUp = async () =>
      replica.commit(store.applied, await replay(unreplayed.splice(0), replica, new Pacer()));
    let model = new Model();
    let views: { view: View; model: Model }[] = [];
    const checkViews = () =>
      views.forEach((old) => expectSame(new GraphReader(old.view), old.model));

    for (let step = 0; step < 150; step++) {
      const transaction = new Transaction(store);
      const draft = model.copy();
      const growth = step < 100 ? 0.8 : 0.02;
      for (let i = random.pick([1, 5, 50]); i > 0; i--)
        await change(random, transaction, draft, growth);
      if (random.chance(0.02)) expectSame(transaction, draft);
      if (random.chance(0.1)) continue;

      const { operations, changes } = await transaction.finish(new Pacer());
      const position = { lsn: store.applied.lsn + 1, term: 1, timestampMs: step };
      await store.commit(position, changes);
      unreplayed.push(Entry.create({ ...position, operations }));
      if (random.chance(0.3)) await catchUp();
      model = draft;

      if (random.chance(0.2)) views.push({ view: store.openView(), model });
      if (views.length > 2) views.splice(random.int(0, 2), 1)[0].view.release();
      if (random.chance(0.3)) void store.flush();
      if (random.chance(0.5)) await new Promise(setImmediate);
      if (random.chance(0.06)) checkViews();
      if (random.chance(0.06)) expectSame(new GraphReader(store), model);
      if (random.chance(0.03)) {
        await store.flush();
        checkViews();
        views = [];
        await store.close();
        store = await Store.open(path, options);
        expect(store.applied).toEqual(position);
      }
      expect(store.cache.usedBytes).toBeLessThanOrEqual(cacheBytes);
    }
    checkViews();
    expectSame(new GraphReader(store), model);
    await catchUp();
    expect(await digestOf(await replica.snapshot())).toBe(await digestOf(await store.snapshot()));
    await Promise.all([store.close(), replica.close()]);
  },
);

test('a cell that a newer view has cached is not shown to an older one', async () => {
  const graph = await TestGraph.open();
  await graph.write((transaction) => transaction.createNode([], props({ v: 1 })));
  await graph.store.flush();
  const old = new GraphReader(graph.store.openView());
  await graph.write((transaction) => transaction.updateNode(1, props({ v: 2 })));

  const flushing = graph.store.flush();
  await Promise.resolve();
  expect(old.node(1)!.props.get('v')).toBe(1);
  await flushing;
  const latest = new GraphReader(graph.store);
  expect([latest, old, latest].map((reader) => reader.node(1)!.props.get('v'))).toEqual([2, 1, 2]);
});

test('a large entry becomes visible all at once', async () => {
  const graph = await TestGraph.open();
  const count = 40_000;
  await graph.write((transaction) => {
    for (let i = 0; i < count; i++) transaction.createNode([], props({ v: 0 }));
  });
  let isDone = false;
  const writing = graph.write((transaction) => {
    for (let id = 1; id <= count; id++) transaction.updateNode(id, props({ v: 1 }));
  });
  void writing.then(() => (isDone = true));
  const seen = new Set<string>();
  for (let isLast = false; !isLast; await new Promise(setImmediate)) {
    isLast = isDone;
    void graph.store.flush();
    seen.add(
      await graph.read((reader) => [1, count].map((id) => reader.node(id)!.props.get('v')).join()),
    );
  }
  expect([...seen]).toEqual(['0,0', '1,1']);
});

test('an edge on a node with many edges changes only a few cells', async () => {
  const graph = await TestGraph.open();
  await graph.write((transaction) => {
    for (let i = 0; i < 200; i++) transaction.createNode([], EMPTY_MAP);
    for (let i = 0; i < 30_000; i++) transaction.createEdge(1, 1 + ((i * 7) % 200), 'R', EMPTY_MAP);
  });
  for (const edit of [(t) => t.createEdge(1, 100, 'R', EMPTY_MAP), (t) => t.deleteEdge(15_000)]) {
    const transaction = new Transaction(graph.store);
    edit(transaction);
    expect((await transaction.finish(new Pacer())).changes.size).toBeLessThan(16);
  }
});
