/** Here a connection never comes about because its TLS handshake gets no answer. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/index.js';
import { Connections } from '../../src/client/connections.js';
import { sharedNode } from '../cli/support.js';
import { codeOf } from '../library/support.js';
import { Proxy } from '../support/proxy.js';

const shared = sharedNode();

function clientOf(...urls: string[]) {
  const client = new Client(urls);
  onTestFinished(() => client.close());
  return client;
}

async function silentAddress() {
  const proxy = await Proxy.start(shared.node.ports.http);
  onTestFinished(() => proxy.close());
  proxy.cut();
  return `127.0.0.1:${proxy.port}`;
}

test('a time limit or a signal ends a call that is still connecting, with no write in doubt', async () => {
  const [url, other] = [`https://${await silentAddress()}`, `https://${await silentAddress()}`];
  // This call ends when connecting does, which the later ones must not wait for.
  const unlimited = codeOf(clientOf(url).stats());
  await sleep(100);
  const limit = { timeoutMs: 200 };
  const calls = [clientOf(url), clientOf(url, other)].flatMap((client) => [
    client.stats(limit),
    client.addNode({}, limit),
    client.cypher('RETURN 1', {}, limit),
    client.cypher('CREATE ()', {}, limit),
    client.cypherStream('RETURN 1', {}, limit).next(),
  ]);
  const signal = AbortSignal.timeout(200);
  calls.push(clientOf(url).addNode({}, { signal }), clientOf(url).changes({ signal }).next());
  expect(await Promise.race([Promise.all(calls.map(codeOf)), unlimited])).toEqual([
    ...Array(10).fill('QueryTimeout'),
    'Cancelled',
    'Cancelled',
  ]);
});

test('a statement that only reads keeps its time limit at a node that has frozen', async () => {
  const client = new Client(`http://${await silentAddress()}`, { retryForMs: 0 });
  onTestFinished(() => client.close());
  expect(await codeOf(client.cypher('RETURN 1', {}, { timeoutMs: 200 }))).toBe('QueryTimeout');
});

test('a request that was given up is not sent when its connection comes about', async () => {
  const connections = new Connections({}, { connections: 1 });
  onTestFinished(() => connections.close());
  const create = (label: string, signal?: AbortSignal) =>
    connections.dispatcher.request({
      origin: shared.node.url,
      method: 'POST',
      path: '/api/nodes',
      body: JSON.stringify({ labels: [label] }),
      signal,
    });
  const stop = new AbortController();
  const abandoned = create('Abandoned', stop.signal);
  stop.abort();
  await expect(abandoned).rejects.toThrow('connecting took too long');
  await (await create('Next')).body.dump();
  expect(await shared.node.rows('MATCH (n) RETURN labels(n)')).toEqual([[['Next']]]);
});
