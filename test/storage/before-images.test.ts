import { ClassicLevel } from 'classic-level';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { DiskSnapshot } from '../../src/storage/disk/disk-snapshot.js';
import { decodeCell } from '../../src/storage/cells/cell-codec.js';
import { Store } from '../../src/storage/cells/store.js';
import type { StoreOptions } from '../../src/storage/cells/store.js';
import { SnapshotLoan, ThreadStore } from '../../src/storage/cells/thread-store.js';
import { rethrow } from '../support/graph.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';

type Cells = Map<string, string>;

async function open(options: Partial<StoreOptions> = {}) {
  const store = await Store.open(scratchDirectory(), {
    cacheBytes: 0,
    onFailure: rethrow,
    ...options,
  });
  onTestFinished(() => store.close());
  return store;
}

async function write(store: Store, changes: Iterable<[string, string | null]>) {
  await store.commit({ lsn: store.applied.lsn + 1, term: 1, timestampMs: 0 }, new Map(changes));
  await store.flush();
}

/** Calls `between` after each batch. */
async function scan(snapshot: DiskSnapshot, between = () => Promise.resolve()) {
  const cells = [];
  for await (const batch of snapshot.storedCells()) {
    cells.push(...batch.map(([key, bytes]) => [key.toString('latin1'), decodeCell(key, bytes)]));
    await between();
  }
  return cells;
}

const sorted = (cells: Cells) => [...cells].sort(([a], [b]) => (a < b ? -1 : 1));
const seed = testSeed();

test.each([1, 3])(
  `snapshots of %i shards keep their state through writes, released in any order (seed ${seed})`,
  async (shards) => {
    const random = new Random(seed + shards);
    const store = await open({ shards });
    const keys = Array.from({ length: 2500 }, (_, i) => `k${i}`);
    const cells: Cells = new Map();
    const change = async (count = random.pick([1, 30, 600])) => {
      const changes = new Map<string, string | null>();
      while (changes.size < count)
        changes.set(random.pick(keys), random.chance(0.2) ? null : `v${store.applied.lsn}`);
      for (const [key, value] of changes) {
        if (value === null) cells.delete(key);
        else cells.set(key, value);
      }
      await write(store, changes);
    };
    await change(2000);

    const held: { snapshot: DiskSnapshot; cells: Cells }[] = [];
    for (let step = 0; step < 40; step++) {
      held.push({ snapshot: await store.snapshot(), cells: new Map(cells) });
      if (random.chance(0.8)) await change();
      if (held.length > 4) held.splice(random.int(0, 4), 1)[0].snapshot.release();
      const some = random.pick(held);
      expect(keys.filter((key) => some.snapshot.get(key) !== some.cells.get(key))).toEqual([]);
      if (step % 8 === 7) expect(await scan(some.snapshot, change)).toEqual(sorted(some.cells));
    }

    // What the last holder keeps is at most one image for each key.
    for (const { snapshot } of held.splice(1)) snapshot.release();
    expect(store.beforeImageBytes).toBeGreaterThan(0);
    expect(store.beforeImageBytes).toBeLessThan(keys.length * 300);
    held[0].snapshot.release();
    expect(store.beforeImageBytes).toBe(0);
  },
);

test('LevelDB has no snapshot or iterator open while it is written', async () => {
  const alive = new Set<object>();
  const openDuringWrites: number[] = [];
  const { attachResource, detachResource, batch } = ClassicLevel.prototype;
  const isBatch = (resource: object) => 'write' in resource;
  vi.spyOn(ClassicLevel.prototype, 'attachResource').mockImplementation(function (resource) {
    if (!isBatch(resource)) alive.add(resource);
    attachResource.call(this, resource);
  });
  vi.spyOn(ClassicLevel.prototype, 'detachResource').mockImplementation(function (resource) {
    alive.delete(resource);
    detachResource.call(this, resource);
  });
  vi.spyOn(ClassicLevel.prototype, 'batch').mockImplementation(function () {
    const chained = batch.call(this);
    const write = chained.write.bind(chained);
    chained.write = async (options: object) => {
      openDuringWrites.push(alive.size);
      await write(options);
      openDuringWrites.push(alive.size);
    };
    return chained;
  });
  onTestFinished(() => void vi.restoreAllMocks());

  const store = await open();
  const all = (value: string) =>
    Array.from({ length: 5000 }, (_, i): [string, string] => [`k${i}`, value]);
  await write(store, all('old'));
  const view = store.openView();
  let isScanned = false;
  const scanned = scan(await store.snapshot()).finally(() => (isScanned = true));
  while (!isScanned) await write(store, [['k4999', 'new']]);
  expect(await scanned).toEqual(sorted(new Map(all('old'))));
  expect(view.get('k4999')).toBe('old');
  expect(new Set(openDuringWrites)).toEqual(new Set([0]));
});

test('flushes keep nothing while no older view is open', async () => {
  const store = await open();
  await write(store, [['k', 'old']]);
  store.openView().release();
  await write(store, [['k', 'new']]);
  expect(store.beforeImageBytes).toBe(0);
});

test('past the limit the oldest readers are told so, and newer ones and writes go on', async () => {
  const store = await open({ beforeImageBytes: 250_000 });
  const big = (letter: string) => letter.repeat(100_000);
  await write(store, [
    ['k1', big('a')],
    ['k2', big('a')],
    ['k3', big('a')],
  ]);
  const [view, snapshot] = [store.openView(), await store.snapshot()];
  const loan = new SnapshotLoan(store.place, await store.snapshot());
  const borrowed = (key: string) =>
    new ThreadStore(0).read(loan.lent, undefined, (cells) => Promise.resolve(cells.get(key)));
  await write(store, [['k1', big('b')]]);
  expect(await borrowed('k1')).toBe(big('a'));
  const newer = store.openView();
  await write(store, [['k2', big('b')]]);
  await write(store, [['k3', big('b')]]);

  const tooOld = { code: 'Conflict', message: expect.stringContaining('too old') };
  expect(() => view.get('k2')).toThrow(expect.objectContaining(tooOld));
  await expect(scan(snapshot)).rejects.toMatchObject(tooOld);
  await expect(borrowed('k2')).rejects.toThrow();
  expect(loan.failure).toMatchObject(tooOld);
  expect(['k1', 'k2', 'k3'].map((key) => newer.get(key))).toEqual([big('b'), big('a'), big('a')]);
  for (const each of [view, snapshot, newer]) each.release();
  loan.close();
  expect(store.beforeImageBytes).toBe(0);
});
