import { cpSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { SILENT } from '../../src/base/logger.js';
import { NODE } from '../../src/engine/accounts.js';
import { Engine } from '../../src/engine/engine.js';
import { LocalLog } from '../../src/engine/write/local-log.js';
import { Metrics } from '../../src/engine/metrics.js';
import { recall, remember } from '../../src/engine/write/receipts.js';
import { Writer } from '../../src/engine/write/writer.js';
import { buildIndex, ensureIndex } from '../../src/graph/indexes.js';
import { Database, GraphDbError } from '../../src/index.js';
import { NodeStorage } from '../../src/storage/node-storage.js';
import { Fields } from '../../src/values/fields.js';
import { fromProps } from '../../src/values/plain.js';
import { TestGraph } from '../support/graph.js';
import { scratchDirectory } from '../support/scratch.js';
import { props } from '../support/values.js';
import { eventually } from '../support/wait.js';

async function openStorage(path = scratchDirectory()) {
  const storage = await NodeStorage.open(path, { logger: SILENT });
  onTestFinished(() => storage.close());
  return { storage, log: await LocalLog.open(storage) };
}

async function openEngine(path?: string) {
  const { storage, log } = await openStorage(path);
  const engine = new Engine(storage, log, { logger: SILENT });
  const run = async (body: object) =>
    (await engine.command(new Fields(fromProps(body)))).run({ caller: NODE });
  return { engine, run };
}

test('an embedded database keeps its graph across a reopening', async () => {
  const path = scratchDirectory();
  let db = await Database.open(path);
  const [a, b] = await Promise.all([db.addNode({ name: 'a', big: 2n ** 60n }), db.addNode()]);
  const edge = await db.addEdge(a, b, 'knows', { since: 1.5 });
  await expect(Database.open(path)).rejects.toThrow('is locked');
  const last = db.cypher('CREATE (:Last)');
  await db.close();
  expect((await last).stats?.nodesCreated).toBe(1);
  await expect(db.addNode()).rejects.toThrow('closed');

  db = await Database.open(path);
  expect(await db.getEdge(edge)).toEqual({
    id: edge,
    from: a,
    to: b,
    label: 'knows',
    props: { since: 1.5 },
  });
  expect(await db.getNode(99)).toBeUndefined();
  expect(await db.cypher('MATCH (n {name: $name})-->(m) RETURN n.big, m', { name: 'a' })).toEqual({
    columns: ['n.big', 'm'],
    rows: [{ 'n.big': 2n ** 60n, m: { id: b, labels: [], props: {} } }],
  });
  await expect(db.cypher('RETURN')).rejects.toBeInstanceOf(GraphDbError);
  await db.close();
});

test('a result counts the properties of each node in it, however often that occurs', async () => {
  const db = await Database.open(scratchDirectory());
  await db.cypher('CREATE (n {list: range(1, 100000)})-[:R]->(n)');
  for (const item of ['n', 'p']) {
    const query = `MATCH p = (n)-->() RETURN [i IN range(1, 2000) | ${item}]`;
    await expect(db.cypher(query)).rejects.toMatchObject({ code: 'LimitExceeded' });
  }
  await db.close();
});

test('concurrent writes each see the ones before them, and share syncs', async () => {
  const { engine, run } = await openEngine();
  let syncs = 0;
  engine.storage.on('synced', () => syncs++);
  const query = 'MERGE (c:Counter) SET c.n = coalesce(c.n, 0) + 1';
  await Promise.all(Array.from({ length: 300 }, () => run({ op: 'Cypher', query })));
  expect([engine.latest.nodeCount(), engine.latest.node(1)!.props.get('n')]).toEqual([1, 300]);
  expect(syncs).toBeLessThan(300);
});

test('a refusal that rests on a write in flight is not given before that write commits', async () => {
  const { engine, run } = await openEngine();
  await run({ op: 'AddNode' });
  const first = run({ op: 'DeleteNode', id: 1 });
  await expect(run({ op: 'DeleteNode', id: 1 })).rejects.toThrow('does not exist');
  expect(engine.latest.node(1)).toBeUndefined();
  await first;
});

test('writes past the length of the queue are refused, and never happen', async () => {
  const { engine, run } = await openEngine();
  const ends = await Promise.allSettled(
    Array.from({ length: 10_050 }, () => run({ op: 'AddNode' })),
  );
  expect(ends.flatMap((end) => end.reason?.code ?? [])).toEqual(Array(50).fill('Overloaded'));
  expect(engine.latest.nodeCount()).toBe(10_000);
});

/** With this in each of 12,000 nodes, a build takes several transactions. */
const PADDING = 'x'.repeat(1000);

test('a constraint that fails late in its build leaves nothing behind', async () => {
  const { engine, run } = await openEngine();
  await run({
    op: 'Cypher',
    query: 'UNWIND range(0, 12000) AS i CREATE (:U {k: i % 12000, padding: $PADDING})',
    params: { PADDING },
  });
  await expect(run({ op: 'CreateUniqueConstraint', label: 'U', property: 'k' })).rejects.toThrow(
    '"k" = 0',
  );
  expect(engine.latest.schema.indexes).toEqual([]);
});

test('a constraint holds while it is rebuilt', async () => {
  const { engine, run } = await openEngine();
  const create = (query: string) => run({ op: 'Cypher', query, params: { PADDING } });
  await create('UNWIND range(1, 12000) AS i CREATE (:U {k: i, padding: $PADDING})');
  await run({ op: 'CreateUniqueConstraint', label: 'U', property: 'k' });
  const rebuilding = run({ op: 'ReIndex', property: 'unique:U.k' });
  await expect(create('CREATE (:U {k: 12000})')).rejects.toThrow('must be unique');
  await rebuilding;
  expect(engine.latest.schema.ready).toMatchObject([{ id: 2, unique: true }]);
});

test('a build that a crash interrupted is finished, and covers the writes made meanwhile', async () => {
  const { storage, log } = await openStorage();
  const writer = new Writer(storage, log, new Metrics());
  await writer.write(async (transaction, pacer) => {
    for (let i = 0; i < 34_000; i++) transaction.createNode([], props({ k: i, PADDING }));
    const index = ensureIndex(transaction, { label: null, properties: ['k'], unique: false });
    expect(await buildIndex(transaction, index, pacer)).toBe(false);
    for (const id of [1, 33_000]) transaction.updateNode(id, props({ k: 33_999 }));
  });
  await storage.store.flush();
  const copy = scratchDirectory();
  cpSync(storage.directory.path, copy, { recursive: true });

  const { engine } = await openEngine(copy);
  expect(engine.latest.schema.ready).toEqual([]);
  engine.resumeIndexBuilds();
  const index = await eventually('it is ready', () => engine.latest.schema.ready[0]);
  const found = [];
  for (const cursor = engine.latest.seek(index, [33_999]); cursor.next();) found.push(cursor.id);
  expect(found).toEqual([1, 33_000, 34_000]);
});

test('a receipt is kept until a later one finds it expired', async () => {
  const graph = await TestGraph.open();
  const id = (key: string, keepMs: number) => ({ key, keepMs, fingerprint: '' });
  await graph.write(async (transaction) => {
    await remember(transaction, id('lasting', 60_000), 1);
    await remember(transaction, id('brief', 0), 2);
    expect(await recall(transaction, id('brief', 0))).toBe(2);
    await remember(transaction, id('later', 60_000), null);
    expect(
      await Promise.all(
        ['lasting', 'brief', 'later'].map((key) => recall(transaction, id(key, 0))),
      ),
    ).toEqual([1, undefined, null]);
  });
});
