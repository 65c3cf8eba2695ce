import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startCluster } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import { FRAGILE_DISK } from '../support/programs.js';
import { eventually } from '../support/wait.js';

test('a follower serves every kind of request as the leader would', async () => {
  const cluster = await startCluster();
  const [leader, follower, other] = await cluster.roles();

  // It has applied a write by the time that it answers it.
  for (let i = 1; i <= 20; i++) {
    const { json, lsn } = await follower.post('/api/nodes', { props: { i } });
    expect((await follower.get(`/api/nodes/${json.id}`)).json.props).toEqual({ i });
    const elsewhere = await other.get(`/api/nodes/${json.id}`, {
      headers: { 'x-graphdb-min-lsn': `${lsn}` },
    });
    expect(elsewhere.json.props).toEqual({ i });
  }

  // Values, errors and plans survive the hop.
  const typed = await follower.post(
    '/api/cypher',
    '{"query": "CREATE (n:T $p) RETURN n.a, n.b, 0.0/0.0 AS c, n", "params": {"p": {"a": 1.0, "b": 9007199254740993}}}',
  );
  expect(typed.text).toContain('"n.a":1.0,"n.b":9007199254740993,"c":"NaN"');
  expect(typed.json).toMatchObject({ graph: { nodes: [{ id: 21 }] }, stats: { nodesCreated: 1 } });
  expect((await follower.cypher('PROFILE CREATE (:T)')).json.plan.operator).toBe('ProduceResults');
  expect(await follower.cypher('CREATE (:T {x: 1 / $zero})', { zero: 0 })).toMatchObject({
    status: 400,
    json: { code: 'ArithmeticError', line: 1 },
  });

  const dated =
    "CREATE (n:D {at: datetime('2020-06-01T12:00[Europe/Oslo]')}) RETURN n.at, duration('P1D')";
  expect(await follower.rows(dated)).toEqual([['2020-06-01T12:00+02:00[Europe/Oslo]', 'P1D']]);
  const index = 'CREATE INDEX when FOR (n:D) ON (n.at)';
  expect((await follower.cypher(index)).json.stats).toMatchObject({ indexesAdded: 1 });
  expect((await follower.cypher(index)).json.code).toBe('SemanticError');
  expect(await other.rows('SHOW INDEXES YIELD name', {}, LINEARIZABLE)).toEqual([['when']]);

  // More refusals than there are connections to the leader: none is left held by an unread body.
  const refusals = await Promise.all(
    Array.from({ length: 300 }, () => follower.call('DELETE', '/api/edges/5')),
  );
  expect(new Set(refusals.map(({ status }) => status))).toEqual(new Set([404]));

  expect(await follower.post('/api/write', { op: 'AddNode' })).toMatchObject({
    status: 503,
    json: { code: 'NoLeader' },
  });
  expect((await leader.post('/api/write', { op: 'AddNode' })).json).toEqual({ id: 24 });

  const { stmt_id } = (await other.post('/api/cypher/prepare', { query: 'RETURN $x AS x' })).json;
  expect(
    (await follower.post('/api/cypher/execute', { stmt_id, params: { x: 5 } })).json.rows,
  ).toEqual([{ x: 5 }]);

  const status = (await follower.get('/api/cluster')).json;
  expect(status).toMatchObject({
    mode: 'cluster',
    node_id: follower.id,
    role: 'follower',
    leader_id: leader.id,
  });
  expect(status.raft_addr).toBe(`127.0.0.1:${follower.ports.raft}`);
  const { nodes } = (await follower.get('/api/cluster/nodes')).json;
  expect(nodes.find(({ role }) => role === 'leader')).toMatchObject({
    node_id: leader.id,
    status: 'ok',
    reachable: true,
    stats: { node_count: 24 },
    metrics: { graphdb_nodes_created_total: 24, graphdb_is_leader: 1 },
  });
  expect((await leader.get('/metrics')).text).toContain(
    `graphdb_follower_lag_entries{peer="${follower.id}"}`,
  );
});

test('a write whose reply is lost on the way back happens once', async () => {
  const cluster = await startCluster({ proxied: true });
  const [leader, follower] = await cluster.roles();
  await follower.rows('CREATE (:Counter {n: 0})');
  const proxy = cluster.proxy(follower, leader, 'http');
  proxy.dropNextReply = true;
  expect(await follower.rows('MATCH (c:Counter) SET c.n = c.n + 1 RETURN c.n')).toEqual([[1]]);
  expect(proxy.dropNextReply).toBe(false);
  expect(await leader.rows('MATCH (c:Counter) RETURN c.n')).toEqual([[1]]);

  // After an attempt that may have been logged, no failure is reported as certain.
  proxy.dropNextReply = true;
  expect(await follower.call('DELETE', '/api/nodes/99')).toMatchObject({
    status: 504,
    json: { code: 'OutcomeUnknown' },
  });
});

