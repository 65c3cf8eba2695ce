import { describe, expect, test } from 'vitest';
import type { Database, Transaction } from '../../src/index.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { codeOf, idsOf, listed, openDatabase } from './support.js';

const seed = testSeed();

test('a transaction reads its own writes, hides them until it commits, and keeps its IDs', async () => {
  const path = scratchDirectory();
  const db = await openDatabase({}, path);
  await db.createIndex('name');
  const tx = await db.begin();
  const a = await tx.addNodeWithLabels(['Person'], { name: 'a' });
  const outside = await db.addNode({ name: 'outside' });
  const { rows, stats } = await tx.cypher(
    "MATCH (a:Person) CREATE (a)-[:R]->(b {name: 'b'}) RETURN id(b) AS b",
  );
  expect([a, outside, rows[0].b, stats!.nodesCreated]).toEqual([1, 2, 3, 1]);
  expect(idsOf(await tx.neighbors(a))).toEqual([3]);
  expect(await db.getNode(a)).toBeUndefined();
  await tx.commit();
  expect(await codeOf(tx.getNode(a))).toBe('TransactionEnded');
  expect(await db.addNode()).toBe(4);
  await db.close();
  const again = await openDatabase({}, path);
  expect(idsOf(await again.findByProperty('name', 'b'))).toEqual([3]);
  expect((await again.verifyIntegrity()).errors).toEqual([]);
});

test('calls that are not awaited run in order, and a rollback or a throw drops them all', async () => {
  const db = await openDatabase();
  const tx = await db.begin();
  const calls = [
    tx.cypher('CREATE (:A)'),
    tx.addNodeWithLabels(['A']),
    tx.nodeCount('A'),
    tx.rollback(),
  ];
  expect((await Promise.all(calls))[2]).toBe(2);
  const failing = db.transaction(async (inner) => {
    await inner.addNode();
    throw new Error('Mine.');
  });
  await expect(failing).rejects.toThrow('Mine.');
  expect([await db.nodeCount(), db.metrics().graphdb_transactions_open]).toEqual([0, 0]);
});

test('a failure ends a transaction only if the call had changed something', async () => {
  const db = await openDatabase();
  await db.createUniqueConstraint('U', 'k');
  const tx = await db.begin();
  await tx.addNodeWithLabels(['U'], { k: 1 });
  const harmless = [
    tx.deleteNode(99),
    tx.cypher('RETURN'),
    tx.cypher('CREATE INDEX FOR (n:U) ON (n.a)'),
  ];
  expect(await Promise.all(harmless.map(codeOf))).toEqual([
    'NotFound',
    'SyntaxError',
    'BadRequest',
  ]);
  expect(await codeOf(tx.addNodeWithLabels(['U'], { k: 1 }))).toBe('ConstraintVerificationFailed');
  expect([tx.isOpen, await codeOf(tx.commit()), await db.nodeCount()]).toEqual([
    false,
    'TransactionEnded',
    0,
  ]);
});

test('an idle transaction blocks nobody, and ends', async () => {
  const db = await openDatabase({ idleTimeoutMs: 200 });
  const [tx, snapshot] = [await db.begin(), await db.snapshot()];
  await db.addNode();
  await eventually('both have ended', () => db.metrics().graphdb_transactions_open === 0);
  await expect(tx.commit()).rejects.toThrow('it was idle for 200 ms');
  expect(await codeOf(snapshot.nodeCount())).toBe('TransactionEnded');
});

test('a signal rolls a transaction back', async () => {
  const db = await openDatabase();
  const controller = new AbortController();
  const work = async (tx: Transaction) => {
    await tx.addNode();
    controller.abort();
  };
  expect(await codeOf(db.transaction(work, { signal: controller.signal }))).toBe('Cancelled');
  expect(await db.nodeCount()).toBe(0);
});

test('a snapshot stays as it was across writes and flushes, and cannot write', async () => {
  const db = await openDatabase();
  await db.addNodeBatch([{ v: 1 }, { v: 2 }]);
  const snapshot = await db.snapshot();
  await db.cypher('MATCH (n) DELETE n');
  await db.compact();
  expect(await listed(snapshot.cypherStream('MATCH (n) RETURN n.v AS v'))).toEqual([
    { v: 1 },
    { v: 2 },
  ]);
  expect(await codeOf(snapshot.cypher('CREATE ()'))).toBe('ReadOnly');
  await snapshot.close();
});

test('a scan in a transaction ends though it adds nodes, and leaves out those that it deletes', async () => {
  const db = await openDatabase();
  await db.addNodeBatch(Array(300).fill({}));
  const seen = await db.transaction(async (tx) => {
    const ids = [];
    for await (const { id } of tx.scanNodes()) {
      if (ids.push(id) === 1) await tx.deleteNode(100);
      await tx.addNode();
    }
    return ids;
  });
  expect([seen.length, seen.includes(100), await db.nodeCount()]).toEqual([299, false, 598]);
});

