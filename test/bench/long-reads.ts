/** What long reads cost one another, and the short reads beside them. */
import assert from 'node:assert/strict';
import { TestCluster } from '../support/nodes.js';
import type { TestNode } from '../support/nodes.js';
import { timed } from './measure.js';
import type { Benchmark } from './measure.js';

const NODES = 20_000;
const LONG = 'UNWIND range(1, $rounds) AS i MATCH (n:Item) WHERE n.k % 2 = i % 2 RETURN count(*)';

async function long(node: TestNode, rounds: number) {
  assert.deepEqual(await node.rows(LONG, { rounds }), [[(rounds * NODES) / 2]]);
}

async function pointReadsBeside(node: TestNode) {
  let isRunning = true;
  const query = {
    query: LONG.replace('= i % 2', '<> i'),
    params: { rounds: 1e9 },
    timeout_ms: 10_000,
  };
  const ended = node.post('/api/cypher', query).finally(() => (isRunning = false));
  const times = [];
  for (let id = 1; isRunning; id = 1 + (id % NODES)) {
    times.push(
      await timed(async () => assert.equal((await node.get(`/api/nodes/${id}`)).json.id, id)),
    );
  }
  assert.equal((await ended).json.code, 'QueryTimeout');
  return times.sort((a, b) => a - b)[Math.floor(0.99 * times.length)];
}

export const longReads: Benchmark = async (directory) => {
  const cluster = await TestCluster.create(directory);
  try {
    const leader = await (await cluster.start()).leader();
    const term = await leader.term();
    await leader.rows('UNWIND range(1, $NODES) AS k CREATE (:Item {k: k})', { NODES });
    const p99 = await pointReadsBeside(leader);

    const rounds = 500;
    const both = () => Promise.all([long(leader, rounds), long(leader, rounds)]);
    await both();
    const [one, two] = [await timed(() => long(leader, rounds)), await timed(both)];
    assert.equal(await leader.term(), term, 'There was an election.');
    return [
      {
        name: 'p99 of point reads beside a 10-second query',
        unit: 'ms',
        ours: p99,
        must: { atMost: 50 },
      },
      {
        name: 'Two long reads at once (one)',
        unit: 'ms',
        ours: two,
        theirs: one,
        must: { atMost: 1.4 },
      },
    ];
  } finally {
    await cluster.destroy();
  }
};
