/** What classic-level does not promise, and how the store does without it. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { dropIndex } from '../../src/graph/indexes.js';
import { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { liveTables, verifyTable } from '../../src/storage/blocks/level-tables.js';
import { Changes } from '../../src/storage/cells/changes.js';
import { Store } from '../../src/storage/cells/store.js';
import { rethrow, TestGraph } from '../support/graph.js';
import { scratchDirectory } from '../support/scratch.js';
import { props } from '../support/values.js';

const open = (path: string) => Store.open(path, { onFailure: rethrow, tickMs: 600_000 });

test.each([0.01, 0.5])(
  'a flush that LevelDB skips in silence is noticed (damage at %f of its log)',
  async (where) => {
    const path = scratchDirectory();
    const graph = new TestGraph(await open(path));
    for (let i = 0; i < 6; i++) {
      await graph.write((transaction) =>
        transaction.createNode([], props({ text: 'x'.repeat(50_000) })),
      );
      await graph.store.flush();
    }
    await graph.store.close();
    const log = join(
      path,
      readdirSync(path).find((name) => name.endsWith('.log'))!,
    );
    const bytes = readFileSync(log);
    bytes[Math.floor(bytes.length * where)] ^= 1;
    writeFileSync(log, bytes);

    const readAll = async () => {
      const store = await open(path);
      onTestFinished(() => store.close());
      for (let id = 1; id <= 6; id++) new GraphReader(store).node(id);
    };
    await expect(readAll()).rejects.toThrow('The store is damaged');
  },
);

test('any flipped bit in a table is found before LevelDB reads it, and a leftover table is no damage', async () => {
  const path = scratchDirectory();
  const graph = new TestGraph(await open(path));
  await graph.write((transaction) => {
    for (let i = 0; i < 1500; i++) transaction.createNode([], props({ i }));
  });
  await graph.store.compact();
  await graph.store.close();
  const [table] = await liveTables(path);
  const sound = readFileSync(table.path);
  writeFileSync(join(path, '000999.ldb'), sound.subarray(0, 100));
  await (await open(path)).close();

  // The last 48 bytes are the footer, most of which is padding that nothing reads.
  const places = Array.from({ length: 150 }, (_, i) => Math.floor((i * (sound.length - 48)) / 150));
  for (const at of [...places, sound.length - 48, sound.length - 1]) {
    const bytes = Buffer.from(sound);
    bytes[at] ^= 1 << (at % 8);
    writeFileSync(table.path, bytes);
    await expect(open(path), `byte ${at}`).rejects.toThrow("The store is damaged: LevelDB's table");
  }
});

test('the live tables are read from a manifest of several blocks', async () => {
  const path = scratchDirectory();
  const level = new ClassicLevel(path);
  // An entry of the manifest holds the first and the last key of a table.
  for (const letter of 'abcabc') {
    await level.put(letter.repeat(20_000), letter);
    await level.compactRange('a', 'z');
  }
  await level.close();
  const tables = await liveTables(path);
  const files = readdirSync(path).filter((name) => name.endsWith('.ldb'));
  expect(tables.map((table) => table.path).sort()).toEqual(files.map((name) => join(path, name)));
  for (const table of tables) await verifyTable(table);
});

test('a flush is never an empty batch, which would sync nothing', async () => {
  const path = scratchDirectory();
  const store = await open(path);
  await store.commit({ lsn: 1, term: 3, timestampMs: 5 }, new Changes());
  await store.close();
  const reopened = await open(path);
  expect(reopened.flushed).toEqual({ lsn: 1, term: 3, timestampMs: 5 });
  await reopened.close();
});

test('flushes that nobody awaits reach the disk in order', async () => {
  const path = scratchDirectory();
  const graph = new TestGraph(await open(path));
  await graph.write((transaction) => transaction.createNode([], props({})));
  for (let i = 1; i <= 40; i++) {
    await graph.write((transaction) =>
      transaction.updateNode(1, props({ i, text: 'x'.repeat(i % 2 ? 500_000 : 1) })),
    );
    void graph.store.flush();
    await new Promise(setImmediate);
  }
  await graph.store.close();
  const reopened = await open(path);
  expect(new GraphReader(reopened).node(1)!.props.get('i')).toBe(40);
  await reopened.close();
});

test('nothing uses clear(), which is not atomic, or the async get(), which does not copy its key', async () => {
  const spies = (['clear', 'get', 'getSync'] as const).map((name) =>
    vi.spyOn(ClassicLevel.prototype, name),
  );
  onTestFinished(() => void vi.restoreAllMocks());
  const graph = await TestGraph.open();
  await graph.write((transaction) => transaction.createNode([], props({ k: 1 })));
  await graph.createIndex(null, ['k']);
  await graph.store.flush();
  await graph.write((transaction) =>
    dropIndex(transaction, transaction.schema.indexes[0], new Pacer()),
  );
  await graph.store.flush();
  await graph.read((reader) => reader.node(1));
  expect(spies.map((spy) => spy.mock.calls.length > 0)).toEqual([false, false, true]);
});