test(
  'two followers that each take the other for the leader refuse a write after one hop',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ proxied: true });
    const [leader, first, second] = await cluster.roles();
    cluster.proxy(first, leader, 'http').targetPort = second.ports.http;
    cluster.proxy(second, leader, 'http').targetPort = first.ports.http;
    const replies = await Promise.all([first, second].map((node) => node.post('/api/nodes', {})));
    expect(replies.map(({ status, json }) => [status, json.code])).toEqual(
      Array(2).fill([503, 'NoLeader']),
    );
    expect((await leader.get('/api/stats')).json.node_count).toBe(0);
  },
);

test(
  'a write that a paused leader holds is made once, by its successor',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, follower, other] = await cluster.roles();
    await follower.rows('CREATE (:Counter {n: 0})');
    leader.pause();
    const increment = 'MATCH (c:Counter) SET c.n = c.n + 1 RETURN c.n';
    expect(await follower.rows(increment)).toEqual([[1]]);
    leader.resume();
    await cluster.verify();
    expect(await leader.rows('MATCH (c:Counter) RETURN c.n', {}, LINEARIZABLE)).toEqual([[1]]);

    // With no successor possible, the wait is bounded and the error says what is known.
    await cluster.healthy();
    const current = await cluster.leader();
    const [asked, third] = [follower, other, leader].filter((node) => node !== current);
    current.pause();
    third.pause();
    expect(await asked.cypher(increment)).toMatchObject({
      status: 504,
      json: { code: 'OutcomeUnknown' },
    });
  },
);

test('a write with an Idempotency-Key runs once, wherever and whenever it is sent', async () => {
  const cluster = await startCluster();
  const keyed = { headers: { 'idempotency-key': 'order 17' } };
  const send = (node, props = { a: 1, b: 2 }) => node.post('/api/nodes', { props }, keyed);
  const replies = await Promise.all([...cluster.nodes, ...cluster.nodes].map((node) => send(node)));
  const [leader, follower] = await cluster.roles();
  await leader.kill();
  replies.push(await send(follower, { b: 2, a: 1 }));

  expect(replies.map(({ status, json }) => [status, json.id])).toEqual(Array(7).fill([201, 1]));
  expect(await follower.rows('MATCH (n) RETURN count(*)')).toEqual([[1]]);
  expect(await follower.post('/api/nodes', { labels: ['Other'] }, keyed)).toMatchObject({
    status: 409,
    json: { code: 'Conflict' },
  });
});

test(
  'a 10 MB transaction replicates, and one past the limit is never logged',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, follower, other] = await cluster.roles();
    const text = randomBytes(5_250_000).toString('hex');
    const { status, json } = await follower.post('/api/nodes', { props: { text } });
    expect(status).toBe(201);
    expect((await other.get(`/api/nodes/${json.id}`, LINEARIZABLE)).json.props.text === text).toBe(
      true,
    );

    const lastLsn = await leader.metric('wal_last_lsn');
    const copies = await follower.cypher(
      'MATCH (n) UNWIND range(1, 7) AS i CREATE ({text: n.text})',
    );
    expect(copies).toMatchObject({ status: 413, json: { code: 'TooLarge' } });
    expect(await leader.metric('wal_last_lsn')).toBe(lastLsn);
  },
);

test(
  'a follower that takes nothing is sent a bounded amount, holds up no write, and catches up',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ preload: FRAGILE_DISK });
    const [leader, follower] = await cluster.roles();
    const { lsn } = await follower.post('/api/nodes', {});
    writeFileSync(`${follower.directory}.stall`, '');
    const text = 'x'.repeat(2 * 2 ** 20);
    for (let i = 0; i < 16; i++)
      expect((await leader.call('PUT', '/api/nodes/1', { props: { text, i } })).status).toBe(200);
    expect(await leader.metric(`follower_lag_entries{peer="${follower.id}"}`)).toBe(16);
    // The window is 16 MiB.
    expect((await follower.metric('wal_last_lsn')) - lsn).toBeLessThanOrEqual(8);

    rmSync(`${follower.directory}.stall`);
    await eventually(
      'it has caught up',
      async () => (await follower.rows('MATCH (n) RETURN n.i'))[0][0] === 15,
    );
  },
);
