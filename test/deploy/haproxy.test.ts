import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import neo4j from 'neo4j-driver';
import { expect, onTestFinished, test } from 'vitest';
import { driverFor, RawClient, startBoltCluster } from '../server/bolt/support.js';
import { PASSWORD, SECURED } from '../security/support.js';
import { startLoad } from '../support/fixtures.js';
import { freePort } from '../support/ports.js';
import { Process } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { DEPLOY, readDeployed } from './support.js';

const MAX_READS = 1_000_000;

async function startBehindHaproxy() {
  const cluster = await startBoltCluster({ ...SECURED, flags: ['--trusted-proxies', '127.0.0.1'] });
  const [port, boltPort] = [await freePort(), await freePort()];
  const ports = {
    8080: [port],
    7474: cluster.nodes.map((node) => node.ports.http),
    7687: [boltPort, ...cluster.nodes.map((node) => node.boltPort)],
  };
  const path = join(scratchDirectory(), 'haproxy.cfg');
  writeFileSync(
    path,
    readDeployed('haproxy/haproxy.cfg').replace(
      /\w*:(\d{4})\b/g,
      (_, usual) => `127.0.0.1:${ports[usual].shift()}`,
    ),
  );
  const haproxy = new Process(['haproxy', '-db', '-f', path]);
  onTestFinished(async () => void (await haproxy.stop('SIGKILL')));
  const front = Object.assign(cluster.nodes[0].as(cluster.nodes[0].headers), {
    url: `http://127.0.0.1:${port}`,
  });
  await eventually('HAProxy serves', async () => (await front.get('/api/stats')).status === 200);
  return { cluster, haproxy, front, boltPort };
}

test('behind HAProxy, rolling restarts under load fail no request', DEPLOY, async () => {
  const { cluster, haproxy, front, boltPort } = await startBehindHaproxy();
  const load = startLoad([front], 16);
  const reads: unknown[] = [];
  let isOver = false;
  onTestFinished(() => void (isOver = true));
  const readers = Array.from({ length: 4 }, async () => {
    while (!isOver && reads.length < MAX_READS) {
      reads.push(await front.get('/api/stats').then(({ status }) => status, String));
    }
  });
  const driver = driverFor({ boltPort }, { auth: neo4j.auth.basic('admin', PASSWORD) });
  let boltWrites = 0;
  const boltWriter = (async () => {
    for (; !isOver; boltWrites++) await driver.executeQuery('CREATE (:ByBolt)');
  })();
  const times = (text: string) => haproxy.stdout.split(text).length - 1;
  for (let restarts = 0; restarts < 6; restarts++) {
    const node = cluster.nodes[restarts % 3];
    await load.progress(200);
    const returned = `Server nodes/${'abc'[restarts % 3]} is UP`;
    const returns = times(returned);
    expect(await node.terminate()).toBe(0);
    await (await node.start()).reaches('ok');
    await eventually('HAProxy has taken it back', () => times(returned) > returns);
  }
  await load.progress(200);
  isOver = true;
  await Promise.all([load.stop(), ...readers, boltWriter]);

  console.log(`${load.outcomes.size} writes and ${reads.length} reads across 6 restarts`);
  expect(haproxy.stdout.match(/Server nodes\/\w is stopping/g)?.length).toBeGreaterThanOrEqual(6);
  expect([load.failures, reads.filter((status) => status !== 200)]).toEqual([[], []]);
  expect(await front.rows('MATCH (n:ByBolt) DELETE n RETURN count(n)')).toEqual([[boltWrites]]);
  await load.check(front);
});

test('HAProxy closes the sessions of a node that has frozen', DEPLOY, async () => {
  const { cluster, front, boltPort } = await startBehindHaproxy();
  const auth = { scheme: 'basic', principal: 'admin', credentials: PASSWORD };
  const session = await RawClient.greeted({ boltPort }, auth);
  for (const node of cluster.nodes) node.pause();
  const outcome = await front.get('/api/stats', { timeoutMs: 60_000 }).then(
    ({ status }) => status,
    ({ code }) => code,
  );
  // The 503 is for a request that came so late that every node was already down.
  expect(outcome).toBeOneOf(['UND_ERR_SOCKET', 503]);
  await eventually('the Bolt session is closed', () => session.socket.closed);

  for (const node of cluster.nodes) node.resume();
  await eventually(
    'HAProxy serves again',
    async () => (await front.get('/api/stats')).status === 200,
  );
});
