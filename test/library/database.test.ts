import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { Database, formatPlan } from '../../src/index.js';
import { scanLog } from '../../src/wal/scan.js';
import { contentsOf, flipByte, refuse } from '../cli/support.js';
import { scratchDirectory } from '../support/scratch.js';
import { damageFirstNodes } from '../support/tamper.js';
import { codeOf, idsOf, listed, openDatabase } from './support.js';

const ENDLESS = 'UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN count(*)';

/** 1 → 2 → 3 → 4 by KNOWS, 1 → 3 and 1 → 2 by LIKES, and a loop at 4. */
async function people() {
  const db = await openDatabase();
  await db.addNodeBatch(
    [20, 30, 40, 30].map((age, i) => ({ name: `p${i + 1}`, age })),
    { labels: ['Person'] },
  );
  const pairs = [
    [1, 2, 'KNOWS'],
    [2, 3, 'KNOWS'],
    [3, 4, 'KNOWS'],
    [1, 3, 'LIKES'],
    [1, 2, 'LIKES'],
    [4, 4, 'KNOWS'],
  ];
  await db.addEdgeBatch(pairs.map(([from, to, label]) => ({ from, to, label })));
  return db;
}

describe('records', () => {
  test('a node is merged into, replaced, labelled and deleted with its edges', async () => {
    const db = await people();
    await db.updateNode(1, { age: null, city: 'Oslo', ['__proto__']: 1 });
    expect(Object.entries((await db.getNode(1))!.props)).toEqual([
      ['name', 'p1'],
      ['city', 'Oslo'],
      ['__proto__', 1],
    ]);
    await db.setNodeProps(1, { only: 2n ** 60n });
    await db.addLabel(1, 'Admin');
    await db.removeLabel(1, 'Person');
    expect(await db.getNode(1)).toEqual({ id: 1, labels: ['Admin'], props: { only: 2n ** 60n } });
    expect([await db.hasLabel(1, 'Admin'), await db.nodeCount('Person')]).toEqual([true, 3]);
    await db.deleteNode(1);
    expect([await db.nodeExists(1), await db.edgeCount(), await db.edgeCount('LIKES')]).toEqual([
      false,
      3,
      0,
    ]);
    expect(await codeOf(db.getLabels(1))).toBe('NotFound');
  });

  test('edges, neighbours and degrees go by direction and label', async () => {
    const db = await people();
    expect(idsOf(await db.outEdges(1))).toEqual([1, 5, 4]);
    expect(idsOf(await db.inEdges(3, 'LIKES'))).toEqual([4]);
    expect(idsOf(await db.edges(4)).sort()).toEqual([3, 6]);
    expect(idsOf(await db.edgesByLabel('LIKES'))).toEqual([4, 5]);
    expect(idsOf(await db.neighbors(1))).toEqual([2, 3]);
    expect(idsOf(await db.neighbors(2, { direction: 'both', label: ['KNOWS', 'KNOWS'] }))).toEqual([
      3, 1,
    ]);
    expect([
      await db.degree(1),
      await db.degree(4),
      await db.degree(2, { direction: 'in', label: 'LIKES' }),
    ]).toEqual([3, 3, 1]);
    await db.updateEdge(4, { weight: 1.5 });
    await db.deleteEdge(5);
    expect((await db.getEdge(4))!.props).toEqual({ weight: 1.5 });
    const asked = [
      db.hasEdge(1, 2),
      db.hasEdge(1, 2, 'LIKES'),
      db.hasEdge(2, 1),
      db.hasEdge(0, 99),
    ];
    expect(await Promise.all(asked)).toEqual([true, false, false, false]);
  });

  test('pages and scans cover everything once, and a scan keeps its snapshot', async () => {
    const db = await openDatabase();
    const ids = await db.addNodeBatch(
      Array.from({ length: 300 }, (_, i) => ({ i })),
      { labels: ['A'] },
    );
    await db.addNode();
    const paged = [];
    for (let page = { nextCursor: 0, hasMore: true }; page.hasMore;) {
      page = await db.listNodes({ cursor: page.nextCursor, limit: 100, label: 'A' });
      paged.push(idsOf(page.nodes));
    }
    expect([paged.length, paged.flat()]).toEqual([3, ids]);
    const scanned = [];
    for await (const { id } of db.scanNodes({ label: 'A' })) {
      if (scanned.push(id) === 1) await db.cypher('MATCH (n) DELETE n');
    }
    expect([scanned, await db.listEdges()]).toEqual([
      ids,
      { edges: [], nextCursor: 0, hasMore: false },
    ]);
  });

  test('a batch that fails names its item, adds nothing and uses no ID', async () => {
    const db = await people();
    const edges = [
      { from: 1, to: 2, label: 'A' },
      { from: 1, to: 99, label: 'A' },
    ];
    await expect(db.addEdgeBatch(edges)).rejects.toThrow('edges[1]: Node 99 does not exist.');
    await expect(db.addNodeBatch([{}, { f: () => 1 }])).rejects.toThrow(
      'nodes[1]: A value cannot be a function.',
    );
    expect(await db.addEdge(1, 2, 'A')).toBe(7);
  });

  test.each([
    ['An ID must be a whole number', (db) => db.getNode('1')],
    ['An ID must be a whole number', (db) => db.addEdge(1, undefined, 'A')],
    ['must be an object, but got null', (db) => db.addNode(null)],
    ['an instance of Map', (db) => db.addNode(new Map())],
    ['The labels must be a list of strings', (db) => db.addNodeWithLabels('Person')],
    ['There is no option "depth"', (db) => db.bfsCollect(1, { depth: 2 })],
    ["direction must be one of 'out'", (db) => db.neighbors(1, { direction: 'outgoing' })],
    ['The query must be a string', (db) => db.cypher()],
    ['not a promise', (db) => db.findNodes(async () => false)],
    ['A value to look for is undefined', (db) => db.findByProperty('age', undefined)],
    [
      'There is no option "properties"',
      (db) => db.addEdgeBatch([{ from: 1, to: 2, label: 'A', properties: {} }]),
    ],
    [
      'shards must be a whole number from 1 to 64',
      () => Database.open(scratchDirectory(), { shards: 0 }),
    ],
  ])('a wrong call is told: %s', async (message, call) => {
    await expect(call(await people())).rejects.toThrow(message);
  });
});

