import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Transport } from '../../src/client/transport.js';
import type { TransportOptions } from '../../src/client/transport.js';
import { parseUrls } from '../../src/client/urls.js';
import { float } from '../../src/values/value.js';
import { sharedNode } from '../cli/support.js';
import { freePort } from '../support/ports.js';
import { Proxy } from '../support/proxy.js';

const shared = sharedNode();

function clientOf(urls: string[], options?: Partial<TransportOptions>) {
  const client = new Transport(urls, { retryMs: 60_000, ...options });
  onTestFinished(() => client.close());
  return client;
}

async function proxied() {
  const proxy = await Proxy.start(shared.node.ports.http);
  onTestFinished(() => proxy.close());
  return { proxy, url: `http://127.0.0.1:${proxy.port}` };
}

/** A server that gives these replies in turn, and then the last for ever. */
async function scripted(...replies: [status: number, code: string][]) {
  const keys: unknown[] = [];
  const server = createServer((request, response) => {
    const [status, code] = replies[keys.length] ?? replies.at(-1)!;
    keys.push(request.headers['idempotency-key']);
    response.writeHead(status).end(JSON.stringify({ error: `It is ${code}.`, code }));
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { url: `http://127.0.0.1:${port}`, keys };
}

const create = (client: Transport, label: string) =>
  client.send('POST', '/api/nodes', { labels: [label] });
const count = (label: string) => shared.node.rows(`MATCH (n:${label}) RETURN count(n)`);

test('64-bit integers and whole floats survive the round trip', async () => {
  const params = { big: 2n ** 63n - 1n, whole: float(1) };
  const body = { query: 'RETURN $big AS big, $whole AS whole', params };
  const reply = await clientOf([shared.node.url]).send('POST', '/api/cypher', body);
  expect(Object.fromEntries(reply.objects('rows')[0]!.map)).toEqual(params);
});

test('a URL that is down or answers 503 is passed over, and not tried first again', async () => {
  const busy = await scripted([503, 'NoLeader']);
  const client = clientOf([`http://127.0.0.1:${await freePort()}`, busy.url, shared.node.url]);
  await create(client, 'Passed');
  await create(client, 'Passed');
  expect(await count('Passed')).toEqual([[2]]);
  expect(busy.keys).toHaveLength(1);
});

test('a write whose reply is lost happens once', async () => {
  const { proxy, url } = await proxied();
  proxy.dropNextReply = true;
  const id = (await create(clientOf([url]), 'Once')).natural('id');
  expect(proxy.dropNextReply).toBe(false);
  expect(await shared.node.rows('MATCH (n:Once) RETURN id(n)')).toEqual([[id]]);
});

test('a node that has gone silent is given up for the next', async () => {
  const { proxy, url } = await proxied();
  proxy.cut();
  await create(clientOf([url, shared.node.url], { silenceMs: 300 }), 'Silent');
  expect(await count('Silent')).toEqual([[1]]);
});

test('a write is sent again with the same key after a 504', async () => {
  const server = await scripted([504, 'OutcomeUnknown'], [201, 'fine']);
  await create(clientOf([server.url]), 'A');
  expect(server.keys).toEqual([expect.any(String), server.keys[0]]);
});

test('a write that may have happened is never reported as failed', async () => {
  const thenRefused = await scripted([504, 'OutcomeUnknown'], [409, 'Conflict']);
  const unsure = await scripted([504, 'OutcomeUnknown']);
  const busy = await scripted([503, 'NoLeader']);
  const broken = await scripted([500, 'Internal']);
  for (const client of [
    clientOf([thenRefused.url]),
    clientOf([unsure.url, busy.url], { retryMs: 0 }),
    clientOf([broken.url]),
  ]) {
    await expect(create(client, 'A')).rejects.toMatchObject({ code: 'OutcomeUnknown' });
  }
});

test('a write that certainly failed is reported with its cause', async () => {
  const busy = await scripted([503, 'NoLeader']);
  const refusing = await scripted([409, 'Conflict']);
  const down = `http://127.0.0.1:${await freePort()}`;
  await expect(create(clientOf([down, busy.url], { retryMs: 0 }), 'A')).rejects.toMatchObject({
    code: 'NoLeader',
    message: `Cannot reach ${down}: nothing listens there. It is NoLeader.`,
  });
  await expect(create(clientOf([refusing.url]), 'A')).rejects.toMatchObject({ code: 'Conflict' });
  expect(refusing.keys).toHaveLength(1);
});

test('a list of URLs may have spaces, bare addresses and trailing slashes', () => {
  const { urls } = parseUrls('localhost:1, https://[::1]:2/db/, a,');
  expect(urls).toEqual(['http://localhost:1', 'https://[::1]:2/db', 'http://a:7474']);
  for (const bad of ['ftp://localhost', 'http://', 'http://localhost/?a']) {
    expect(() => parseUrls(bad)).toThrow('is not a URL');
  }
});
