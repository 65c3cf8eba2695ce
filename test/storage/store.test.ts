import { expect, onTestFinished, test, vi } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { Transaction } from '../../src/graph/transaction.js';
import { replay } from '../../src/storage/applier.js';
import { rangeOf } from '../../src/storage/blocks/level-keys.js';
import { Shard } from '../../src/storage/blocks/shard.js';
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
import { expectSame, Model } from './model.js';
import { addInBulk, change } from './model-changes.js';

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

/** Stops a store as a crash would, after a few more of its writes to LevelDB. */
async function crash(store: Store, writesLeft: number) {
  const { write } = Shard.prototype;
  const spy = vi.spyOn(Shard.prototype, 'write').mockImplementation(function (changes) {
    return writesLeft-- > 0 ? write.call(this, changes) : Promise.reject(new Error('Crashed.'));
  });
  await store.close().catch((error) => expect(error.message).toBe('Crashed.'));
  spy.mockRestore();
}

test(`a graph of several groups and partitions agrees with a model through folds and crashes (seed ${seed})`, async () => {
  const random = new Random(seed);
  const path = scratchDirectory();
  const options = { shards: 2, cacheBytes: 500_000, tickMs: 600_000, onFailure: rethrow };
  let store = await Store.open(path, options);
  onTestFinished(() => store.close());
  const log: Entry[] = [];
  let model = new Model();
  let old: { view: View; model: Model } | undefined;

  for (let step = 0; step < 60; step++) {
    const transaction = new Transaction(store);
    model = model.copy();
    if (step < 40 && step % 4 === 0) await addInBulk(random, transaction, model, 'node', 450);
    if (step < 40 && step % 4 === 1) await addInBulk(random, transaction, model, 'edge', 2600);
    for (let i = random.pick([1, 20, 400]); i > 0; i--)
      await change(random, transaction, model, 0.3);
    const { operations, changes } = await transaction.finish(new Pacer());
    const position = { lsn: log.length + 1, term: 1, timestampMs: step };
    log.push(Entry.create({ ...position, operations }));
    await store.commit(position, changes);

    if (step % 20 === 3) old = { view: store.openView(), model };
    if (step % 20 === 15) {
      expectSame(new GraphReader(old!.view), old!.model);
      old = void old!.view.release();
    }
    if (step % 20 === 19) expectSame(new GraphReader(store), model);
    if (old || random.chance(0.5)) {
      if (random.chance(0.6)) await store.flush();
      continue;
    }
    await crash(store, random.int(0, 3));
    store = await Store.open(path, options);
    for (const entry of log.slice(store.applied.lsn)) {
      const { lsn, term, timestampMs } = entry;
      await store.commit({ lsn, term, timestampMs }, await replay([entry], store, new Pacer()));
    }
  }

  const replica = await TestGraph.open();
  await replica.store.commit(store.applied, await replay(log, replica.store, new Pacer()));
  const state = await store.snapshot();
  expect(await digestOf(await replica.store.snapshot())).toBe(await digestOf(state));

  await store.flush();
  const inLevel = await Promise.all(
    state.root.source.shards.all.map((shard) => blockCountOf(shard)),
  );
  expect(inLevel[0] + inLevel[1], 'no garbage is left').toBe([...state.root.storedBlocks()].length);
});

async function blockCountOf(shard: Shard) {
  let count = 0;
  for await (const entries of shard.scan(rangeOf('block'))) count += entries.length;
  return count;
}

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
