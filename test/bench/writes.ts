/** Replicated writes: three of our nodes, and three of etcd, under the same load from h2load. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Api, LINEARIZABLE } from '../support/http.js';
import { TestCluster } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { eventually } from '../support/wait.js';
import { h2load } from './measure.js';
import type { Benchmark } from './measure.js';

const RECORD = JSON.stringify({
  labels: ['Person'],
  props: { name: 'Person 123456', age: 42, city: 'Gullhaven', email: 'p123456@example.org' },
}).padEnd(110);
const WARM_UP_SECONDS = 10;
const ROUNDS = 3;
const SECONDS = 2;

interface Target {
  url: string;
  flags: string[];
  stored: () => Promise<number>;
}

/** Each target's writes a second, by the count of what was stored. They take turns, as the machine's speed drifts. */
async function rates(targets: Target[], clients: number) {
  const writes = targets.map(() => 0);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, { url, flags, stored }] of targets.entries()) {
      const before = await stored();
      await h2load(url, clients, SECONDS, flags);
      writes[i] += (await stored()) - before;
    }
  }
  return writes.map((count) => count / ROUNDS / SECONDS);
}

async function withOurs<T>(directory: string, work: (target: Target) => Promise<T>) {
  const cluster = await TestCluster.create(directory);
  try {
    const leader = await (await cluster.start()).leader();
    const body = join(directory, 'record.json');
    writeFileSync(body, RECORD);
    const flags = ['--h1', '--data', body, '--header', 'content-type: application/json'];
    const stored = async () => (await leader.get('/api/stats', LINEARIZABLE)).json.node_count;
    return await work({ url: `${leader.url}/api/nodes`, flags, stored });
  } finally {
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
    return await work({ url: `${leader}/etcdserverpb.KV/Put`, flags, stored });
  } finally {
    stop();
    await ended;
  }
}

export const writes: Benchmark = async (directory) => {
  const [[many, theirMany], [one, theirOne]] = await withOurs(directory, (ours) =>
    withEtcd(directory, async (etcd) => {
      for (const { url, flags } of [ours, etcd]) await h2load(url, 64, WARM_UP_SECONDS, flags);
      return [await rates([ours, etcd], 64), await rates([ours, etcd], 1)];
    }),
  );
  return [
    {
      name: 'Writes, 64 clients (etcd)',
      unit: '/s',
      ours: many,
      theirs: theirMany,
      must: { atLeast: 1.5 },
    },
    {
      name: 'Writes, 1 client (etcd)',
      unit: '/s',
      ours: one,
      theirs: theirOne,
      must: { atLeast: 0.7 },
    },
  ];
};
