import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../../../src/index.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import { scratchDirectory } from '../../support/scratch.js';
import { eventually } from '../../support/wait.js';
import { ENDLESS_SEARCH, runningId } from './support.js';

const ENDLESS_WRITE = `${ENDLESS_SEARCH} CREATE (:Long {n: n})`;

test('small writes are answered while a long one searches, which keeps its ID', async () => {
  const node = await startNode(['--query-timeout', '10s']);
  const long = node.cypher(ENDLESS_WRITE);
  const id = await runningId(node, ENDLESS_SEARCH);
  expect((await node.post('/api/nodes', {})).json).toEqual({ id: 1 });
  expect(await node.rows('CREATE (n) RETURN id(n)')).toEqual([[2]]);
  await eventually('it is terminated', async () => {
    const { status } = await node.call('DELETE', `/api/transactions/${id}`);
    return status === 200 || (await Promise.race([long, false]));
  });
  expect((await long).json.code).toBe('Terminated');
});

test('the library answers small writes while a long one searches', async () => {
  const db = await Database.open(scratchDirectory());
  onTestFinished(() => db.close());
  const stopping = new AbortController();
  const long = db.cypher(ENDLESS_WRITE, {}, { signal: stopping.signal }).catch(({ code }) => code);
  await eventually('it runs', async () => (await db.cypher('SHOW TRANSACTIONS')).rows.length > 1);
  expect(await db.addNode()).toBe(1);
  stopping.abort();
  expect(await long).toBe('Cancelled');
});

test(
  'long writes through followers finish among writes that conflict, once each, and no update is lost',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, ...followers] = await cluster.roles();
    await leader.rows('CREATE (:Counter {n: 0})');
    const query = `MATCH (c:Counter) CREATE (:Long) WITH c, c.n AS before
      UNWIND range(1, 1000000) AS i WITH c, before, sum(i % 7) AS found SET c.n = before + 1000000`;
    let isRunning = true;
    const longs = Promise.all(
      [...followers, ...followers].map((node, i) =>
        node.rows(query, {}, { headers: { 'idempotency-key': `long ${i % 3}` } }),
      ),
    ).finally(() => (isRunning = false));
    let smalls = 0;
    for (; isRunning; smalls++)
      await leader.rows('MATCH (c:Counter) SET c.n = c.n + 1 CREATE (:Small)');
    await longs;

    expect(await leader.rows('MATCH (c:Counter) RETURN c.n')).toEqual([[3_000_000 + smalls]]);
    expect(await leader.rows('MATCH (n:Long) RETURN count(n)')).toEqual([[3]]);
    expect(await leader.rows('MATCH (n) RETURN count(n)')).toEqual([[4 + smalls]]);
    await cluster.verify();
  },
);
