import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Member, ReadOnlyReplicaError } from '../../../src/server/node/index.js';
import { codeOf } from '../../library/support.js';
import { Api } from '../../support/http.js';
import { freePort } from '../../support/ports.js';
import { scratchDirectory } from '../../support/scratch.js';
import { eventually } from '../../support/wait.js';

async function threePeers() {
  const peers = [];
  for (const id of ['a', 'b', 'c']) {
    const ports = [await freePort(), await freePort(), await freePort()];
    peers.push([id, ...ports.map((port) => `127.0.0.1:${port}`)].join('@'));
  }
  return peers;
}

async function start(folder: string, nodeId: string, peers: string[]) {
  const member = await Member.start(join(folder, nodeId), { nodeId, peers, workers: 0 });
  onTestFinished(() => member.close());
  return member;
}

test('members in a program elect a leader, which alone writes, and tell when that changes', async () => {
  const [folder, peers] = [scratchDirectory(), await threePeers()];
  const members = [];
  const roles = new Map();
  for (const id of ['a', 'b', 'c']) {
    const member = await start(folder, id, peers);
    roles.set(member, []);
    // A member can write as soon as it is told that it leads.
    members.push(
      member.on('role', (role) =>
        roles.get(member).push(role === 'leader' ? member.db.addNode({ id }) : role),
      ),
    );
  }
  await Promise.all(members.map((member) => member.ready()));
  const leader = await eventually('one leads', () => members.find(({ role }) => role === 'leader'));
  const [follower, third] = members.filter((member) => member !== leader);
  await roles.get(leader).at(-1);

  const id = await leader.db.transaction((tx) => tx.addNodeWithLabels(['Kept']));
  await follower.sync();
  expect(await follower.db.getLabels(id)).toEqual(['Kept']);
  const { db } = follower;
  for (const write of [
    () => db.addNode(),
    () => db.cypher('CREATE ()'),
    () => db.begin(),
    () => db.createIndex('a'),
  ]) {
    await expect(write()).rejects.toEqual(new ReadOnlyReplicaError(leader.nodeId));
  }
  expect((await new Api(follower.url).post('/api/nodes', {})).status).toBe(201);

  const open = await leader.db.begin();
  await open.addNodeWithLabels(['Lost']);
  await new Api(leader.url).post('/api/cluster/transfer', { node_id: follower.nodeId });
  await eventually('the follower leads', () => follower.role === 'leader');
  await roles.get(follower).at(-1);
  expect(roles.get(leader).at(-1)).toBe('follower');
  await new Api(follower.url).post('/api/cluster/transfer', { node_id: leader.nodeId });
  await eventually('the first leads again', () => leader.role === 'leader');
  await roles.get(leader).at(-1);
  expect(await codeOf(open.commit())).toBe('NoLeader');

  await leader.close();
  const next = await eventually('another leads', () =>
    [follower, third].find(({ role }) => role === 'leader'),
  );
  await roles.get(next).at(-1);
  expect([await next.db.nodeCount('Kept'), await next.db.nodeCount('Lost')]).toEqual([1, 0]);
  expect(await codeOf(leader.db.nodeCount())).toBe('Unavailable');

  const again = await start(folder, leader.nodeId, peers);
  await again.ready();
  expect(await again.db.nodeCount('Kept')).toBe(1);
});

test('a member whose peers are missing says whom it waits for, and serves nothing', async () => {
  const [folder, peers] = [scratchDirectory(), await threePeers()];
  const member = await start(folder, 'a', peers);
  await expect(member.ready({ timeoutMs: 100 })).rejects.toThrow('Waiting for b');
  expect([await codeOf(member.db.nodeCount()), await codeOf(member.db.addNode())]).toEqual([
    'Unavailable',
    'ReadOnlyReplica',
  ]);
  await expect(Member.start(folder, { peers, role: 'leader' })).rejects.toThrow(
    'There is no option "role"',
  );
});
