import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCluster, startLoad } from '../support/fixtures.js';
import type { TestNode } from '../support/nodes.js';
import { eventually } from '../support/wait.js';

const TINY_RETENTION = { proxied: true, flags: ['--wal-retention', '16KB'] };

/** Stores 3 MB, and waits until the WAL has been trimmed behind it. */
async function outrun(leader: TestNode) {
  for (let i = 0; i < 10; i++)
    await leader.post('/api/nodes', { props: { text: randomBytes(150_000).toString('hex') } });
  await eventually('the WAL is trimmed', async () => (await leader.metric('wal_bytes')) < 700_000);
}

test(
  'one snapshot is enough, with tiny retention, a slow transfer and constant writes',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster(TINY_RETENTION);
    const [leader, behind] = await cluster.roles();
    await behind.kill();
    await outrun(leader);

    const load = startLoad([leader], 1, 'x'.repeat(500));
    cluster.proxy(behind, leader, 'grpc').replyBytesPerSecond = 1_000_000;
    await behind.start();
    await behind.reaches('ok');
    await load.stop();
    expect(await behind.metric('snapshots_installed_total')).toBe(1);
    expect(await leader.metric('snapshots_sent_total')).toBe(1);
    await load.check(behind);
    await cluster.verify();
  },
);

test(
  'an old leader with uncommitted entries past the snapshot needs one too',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster(TINY_RETENTION);
    const [old, ...others] = await cluster.roles();
    cluster.isolate(old);
    const doomed = Array.from({ length: 40 }, () => old.post('/api/nodes', { labels: ['Doomed'] }));
    await outrun(await cluster.leader(others));
    for (const { status } of await Promise.all(doomed)) expect([503, 504]).toContain(status);

    cluster.mend();
    await cluster.healthy();
    await cluster.verify();
    expect(await old.metric('snapshots_installed_total')).toBe(1);
    expect(await old.rows('MATCH (n) RETURN count(*), count(n.text)')).toEqual([[10, 10]]);
  },
);

test('either side may die in the middle of a transfer', { tags: ['slow'] }, async () => {
  const cluster = await startCluster(TINY_RETENTION);
  const [leader, behind, third] = await cluster.roles();
  await behind.kill();
  await Promise.all([outrun(leader), outrun(third)]);
  const proxy = cluster.proxy(behind, leader, 'grpc');
  const transferBegins = () =>
    eventually('a transfer begins', () => existsSync(join(behind.directory, 'store.incoming')));
  proxy.replyBytesPerSecond = 300_000;

  await behind.start();
  await transferBegins();
  await behind.kill();
  await behind.start();
  await transferBegins();
  await leader.kill();

  await behind.reaches('ok');
  expect(await behind.rows('MATCH (n) RETURN count(n.text)')).toEqual([[20]]);
  await leader.start();
  await cluster.verify();
});

test(
  'a leader stays for a long transfer to the follower that its majority needs',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster(TINY_RETENTION);
    const [leader, behind, third] = await cluster.roles();
    await behind.kill();
    await outrun(leader);
    const term = await leader.term();
    cluster.proxy(behind, leader, 'grpc').replyBytesPerSecond = 500_000;
    await behind.start();
    await eventually('a transfer begins', () =>
      existsSync(join(behind.directory, 'store.incoming')),
    );
    await third.kill();

    await behind.reaches('ok');
    expect([await leader.term(), await leader.metric('snapshots_sent_total')]).toEqual([term, 1]);
    expect((await behind.post('/api/nodes', {})).status).toBe(201);
  },
);
