import { expect, test } from 'vitest';
import { startCluster, startLoad } from '../support/fixtures.js';
import { TestNode } from '../support/nodes.js';
import type { TestCluster } from '../support/nodes.js';
import { eventually } from '../support/wait.js';

async function membersOf(node: TestNode) {
  const { members } = (await node.get('/api/cluster/members')).json;
  return members.map(({ node_id, membership }) => `${node_id} ${membership}`).join(', ');
}

async function restartAll(nodes: TestNode[]) {
  await Promise.all(nodes.map((node) => node.kill()));
  await Promise.all(nodes.map((node) => node.start()));
}

async function add(cluster: TestCluster, through: TestNode, replica = false) {
  const node = await cluster.newNode();
  expect((await through.post('/api/cluster/members', { peer: node.entry, replica })).status).toBe(
    201,
  );
  return node;
}

test(
  'a new node is a learner until it has caught up, and every change outlives a restart',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ flags: ['--wal-retention', '16KB'] });
    await restartAll(cluster.nodes);
    await cluster.healthy();
    const [first, second] = cluster.nodes;
    const load = startLoad([first, second], 1);
    await load.progress();

    const fourth = await add(cluster, second);
    expect(await membersOf(second)).toBe('node1 voter, node2 voter, node3 voter, node4 learner');
    await fourth.start();
    await eventually('it is promoted', async () =>
      (await membersOf(second)).endsWith('node4 voter'),
    );
    await load.stop();
    await restartAll(cluster.nodes);
    await cluster.healthy();

    // The founders' --peers never named it, yet it can lead them and take their writes.
    expect((await first.post('/api/cluster/transfer', { node_id: 'node4' })).json.leader_id).toBe(
      'node4',
    );
    expect((await first.post('/api/nodes', {})).status).toBe(201);
    expect(await membersOf(first)).toBe('node1 voter, node2 voter, node3 voter, node4 voter');
    await load.check(fourth);
    await cluster.verify();
  },
);

test(
  'a removed node stays out, even the leader, and even after restarts',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, ...rest] = await cluster.roles();
    const remaining = rest.map(({ id }) => `${id} voter`).join(', ');
    expect((await rest[0].call('DELETE', `/api/cluster/members/${leader.id}`)).status).toBe(200);
    await cluster.leader(rest);
    await leader.reaches('unavailable');

    await restartAll(cluster.nodes);
    for (const node of rest) await node.reaches('ok');
    await eventually('it knows', async () =>
      (await leader.health()).reason?.includes('not a member'),
    );
    const term = await rest[0].term();
    expect((await leader.post('/api/nodes', {})).status).toBe(503);
    expect([await rest[0].term(), await membersOf(rest[0])]).toEqual([term, remaining]);
  },
);

test(
  'a replica serves reads and forwards writes, but never votes',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ size: 2 });
    const [leader, follower] = await cluster.roles();
    const replica = await (await add(cluster, leader, true)).start();
    await replica.reaches('ok');
    expect((await replica.post('/api/nodes', {})).json).toEqual({ id: 1 });
    expect(await membersOf(replica)).toBe('node1 voter, node2 voter, node3 replica');
    expect((await leader.post('/api/cluster/transfer', { node_id: 'node3' })).json.error).toContain(
      'has no vote',
    );

    await follower.kill();
    await leader.reaches('readonly');
    await replica.reaches('readonly');
    expect((await replica.get('/api/nodes/1')).status).toBe(200);
  },
);

test(
  "a member's address can change, and a change that would cost the majority is refused",
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, moving, other] = await cluster.roles();
    await moving.kill();
    const remove = (id: string) => leader.call('DELETE', `/api/cluster/members/${id}`);
    await eventually('the leader has noticed', async () =>
      (await leader.get('/api/cluster/nodes')).text.includes('unreachable'),
    );
    expect(await remove(other.id)).toMatchObject({
      status: 409,
      json: { error: expect.stringContaining('no majority') },
    });
    expect((await remove('stranger')).status).toBe(404);
    expect(
      (await leader.post('/api/cluster/members', { peer: other.entry.replace(other.id, 'twin') }))
        .status,
    ).toBe(400);

    const before = moving.entry;
    await moving.moveToNewPorts();
    moving.peers = moving.peers!.replace(before, moving.entry);
    expect((await other.call('PUT', '/api/cluster/members', { peer: moving.entry })).status).toBe(
      200,
    );
    await moving.start();
    await moving.reaches('ok');
    await leader.kill();
    expect((await other.post('/api/nodes', {})).status).toBe(201);
  },
);

test(
  'a paused voter is neither counted for a removal nor chosen as successor',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, paused, other] = await cluster.roles();
    paused.pause();
    expect((await leader.call('DELETE', `/api/cluster/members/${other.id}`)).status).toBe(409);
    expect((await leader.post('/api/cluster/transfer', {})).json.leader_id).toBe(other.id);
  },
);

test('a wrong address for a running member cuts nobody off, the leader included', async () => {
  const cluster = await startCluster();
  const [leader, follower] = await cluster.roles();
  for (const { id } of [follower, leader]) {
    const { entry: peer } = await TestNode.create(id, 'never started');
    expect((await leader.call('PUT', '/api/cluster/members', { peer })).status).toBe(200);
  }
  for (const node of cluster.nodes) expect((await node.post('/api/nodes', {})).status).toBe(201);
  await cluster.verify();
});

test(
  'the founder of a grown cluster, wiped and with its old --peers, founds no second one',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ size: 1 });
    const [founder] = cluster.nodes;
    await founder.rows('CREATE (:Kept)');
    for (let i = 0; i < 2; i++) {
      await (await add(cluster, founder)).start();
      await eventually(
        'it is promoted',
        async () => !(await membersOf(founder)).includes('learner'),
      );
    }
    expect(founder.program.stdout).toContain('Add node2, node3 to --peers');
    await founder.kill();
    await cluster.leader(cluster.others(founder));
    founder.wipe();

    await founder.start();
    await founder.reaches('ok');
    expect(await founder.rows('MATCH (n) RETURN labels(n)')).toEqual([[['Kept']]]);
  },
);
