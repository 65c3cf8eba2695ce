/** Damage to one member's files, which must cost no more than what was damaged. */
import {
  cpSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nodeKey } from '../../src/storage/cells/keys.js';
import { harmOneFile } from '../faults/harms.js';
import { startCluster, startLoad, startNode } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import type { TestCluster, TestNode } from '../support/nodes.js';
import { Random, testSeed } from '../support/random.js';
import { changeCells, damageFirstNodes } from '../support/tamper.js';
import { eventually } from '../support/wait.js';
import { expectNoLeader } from './support.js';

const COUNT = 'MATCH (n:Filler) RETURN count(n.text)';
const SLOW = { tags: ['slow'] };
/** So small that the WAL cannot rebuild a store, nor refill a peer. */
const SHORT_WAL = { flags: ['--wal-retention', '64KB'] };

function filesOf(node: TestNode, folder: string, suffix: string) {
  return readdirSync(join(node.directory, folder))
    .filter((name) => name.endsWith(suffix))
    .sort()
    .map((name) => join(node.directory, folder, name));
}

const largest = (paths: string[]) => paths.sort((a, b) => statSync(b).size - statSync(a).size)[0];

function flipByte(path: string) {
  const bytes = readFileSync(path);
  bytes[Math.floor(bytes.findLastIndex(Boolean) * 0.4)] ^= 0x55;
  writeFileSync(path, bytes, { flag: 'r+' });
}

/** Changes node 2's record behind the back of a stopped member. */
function editRecord({ directory }: TestNode, how: 'flip a bit' | 'remove it') {
  if (how === 'flip a bit') return damageFirstNodes(directory);
  return changeCells(directory, (buffer) => buffer.set(nodeKey(2), null));
}

/** Gives every member 2,500 nodes, all flushed. */
async function filledCluster(options = SHORT_WAL) {
  const cluster = await startCluster(options);
  for (let i = 0; i < 25; i++) {
    await cluster.nodes[0].rows('UNWIND range(1, 100) AS k CREATE (:Filler {text: randomUUID()})');
    // Comparing the replicas makes each flush.
    if (i % 5 === 4) await cluster.verify();
  }
  return cluster;
}

async function makeLeader(cluster: TestCluster, node: TestNode) {
  await cluster.healthy();
  await eventually(`${node.id} leads`, async () => {
    await node.post('/api/cluster/transfer', { node_id: node.id });
    return (await cluster.leader()) === node;
  });
  await cluster.healthy();
}

const repaired = (node: TestNode) =>
  eventually(`${node.id} is repaired`, async () => (await node.metric('store_repairs_total')) > 0);

async function expectWhole(cluster: TestCluster) {
  await cluster.healthy();
  for (const node of cluster.nodes) {
    expect(node.isRunning).toBe(true);
    expect(await node.rows(COUNT, {}, LINEARIZABLE)).toEqual([[2500]]);
  }
  await cluster.verify();
}

test(
  'a leader that meets a bad bit while it refills a wiped follower hands over',
  SLOW,
  async () => {
    const cluster = await filledCluster();
    const [a, b, c] = cluster.nodes;
    await a.terminate();
    await editRecord(a, 'flip a bit');
    await a.start();
    await makeLeader(cluster, a);

    const load = startLoad([c]);
    await b.kill();
    b.wipe();
    await b.start();
    await repaired(a);
    await load.progress(20);
    await load.stop();
    await expectWhole(cluster);
    await load.check(a);
    expect(await cluster.leader()).toBe(c);
    expect(a.program.stdout).toContain('keeps its WAL and its vote');
    expect(readdirSync(join(a.directory, 'damaged'))).toEqual(['store']);
  },
);

test('a damaged node with the only newest log leads until another has it', SLOW, async () => {
  const cluster = await filledCluster();
  const [a, b, c] = await cluster.roles();
  await c.kill();
  await a.rows('CREATE (:Late)');
  await Promise.all([a.kill(), b.kill()]);
  rmSync(join(a.directory, 'store'), { recursive: true });

  await a.start();
  expect(await a.get('/api/nodes/1')).toMatchObject({ status: 503 });
  expect(await a.metric('store_damaged')).toBe(1);
  await c.start();
  await cluster.healthy();
  expect(await a.rows('MATCH (n:Late) RETURN count(n)', {}, LINEARIZABLE)).toEqual([[1]]);
  await b.start();
  await expectWhole(cluster);
});

