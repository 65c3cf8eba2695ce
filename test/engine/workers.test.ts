import { expect, test } from 'vitest';
import { startCluster, startNode } from '../support/fixtures.js';
import type { Api } from '../support/http.js';
import { DIST } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

/** Put before a query, it makes that a long one and leaves its answer alone. */
const LONG = 'CALL { UNWIND range(1, 8000000) AS i RETURN sum(i % 7) AS delay } ';
const ENDLESS = 'UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN count(*)';

/** Repeats a request until a worker has run it: the first may end before one has started. */
function onWorker<T>(node: Api, request: () => Promise<T>) {
  return eventually('a worker runs it', async () => {
    const before = await node.metric('worker_queries_total');
    const reply = await request();
    return (await node.metric('worker_queries_total')) > before && reply;
  });
}

test('a long read gives on a worker what it gives on the main thread', async () => {
  const [node, inline] = await Promise.all([startNode(), startNode(['--workers', '0'])]);
  for (const each of [node, inline])
    await each.rows("CREATE (:A {at: date('2020-02-29')})-[:R {w: 1.0}]->(:B)");
  for (const query of [
    `${LONG}MATCH p = (a:A)-->() RETURN p, a.at, $x, 9007199254740993, 0.0 / 0.0`,
    `${LONG}\nRETURN 1 / (delay - delay)`,
  ]) {
    const ask = async (target: Api) =>
      (await target.cypher(query, { x: { y: [1.5] } })).text.replace(/"execTimeMs":[\d.]+/, '');
    expect(await onWorker(node, () => ask(node))).toBe(await ask(inline));
  }
  const profiled = await onWorker(node, () => node.cypher(`PROFILE ${LONG}RETURN delay`));
  expect(profiled.json.plan).toMatchObject({ operator: 'ProduceResults', rows: 1 });
  expect(await inline.metric('worker_queries_total')).toBe(0);
});

test('a worker sees one snapshot of all shards, with every write that was answered before', async () => {
  const node = await startNode(['--shards', '3']);
  await node.rows('UNWIND range(1, 300) AS k CREATE (:Account {k: k, balance: 0, round: 0})');
  const transfer = `MATCH (a:Account {k: $k}), (b:Account {k: 301 - $k})
    SET a.balance = a.balance - 1, b.balance = b.balance + 1`;
  const audit = `${LONG}UNWIND range(1, 1500) AS i MATCH (a:Account)
    WITH i, sum(a.balance) AS total, min(a.round) AS round RETURN DISTINCT total, round`;

  for (let round = 1; round <= 4; round++) {
    await node.rows('MATCH (a:Account) SET a.round = $round', { round });
    let isAudited = false;
    const audited = onWorker(node, () => node.rows(audit)).finally(() => (isAudited = true));
    // Only some rounds have writes meanwhile, so that the others find the worker's cache in use.
    for (let k = 0; !isAudited && round % 3 === 1; k++)
      await node.rows(transfer, { k: 1 + (k % 150) });
    expect(await audited).toEqual([[0, round]]);
  }
});

test('a worker keeps its snapshot while flushes change what it has yet to read', async () => {
  const node = await startNode(['--cache-size', '1KB']);
  await node.rows('UNWIND range(1, 300) AS k CREATE (:Account {round: 0})');
  const audit = `UNWIND range(1, 200) AS i MATCH (a:Account) WHERE a.round >= -i
    RETURN count(DISTINCT a.round), count(*)`;
  let isAudited = false;
  const audited = onWorker(node, () => node.rows(audit)).finally(() => (isAudited = true));
  while (!isAudited) {
    await node.rows('MATCH (a:Account) SET a.round = a.round + 1');
    // A backup flushes.
    await node.get('/api/backup?format=2');
  }
  expect(await audited).toEqual([[1, 60_000]]);
});

test('a timeout and a disconnection each free the worker, and a stop ends it', async () => {
  const node = await startNode(['--workers', '1']);
  const timed = () => node.post('/api/cypher', { query: ENDLESS, timeout_ms: 1000 });
  expect((await onWorker(node, timed)).json.error).toContain('its limit of 1000 ms');
  await onWorker(node, () => node.cypher(ENDLESS, {}, { timeoutMs: 1000 }).catch(() => 'gone'));
  await eventually('nothing runs', async () => (await node.metric('queries_running')) === 0);
  expect(await onWorker(node, () => node.rows(`${LONG}RETURN 1`))).toEqual([[1]]);
  expect(await node.terminate()).toBe(0);
});

test(
  'installing a snapshot ends the reads on workers, and later ones see the new store',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ proxied: true, flags: ['--wal-retention', '16KB'] });
    const [leader, behind] = await cluster.roles();
    const count = () => behind.rows(`${LONG}MATCH (n) RETURN count(n.text)`);
    expect(await onWorker(behind, count)).toEqual([[0]]);
    const moved = await behind.metric('worker_queries_total');
    const endless = behind.cypher(ENDLESS);
    await eventually(
      'it has moved',
      async () => (await behind.metric('worker_queries_total')) > moved,
    );

    cluster.isolate(behind);
    cluster.proxy(behind, leader, 'grpc').reset();
    for (let i = 0; i < 10; i++)
      await leader.post('/api/nodes', { props: { text: 'x'.repeat(300_000) } });
    await eventually('the WAL is trimmed', async () => {
      await leader.post('/api/nodes', {});
      return (await leader.metric('wal_bytes')) < 700_000;
    });
    cluster.mend();
    expect((await endless).json.code).toBe('Unavailable');
    await cluster.verify();
    expect(await onWorker(behind, count)).toEqual([[10]]);
  },
);

test(
  'an embedded database can be closed under a long read, and opened again',
  { tags: ['slow'] },
  async () => {
    const { Database } = await import(`${DIST}/src/index.js`);
    const directory = scratchDirectory();
    const db = await Database.open(directory);
    expect(await db.addNodeBatch([{ k: 1 }, { k: 2 }])).toEqual([1, 2]);
    await expect(db.cypher(ENDLESS, {}, { timeoutMs: 1000 })).rejects.toThrow('1000 ms');
    const ended = db.cypher(ENDLESS, {}, { timeoutMs: 3000 }).catch((error) => error.code);
    await db.cypher(`${LONG}RETURN 1`);
    await db.close();
    expect(['Unavailable', 'QueryTimeout']).toContain(await ended);

    const reopened = await Database.open(directory);
    expect((await reopened.getNode(2)).props).toEqual({ k: 2 });
    await reopened.close();
  },
);
