/** How long a machine that freezes, and so closes no connection, holds up those who use the cluster. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { TestCluster, TestNode } from '../support/nodes.js';
import { HAS_BROWSER, launchBrowser } from '../console/browser.js';
import { eventually } from '../support/wait.js';
import {
  boltAddress,
  timeUpTo,
  withBoltCluster,
  withRoutingDriver,
  within,
} from './freezes-support.js';
import { execute, timed } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const WRITERS = 8;
const LOAD_MS = 3000;
const QUERIES = 10;
/** Longer than members take to notice a freeze, and than their leases last. */
const SETTLE_MS = 2000;
const DEAD_HOST = fileURLToPath(new URL('dead-host.ts', import.meta.url));

/** Freezes a node for the time of `work`, and then waits until the cluster is whole again. */
async function whileFrozen<T>(cluster: TestCluster, node: TestNode, work: () => Promise<T>) {
  node.pause();
  try {
    return await work();
  } finally {
    node.resume();
    await sleep(SETTLE_MS);
    await cluster.healthy();
  }
}

/** The longest time in which no write through a follower was acknowledged. */
async function writePause(cluster: TestCluster): Promise<Figure[]> {
  const [leader, ...followers] = await cluster.roles();
  const term = await leader.term();
  let [acknowledged, lastMs, longestMs, isOver] = [0, performance.now(), 0, false];
  const writers = Array.from({ length: WRITERS }, async (_, i) => {
    while (!isOver) {
      await followers[i % 2].rows('CREATE (:Written)');
      acknowledged++;
      longestMs = Math.max(longestMs, performance.now() - lastMs);
      lastMs = performance.now();
    }
  });
  const writing = Promise.all(writers);
  await Promise.race([writing, sleep(LOAD_MS)]);
  const elections = (await leader.term()) - term;
  longestMs = 0;
  await whileFrozen(cluster, leader, async () => {
    await Promise.race([writing, sleep(LOAD_MS)]);
    isOver = true;
    await writing;
  });
  assert.deepEqual(await leader.rows('MATCH (n:Written) RETURN count(n)'), [[acknowledged]]);
  return [
    within(1000, 'Leader frozen: pause of writes through the followers', longestMs),
    { name: 'Elections under that load before', unit: '', ours: elections, must: { atMost: 0 } },
  ];
}

async function frozenFollower(cluster: TestCluster): Promise<Figure[]> {
  const [, follower, frozen] = await cluster.roles();
  const times: number[] = [];
  await withRoutingDriver(follower, async (driver) => {
    await driver.executeQuery('RETURN 1');
    await whileFrozen(cluster, frozen, async () => {
      while (times.length < QUERIES) {
        // Reads begin once the frozen follower has had the time to leave the routing table.
        const routing = times.length < QUERIES / 2 ? 'WRITE' : 'READ';
        await sleep(300);
        times.push(await timeUpTo(() => driver.executeQuery('RETURN 1', {}, { routing })));
      }
    });
  });
  return [within(200, 'Follower frozen: slowest neo4j:// query', Math.max(...times))];
}

async function frozenLeader(cluster: TestCluster): Promise<Figure[]> {
  const [leader, follower] = await cluster.roles();
  const ms = await withRoutingDriver(follower, async (driver) => {
    const { summary } = await driver.executeQuery('CREATE ()');
    assert.equal(summary.server.address, boltAddress(leader));
    return whileFrozen(cluster, leader, () => timeUpTo(() => driver.executeQuery('CREATE ()')));
  });
  return [within(15_000, 'Leader frozen: a neo4j:// driver moves on', ms)];
}

async function cutOffFollower(cluster: TestCluster): Promise<Figure[]> {
  const [, alone] = await cluster.roles();
  cluster.isolate(alone);
  await alone.reaches('readonly');
  await sleep(SETTLE_MS);
  const ms = await withRoutingDriver(alone, (driver) =>
    timeUpTo(() => driver.executeQuery('CREATE ()')),
  );
  return [within(3000, 'Follower cut off: a neo4j:// driver writes', ms)];
}

async function consoleDelays(cluster: TestCluster): Promise<Figure[]> {
  if (!HAS_BROWSER) return skipped('the console', 'Chromium is not on the PATH');
  const [, serving, other] = await cluster.roles();
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(`${serving.url}/#/cluster`);
    const shows = (text: string) =>
      eventually(`the page says ${text}`, async () =>
        (await page.innerText('main')).includes(text),
      );
    const delayOf = async (node: TestNode, text: string) => {
      await shows('every node is in service');
      // The worst time for a freeze is just after the page has had an answer.
      await page.waitForResponse('**/api/cluster/nodes');
      return whileFrozen(cluster, node, () => timed(() => shows(text)));
    };
    return [
      within(3000, 'The console shows a frozen member', await delayOf(other, 'Unreachable')),
      within(
        3000,
        'The console shows its own node frozen',
        await delayOf(serving, 'No connection'),
      ),
    ];
  } finally {
    await browser.close();
  }
}

/** These figures come from a process in a network namespace of its own, where it may drop packets. */
async function deadHost(directory: string): Promise<Figure[]> {
  const canDrop = await execute('unshare', [
    '--net',
    'sh',
    '-c',
    'ip link && nft list tables',
  ]).then(
    () => true,
    () => false,
  );
  if (!canDrop) return skipped('a host that answers no SYN', 'it needs root, unshare, ip and nft');
  const command = [process.execPath, ...process.execArgv, DEAD_HOST, directory];
  return JSON.parse((await execute('unshare', ['--net', ...command])).stdout);
}

function skipped(what: string, reason: string): Figure[] {
  console.error(`Skipped ${what}: ${reason}.`);
  return [];
}

export const freezes: Benchmark = async (directory) => [
  ...(await withBoltCluster(join(directory, 'direct'), {}, async (cluster) => [
    ...(await writePause(cluster)),
    ...(await frozenFollower(cluster)),
    ...(await frozenLeader(cluster)),
    ...(await consoleDelays(cluster)),
  ])),
  ...(await withBoltCluster(join(directory, 'proxied'), { proxied: true }, cutOffFollower)),
  ...(await deadHost(join(directory, 'dead-host'))),
];
