/** Work that is heavy but allowed. None of it may cost a healthy cluster its leader. */
import assert from 'node:assert/strict';
import type { TestCluster, TestNode } from '../support/nodes.js';

export interface Strain {
  /** How long the endless queries run. */
  queryMs: number;
  /** The number of values in the largest list. At 1,000,000 the bodies are near their limit. */
  values: number;
}

export async function strain(cluster: TestCluster, { queryMs, values }: Strain) {
  const [leader, follower] = await cluster.roles();
  const term = await leader.term();

  const query = 'UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN count(*)';
  const endless = [leader, leader, follower].map((node) =>
    node.post('/api/cypher', { query, timeout_ms: queryMs }),
  );
  await sortAndIndex(leader, follower, values / 10);
  for (const { json } of await Promise.all(endless)) assert.equal(json.code, 'QueryTimeout');
  await Promise.all([leader, follower].map((node) => moveLargeValues(node, values)));

  for (const node of cluster.nodes) assert.equal(await node.term(), term, 'There was an election.');
}

async function sortAndIndex(leader: TestNode, follower: TestNode, count: number) {
  const sort = 'UNWIND range(1, $count) AS i WITH i ORDER BY (i * 7919) % 10007, i RETURN count(i)';
  assert.deepEqual(await leader.rows(sort, { count: 10 * count }), [[10 * count]]);
  await follower.rows('UNWIND range(1, $count) AS i CREATE (:Item {k: (i * 7919) % 100003})', {
    count,
  });
  await follower.rows('CREATE CONSTRAINT FOR (n:Item) REQUIRE n.k IS UNIQUE');
  assert.deepEqual(await follower.rows('MATCH (n:Item {k: 7919}) RETURN count(n)'), [[1]]);
}

/** The list is parsed, forwarded, logged with its reply, and written back. */
async function moveLargeValues(node: TestNode, count: number) {
  const list = Array.from({ length: count }, (_, i) => ({ k: i % 1000 }));
  const write = 'CREATE (:Large {list: $list[..size($list) / 8]}) RETURN $list';
  const [[echo]] = await node.rows(write, { list }, { headers: { 'idempotency-key': node.id } });
  assert.deepEqual(echo, list);
}
