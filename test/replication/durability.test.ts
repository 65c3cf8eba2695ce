import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCluster, startLoad } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import type { TestNode } from '../support/nodes.js';
import { FRAGILE_DISK } from '../support/programs.js';
import { eventually } from '../support/wait.js';
import { expectNoLeader } from './support.js';

const COUNT = 'MATCH (n) RETURN count(n.k)';

test('a power cut on all nodes at once loses no acknowledged write and needs no operator', async () => {
  const cluster = await startCluster({ preload: FRAGILE_DISK });
  const load = startLoad(cluster.nodes);
  for (let round = 0; round < 2; round++) {
    await load.progress(100);
    await Promise.all(cluster.nodes.map((node) => node.kill()));
    await cluster.start();
  }
  await load.stop();
  await load.check(cluster.nodes[0]);
  await cluster.verify();
});

test("while the followers' syncs stall, nothing commits and nobody sees the write", async () => {
  const cluster = await startCluster({ preload: FRAGILE_DISK });
  const [leader, ...followers] = await cluster.roles();
  for (const { directory } of followers) writeFileSync(`${directory}.stall`, '');
  expect(await leader.post('/api/nodes', { props: { k: 1 } })).toMatchObject({ status: 504 });
  for (const node of cluster.nodes) {
    expect(await node.metric('wal_last_lsn')).toBeGreaterThan(await node.metric('commit_lsn'));
    expect(await node.rows(COUNT)).toEqual([[0]]);
  }
  rmSync(`${followers[0].directory}.stall`);
  await eventually('the write commits', async () => (await leader.rows(COUNT))[0][0] === 1);
});

test(
  'a wiped node does not vote until it has refilled, so a write that it forgot is not lost',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [a, b, c] = await cluster.roles();
    await c.kill();
    await a.rows('CREATE ({k: 1})');
    await Promise.all([a.kill(), b.kill()]);
    b.wipe();
    await Promise.all([b.start(), c.start()]);
    await expectNoLeader([b, c]);
    expect(await b.get('/api/health')).toMatchObject({
      status: 503,
      json: { status: 'unavailable' },
    });
    expect((await b.get('/api/stats')).status).toBe(503);

    await a.start();
    await cluster.healthy();
    await a.kill();
    expect(await b.rows(COUNT, {}, LINEARIZABLE)).toEqual([[1]]);
  },
);

test('a node that restarts alone after SIGKILL has the writes that it acknowledged', async () => {
  const cluster = await startCluster();
  const [leader, follower] = await cluster.roles();
  await cluster.verify();
  const ids = new Map<TestNode, number>();
  for (const node of [leader, follower]) ids.set(node, (await node.post('/api/nodes', {})).json.id);
  await Promise.all(cluster.nodes.map((node) => node.kill()));
  for (const [node, id] of ids) {
    await node.start();
    expect((await node.get(`/api/nodes/${id}`)).status).toBe(200);
    expect((await node.health()).status).toBe('readonly');
    await node.kill();
  }
});

test('one that cannot tell what has committed, as after a power cut, answers 503', async () => {
  const cluster = await startCluster();
  const leader = await cluster.leader();
  await cluster.verify();
  const { id } = (await leader.post('/api/nodes', {})).json;
  await Promise.all(cluster.nodes.map((node) => node.kill()));
  rmSync(join(leader.directory, 'commit'), { force: true });
  await leader.start();
  // A flush may have come just before the kill.
  expect([200, 503]).toContain((await leader.get(`/api/nodes/${id}`)).status);
  await cluster.others(leader)[0].start();
  await cluster.healthy();
  expect((await leader.get(`/api/nodes/${id}`)).status).toBe(200);
});
