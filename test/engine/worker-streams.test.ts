import neo4j from 'neo4j-driver';
import { expect, test } from 'vitest';
import { driverFor, startBoltNode } from '../server/bolt/support.js';
import { startNode } from '../support/fixtures.js';
import type { Api } from '../support/http.js';
import { DIST } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

/** Put before a query, it makes that a long one and leaves its answer alone. */
const LONG = 'CALL { UNWIND range(1, 8000000) AS i RETURN sum(i % 7) AS delay } ';

/** Repeats a request until it has raised a metric: the first may end before a worker has started. */
function raising<T>(node: Api, metric: string, request: () => Promise<T>) {
  return eventually(`${metric} rises`, async () => {
    const before = await node.metric(metric);
    const reply = await request();
    return (await node.metric(metric)) > before && reply;
  });
}

const onWorker = <T>(node: Api, request: () => Promise<T>) =>
  raising(node, 'worker_queries_total', request);
const streamed = async (node: Api, query: string) =>
  (await node.post('/api/cypher/stream', { query })).text;

test('a stream from a worker has each row once, and then its error', async () => {
  const [node, inline] = await Promise.all([startNode(), startNode(['--workers', '0'])]);
  for (const query of [
    `${LONG}UNWIND range(1, 30000) AS i RETURN i, 1.0 AS f`,
    // Its first row comes at once, so it can move only from the start of a later run.
    'UNWIND range(0, 4000000) AS i WITH i WHERE toString(i) ENDS WITH "00000" OR i = 0 RETURN i',
  ]) {
    expect(await onWorker(node, () => streamed(node, query))).toBe(await streamed(inline, query));
  }
  // The rows in the batch of the failing one are not given, and batches end where time slices do.
  const failing = `${LONG}UNWIND range(1, 30000) AS i RETURN i + 0 / (20000 - i) AS i`;
  const lines = (await onWorker(node, () => streamed(node, failing))).trim().split('\n');
  expect(lines.pop()).toContain('ArithmeticError');
  expect(lines.length).toBeGreaterThanOrEqual(20_000 - 1024);
  expect(lines.every((line, i) => line === `{"i":${i + 1}}`)).toBe(true);
});

test('unread Bolt results leave their worker free, and can be read later', async () => {
  const node = await startBoltNode(['--workers', '1']);
  const driver = driverFor(node, { disableLosslessIntegers: true });
  const endless = `${LONG}UNWIND range(1, 9000000000) AS i RETURN i`;
  const sessions: neo4j.Session[] = [];
  const open = async () => {
    sessions.push(driver.session({ fetchSize: 1000 }));
    const records = sessions.at(-1)!.run(endless)[Symbol.asyncIterator]();
    await records.next();
    return records;
  };
  const results = [];
  for (let i = 0; i < 3; i++) results.push(await onWorker(node, open));
  expect(await onWorker(node, () => node.rows(`${LONG}RETURN 1`))).toEqual([[1]]);
  for (let i = 2; i < 40_000; i++) {
    if ((await results[0]!.next()).value.get('i') !== i) throw new Error(`Row ${i} is wrong.`);
  }
  await driver.close();
  await eventually('nothing runs', async () => (await node.metric('queries_running')) === 0);
  expect(await node.terminate()).toBe(0);
});

test('a read transaction sees its own snapshot on a worker, whatever is written later', async () => {
  const node = await startBoltNode();
  const driver = driverFor(node, { disableLosslessIntegers: true });
  const query = `${LONG}MATCH (n:N) RETURN sum(n.v) AS sum`;
  await node.rows('CREATE (:N {v: 1})');
  await onWorker(node, () => node.rows(query));
  const transaction = await driver
    .session({ defaultAccessMode: neo4j.session.READ })
    .beginTransaction();
  const sum = async () => (await transaction.run(query)).records[0]!.get('sum');
  expect(await onWorker(node, sum)).toBe(1);
  await node.rows('CREATE (:N {v: 2})');
  expect(await onWorker(node, () => node.rows(query))).toEqual([[3]]);
  expect(await onWorker(node, sum)).toBe(1);
  await transaction.commit();
});

test('a timeout ends a stream on a worker, and frees what it has spilled', async () => {
  const node = await startNode(['--workers', '1'], {
    env: { NODE_OPTIONS: '--max-old-space-size=256' },
  });
  const query = 'UNWIND range(1, 9000000000) AS i RETURN i ORDER BY -i';
  const timed = () => node.post('/api/cypher/stream', { query, timeout_ms: 2000 });
  const reply = await raising(node, 'spilled_bytes_total', () => onWorker(node, timed));
  expect(reply.text).toContain('its limit of 2000 ms');
  expect(await node.metric('spill_bytes')).toBe(0);
});

test('a small heap sorts and groups more than it can hold', { tags: ['slow'] }, async () => {
  const node = await startNode([], { env: { NODE_OPTIONS: '--max-old-space-size=200' } });
  const rows =
    'UNWIND range(1, 400000) AS i WITH i, toUpper(toString(i * 7919 % 400009) + $pad) AS s';
  for (const rest of [
    'ORDER BY s RETURN count(s)',
    'WITH DISTINCT s RETURN count(s)',
    'RETURN count(DISTINCT s)',
    'WITH s, count(*) AS c RETURN sum(c)',
    'WITH i % 100 AS k, collect(s) AS l RETURN sum(size(l))',
  ]) {
    expect(await node.rows(`${rows} ${rest}`, { pad: 'я'.repeat(300) }), rest).toEqual([[400_000]]);
  }
  expect(await node.metric('spill_bytes')).toBe(0);
});

test('a long scan is split among workers, with the rows and errors of one thread', async () => {
  const node = await startNode(['--workers', '2']);
  await node.rows('UNWIND range(1, 9000) AS i CREATE (:A {i: i})');
  const query = `MATCH (a:A) UNWIND range(1, 1000) AS j
    RETURN a.i % 3 AS k, count(*), sum(j * $factor), max(9000 / (a.i - $zero))`;
  const ask = (factor: number, zero: number) => node.cypher(query, { factor, zero });
  const answers = async () => [(await ask(0.1, 0)).json.rows, (await ask(1, 8000)).json.error];
  const whole = (await ask(1, 0)).json.rows;
  expect((await raising(node, 'split_queries_total', () => ask(1, 0))).json.rows).toEqual(whole);
  const inline = await startNode(['--workers', '0']);
  await inline.rows('UNWIND range(1, 9000) AS i CREATE (:A {i: i})');
  expect(await answers()).toEqual([
    (await inline.cypher(query, { factor: 0.1, zero: 0 })).json.rows,
    (await inline.cypher(query, { factor: 1, zero: 8000 })).json.error,
  ]);
});

test('an embedded database can be closed under an unread stream', { tags: ['slow'] }, async () => {
  const { Database } = await import(`${DIST}/src/index.js`);
  const db = await Database.open(scratchDirectory());
  const query = `${LONG}UNWIND range(1, $last) AS i RETURN i`;
  for (let i = 0; i < 5; i++) await db.cypher(query, { last: 1 });
  const rows = db.cypherStream(query, { last: 9e9 })[Symbol.asyncIterator]();
  expect((await rows.next()).value).toEqual({ i: 1 });
  await db.close();
  const readOn = async () => {
    while (!(await rows.next()).done);
  };
  await expect(readOn()).rejects.toMatchObject({ code: 'Unavailable' });
});