test('a scan in a transaction sees what its loop has just written', async () => {
  const db = await openDatabase();
  await db.addNodeBatch(Array(200).fill({ sum: 1 }));
  await db.transaction(async (tx) => {
    for await (const { id, props } of tx.scanNodes())
      if (id < 200) await tx.updateNode(id + 1, { sum: props.sum + 1 });
  });
  expect((await db.getNode(200))!.props.sum).toBe(200);
});

test('closing a snapshot ends its unfinished streams', async () => {
  const db = await openDatabase();
  const snapshot = await db.snapshot();
  await snapshot.cypherStream('UNWIND range(1, 1000) AS i RETURN i').next();
  expect(db.metrics().graphdb_queries_running).toBe(1);
  await snapshot.close();
  await eventually('it has ended', () => db.metrics().graphdb_queries_running === 0);
  expect(db.metrics().graphdb_transactions_open).toBe(0);
});

test(`concurrent transfers keep the total, in every snapshot (seed ${seed})`, async () => {
  const random = new Random(seed);
  const db = await openDatabase();
  const accounts = await db.addNodeBatch(Array(5).fill({ balance: 100 }));
  let attempts = 0;
  const transfer = (from: number, to: number, amount: number) =>
    db.transaction(async (tx) => {
      attempts++;
      const { balance } = (await tx.getNode(from))!.props;
      await new Promise(setImmediate);
      if (balance < amount) return;
      await tx.updateNode(from, { balance: balance - amount });
      await tx.cypher('MATCH (n) WHERE id(n) = $to SET n.balance = n.balance + $amount', {
        to,
        amount,
      });
    });
  const totals = new Set();
  const teller = async () => {
    for (let i = 0; i < 15; i++) {
      await transfer(random.pick(accounts), random.pick(accounts), random.int(1, 80));
      const { rows } = await db.cypher(
        'MATCH (n) RETURN sum(n.balance) AS total, min(n.balance) >= 0 AS covered',
      );
      totals.add(JSON.stringify(rows));
    }
  };
  await Promise.all(Array.from({ length: 20 }, teller));
  expect([...totals]).toEqual(['[{"total":500,"covered":true}]']);
  expect(attempts).toBeGreaterThan(300);
});