describe('indexes', () => {
  test('a look-up gives the same with an index as without, and batches keep it up to date', async () => {
    const db = await people();
    const find = async () => [
      idsOf(await db.findByProperty('age', 30)),
      idsOf(await db.findByProperties({ name: 'p4', age: 30 }, { label: 'Person' })),
      idsOf(await db.findByProperty('age', null)),
    ];
    expect(await find()).toEqual([[2, 4], [4], []]);
    expect(db.metrics().graphdb_index_lookups_total).toBe(0);
    await db.createIndex('age');
    await db.createIndex(['age', 'name'], { label: 'Person' });
    await db.addNodeBatch([{ name: 'p4', age: 30 }]);
    await db.reIndex('age');
    expect(await find()).toEqual([[2, 4, 5], [4], []]);
    expect(db.metrics().graphdb_index_lookups_total).toBe(3);
    expect([await db.hasIndex('age'), await db.hasIndex(['age', 'name'])]).toEqual([true, false]);
    await db.dropIndex('age');
    expect(await db.listIndexes()).toEqual([
      { name: 'Person.age,name', label: 'Person', properties: ['age', 'name'] },
    ]);
    expect(await codeOf(db.dropIndex('age'))).toBe('NotFound');
  });

  test('a unique constraint is looked up by, and holds until it is dropped', async () => {
    const db = await people();
    expect(await codeOf(db.findByUniqueConstraint('Person', 'name', 'p2'))).toBe('NotFound');
    expect(await codeOf(db.createUniqueConstraint('Person', 'age'))).toBe(
      'ConstraintVerificationFailed',
    );
    await db.createUniqueConstraint('Person', 'name');
    expect((await db.findByUniqueConstraint('Person', 'name', 'p2'))!.id).toBe(2);
    expect(await db.listUniqueConstraints()).toMatchObject([
      { label: 'Person', properties: ['name'] },
    ]);
    const twin = () => db.addNodeBatch([{ name: 'p2' }], { labels: ['Person'] });
    expect(await codeOf(twin())).toBe('ConstraintVerificationFailed');
    await db.dropUniqueConstraint('Person', 'name');
    expect(await twin()).toEqual([5]);
  });
});

