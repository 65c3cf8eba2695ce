/** What one client's long writes and unread results cost the others. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import neo4j from 'neo4j-driver';
import { TestNode } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { timed } from './measure.js';
import type { Benchmark } from './measure.js';

const NODES = 20_000;
const ROUNDS = 1500;
/** It reads the counter and every item for some seconds, and then writes. */
const LONG = `MATCH (c:Counter) WITH c.n AS seen UNWIND range(1, ${ROUNDS}) AS i
  MATCH (n:Item) WHERE n.k % 2 = i % 2 WITH seen, count(*) AS found CREATE (:Result {seen: seen}) RETURN found`;

async function long(node: TestNode) {
  assert.deepEqual(await node.rows(LONG), [[(ROUNDS * NODES) / 2]]);
}

/** Runs each small write over and over beside long ones. Gives the slowest time of each, and that of the long ones. */
async function beside(node: TestNode, longCount: number, ...smalls: string[]) {
  let isRunning = true;
  const longs = timed(() =>
    Promise.all(Array.from({ length: longCount }, () => long(node))),
  ).finally(() => (isRunning = false));
  const slowest = smalls.map(async (small) => {
    let mostMs = 0;
    while (isRunning) mostMs = Math.max(mostMs, await timed(() => node.rows(small)));
    return mostMs;
  });
  const [longMs, ...slowestMs] = await Promise.all([longs, ...slowest]);
  return { longMs, slowestMs };
}

async function readBesideUnreadResults(node: TestNode) {
  const driver = neo4j.driver(`bolt://127.0.0.1:${node.boltPort}`, undefined, { fetchSize: 1 });
  try {
    for (let i = 0; i < 2; i++) {
      const transaction = await driver.session({ defaultAccessMode: 'READ' }).beginTransaction();
      // The second is refused once it has its share, and is rolled back. So it stops short of that.
      for (let results = 0; results < (i === 0 ? 1000 : 600); results++) {
        const result = transaction.run('UNWIND range(1, 100000) AS i RETURN i');
        await result[Symbol.asyncIterator]().next();
      }
    }
    assert.equal(await node.metric('queries_running'), 1600);
    return await timed(async () => assert.deepEqual(await node.rows('RETURN 1'), [[1]]));
  } finally {
    await node.kill();
    await driver.close();
  }
}

export const neighbours: Benchmark = async (directory) => {
  const node = await TestNode.create('solo', join(directory, 'node'), ['--slow-query', '0']);
  node.boltPort = await freePort();
  try {
    await node.start();
    await node.rows('CREATE (:Counter {n: 0}), (:Result), (:Small)');
    await node.rows('UNWIND range(1, $NODES) AS k CREATE (:Item {k: k})', { NODES });
    const small = 'CREATE (:Small)';
    const aloneMs = await timed(() => long(node));
    const one = await beside(node, 1, small);
    const four = await beside(node, 4, small);
    const contended = await beside(node, 1, small, 'MATCH (c:Counter) SET c.n = c.n + 1');
    const readMs = await readBesideUnreadResults(node);
    const must = { atMost: 1000 };
    return [
      { name: 'Slowest small write beside a long one', unit: 'ms', ours: one.slowestMs[0], must },
      { name: 'The same beside four long ones', unit: 'ms', ours: four.slowestMs[0], must },
      {
        name: 'The same beside one that meets conflicts',
        unit: 'ms',
        ours: contended.slowestMs[0],
        must,
      },
      {
        name: 'Slowest of the writes that conflict with it',
        unit: 'ms',
        ours: contended.slowestMs[1],
      },
      {
        name: 'A long write among small ones (alone)',
        unit: 'ms',
        ours: one.longMs,
        theirs: aloneMs,
      },
      {
        name: 'A long write among conflicting ones (alone)',
        unit: 'ms',
        ours: contended.longMs,
        theirs: aloneMs,
      },
      { name: 'A read beside 1,600 unread results', unit: 'ms', ours: readMs, must },
    ];
  } finally {
    await node.kill();
  }
};