test.each(['flip a bit', 'remove it'] as const)(
  'a read that meets a damaged record has it repaired, on a follower and on a leader: %s',
  SLOW,
  async (how) => {
    const cluster = await filledCluster();
    for (const [node, leader] of [cluster.nodes, [cluster.nodes[1], cluster.nodes[1]]]) {
      await node.terminate();
      await editRecord(node, how);
      await node.start();
      await makeLeader(cluster, leader);
      const read = node === leader ? node.get('/api/nodes/2') : node.cypher('MATCH (n) RETURN n');
      expect((await read).json.error).toContain('The store is damaged');
      await repaired(node);
      await expectWhole(cluster);
    }
  },
);

test('a record that every member lacks does not take the cluster down', SLOW, async () => {
  const cluster = await filledCluster();
  await Promise.all(cluster.nodes.map((node) => node.terminate()));
  for (const node of cluster.nodes) await editRecord(node, 'remove it');
  await cluster.start();
  const leader = await cluster.leader();
  await Promise.all(cluster.nodes.map((node) => node.cypher(COUNT)));
  for (const node of [...cluster.others(leader), leader]) await repaired(node);
  await cluster.healthy();
  expect((await leader.post('/api/nodes', {})).status).toBe(201);
});

test('a table that is flipped, cut or gone is repaired', SLOW, async () => {
  const cluster = await filledCluster();
  const node = cluster.others(await cluster.leader())[0];
  const cut = (path: string) => truncateSync(path, statSync(path).size >> 1);
  for (const harm of [flipByte, cut, rmSync]) {
    // Reopening turns LevelDB's log into a table.
    await node.terminate();
    await (await node.start()).terminate();
    harm(largest(filesOf(node, 'store', '.ldb')));
    await node.start();
    await node.get('/api/backup?format=2').catch(() => undefined);
    await repaired(node);
    await expectWhole(cluster);
  }
});

test('the scrub finds damage that nobody reads, and the member repairs it', SLOW, async () => {
  const cluster = await filledCluster();
  const [node] = cluster.nodes;
  await node.terminate();
  await damageFirstNodes(node.directory);
  node.flags = [...node.flags, '--scrub-interval', '50ms'];
  await node.start();
  await repaired(node);
  expect(await node.metric('store_damage_found_total')).toBeGreaterThan(0);
  await eventually('a pass ends well', async () => (await node.metric('scrub_passes_total')) > 0);
  await expectWhole(cluster);
});

test('the scrub finds a table that goes bad under a standalone node, and says so', async () => {
  const node = await startNode(['--scrub-interval', '50ms']);
  await node.rows('UNWIND range(1, 2000) AS k CREATE (:Filler {text: randomUUID()})');
  // Reopening turns LevelDB's log into a table.
  await node.terminate();
  await node.start();
  await eventually('a pass ends well', async () => (await node.metric('scrub_passes_total')) > 0);
  expect(await node.metric('store_damage_found_total')).toBe(0);
  flipByte(largest(filesOf(node, 'store', '.ldb')));
  await eventually('it is found', async () => (await node.metric('store_damage_found_total')) > 0);
  expect(node.program.stdout).toMatch(/The store is damaged.*Restore a backup/);
});

const seed = testSeed();
test(`a member mends any one harmed file by itself (seed ${seed})`, SLOW, async () => {
  const random = new Random(seed);
  const cluster = await filledCluster({ flags: [...SHORT_WAL.flags, '--scrub-interval', '50ms'] });
  const [node, other] = cluster.nodes;
  const earlier: string[] = [];
  for (let i = 0; i < 15; i++) {
    await node.rows('MATCH (n:Filler) WHERE id(n) % 50 = $i SET n.text = randomUUID()', { i });
    await (random.chance(0.5) ? node.kill() : node.terminate());
    const copy = `${node.directory}.${i}`;
    cpSync(node.directory, copy, { recursive: true });
    const harm = JSON.stringify(harmOneFile(node.directory, earlier, random));
    earlier.push(copy);
    await node.start();
    await eventually(`the member is sound after ${harm}`, async () => {
      const passes = await node.metric('scrub_passes_total');
      await eventually(
        'a pass ends',
        async () => (await node.metric('scrub_passes_total')) > passes + 1,
      );
      return (await node.health()).status === 'ok';
    });
    await expectWhole(cluster);
    expect((await other.health()).status).toBe('ok');
  }
});