describe('queries', () => {
  test('a builder filters, pages and can be built on twice', async () => {
    const db = await people();
    const known = db.newQuery().from(1).followEdge('KNOWS').depth(3);
    const results = await db.concurrently([
      known,
      known.where(({ props }) => props.age === 30),
      known.offset(1).limit(1).useDfs(),
      known.whereEdge(({ to }) => to !== 3),
      db.newQuery().from(3).dir('in'),
      known.limit(0),
    ]);
    expect(results.map(({ nodes }) => idsOf(nodes))).toEqual([
      [2, 3, 4],
      [2, 4],
      [3],
      [2],
      [2, 1],
      [],
    ]);
    expect(idsOf(results[0].edges)).toEqual([1, 2, 3]);
  });

  test('the first failure among concurrent tasks cancels the others', async () => {
    const db = await people();
    const tasks = [(options) => db.cypher(ENDLESS, {}, options), () => db.getLabels(99)];
    expect(await codeOf(db.concurrently(tasks))).toBe('NotFound');
    expect(db.metrics().graphdb_queries_running).toBe(0);
  });

  test('a prepared statement is parsed once, and a stream does no more than is asked', async () => {
    const db = await people();
    const byAge = await db.prepareCypher('MATCH (p {age: $age}) RETURN p.name AS name');
    expect((await byAge.execute({ age: 20 })).rows).toEqual([{ name: 'p1' }]);
    expect(await listed(byAge.stream({ age: 30 }))).toEqual([{ name: 'p2' }, { name: 'p4' }]);
    expect(db.queryCacheStats().misses).toBe(1);
    for await (const { i } of db.cypherStream('UNWIND range(1, 1000000000000) AS i RETURN i'))
      if (i === 3) break;
    expect(db.metrics().graphdb_queries_running).toBe(0);
    expect(await listed(db.cypherStream('CREATE (n) RETURN id(n) AS id'))).toEqual([{ id: 5 }]);
    expect(formatPlan((await db.cypher('PROFILE MATCH (p:Person) RETURN p')).plan!)).toMatch(
      /^ProduceResults p \[4 rows.*\n└─ NodeByLabelScan/,
    );
  });

  test('a signal, a time limit and close each end a long call', async () => {
    const logger = { debug() {}, info() {}, warn: vi.fn(), error() {} };
    const db = await openDatabase({ slowQueryMs: 10, logger });
    await db.cypher(
      'UNWIND range(1, 14) AS i CREATE (n) WITH collect(n) AS all UNWIND all AS a UNWIND all AS b CREATE (a)-[:R]->(b)',
    );
    const controller = new AbortController();
    const calls = [
      db.allPaths(1, 2, 13, { signal: controller.signal }),
      db.cypher(ENDLESS, {}, { timeoutMs: 20 }),
      db.cypher(ENDLESS),
    ].map(codeOf);
    controller.abort();
    expect([await calls[0], await calls[1]]).toEqual(['Cancelled', 'QueryTimeout']);
    expect(db.slowQueries()[0].query).toBe(ENDLESS);
    expect(logger.warn).toHaveBeenCalledWith(
      expect.objectContaining({ query: ENDLESS }),
      'slow query',
    );
    await db.close();
    expect([await calls[2], await codeOf(db.getNode(1))]).toEqual(['Unavailable', 'Unavailable']);
  });

  test('a loop of short reads lets timers run', async () => {
    const db = await people();
    for (const read of [
      () => db.getNode(1),
      () => db.cypher('RETURN 1'),
      () => listed(db.bfs(1)),
    ]) {
      let hasRun = false;
      setTimeout(() => (hasRun = true));
      for (let i = 0; !hasRun && i < 1_000_000; i++) await read();
      expect(hasRun).toBe(true);
    }
  });
});

describe('the whole', () => {
  test('a second opening is refused by any name, and leaves the lock in place', async () => {
    const [path, link] = [scratchDirectory(), join(scratchDirectory(), 'link')];
    symlinkSync(path, link);
    await openDatabase({}, path);
    for (const name of [link, path])
      await expect(Database.open(name)).rejects.toThrow('already in use');
    expect(await refuse(1, 'fsck', '--db', path)).toContain('already in use');
  });

  test.runIf(process.platform === 'linux')(
    'the lock outlives a copy of the directory by its holder',
    async () => {
      const path = scratchDirectory();
      await openDatabase({}, path);
      contentsOf(path);
      expect(await refuse(1, 'fsck', '--db', path)).toContain('already in use');
      // Another container shares no socket names with this one, and has only the file to go by.
      const tryLock = `new (require('classic-level').ClassicLevel)(process.argv[1]).open()`;
      const { stderr } = spawnSync(process.execPath, ['-e', tryLock, join(path, 'lock')]);
      expect(String(stderr)).toContain('LEVEL_LOCKED');
    },
  );

  test('a read-only database reads, refuses every write, and is never made', async () => {
    const path = scratchDirectory();
    await expect(Database.open(path, { readOnly: true })).rejects.toThrow('holds no database');
    expect(readdirSync(path)).toEqual([]);
    const first = await openDatabase({}, path);
    await first.addNode();
    await first.close();
    const db = await openDatabase({ readOnly: true }, path);
    const writes = [
      db.addNode(),
      db.cypher('MERGE (n)'),
      db.createIndex('a'),
      db.begin(),
      db.compact(),
    ];
    expect(await Promise.all(writes.map(codeOf))).toEqual(Array(5).fill('ReadOnly'));
    expect(await db.stats()).toMatchObject({ nodeCount: 1, edgeCount: 0, shardCount: 1 });
  });

  test('without syncs, a hole in the newest writes is a torn tail, and a clean close keeps all', async () => {
    const path = scratchDirectory();
    const db = await openDatabase({ noSync: true }, path);
    for (let i = 0; i < 20; i++) await db.addNode({ text: `node ${i}.` });
    const copy = scratchDirectory();
    cpSync(join(path, 'wal'), copy, { recursive: true });
    flipByte(join(copy, readdirSync(copy)[0]), (bytes) => bytes.indexOf('node 10.'));
    expect(await scanLog(copy)).toMatchObject({ last: { lsn: 10 }, damage: undefined });
    await db.close();
    expect(await (await openDatabase({}, path)).nodeCount()).toBe(20);
  });

  test('compaction gives back the space of what was deleted', async () => {
    const path = scratchDirectory();
    const db = await openDatabase({}, path);
    await db.addNodeBatch(
      Array.from({ length: 200 }, () => ({ text: randomBytes(5000).toString('hex') })),
    );
    await db.compact();
    const full = (await db.stats()).diskSizeBytes;
    await db.cypher('MATCH (n) DELETE n');
    await db.compact();
    expect(full - (await db.stats()).diskSizeBytes).toBeGreaterThan(1_000_000);
  });

  test('verifyIntegrity counts what is sound, and finds a record that is not', async () => {
    const path = scratchDirectory();
    let db = await openDatabase({}, path);
    await db.cypher('CREATE (:A {k: 1})-[:R]->(:B)');
    expect(await db.verifyIntegrity()).toEqual({
      ok: true,
      nodesChecked: 2,
      edgesChecked: 1,
      errors: [],
    });
    await db.close();
    await damageFirstNodes(path);
    db = await openDatabase({}, path);
    expect(await db.verifyIntegrity()).toMatchObject({
      ok: false,
      errors: [expect.stringContaining('checksum')],
    });
  });

  test('metrics come as numbers and as text', async () => {
    const db = await people();
    expect(db.metrics()).toMatchObject({
      graphdb_nodes_created_total: 4,
      graphdb_edges_current: 6,
    });
    expect(db.prometheusMetrics()).toContain(
      '# TYPE graphdb_nodes_created_total counter\ngraphdb_nodes_created_total 4\n',
    );
  });
});
