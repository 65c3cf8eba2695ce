import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/programs.js';
import { DEPLOY, Hosts, installedPrograms, output, readDeployed } from './support.js';

test(
  "the README's lines make a cluster of three hosts, which survives the loss of its leader's",
  DEPLOY,
  async () => {
    const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
    const [, lines] = /```sh\n([^`]*graphdb-node --peers[^`]*)```/.exec(readme)!;
    const [, password] = /GRAPHDB_ADMIN_PASSWORD='(.*)'/.exec(lines)!;
    const hosts = new Hosts(['a', 'b', 'c'], installedPrograms());
    hosts.writeHostsFile('b', true);

    const bare = await hosts.start('a', ['graphdb-node', '--peers', 'a,b,c']).outcome();
    expect([bare.status, bare.stderr]).toEqual([
      2,
      expect.stringContaining(
        'Set GRAPHDB_ADMIN_PASSWORD and GRAPHDB_CLUSTER_SECRET, or pass --insecure',
      ),
    ]);
    for (const name of hosts.names)
      hosts.start(name, ['sh', '-c', lines.replace(/^graphdb-node/m, 'exec $&')]);
    await hosts.checkCluster(password);

    const [, leader] = /"leader_id":"(\w)"/.exec(await hosts.probe('a', '/api/health'))!;
    hosts.unplug(leader);
    const survivor = hosts.names.find((name) => name !== leader)!;
    expect(
      await hosts.query(survivor, password, 'MATCH (n) SET n.x = 1 RETURN count(n) AS n'),
    ).toBe('n\n3\n');
  },
);

test('systemd accepts the unit, whose command and settings make a cluster', DEPLOY, async () => {
  const path = 'systemd/graphdb-node.service';
  // It only warns of a key that it does not know.
  expect(
    await output(['sh', '-c', 'systemd-analyze verify "$0" 2>&1', join(ROOT, 'deploy', path)]),
  ).not.toContain('graphdb');
  const unit = readDeployed(path);
  const env = Object.fromEntries(
    [...unit.matchAll(/^# +(GRAPHDB_\w+)=(.*)$/gm)].map((match) => match.slice(1)),
  );
  const hosts = new Hosts(env.GRAPHDB_PEERS.split(','), installedPrograms());
  for (const name of hosts.names) {
    hosts.start(name, /^ExecStart=(.*)$/m.exec(unit)![1].replace('/var/lib/', '').split(' '), env);
  }
  await hosts.checkCluster(env.GRAPHDB_ADMIN_PASSWORD);
});

test('no question to the other members waits for a host that answers no SYN', DEPLOY, async () => {
  const hosts = new Hosts(['a', 'b', 'c'], installedPrograms());
  for (const name of hosts.names)
    hosts.start(name, ['graphdb-node', '--peers', 'a,b,c', '--insecure']);
  await hosts.healthy();
  const [, leader] = /"leader_id":"(\w)"/.exec(await hosts.probe('a', '/api/health'))!;
  const dead = hosts.names.find((name) => name !== leader)!;
  hosts.silence(dead);

  const graphdb = (url: string, ...args: string[]) =>
    hosts.start('client', ['graphdb', ...args, '--url', url]).outcome();
  // The program gives a connection 5 s, which is longer than members wait for one another.
  const direct = graphdb(dead, 'query', 'RETURN 1');
  const asked = Promise.all([
    graphdb(leader, 'cluster', 'status'),
    graphdb(leader, 'query', 'SHOW TRANSACTIONS'),
  ]);
  expect(await Promise.race([asked, direct])).toMatchObject([
    { status: 0, stdout: expect.stringContaining(`${dead}: connecting took too long`) },
    { status: 0, stdout: expect.stringContaining('SHOW TRANSACTIONS') },
  ]);
  expect(await direct).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('connecting took too long'),
  });
});