test('a bad bit in an old WAL segment of two nodes costs neither its vote', SLOW, async () => {
  const cluster = await filledCluster();
  const [a, b, c] = await cluster.roles();
  await Promise.all(cluster.nodes.map((node) => node.kill()));
  for (const node of [a, b]) flipByte(filesOf(node, 'wal', '.log')[0]);
  await Promise.all([a.start(), b.start()]);
  await cluster.healthy();
  expect((await a.post('/api/nodes', {})).status).toBe(201);
  expect(a.program.stdout).toContain('nothing is lost');
  await c.start();
  await expectWhole(cluster);
  for (const node of [a, b]) expect(await node.metric('snapshots_installed_total')).toBe(0);
});

test(
  'two nodes that lose both a table and an old segment still keep their votes',
  SLOW,
  async () => {
    const cluster = await filledCluster();
    const [a, b, c] = cluster.nodes;
    for (const node of [a, b]) {
      // Reopening turns LevelDB's log into a table.
      await node.terminate();
      await node.start();
      await cluster.healthy();
    }
    await Promise.all(cluster.nodes.map((node) => node.terminate()));
    for (const node of [a, b]) {
      flipByte(largest(filesOf(node, 'store', '.ldb')));
      flipByte(filesOf(node, 'wal', '.log')[0]);
    }
    await Promise.all([a.start(), b.start(), c.start()]);
    await expectWhole(cluster);
  },
);

test('a node that has lost the store with its accounts lets nobody in', SLOW, async () => {
  const env = {
    GRAPHDB_ADMIN_PASSWORD: 'a long password',
    GRAPHDB_CLUSTER_SECRET: 'a long secret of all',
  };
  const cluster = await filledCluster({ ...SHORT_WAL, env });
  await Promise.all(cluster.nodes.map((node) => node.terminate()));
  const [node] = cluster.nodes;
  rmSync(join(node.directory, 'store'), { recursive: true });
  node.options = { env: { GRAPHDB_CLUSTER_SECRET: env.GRAPHDB_CLUSTER_SECRET } };
  await node.start();
  expect((await fetch(`${node.url}/api/cluster/members`)).status).toBe(401);
});

test('a leader that meets a bad bit in its old WAL sends a snapshot instead', SLOW, async () => {
  const cluster = await filledCluster({ flags: ['--wal-retention', '512KB'] });
  const [a, b] = cluster.nodes;
  // A restart empties the part of the WAL that is kept in memory.
  await a.terminate();
  await a.start();
  await makeLeader(cluster, a);
  flipByte(filesOf(a, 'wal', '.log')[0]);
  await b.kill();
  b.wipe();
  await b.start();
  await expectWhole(cluster);
  expect(await cluster.leader()).toBe(a);
  expect(a.program.stdout).toContain('nothing is lost');
  expect(await b.metric('snapshots_installed_total')).toBe(1);
});

test(
  'a node that has lost entries to damage never wins with its shortened log, and refills',
  SLOW,
  async () => {
    const cluster = await startCluster();
    const [a, b, c] = await cluster.roles();
    const [store, earlier] = [join(b.directory, 'store'), `${b.directory}.store`];
    await b.terminate();
    cpSync(store, earlier, { recursive: true });
    await b.start();
    await cluster.healthy();
    await c.kill();
    for (let k = 0; k < 20; k++) await a.rows('CREATE ({k: $k})', { k });
    await Promise.all([a.kill(), b.kill()]);
    // Whenever the last flush was, the store must not have the damaged entries.
    rmSync(store, { recursive: true });
    cpSync(earlier, store, { recursive: true });
    flipByte(filesOf(b, 'wal', '.log')[0]);
    await Promise.all([b.start(), c.start()]);
    expect(b.program.stdout).toContain('The WAL is damaged');
    expect(readdirSync(join(b.directory, 'damaged', 'wal'))).not.toEqual([]);
    // It remembers across a restart that it may have forgotten something.
    await b.kill();
    await b.start();
    await expectNoLeader([b, c]);

    await a.start();
    await cluster.healthy();
    expect(await b.rows('MATCH (n) RETURN count(n.k)', {}, LINEARIZABLE)).toEqual([[20]]);
    await cluster.verify();
  },
);
