import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { newCluster, startCluster } from '../support/fixtures.js';
import { Api, LINEARIZABLE } from '../support/http.js';
import { HOSTS_FILE, Program, run } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

function launch(...call: Parameters<typeof run> extends [unknown, ...infer Rest] ? Rest : never) {
  const program = new Program('graphdb-node', ...call);
  onTestFinished(async () => void (await program.stop('SIGKILL')));
  return program;
}

const allHealthy = (nodes: Api[]) =>
  eventually('all are healthy', async () => {
    const replies = await Promise.all(nodes.map((node) => node.get('/api/health')));
    return replies.every(({ json }) => json.status === 'ok');
  });

test(
  'a cluster forms only when every peer is there, and says whom it waits for',
  { tags: ['slow'] },
  async () => {
    const cluster = await newCluster();
    const [first, second, third] = cluster.nodes;
    await Promise.all([first.start(), second.start()]);
    await eventually(
      'it waits for one',
      async () => (await first.health()).waiting_for.join() === 'node3',
    );
    expect(await first.get('/api/health')).toMatchObject({
      status: 503,
      json: { status: 'unavailable' },
    });
    expect((await first.get('/api/health/live')).status).toBe(200);
    await eventually('the log says so', () => first.program.stdout.includes('Waiting for node3'));

    const peers = third.peers!;
    third.peers = [first.entry, third.entry].join();
    await third.start();
    await eventually('it objects', async () =>
      (await first.health()).reason.includes('has other nodes in --peers'),
    );
    await Promise.all([first.kill(), third.kill()]);
    third.peers = peers;
    await Promise.all([first.start(), third.start()]);
    await cluster.healthy();
  },
);

test("goraphdb's command lines work, and an HTTP address that is left out is learned", async () => {
  const cluster = await newCluster();
  const peers = cluster.nodes
    .map(({ entry }, i) => (i === 0 ? entry : entry.replace(/@[^@]*$/, '')))
    .join();
  for (const { id, directory, ports } of cluster.nodes) {
    const [raft, grpc, http] = [ports.raft, ports.grpc, ports.http].map(
      (port) => `127.0.0.1:${port}`,
    );
    const line = `-node-id ${id} -raft-addr ${raft} -grpc-addr ${grpc} -http-addr ${http} -bootstrap -peers ${peers} -addr ${http}`;
    launch(['-db', directory, ...line.split(' ')]);
  }
  await allHealthy(cluster.nodes);
  await cluster.nodes[0].post('/api/cluster/transfer', { node_id: 'node3' });
  for (const node of cluster.nodes) expect((await node.post('/api/nodes', {})).status).toBe(201);
});

test(
  'bare host names make a cluster, which follows the names to new addresses',
  { tags: ['slow'] },
  async ({ skip }) => {
    skip(process.platform !== 'linux', 'needs all of 127.0.0.0/8');
    const folder = scratchDirectory();
    const hostsFile = join(folder, 'hosts.json');
    const names = ['a', 'b', 'c'];
    const subnet = `127.${1 + (process.pid % 250)}.${Math.floor(Math.random() * 250)}`;
    const publish = (hosts: object) => {
      writeFileSync(`${hostsFile}.new`, JSON.stringify(hosts));
      renameSync(`${hostsFile}.new`, hostsFile);
    };

    for (const first of [10, 20]) {
      const hosts = Object.fromEntries(names.map((name, i) => [name, `${subnet}.${first + i}`]));
      publish({ a: hosts.a });
      const programs = names.map((name) =>
        launch(['--peers', 'a,b,c'], {
          preload: HOSTS_FILE,
          env: { TEST_HOSTS: hostsFile, TEST_HOST_NAME: name, GRAPHDB_DB: join(folder, name) },
        }),
      );
      await eventually('a has failed to find b', () =>
        programs[0].stdout.includes('the name does not resolve'),
      );
      publish(hosts);
      const nodes = names.map((name) => new Api(`http://${hosts[name]}:7474`));
      await allHealthy(nodes);
      for (const node of nodes) await node.rows('CREATE ()');
      expect(await nodes[0].rows('MATCH (n) RETURN count(*)', {}, LINEARIZABLE)).toEqual([
        [first === 10 ? 3 : 6],
      ]);
      await Promise.all(programs.map((program) => program.stop('SIGKILL')));
    }
  },
);

test(
  'a directory of another cluster, node or mode is refused, and its data left alone',
  { tags: ['slow'] },
  async () => {
    const [ours, theirs] = await Promise.all([startCluster(), startCluster()]);
    await theirs.nodes[2].rows('CREATE (:Theirs)');
    await theirs.destroy();
    const replaced = ours.nodes[2];
    await replaced.kill();

    const start = (...flags: string[]) =>
      run('graphdb-node', ['--db', theirs.nodes[2].directory, ...flags]);
    const refusal = (text: string) => ({ status: 1, stderr: expect.stringContaining(text) });
    expect(await start('--node-id', 'node3', '--peers', replaced.peers!)).toMatchObject(
      refusal('belongs to another cluster'),
    );
    expect(await start('--node-id', 'node1', '--peers', theirs.nodes[0].peers!)).toMatchObject(
      refusal('cannot be started as node1'),
    );
    expect(await start('--addr', '127.0.0.1:0')).toMatchObject(refusal('Start it with --peers'));
    expect(await ours.nodes[0].rows('MATCH (n) RETURN n', {}, LINEARIZABLE)).toEqual([]);

    await theirs.start();
    expect(await theirs.nodes[2].rows('MATCH (n) RETURN labels(n)')).toEqual([[['Theirs']]]);
  },
);
