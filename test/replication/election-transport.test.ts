/** What grpc-js does not promise, and how the transport does without it. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { SILENT } from '../../src/base/logger.js';
import { AddressBook } from '../../src/replication/address-book.js';
import { ElectionTransport } from '../../src/replication/transport/election-transport.js';
import { serve } from '../../src/replication/transport/grpc.js';
import { ELECTION } from '../../src/replication/transport/protocol.js';
import { parsePeer } from '../../src/replication/peers.js';
import { PeerTrust } from '../../src/security/peer-trust.js';
import { freePort } from '../support/ports.js';
import { DIST } from '../support/programs.js';
import { Proxy } from '../support/proxy.js';
import { eventually } from '../support/wait.js';

const HEARTBEAT = { type: 'heartbeat', term: 2 ** 52, round: 1, paced: true } as const;
const peerAt = (id: string, port: number) => parsePeer(`${id}@127.0.0.1:${port}@127.0.0.1:1`);

function transportOf(id: string, peers = [peerAt(id, 2)]) {
  const received: unknown[] = [];
  const addresses = new AddressBook(
    { self: peerAt(id, 2), peers, announcedHttp: undefined },
    () => [],
    () => 1,
  );
  const deliver = (_sender, message) => received.push(message);
  const trust = new PeerTrust({ nodeId: id, secrets: [], requiresCertificate: false });
  const transport = new ElectionTransport({
    addresses,
    trust,
    deliver,
    logger: SILENT,
    clusterId: 'c',
  });
  onTestFinished(() => transport.close());
  return { transport, received, addresses, trust };
}

function keepSending(transport: ElectionTransport, until: () => unknown) {
  return eventually('the state changes', () => {
    transport.send('b', HEARTBEAT);
    return until();
  });
}

test('a peer that was down is reached again, and 64-bit fields arrive as numbers', async () => {
  const port = await freePort();
  const [a, b] = [transportOf('a', [peerAt('b', port)]), transportOf('b')];
  await keepSending(a.transport, () => a.transport.problemWith('b')?.includes('ECONNREFUSED'));
  await b.transport.listen({ host: '127.0.0.1', port });
  expect(await keepSending(a.transport, () => b.received[0])).toEqual(HEARTBEAT);
});

test('a peer that accepts and stays silent is given up, and a new connection is made', async () => {
  const port = await freePort();
  const proxy = await Proxy.start(port);
  onTestFinished(() => proxy.close());
  const [a, b] = [transportOf('a', [peerAt('b', proxy.port)]), transportOf('b')];
  await b.transport.listen({ host: '127.0.0.1', port });
  proxy.cut();
  await keepSending(a.transport, () => a.transport.problemWith('b')?.includes('no answer'));
  proxy.mend();
  await keepSending(a.transport, () => a.transport.problemWith('b') === undefined);
  expect(b.received).toContainEqual(HEARTBEAT);
});

test('messages share a call, and a peer that falls silent during one is given up', async () => {
  const port = await freePort();
  const proxy = await Proxy.start(port);
  onTestFinished(() => proxy.close());
  const [a, b] = [transportOf('a', [peerAt('b', proxy.port)]), transportOf('b')];
  await b.transport.listen({ host: '127.0.0.1', port });
  const calls = vi.spyOn(a.trust, 'authorizationFor');
  await keepSending(a.transport, () => b.received.length > calls.mock.calls.length + 10);
  proxy.cut();
  await keepSending(a.transport, () => a.transport.problemWith('b')?.includes('no answer'));
  proxy.mend();
  await keepSending(a.transport, () => a.transport.problemWith('b') === undefined);
});

test('a peer of a release that takes one message in a call gets every message', async () => {
  const port = await freePort();
  const [a, b] = [transportOf('a', [peerAt('b', port)]), transportOf('b')];
  const rounds: number[] = [];
  const server = await serve(
    { trust: b.trust, logger: SILENT },
    { host: '127.0.0.1', port },
    { Deliver: { ...ELECTION.Deliver, requestStream: false } },
    {
      Deliver: ({ request }, done) => {
        rounds.push(request.heartbeat.round);
        done(null, {});
      },
    },
  );
  onTestFinished(() => server.close());
  for (let round = 0; round < 10; round += 2) {
    a.transport.send('b', { ...HEARTBEAT, round });
    a.transport.send('b', { ...HEARTBEAT, round: round + 1 });
    await eventually('both have arrived', () => rounds.length === round + 2);
  }
  expect(a.transport.problemWith('b')).toBeUndefined();
});

test('a message for another node, or in another version of the protocol, is refused', async () => {
  const port = await freePort();
  const [a, other] = [transportOf('a', [peerAt('b', port)]), transportOf('other')];
  await other.transport.listen({ host: '127.0.0.1', port });
  await keepSending(a.transport, () => a.transport.problemWith('b')?.includes('is other, not b'));
  expect(other.received).toEqual([]);
  expect(
    other.addresses.admit({ ...a.addresses.introduce('other', 'c'), protocolVersion: 2 }),
  ).toContain('not 2');
});

test('the pacemaker sends heartbeats that a peer accepts while the main thread is blocked', async () => {
  // Its thread runs compiled code.
  const { Pacemaker } = await import(`${DIST}/src/replication/transport/pacemaker.js`);
  const port = await freePort();
  const [a, b] = [transportOf('a', [peerAt('b', port)]), transportOf('b')];
  await b.transport.listen({ host: '127.0.0.1', port });
  const pacemaker = new Pacemaker({ ...a, logger: SILENT, clusterId: 'c' });
  onTestFinished(() => pacemaker.stop());
  pacemaker.follow(7, ['b']);
  await eventually('it has connected', () => pacemaker.covers('b'));

  await eventually('heartbeats arrive', () => {
    pacemaker.noteHeartbeat();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
    return b.received.length > 1;
  });
  expect(b.received[0]).toEqual({ type: 'heartbeat', term: 7, round: 0, paced: true });
  pacemaker.follow(8, []);
  expect(pacemaker.covers('b')).toBe(false);
});
