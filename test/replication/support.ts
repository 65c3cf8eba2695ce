import { expect } from 'vitest';
import type { TestNode } from '../support/nodes.js';

/** Both answer probes for longer than an election takes, and neither ever has a leader. */
export async function expectNoLeader(nodes: TestNode[]) {
  const writes = await Promise.all(nodes.map((node) => node.post('/api/nodes', {})));
  expect(writes.map(({ status }) => status)).toEqual([503, 503]);
  for (const node of nodes) expect(await node.metric('elections_total')).toBe(0);
}
