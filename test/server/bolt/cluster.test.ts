import neo4j from 'neo4j-driver';
import { expect, test } from 'vitest';
import { PASSWORD, SECURED } from '../../security/support.js';
import { LINEARIZABLE } from '../../support/http.js';
import { eventually } from '../../support/wait.js';
import {
  addressesOf,
  driverFor,
  failureOf,
  routingTable,
  rowsOf,
  startBoltCluster,
} from './support.js';

const NUMBERS = { disableLosslessIntegers: true, maxTransactionRetryTime: 100_000 };
const COUNT = 'MATCH (c:Counter) RETURN c.n';

/** Reads the counter and writes it back, so that only serializable transactions keep it exact. */
async function increment(transaction) {
  const { records } = await transaction.run(COUNT);
  await transaction.run('MATCH (c:Counter) SET c.n = toInteger($n) + 1', { n: records[0].get(0) });
}

function startCounting(
  drivers: neo4j.Driver[],
  work: (transaction, call: number) => Promise<void> = increment,
) {
  const load = { done: 0, calls: 0, isOver: false, failures: [] };
  const workers = [...drivers, ...drivers, ...drivers].map(async (driver) => {
    const session = driver.session();
    while (!load.isOver) {
      const call = load.calls++;
      await session
        .executeWrite((transaction) => work(transaction, call))
        .then(
          () => load.done++,
          (error) => void (load.isOver = load.failures.push(error) > 0),
        );
    }
  });
  return {
    async progress() {
      const goal = load.done + 40;
      await eventually('the counter has moved', () => load.done >= goal || load.isOver);
    },
    async stop() {
      load.isOver = true;
      await Promise.all(workers);
      expect(load.failures).toEqual([]);
      return load.done;
    },
  };
}

test('followers write, and a counter stays exact when the leader is killed', async () => {
  const cluster = await startBoltCluster(SECURED);
  const [leader, ...followers] = await cluster.roles();
  const auth = neo4j.auth.basic('admin', PASSWORD);
  const drivers = followers.map((node) => driverFor(node, { ...NUMBERS, auth }));
  await rowsOf(drivers[0], 'CREATE (:Counter {n: 0})');
  const load = startCounting(drivers);
  await load.progress();
  await leader.kill();
  await load.progress();
  const done = await load.stop();
  expect(await followers[0].rows(COUNT, {}, LINEARIZABLE)).toEqual([[done]]);
});

test(
  'neo4j:// follows the membership, and its counter stays exact across a restart and a kill',
  { tags: ['slow'] },
  async () => {
    const cluster = await startBoltCluster();
    const [leader, ...followers] = await cluster.roles();
    await expect
      .poll(() => routingTable(followers[0]), { timeout: 60_000 })
      .toEqual({
        WRITE: addressesOf(leader),
        READ: addressesOf(...followers),
        ROUTE: addressesOf(...cluster.nodes),
      });

    const driver = driverFor(leader, { ...NUMBERS, scheme: 'neo4j' });
    await rowsOf(driver, 'CREATE (:Counter {n: 0})');
    const plain = startCounting([driver, driver]);
    await plain.progress();
    expect(await leader.terminate()).toBe(0);
    await plain.progress();
    const before = await plain.stop();
    await (await leader.start()).reaches('ok');

    // This driver runs a transaction again if its own connection breaks during COMMIT. The mark makes that harmless.
    const marked = startCounting([driver, driver], async (transaction, call) => {
      const { summary } = await transaction.run('MERGE (:Call {id: $call})', { call });
      if (summary.counters.containsUpdates()) await increment(transaction);
    });
    await marked.progress();
    const [second, survivor, other] = await cluster.roles();
    await second.kill();
    await marked.progress();
    const done = before + (await marked.stop());
    expect(await survivor.rows(COUNT, {}, LINEARIZABLE)).toEqual([[done]]);
    await expect
      .poll(async () => (await routingTable(survivor)).ROUTE, { timeout: 60_000 })
      .toEqual(addressesOf(survivor, other));
  },
);

test(
  'a bookmark waits for its write, and a commit in doubt is not to be retried',
  { tags: ['slow'] },
  async () => {
    const cluster = await startBoltCluster({ proxied: true });
    const [leader, behind] = await cluster.roles();
    const session = driverFor(leader).session();
    cluster.isolate(behind);
    await session.run('CREATE (:Counter {n: 7})');
    const read = () =>
      rowsOf(
        driverFor(behind, NUMBERS),
        COUNT,
        {},
        { bookmarks: session.lastBookmarks(), defaultAccessMode: 'READ' },
      );
    expect(await failureOf(read())).toBe('Neo.TransientError.General.DatabaseUnavailable');
    cluster.mend();
    expect(await eventually('it has caught up', read)).toEqual([[7]]);

    const doomed = session.beginTransaction();
    await doomed.run('CREATE ()');
    cluster.isolate(leader);
    const error = await doomed.commit().catch((thrown) => thrown);
    expect([error.code, neo4j.isRetryableError(error)]).toEqual([
      'Neo.DatabaseError.Transaction.TransactionCommitFailed',
      false,
    ]);
  },
);
