import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect as connectTls } from 'node:tls';
import { status } from '@grpc/grpc-js';
import { Agent } from 'undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseAddress } from '../../src/base/address.js';
import { connect, proofFor } from '../../src/replication/transport/grpc.js';
import { ELECTION, REPLICATION } from '../../src/replication/transport/protocol.js';
import { PeerTrust } from '../../src/security/peer-trust.js';
import { newCluster, newNode, startCluster } from '../support/fixtures.js';
import type { TestNode } from '../support/nodes.js';
import { run } from '../support/programs.js';
import { eventually } from '../support/wait.js';
import { Authority, PASSWORD, SECRET, SECURED } from './support.js';

const SLOW = { tags: ['slow'] };
const withSecret = (secret: string) => ({
  env: { ...SECURED.env, GRAPHDB_CLUSTER_SECRET: secret },
});
const logs = (node: TestNode, text: string) =>
  eventually(`${node.id} logs ${text}`, () => node.program.stdout.includes(text));

/** How each of the peer protocol's methods ends for a caller with these secrets. */
function codesFrom(node: TestNode, secrets: string[], meantFor = node.id) {
  const peering = {
    trust: new PeerTrust({ nodeId: 'stranger', secrets, requiresCertificate: false }),
  };
  const methods = [...Object.values(ELECTION), ...Object.values(REPLICATION)];
  return Promise.all(
    methods.map(async ({ path, requestSerialize, responseDeserialize }, i) => {
      const client = connect(
        peering,
        parseAddress(`127.0.0.1:${i === 0 ? node.ports.raft : node.ports.grpc}`),
      );
      const call = client.makeServerStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        {},
        proofFor(peering, meantFor),
      );
      const { code } = await new Promise((resolve) =>
        call
          .on('error', () => undefined)
          .on('status', resolve)
          .resume(),
      );
      client.close();
      return code;
    }),
  );
}

test('a peer with the wrong secret can neither vote, stream, fetch a snapshot nor forward', async () => {
  const cluster = await startCluster(SECURED);
  const [leader, honest, impostor] = await cluster.roles();
  const refused = Array(4).fill(status.UNAUTHENTICATED);
  expect(await codesFrom(leader, ['wrong'])).toEqual(refused);
  expect(await codesFrom(leader, [])).toEqual(refused);
  expect(await codesFrom(leader, [SECRET], honest.id)).toEqual(refused);
  expect(await codesFrom(leader, [SECRET])).not.toContain(status.UNAUTHENTICATED);
  const wrongProof = new PeerTrust({ secrets: ['wrong'] }).authorizationFor(leader.id);
  expect(
    (await leader.as({ authorization: wrongProof }).post('/api/write', { op: 'AddNode' })).status,
  ).toBe(401);

  await impostor.terminate();
  impostor.options = withSecret('not the secret of the others');
  await impostor.start();
  await logs(impostor, 'the cluster secret is wrong');
  const { lsn } = await leader.cypher('CREATE ()');
  await leader.kill();
  // With the impostor's vote there would be a leader within the 5 s that a write waits.
  expect((await honest.cypher('CREATE ()')).status).toBe(503);
  expect((await impostor.get('/api/cluster')).json).toMatchObject({
    leader_id: '',
    wal_last_lsn: expect.toSatisfy((last) => last < lsn),
  });
});

test(
  'the secret is replaced one node at a time, and without one the password stands in',
  SLOW,
  async () => {
    const cluster = await startCluster({ env: { GRAPHDB_ADMIN_PASSWORD: PASSWORD } });
    const [first, second] = cluster.nodes;
    expect(await codesFrom(first, [])).toEqual(Array(4).fill(status.UNAUTHENTICATED));
    for (const secret of [`${PASSWORD}\n${SECRET}`, `${SECRET}\n${PASSWORD}`, SECRET]) {
      for (const node of cluster.nodes) {
        await node.terminate();
        node.options = withSecret(secret);
        await node.start();
        await cluster.healthy();
        expect((await second.cypher('CREATE ()')).status).toBe(200);
      }
    }
    await cluster.verify();
  },
);

