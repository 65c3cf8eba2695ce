import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCluster, startLoad } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import type { TestNode } from '../support/nodes.js';
import { FRAGILE_DISK } from '../support/programs.js';
import { eventually } from '../support/wait.js';

const COUNT = 'MATCH (n) RETURN count(n.k)';

/** Flips a byte in the middle of what the largest file of a kind holds. */
function damage(node: TestNode, folder: string, suffix: string) {
  const paths = readdirSync(join(node.directory, folder)).map((name) =>
    join(node.directory, folder, name),
  );
  const [path] = paths
    .filter((each) => each.endsWith(suffix))
    .sort((a, b) => statSync(b).size - statSync(a).size);
  const bytes = readFileSync(path);
  bytes[bytes.findLastIndex(Boolean) >> 1] ^= 0x55;
  writeFileSync(path, bytes);
}

/** Both answer probes for longer than an election takes, and neither ever has a leader. */
async function expectNoLeader(nodes: TestNode[]) {
  const writes = await Promise.all(nodes.map((node) => node.post('/api/nodes', {})));
  expect(writes.map(({ status }) => status)).toEqual([503, 503]);
  for (const node of nodes) expect(await node.metric('elections_total')).toBe(0);
}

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

test(
  'a node with a damaged WAL never wins with its shortened log, and refills',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [a, b, c] = await cluster.roles();
    await c.kill();
    for (let k = 0; k < 20; k++) await a.rows('CREATE ({k: $k})', { k });
    await Promise.all([a.kill(), b.kill()]);
    damage(b, 'wal', '.log');
    await Promise.all([b.start(), c.start()]);
    expect(b.program.stdout).toContain('The WAL is damaged');
    expect(readdirSync(join(b.directory, 'damaged', 'wal'))).not.toEqual([]);
    // It remembers across a restart that it may have forgotten something.
    await b.kill();
    await b.start();
    await expectNoLeader([b, c]);

    await a.start();
    await cluster.healthy();
    expect(await b.rows(COUNT, {}, LINEARIZABLE)).toEqual([[20]]);
    await cluster.verify();
  },
);

test(
  'a node notices damage in a LevelDB log or table, and refills',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, follower] = await cluster.roles();
    const fill = async () => {
      await leader.rows('UNWIND range(1, 500) AS k CREATE ({k: k, text: toString(rand())})');
      // Comparing the replicas makes each flush.
      await cluster.verify();
    };
    for (let i = 0; i < 5; i++) await fill();
    await follower.terminate();
    damage(follower, 'store', '.log');
    await follower.start();
    expect(follower.program.stdout).toContain('a flush is missing');
    await cluster.healthy();
    await cluster.verify();

    // Reopening turns LevelDB's log into a table, in which damage shows only when it is read.
    await follower.terminate();
    await (await follower.start()).terminate();
    damage(follower, 'store', '.ldb');
    await follower.start();
    await follower.get('/api/backup').catch(() => undefined);
    expect(await follower.program.exited).toBe(1);
    expect(follower.program.stderr).toMatch(/^graphdb-node: The store is damaged/);
    await follower.start();
    await cluster.healthy();
    expect(await follower.rows(COUNT)).toEqual([[2500]]);
    await cluster.verify();
  },
);
