import { expect, test } from 'vitest';
import { openDatabase } from './support.js';

async function open() {
  const db = await openDatabase({ noSync: true });
  const rows = async (query: string, params = {}) =>
    (await db.cypher(query, params)).rows.map(Object.values);
  return { db, rows, stored: async () => (await rows('MATCH (n) RETURN n.k ORDER BY n.k')).flat() };
}

const DIVIDING =
  'UNWIND [1, 2, 0, 3, 4, 6] AS i\nCALL (i) { CREATE (n {k: 12 / i}) RETURN n } IN TRANSACTIONS OF 2 ROWS';

test('batches add up their counts, and later clauses see what they wrote', async () => {
  const { db, rows } = await open();
  const { stats } = await db.cypher(
    'UNWIND range(1, $n) AS i CALL { WITH i CREATE (:N {k: i * $by})-[:R]->(:M) } IN 2 CONCURRENT TRANSACTIONS OF $size ROWS',
    { n: 25, by: 2, size: 10 },
  );
  expect(stats).toMatchObject({ nodesCreated: 50, edgesCreated: 25 });
  const raise = `MATCH p = (n:N)-[r]->() CALL (*) { SET n.k = n.k + length(p), r.k = 1 } IN TRANSACTIONS OF 7 ROWS
                 MATCH (n)-[s]->(:M) RETURN sum(n.k), sum(s.k)`;
  expect(await rows(raise)).toEqual([[675, 25]]);
  const twice = `MATCH (n:N) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 4 ROWS WITH count(*) AS gone
                 MATCH (m) CALL (m) { DELETE m } IN TRANSACTIONS RETURN gone, count(*)`;
  expect(await rows(twice)).toEqual([[25, 25]]);
});

test('the rows for the batches come from one snapshot, and each batch sees those before it', async () => {
  const { rows, stored } = await open();
  await rows('UNWIND range(1, 3) AS k CREATE ({k: k})');
  const copying =
    'MATCH (n) CALL (n) { CREATE ({k: COUNT { () } + 1}) } IN TRANSACTIONS OF 1 ROW RETURN count(*)';
  expect(await rows(copying)).toEqual([[3]]);
  expect(await stored()).toEqual([1, 2, 3, 4, 5, 6]);
});

test('a failure says how many batches stay, and is an ordinary error if none does', async () => {
  const { db, stored } = await open();
  await expect(db.cypher(DIVIDING.replace('1, 2, 0', '0') + ' RETURN i')).rejects.toMatchObject({
    code: 'ArithmeticError',
  });
  await expect(db.cypher(`${DIVIDING} RETURN i`)).rejects.toMatchObject({
    code: 'PartlyCommitted',
    message: expect.stringContaining('divided by zero. (Transactions committed: 1)'),
    position: { line: 2, column: 26 },
    cause: { code: 'ArithmeticError' },
  });
  expect(await stored()).toEqual([6, 12]);
  const failsLate = 'UNWIND [1] AS i CALL { CREATE () } IN TRANSACTIONS RETURN i / 0';
  await expect(db.cypher(failsLate)).rejects.toMatchObject({ code: 'PartlyCommitted' });
});

test.each([
  ['CONTINUE', [12, 6, null, null, 3, 2], [true, true, true, true, true, true]],
  ['BREAK', [12, 6, null, null, null, null], [true, true, true, true, false, false]],
])('ON ERROR %s reports each row', async (mode, values, started) => {
  const { rows, stored } = await open();
  const got = await rows(`${DIVIDING} ON ERROR ${mode} REPORT STATUS AS s RETURN n.k, s`);
  expect(got.map(([k]) => k)).toEqual(values);
  expect(got.map(([, s]) => s.started)).toEqual(started);
  expect(got.map(([, s]) => s.committed)).toEqual(values.map(Boolean));
  expect(got[2][1]).toMatchObject({
    errorMessage: 'An integer was divided by zero.',
    transactionId: null,
  });
  expect(await stored()).toEqual(values.filter(Boolean).reverse());
});