describe('TLS', SLOW, () => {
  function speakTls(node: TestNode, flags: string[], ca: string[]) {
    node.flags = flags;
    node.url = node.url.replace('http:', 'https:');
    node.dispatcher = new Agent({ connect: { ca } });
    onTestFinished(() => node.dispatcher!.destroy());
  }

  async function nameAt(port: number, ca: string) {
    const socket = connectTls({ port, host: '127.0.0.1', ca, ALPNProtocols: ['h2', 'http/1.1'] });
    await once(socket, 'secureConnect');
    const { CN } = socket.getPeerCertificate().subject;
    socket.destroy();
    return CN;
  }

  test('covers all three ports, and a new certificate is taken up without a restart', async () => {
    const authority = new Authority();
    const files = authority.issue('first');
    const cluster = await newCluster(SECURED);
    for (const node of cluster.nodes)
      speakTls(node, [...files.flags, '--wal-retention', '1KB'], [authority.pem]);
    const [leader, follower] = await (await cluster.start()).roles();
    const names = () =>
      Promise.all(Object.values(leader.ports).map((port) => nameAt(port, authority.pem)));
    expect(await names()).toEqual(['first', 'first', 'first']);
    expect((await follower.cypher('CREATE ()')).status).toBe(200);
    const term = await leader.term();

    const second = authority.issue('second');
    writeFileSync(files.cert, readFileSync(second.cert));
    await logs(leader, 'is not the key of the certificate');
    expect(await names()).toEqual(['first', 'first', 'first']);
    files.replaceWith(second);
    leader.program.child.kill('SIGHUP');
    await logs(leader, 'Reloaded the TLS certificate');
    expect(await names()).toEqual(['second', 'second', 'second']);
    expect(await leader.term()).toBe(term);
    expect(await leader.metric('tls_expiry_timestamp_seconds')).toBeGreaterThan(Date.now() / 1000);

    await follower.terminate();
    follower.wipe();
    await (await follower.start()).reaches('ok');
    await cluster.verify();
    expect(cluster.nodes.map(({ program }) => program.stderr)).toEqual(['', '', '']);

    const query = (...flags: string[]) =>
      run('graphdb', ['query', 'CREATE ()', '--retry-for', '0', ...flags], SECURED);
    expect((await query('--url', follower.url, '--tls-ca', authority.path)).stdout).toBe(
      '1 node created.\n',
    );
    expect((await query('--url', follower.url)).stderr).toMatch(
      /^graphdb: Cannot reach .*--tls-ca/,
    );
    expect((await query('--url', follower.url.replace('https', 'http'))).stderr).toContain(
      'write https://',
    );
  });

  test('client certificates can stand for the secret, and one from elsewhere or for another host is refused', async () => {
    const [ours, theirs] = [new Authority(), new Authority()];
    const cluster = await newCluster({ env: { GRAPHDB_ADMIN_PASSWORD: PASSWORD } });
    for (const node of cluster.nodes)
      speakTls(node, [...ours.issue().flags, '--peer-certs'], [ours.pem, theirs.pem]);
    const [leader, follower, other] = await (await cluster.start()).roles();
    expect((await follower.cypher('CREATE ()')).status).toBe(200);
    expect((await leader.as({ authorization: 'Peer' }).get('/api/stats')).json.error).toContain(
      'client certificate',
    );

    await other.terminate();
    other.flags = [...theirs.issue().flags.slice(0, -1), ours.path, '--peer-certs'];
    await other.start();
    const { lsn } = await follower.cypher('CREATE ()');
    expect((await other.cypher('CREATE ()')).status).toBe(503);
    expect((await other.get('/api/cluster')).json.wal_last_lsn).toBeLessThan(lsn);
    await logs(leader, 'TLS failed: unable to verify');

    await other.terminate();
    other.flags = [...ours.issue('node', '192.0.2.1').flags, '--peer-certs'];
    await other.start();
    await logs(leader, 'does not match');
  });

  test('files that cannot serve are named before anything is written', async () => {
    const authority = new Authority();
    const [one, other] = [authority.issue(), authority.issue()];
    for (const [flags, cause] of [
      [['--tls-cert', one.cert, '--tls-key', other.key], 'is not the key of the certificate'],
      [['--tls-cert', one.key, '--tls-key', one.cert], 'does not hold a certificate'],
      [['--tls-cert', `${one.cert}x`, '--tls-key', one.key], 'Cannot read --tls-cert'],
      [[...one.flags.slice(0, -1), one.key], 'does not hold a certificate'],
      [[...one.flags.slice(0, -2), '--peer-certs'], '--peer-certs needs --tls-ca'],
    ] as const) {
      const program = (await newNode([...flags])).launch();
      expect([await program.exited, program.stderr]).toEqual([2, expect.stringContaining(cause)]);
    }
  });
});
