import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { strain } from '../chaos/strain.js';
import { startCluster, startLoad } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import { FRAGILE_DISK, run } from '../support/programs.js';
import { eventually } from '../support/wait.js';

const data = process.env.GRAPHDB_TEST_DATA;

test(
  'air-routes, imported through a follower, outlives the leader',
  { tags: ['slow'] },
  async ({ skip }) => {
    skip(!data, 'GRAPHDB_TEST_DATA is not set');
    const folder = join(data!, 'air-routes');
    const cluster = await startCluster();
    const [leader, follower] = await cluster.roles();

    const term = await leader.term();
    const startMs = performance.now();
    const files = ['nodes.csv', 'edges.csv'].map((name) => join(folder, name));
    expect(await run('graphdb', ['import', '--url', follower.url, ...files])).toMatchObject({
      status: 0,
    });
    console.log(`air-routes was imported in ${Math.round(performance.now() - startMs)} ms`);
    expect(await leader.term()).toBe(term);
    await leader.kill();

    for (const survivor of cluster.others(leader)) {
      for (const { name, query, rows } of JSON.parse(
        readFileSync(join(folder, 'answers.json'), 'utf8'),
      )) {
        expect(await survivor.rows(query, {}, LINEARIZABLE), name).toEqual(rows);
      }
    }
  },
);

test('killing the leader three times under load loses and doubles nothing', async () => {
  const cluster = await startCluster();
  const load = startLoad(cluster.nodes);
  const pauses = [];
  for (let round = 0; round < 3; round++) {
    await load.progress(100);
    const leader = await cluster.leader();
    pauses.push(await load.pauseDuring(() => leader.kill()));
    await leader.start();
    await cluster.healthy();
  }
  await load.stop();
  console.log(`After SIGKILL, writes paused for ${pauses.join(', ')} ms`);
  for (const node of cluster.nodes) await load.check(node);
  await cluster.verify();
});

test('a leader that is frozen under load is replaced, and nothing is lost or doubled', async () => {
  const cluster = await startCluster();
  const [leader, ...followers] = await cluster.roles();
  const load = startLoad(followers);
  await load.progress(100);
  leader.pause();
  await cluster.leader(followers);
  await load.progress(100);
  leader.resume();
  await cluster.healthy();
  await load.stop();
  await load.check(leader);
  await cluster.verify();
});

test(
  'a leader that gets SIGTERM hands over, and clients of the others see no error',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const pauses = [];
    for (let round = 0; round < 3; round++) {
      const [leader, ...followers] = await cluster.roles();
      const load = startLoad(followers);
      await load.progress(100);
      pauses.push(await load.pauseDuring(async () => expect(await leader.terminate()).toBe(0)));
      await load.stop();
      expect(load.failures).toEqual([]);
      expect(leader.program.stdout).not.toContain('without a handover');
      await load.check(followers[0]);
      await followers[0].rows('MATCH (w:Write) DELETE w');
      await leader.start();
      await cluster.healthy();
    }
    console.log(`After SIGTERM, writes paused for ${pauses.join(', ')} ms`);
  },
);

test.each(['leader', 'follower'])(
  'a %s that is left alone serves reads and refuses writes',
  { tags: ['slow'] },
  async (role) => {
    const cluster = await startCluster();
    const [leader, follower] = await cluster.roles();
    const last = role === 'leader' ? leader : follower;
    await last.rows('CREATE (:Kept)');
    await Promise.all(cluster.others(last).map((node) => node.kill()));

    await last.reaches('readonly');
    expect(await last.get('/api/health')).toMatchObject({
      status: 200,
      json: { readable: true, writable: false },
    });
    expect((await last.get('/api/health?role=leader')).status).toBe(503);
    expect((await last.get('/api/health/live')).status).toBe(200);
    expect(await last.rows('MATCH (n) RETURN labels(n)')).toEqual([[['Kept']]]);
    const refusals = await Promise.all([
      last.post('/api/nodes', {}),
      last.call('DELETE', '/api/nodes/99'),
      last.get('/api/nodes/1', LINEARIZABLE),
    ]);
    for (const refusal of refusals)
      expect(refusal).toMatchObject({ status: 503, json: { code: 'NoLeader' } });
    const { nodes } = (await last.get('/api/cluster/nodes')).json;
    expect(nodes.filter(({ reachable }) => reachable).map(({ node_id }) => node_id)).toEqual([
      last.id,
    ]);

    await cluster.others(last)[0].start();
    await cluster.healthy();
    expect(await last.rows('MATCH (n) RETURN count(*)', {}, LINEARIZABLE)).toEqual([[1]]);
  },
);

