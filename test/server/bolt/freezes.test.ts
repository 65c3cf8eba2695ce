/** Drivers, beside a node that is frozen or cut off and so closes no connection. */
import { setTimeout as sleep } from 'node:timers/promises';
import neo4j from 'neo4j-driver';
import neo4j4 from 'neo4j-driver-4';
import neo4j5 from 'neo4j-driver-5';
import { expect, test } from 'vitest';
import { eventually } from '../../support/wait.js';
import {
  addressesOf,
  driverFor,
  failureOf,
  routingTable,
  rowsOf,
  startBoltCluster,
  startBoltNode,
} from './support.js';

const SLOW = { tags: ['slow'] };
const ROUTED = { scheme: 'neo4j', disableLosslessIntegers: true };

test(
  'a frozen follower leaves the routing table, which is given without waiting for it',
  SLOW,
  async () => {
    const cluster = await startBoltCluster();
    const [leader, follower, frozen] = await cluster.roles();
    const readers = async () => (await routingTable(leader)).READ;
    await eventually('both followers read', async () => (await readers()).length === 2);
    frozen.pause();
    await eventually(
      'only the other reads',
      async () => `${await readers()}` === `${addressesOf(follower)}`,
    );

    // That route waits for the frozen node, so tables that did too would come after it.
    let hasSurveyed = false;
    const survey = leader.get('/api/cluster/nodes').then(() => (hasSurveyed = true));
    await sleep(300).then(readers);
    expect(hasSurveyed).toBe(false);
    await survey;

    frozen.resume();
    await eventually('it reads again', async () => (await readers()).length === 2);
  },
);

test('a driver leaves a frozen leader, also the one that it was given', SLOW, async () => {
  const cluster = await startBoltCluster();
  const [leader, follower] = await cluster.roles();
  await eventually('it knows all', async () => (await routingTable(leader)).ROUTE.length === 3);
  const drivers = [
    [driverFor(follower, ROUTED), {}],
    [driverFor(leader, ROUTED), { database: 'neo4j' }],
    [driverFor(leader, ROUTED), {}],
  ] as const;
  const writeAll = () =>
    Promise.all(drivers.map(([driver, config]) => driver.executeQuery('CREATE ()', {}, config)));
  await writeAll();
  leader.pause();
  for (const { summary } of await writeAll())
    expect(addressesOf(...cluster.others(leader))).toContain(summary.server.address);
  await eventually(
    'each write was made once',
    async () => `${await follower.rows('MATCH (n) RETURN count(n)')}` === '6',
  );
});

test('a follower that is cut off from its peers sends drivers to them', SLOW, async () => {
  const cluster = await startBoltCluster({ proxied: true });
  const [leader, alone, other] = await cluster.roles();
  await eventually('it knows all', async () => (await routingTable(alone)).ROUTE.length === 3);
  cluster.isolate(alone);
  await alone.reaches('readonly');
  await eventually(
    'it names the others for writes',
    async () => {
      const { WRITE } = await routingTable(alone);
      return `${WRITE}` === `${addressesOf(leader, other)}`;
    },
    20_000,
  );
  expect(await routingTable(alone)).toMatchObject({
    READ: addressesOf(alone),
    ROUTE: addressesOf(...cluster.nodes),
  });

  const driver = driverFor(alone, { ...ROUTED, maxTransactionRetryTime: 0 });
  const { summary } = await driver.executeQuery('CREATE (:Reached)');
  expect(summary.server.address).toBe(addressesOf(leader)[0]);
  // The driver now has a bookmark that this follower cannot reach.
  const { records } = await driver.executeQuery(
    'MATCH (n) RETURN count(n)',
    {},
    { routing: 'READ' },
  );
  expect(records[0].get(0)).toBe(1);
});

test('the last node that runs still serves reads to a routing driver', SLOW, async () => {
  const cluster = await startBoltCluster();
  const [leader, survivor, other] = await cluster.roles();
  await survivor.rows('CREATE ()');
  await Promise.all([leader.kill(), other.kill()]);
  await eventually(
    'it alone reads',
    async () => `${(await routingTable(survivor)).READ}` === `${addressesOf(survivor)}`,
  );
  const config = { defaultAccessMode: 'READ' };
  expect(
    await rowsOf(driverFor(survivor, ROUTED), 'MATCH (n) RETURN count(n)', {}, config),
  ).toEqual([[1]]);
});

test(
  'no driver gives up on a node that works long, or on a result that lies unread',
  SLOW,
  async () => {
    const node = await startBoltNode();
    const endless =
      'UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b WITH a WHERE a + b < 0';
    const timeout = 11_000;
    const outcomes = [neo4j4, neo4j5, neo4j].map(async (library) => {
      const driver = driverFor(node, { library, disableLosslessIntegers: true });
      const failureIn = (query: string) => failureOf(driver.session().run(query, {}, { timeout }));
      const unread = driver.session().beginTransaction();
      await unread.run('RETURN 1');
      const failures = await Promise.all([
        failureIn(`${endless} RETURN count(*)`),
        library === neo4j ? failureIn(`${endless} CREATE ()`) : failureIn(`${endless} RETURN a`),
      ]);
      await unread.commit();
      return failures;
    });
    expect((await Promise.all(outcomes)).flat()).toEqual(
      Array(6).fill('Neo.ClientError.Transaction.TransactionTimedOut'),
    );
  },
);
