/**
 * Prints figures for a member whose ports answer no SYN. The benchmark of freezes runs this in a new
 * network namespace, with a folder as its argument.
 */
import assert from 'node:assert/strict';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from '../../src/client/index.js';
import { timeUpTo, withBoltCluster, withRoutingDriver, within } from './freezes-support.js';
import { execute } from './measure.js';

const TIMEOUT_MS = 300;
/** By then the members have given up the connections that they had, and must make new ones. */
const SETTLE_MS = 3000;

assert.deepEqual(
  networkInterfaces(),
  {},
  'This drops packets, so it needs a new network namespace.',
);
// Leaving by `exit` is what stops the servers.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
await execute('ip', ['link', 'set', 'lo', 'up']);

const figures = await withBoltCluster(process.argv[2], {}, async (cluster) => {
  const [leader, , dead] = await cluster.roles();
  const ports = [...Object.values(dead.ports), dead.boltPort].join();
  const chain = `type filter hook input priority 0; tcp dport { ${ports} } drop;`;
  await execute('nft', [`table ip dead { chain input { ${chain} }; }`]);
  await dead.kill();
  await sleep(SETTLE_MS);

  const routing = await withRoutingDriver(leader, (driver) =>
    timeUpTo(() => driver.getServerInfo()),
  );
  const transactions = await timeUpTo(() => leader.rows('SHOW TRANSACTIONS'));
  const nodes = await timeUpTo(async () => {
    const { json } = await leader.get('/api/cluster/nodes');
    assert.equal(json.nodes.filter(({ reachable }) => reachable).length, 2);
  });
  const client = new Client(dead.url);
  const call = await timeUpTo(() =>
    assert.rejects(client.stats({ timeoutMs: TIMEOUT_MS }), { code: 'QueryTimeout' }),
  );
  await client.close();
  return [
    within(200, 'No SYN answered: routing', routing),
    within(2000, 'No SYN answered: SHOW TRANSACTIONS', transactions),
    within(2000, 'No SYN answered: /api/cluster/nodes', nodes),
    within(2 * TIMEOUT_MS, `No SYN answered: a client's call of ${TIMEOUT_MS} ms`, call),
  ];
});
console.log(JSON.stringify(figures));