test('a leader that is cut off acknowledges nothing, confirms no read and turns readonly', async () => {
  const cluster = await startCluster({ proxied: true });
  const [leader, ...followers] = await cluster.roles();
  await leader.rows('CREATE (:Register {v: 1})');
  cluster.isolate(leader);
  const answers = Promise.all([
    leader.cypher('CREATE (:NewLabel {newKey: 1})-[:NEW_TYPE]->()'),
    leader.cypher('MATCH (r:Register {v: 2}) SET r.v = 3'),
    leader.get('/api/nodes/1', LINEARIZABLE),
  ]);

  const successor = await cluster.leader(followers);
  await successor.rows('MATCH (r:Register) SET r.v = 2 CREATE (:Other)-[:OTHER]->()');
  for (const node of followers)
    expect(await node.rows('MATCH (r:Register) RETURN r.v', {}, LINEARIZABLE)).toEqual([[2]]);
  const [logged, unlogged, read] = await answers;
  expect([503, 504]).toContain(logged.status);
  expect([unlogged.status, read.status]).toEqual([503, 503]);
  await leader.reaches('readonly');
  expect(await leader.rows('MATCH (n) RETURN count(*)')).toEqual([[1]]);

  cluster.mend();
  await cluster.verify();
  expect(await leader.rows('MATCH (n:NewLabel) RETURN n')).toEqual([]);
});

test('a follower whose stream keeps breaking does not depose the leader', async () => {
  const cluster = await startCluster({ proxied: true });
  const [leader, flaky] = await cluster.roles();
  const term = await leader.term();
  for (let round = 0; round < 10; round++) {
    cluster.proxy(flaky, leader, 'grpc').reset();
    const { lsn } = await leader.post('/api/nodes', {});
    await eventually('it has caught up', async () => (await flaky.metric('applied_lsn')) >= lsn);
  }
  expect(await Promise.all(cluster.nodes.map((node) => node.term()))).toEqual([term, term, term]);
});

test.each(['grpc', 'raft'] as const)(
  'a leader that has lost its %s port gives way',
  { tags: ['slow'] },
  async (port) => {
    const cluster = await startCluster({ proxied: true });
    const [leader, ...followers] = await cluster.roles();
    cluster.isolate(leader, followers, [port]);
    const successor = await cluster.leader(followers);
    expect((await successor.post('/api/nodes', {})).status).toBe(201);
    await leader.reaches('readonly');
  },
);

test('a leader whose disk stalls hands over', async () => {
  const cluster = await startCluster({ preload: FRAGILE_DISK });
  const [leader, ...followers] = await cluster.roles();
  writeFileSync(`${leader.directory}.stall`, '');
  const held = leader.post('/api/nodes', {});
  const successor = await cluster.leader(followers);
  expect((await successor.post('/api/nodes', {})).json).toEqual({ id: 2 });
  expect(await leader.health()).toMatchObject({ reason: 'The disk has stopped syncing.' });

  rmSync(`${leader.directory}.stall`);
  expect([201, 504]).toContain((await held).status);
  await cluster.verify();
});

test('names that a failed statement brought in leave no trace after a failover', async () => {
  const cluster = await startCluster();
  const [leader, follower] = await cluster.roles();
  const failed = await follower.cypher('CREATE (:Lost {lost: 1})-[:LOST]->() RETURN 1 / 0');
  expect(failed.status).toBe(400);
  await follower.rows('CREATE (:A {a: 1})-[:R]->(:Lost)');
  await leader.kill();
  await follower.rows('CREATE (:B)-[:LOST]->(:A)');
  await leader.start();
  await cluster.verify();
  expect(
    await leader.rows('MATCH (a)-[r]->(b) RETURN labels(a) + type(r) + labels(b) AS x ORDER BY x'),
  ).toEqual([[['A', 'R', 'Lost']], [['B', 'LOST', 'A']]]);
  expect(await leader.rows('CALL db.propertyKeys()')).toEqual([['a']]);
});

test(
  'long queries, a sort, an index build and large values cause no election',
  { tags: ['slow'] },
  async () => {
    // With one thread, LevelDB, the WAL and DNS all wait for each other. Heartbeats need none.
    const cluster = await startCluster({ env: { UV_THREADPOOL_SIZE: '1' } });
    await strain(cluster, { queryMs: 3000, values: 100_000 });
    await cluster.verify();
  },
);
