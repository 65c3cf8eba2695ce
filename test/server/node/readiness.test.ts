import { expect, test } from 'vitest';
import { SECURED } from '../../security/support.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import type { TestNode } from '../../support/nodes.js';

async function probes(node: TestNode) {
  const replies = ['/api/health', '/api/health/ready'].map((path) => node.as({}).get(path));
  return (await Promise.all(replies)).map(({ status }) => status);
}

test('a standalone node is ready', async () => {
  expect(await probes(await startNode())).toEqual([200, 200]);
});

test(
  'a member is ready from when it has rejoined, also if it then has no leader',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster(SECURED);
    const [node, ...others] = cluster.nodes;
    await Promise.all(others.map((other) => other.terminate()));
    await node.reaches('readonly');
    expect(await probes(node)).toEqual([200, 200]);

    await node.terminate();
    await (await node.start()).reaches('readonly');
    expect(await probes(node)).toEqual([200, 503]);

    await others[0].start();
    await expect.poll(() => probes(node), { timeout: 60_000 }).toEqual([200, 200]);
  },
);
