/** Replicated writes: three of our nodes, and three of etcd, under the same load from h2load. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import neo4j from 'neo4j-driver';
import { Api, LINEARIZABLE } from '../support/http.js';
import { TestCluster } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { eventually } from '../support/wait.js';
import { h2load } from './measure.js';
import type { Benchmark } from './measure.js';

const PROPS = { name: 'Person 123456', age: 42, city: 'Gullhaven', email: 'p123456@example.org' };
const RECORD = JSON.stringify({ labels: ['Person'], props: PROPS }).padEnd(110);
const WARM_UP_SECONDS = 10;
const ROUNDS = 3;
const SECONDS = 2;

interface Target {
  load: (clients: number, seconds: number) => Promise<unknown>;
  stored: () => Promise<number>;
}

/** Each target's writes a second, by the count of what was stored. They take turns, as the machine's speed drifts. */
async function rates(targets: Target[], clients: number) {
  const writes = targets.map(() => 0);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, { load, stored }] of targets.entries()) {
      const before = await stored();
      await load(clients, SECONDS);
      writes[i] += (await stored()) - before;
    }
  }
  return writes.map((count) => count / ROUNDS / SECONDS);
}

/** The driver runs in this process, and takes far more of the shared cores than h2load does. */
async function loadOverBolt(driver: neo4j.Driver, clients: number, seconds: number) {
  const endMs = performance.now() + seconds * 1000;
  const client = async () => {
    const session = driver.session();
    while (performance.now() < endMs)
      await session.run('CREATE (:Person $props)', { props: PROPS });
    await session.close();
  };
  await Promise.all(Array.from({ length: clients }, client));
}

type Doors = Record<'leader' | 'follower' | 'bolt', Target>;

async function withOurs<T>(directory: string, work: (doors: Doors) => Promise<T>) {
  const cluster = await TestCluster.create(directory);
  let driver: neo4j.Driver | undefined;
  try {
    for (const node of cluster.nodes) node.boltPort = await freePort();
    const [leader, follower] = await (await cluster.start()).roles();
    driver = neo4j.driver(`bolt://127.0.0.1:${leader.boltPort}`);
    const body = join(directory, 'record.json');
    writeFileSync(body, RECORD);
    const flags = ['--h1', '--data', body, '--header', 'content-type: application/json'];
    const stored = async () => (await leader.get('/api/stats', LINEARIZABLE)).json.node_count;
    const overHttp = ({ url }: Api): Target => ({
      load: (clients, seconds) => h2load(`${url}/api/nodes`, clients, seconds, flags),
      stored,
    });
    const bolt = { load: loadOverBolt.bind(undefined, driver), stored };
    return await work({ leader: overHttp(leader), follower: overHttp(follower), bolt });
  } finally {
    await driver?.close();
    await cluster.destroy();
  }
}

/** A gRPC message that holds `PutRequest {key = 1, value = 2}`. Each put makes one new revision. */
function putRequest() {
  const field = (tag: number, text: string) => [tag, text.length, ...Buffer.from(text)];
  const message = [...field(0x0a, 'person'), ...field(0x12, RECORD)];
  return Buffer.from([0, 0, 0, 0, message.length, ...message]);
}

async function withEtcd<T>(directory: string, work: (target: Target) => Promise<T>) {
  const members = [];
  for (const name of ['a', 'b', 'c']) {
    const [client, peer] = [await freePort(), await freePort()].map(
      (port) => `http://127.0.0.1:${port}`,
    );
    members.push({ name, client, peer });
  }
  const all = members.map(({ name, peer }) => `${name}=${peer}`).join(',');
  const processes = members.map(({ name, client, peer }) => {
    const args = [
      ...['--name', name, '--data-dir', join(directory, `etcd-${name}`), '--initial-cluster', all],
      ...['--listen-client-urls', client, '--advertise-client-urls', client],
      ...['--listen-peer-urls', peer, '--initial-advertise-peer-urls', peer],
    ];
    return spawn('etcd', args, { stdio: 'ignore' });
  });
  const stop = () => processes.forEach((child) => child.kill('SIGKILL'));
  process.once('exit', stop);
  const ended = Promise.all(processes.map((child) => once(child, 'exit')));
  try {
    const status = async (url: string) =>
      (await new Api(url).post('/v3/maintenance/status', {})).json;
    const leader = await eventually('etcd has a leader', async () => {
      const all = await Promise.all(members.map(({ client }) => status(client)));
      return members[all.findIndex(({ header, leader }) => header.member_id === leader)]?.client;
    });
    const body = join(directory, 'record.grpc');
    writeFileSync(body, putRequest());
    const flags = [
      '--data',
      body,
      '--header',
      'content-type: application/grpc',
      '--header',
      'te: trailers',
    ];
    const stored = async () => Number((await status(leader)).header.revision);
    const url = `${leader}/etcdserverpb.KV/Put`;
    return await work({ load: (clients, seconds) => h2load(url, clients, seconds, flags), stored });
  } finally {
    stop();
    await ended;
  }
}

export const writes: Benchmark = (directory) =>
  withOurs(directory, ({ leader, follower, bolt }) =>
    withEtcd(directory, async (etcd) => {
      for (const { load } of [leader, etcd]) await load(64, WARM_UP_SECONDS);
      const [many, theirMany] = await rates([leader, etcd], 64);
      const [one, theirOne] = await rates([leader, etcd], 1);
      for (const { load } of [follower, bolt]) await load(64, WARM_UP_SECONDS / 2);
      const [forwarded, overBolt] = await rates([follower, bolt], 64);
      const unit = '/s';
      return [
        {
          name: 'Writes, 64 clients (etcd)',
          unit,
          ours: many,
          theirs: theirMany,
          must: { atLeast: 1.5 },
        },
        {
          name: 'Writes, 1 client (etcd)',
          unit,
          ours: one,
          theirs: theirOne,
          must: { atLeast: 0.8 },
        },
        { name: 'Writes through a follower, 64 clients', unit, ours: forwarded },
        { name: 'Writes over Bolt, 64 clients', unit, ours: overBolt },
      ];
    }),
  );