describe('what a transaction has read', () => {
  async function outcome(read: string, other: string) {
    const db = await openDatabase({ noSync: true });
    await db.cypher('CREATE INDEX FOR (n:N) ON (n.k)');
    await db.cypher('UNWIND range(1, 400) AS k CREATE (:N {k: 10 * k})');
    await db.cypher('MATCH (a:N {k: 10}), (b:N {k: 20}) CREATE (a)-[:R]->(b)');
    const tx = await db.begin();
    await tx.cypher(read);
    await tx.addNodeWithLabels(['Result']);
    await db.cypher(other);
    return codeOf(tx.commit());
  }

  test.each([
    ['MATCH (n:N {k: 10}) RETURN n.v', 'MATCH (n:N {k: 10}) SET n.v = 1'],
    ['MATCH (n:N {k: 15}) RETURN n', 'CREATE (:N {k: 15})'],
    ['MATCH (n:N) WHERE 3000 < n.k < 3005 RETURN n', 'CREATE (:N {k: 3002})'],
    ['MATCH (n:N) WHERE n.k > 0 RETURN n.k ORDER BY n.k DESC LIMIT 1', 'CREATE (:N {k: 9999})'],
    ['MATCH (n:N) RETURN count(n)', 'CREATE (:N)'],
    ['MATCH (n:New) RETURN n', 'CREATE (:New)'],
    ['MATCH (n) WHERE id(n) = 402 RETURN n', 'CREATE ()'],
    [
      'MATCH (:N {k: 30})-[r]-() RETURN r',
      'MATCH (a:N {k: 30}), (b:N {k: 40}) CREATE (b)-[:S]->(a)',
    ],
    ['MATCH (:N {k: 10})-[:R]->(:N) RETURN 1', 'MATCH (n:N {k: 20}) REMOVE n:N'],
    ['MATCH (n:N {k: 30}) DELETE n', 'MATCH (a:N {k: 30}), (b:N {k: 40}) CREATE (b)-[:R]->(a)'],
    ['MATCH (a:N {k: 30}), (b:N {k: 40}) CREATE (b)-[:R]->(a)', 'MATCH (n:N {k: 30}) DELETE n'],
    ['CREATE (:New) WITH 1 AS one MATCH (n:New) RETURN n', 'CREATE (:Other), (:New)'],
    ...[3, 100].map((count) => [
      `MATCH (a:N {k: 30}), (b:N) WHERE b.k <= ${10 * count} RETURN COUNT { (a)-[:R]->(b) }`,
      `MATCH (a:N {k: 30}), (b:N {k: ${10 * count}}) CREATE (a)-[:R]->(b)`,
    ]),
  ])('%s conflicts with %s', async (read, other) => {
    expect(await outcome(read, other)).toBe('Conflict');
  });

  test.each([
    ['CREATE (:N {k: 1})-[:R]->(:N {k: 2})', 'CREATE (:N {k: 3})-[:R]->(:N {k: 4})'],
    ['MERGE (:N {k: 15})', 'MERGE (:N {k: 16})'],
    ['MATCH (n:N {k: 10}) SET n.v = 1', 'MATCH (n:N {k: 20}) SET n.v = 1'],
    ['MATCH (a:N {k: 10}) CREATE (a)-[:R]->()', 'MATCH (a:N {k: 10}) CREATE (a)-[:R]->()'],
    [
      'MATCH (a:N {k: 30}), (b:N {k: 40}) RETURN COUNT { (a)-[:R]->(b) }',
      'MATCH (a:N {k: 30}), (b:N {k: 50}) CREATE (a)-[:R]->(b)',
    ],
  ])('%s does not conflict with %s', async (read, other) => {
    expect(await outcome(read, other)).toBe('no error');
  });

  test('a count from the tallies rests on the edges of a node that the transaction has labelled', async () => {
    const db = await openDatabase();
    await db.cypher('CREATE (:Marked)-[:R]->(), (:Other)');
    const tx = await db.begin();
    await tx.addLabel(3, 'Marked');
    expect((await tx.cypher('MATCH (:Marked)-[:R]->() RETURN count(*) AS n')).rows).toEqual([
      { n: 1 },
    ]);
    await db.addEdge(3, 2, 'R');
    expect(await codeOf(tx.commit())).toBe('Conflict');
  });

  test('write skew is refused', async () => {
    const db = await openDatabase();
    const doctors = await db.addNodeBatch([{ onCall: true }, { onCall: true }]);
    const txs = [await db.begin(), await db.begin()];
    for (const [i, tx] of txs.entries()) {
      expect(await tx.findByProperty('onCall', true)).toHaveLength(2);
      await tx.updateNode(doctors[i], { onCall: false });
    }
    expect(await Promise.all(txs.map((tx) => codeOf(tx.commit())))).toEqual([
      'no error',
      'Conflict',
    ]);
    expect(await db.findByProperty('onCall', true)).toHaveLength(1);
  });

  const STATEMENTS = [
    'MERGE (n:N {k: $a}) ON MATCH SET n.v = coalesce(n.v, 0) + 1 RETURN n.v AS x',
    'MATCH (n:N {k: $a}) DETACH DELETE n RETURN count(*) AS x',
    'MATCH (a:N {k: $a}), (b:N {k: $b}) CREATE (a)-[:R]->(b) RETURN count(*) AS x',
    'MATCH (:N {k: $a})-[r]-() DELETE r RETURN count(*) AS x',
    'MATCH (:N {k: $a})-[:R*1..2]->(b:N) RETURN sum(b.k) AS x',
    'MATCH (:N {k: $a})-[*]-(b) RETURN count(DISTINCT b) AS x',
    'MATCH p = (:N {k: $a})-[:R*]->(:N {k: $b}) RETURN min(length(p)) AS x',
    'MATCH (n:N) WHERE n.k = $a OR n.k > $b RETURN count(*) AS x',
    'MATCH (n:N {k: $a}) SET n:Marked',
    'MATCH (n:N {k: $a}) REMOVE n:Marked',
    'MATCH (n:Marked) RETURN sum(n.k) AS x',
    'MATCH (n:N) WHERE n.k < $a RETURN n.k AS x ORDER BY n.k DESC LIMIT 1',
    'MATCH (:Marked)-[:R]->() RETURN count(*) AS x',
  ];

  test(`random transactions give what they give one after another, in order of commit (seed ${seed})`, async () => {
    const random = new Random(seed);
    const [db, serial] = [
      await openDatabase({ noSync: true, cacheBudget: 5000 }),
      await openDatabase({ noSync: true }),
    ];
    for (const each of [db, serial]) await each.createUniqueConstraint('N', 'k');
    const open = [];
    const outcomes = new Set();
    for (let step = 0; step < 2500; step++) {
      if (open.length < 4) open.push({ tx: await db.begin(), calls: [] });
      const chosen = random.pick(open);
      if (random.chance(0.7)) {
        const call = [random.pick(STATEMENTS), { a: random.int(1, 12), b: random.int(1, 12) }];
        chosen.calls.push({ call, rows: (await chosen.tx.cypher(...call)).rows });
        continue;
      }
      open.splice(open.indexOf(chosen), 1);
      chosen.calls.push({ call: ['CREATE (:Log)'], rows: [] });
      await chosen.tx.cypher('CREATE (:Log)');
      const ending = await codeOf(chosen.tx.commit());
      outcomes.add(ending);
      if (ending === 'Conflict') continue;
      for (const { call, rows } of chosen.calls)
        expect((await serial.cypher(...call)).rows, call[0]).toEqual(rows);
      if (random.chance(0.02)) await db.compact();
    }
    const dump = async (each: Database) =>
      (await each.cypher('MATCH (n:N) RETURN n.k, n.v, n:Marked, COUNT { (n)-->() } ORDER BY n.k'))
        .rows;
    expect(await dump(db)).toEqual(await dump(serial));
    expect([outcomes, (await db.verifyIntegrity()).errors]).toEqual([
      new Set(['no error', 'Conflict']),
      [],
    ]);
  });
});