test('LIMIT cancels no batch, and EXPLAIN runs none', async () => {
  const { rows, stored } = await open();
  const query =
    'UNWIND [1, 2, 3] AS k CALL (k) { CREATE ({k: k}) } IN TRANSACTIONS OF 1 ROW RETURN k LIMIT 1';
  await rows(`EXPLAIN ${query}`);
  expect(await rows(query)).toEqual([[1]]);
  expect(await stored()).toEqual([1, 2, 3]);
});

test.each([
  ['CREATE () CALL { CREATE () } IN TRANSACTIONS', 'only inside those batches'],
  ['CALL { CREATE () } IN TRANSACTIONS CREATE ()', 'only inside those batches'],
  ['CALL { CALL { CREATE () } IN TRANSACTIONS } IN TRANSACTIONS', 'batches of its own'],
  ['CALL { CREATE () } IN TRANSACTIONS RETURN 1 AS a UNION RETURN 2 AS a', 'part of a UNION'],
  ['RETURN EXISTS { CALL { RETURN 1 AS a } IN TRANSACTIONS RETURN a }', 'cannot write'],
  ['CALL { CREATE () } IN TRANSACTIONS REPORT STATUS AS s RETURN s', 'needs ON ERROR'],
  ['CALL { CREATE () } IN TRANSACTIONS OF 0 ROWS', 'positive integer'],
])('%s is refused', async (query, sentence) => {
  const { rows, stored } = await open();
  await expect(rows(query)).rejects.toThrow(sentence);
  expect(await stored()).toEqual([]);
});

test('an open transaction refuses batches', async () => {
  const { db } = await open();
  const transaction = await db.begin();
  await expect(transaction.cypher('CALL { CREATE () } IN TRANSACTIONS')).rejects.toThrow(
    'in an implicit transaction',
  );
  await transaction.rollback();
});

test('apoc.periodic.iterate counts the batches that fail, and goes on', async () => {
  const { db, stored } = await open();
  const { rows } = await db.cypher(
    `CALL apoc.periodic.iterate('UNWIND $list AS i RETURN i', 'CREATE ({k: $n / i})', {batchSize: 2, params: {list: [1, 2, 0, 3, 4], n: 12}})
     YIELD batches, total, failedOperations, errorMessages, updateStatistics
     MATCH (n) RETURN batches, total, failedOperations, errorMessages, updateStatistics.nodesCreated AS made, count(n) AS seen`,
  );
  const errorMessages = { 'An integer was divided by zero.': 1 };
  expect(rows).toEqual([
    { batches: 3, total: 5, failedOperations: 2, errorMessages, made: 3, seen: 3 },
  ]);
  expect(await stored()).toEqual([3, 6, 12]);
});

test("apoc.periodic.iterate gives a row as parameters, and counts under APOC's names", async () => {
  const { db, stored } = await open();
  const { rows } = await db.cypher(
    "CALL apoc.periodic.iterate('UNWIND [1, 2, 3] AS i RETURN i', 'WITH $i AS i CREATE (:N {k: i})', {batchSize: 2})",
  );
  expect(rows[0].updateStatistics).toMatchObject({ propertiesSet: 3, labelsAdded: 3 });
  expect(await stored()).toEqual([1, 2, 3]);
});

test('each call of apoc.periodic.iterate reads what the calls before it wrote', async () => {
  const { rows } = await open();
  await rows('CREATE ()');
  const doubling = `UNWIND range(1, 6) AS i
    CALL apoc.periodic.iterate('MATCH (n) RETURN n', 'CREATE ()', {}) YIELD total
    RETURN total, COUNT { () }`;
  expect(await rows(doubling)).toEqual([1, 2, 4, 8, 16, 32].map((total) => [total, 64]));
});
