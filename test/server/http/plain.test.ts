/** The fast path is held against `node:http`: a client and a route must see no difference. */
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { Random, testSeed } from '../../support/random.js';
import { eventually } from '../../support/wait.js';
import { Site } from './plain-support.js';
import type { RawClient, SiteOptions } from './plain-support.js';

const get = (url: string, lines = '') => `GET ${url} HTTP/1.1\r\nHost: a\r\n${lines}\r\n`;
const post = (url: string, body: string, lines = '') =>
  `POST ${url} HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n${lines}\r\n${body}`;
const LAST = get('/', 'Connection: close\r\n');

type Script = (client: RawClient, site: Site) => Promise<unknown>;

/** Runs a script against both servers, and gives what happened behind the fast path. */
async function compare(script: Script, options?: SiteOptions) {
  const run = async (site: Site) => {
    const client = await site.connect();
    await script(client, site);
    return { transcript: await client.transcript(), seen: site.seen };
  };
  const site = new Site(true, options);
  const [ours, theirs] = await Promise.all([run(site), run(new Site(false, options))]);
  expect(ours).toEqual(theirs);
  return { ...ours, plainRequests: site.plainRequests };
}

function inTurn(...requests: string[]) {
  return async (client: RawClient) => {
    for (const [i, request] of requests.entries()) {
      await client.send(request);
      await client.responses(i + 1);
    }
    await client.send(LAST);
  };
}

describe.each([{ secure: false }, { secure: true }])('with TLS $secure', (options) => {
  test('ordinary requests stay on the fast path', async () => {
    const requests = [
      get('/a?b=c%20d&e', 'Connection: Keep-Alive\r\nAccept: */*\r\n'),
      post('/', '{"é": 1}\r\n\r\nGET / HTTP/1.1\r\n\r\n'),
      post('/refused', 'unread'),
      post('/', 'x'.repeat(16_000)),
      'DELETE /a/1 HTTP/1.1\r\nhost: a\r\n\r\n',
    ];
    expect((await compare(inTurn(...requests), options)).plainRequests).toBe(requests.length);
  });

  test.each(['/stream', '/last', '/unchanged', '/accent'])('%s is answered alike', async (url) => {
    const { plainRequests } = await compare(inTurn(get('/'), post(url, 'body')), options);
    expect(plainRequests).toBe(2);
  });

  test.each(['/held', '/held/stream'])('requests behind %s run at once, in order', async (url) => {
    const { seen } = await compare(async (client, site) => {
      await client.send(post(url, 'first'));
      await client.send(post('/', 'second') + LAST);
      await eventually('all have begun', () => site.seen.length === 3);
      site.release();
    }, options);
    expect(seen).toHaveLength(3);
  });

  test('bad bytes behind an open request end the connection', () =>
    compare(async (client, site) => {
      await client.send(get('/held'));
      await eventually('it has begun', () => site.seen.length === 1);
      await client.send('nonsense\r\n\r\n');
      site.release();
    }, options));

  test.each(['/held', '/held/stream'])('a client that half-closes loses %s', (url) =>
    compare(async (client, site) => {
      await client.send(get(url));
      client.socket.end();
      await once(site.socket, 'close');
      site.release();
    }, options),
  );

  test('a body that is cut short is refused', async () => {
    const cut = post('/', 'body').slice(0, -1);
    const { seen } = await compare(async ({ socket }) => socket.end(cut), options);
    expect(seen).toEqual([]);
  });

  test('a request is refused while its body is still to come', () =>
    compare(async (client) => {
      await client.send(post('/refused', 'body').slice(0, -4));
      await client.responses(1);
      await client.send(`body${LAST}`);
    }, options));

  test('an upgrade may follow plain requests', async () => {
    const { transcript } = await compare(async (client) => {
      await client.send(get('/'));
      await client.responses(1);
      await client.send(`${get('/', 'Connection: Upgrade\r\nUpgrade: websocket\r\n')}these`);
    }, options);
    expect(transcript).toMatch(/upgraded before these$/);
  });

  test('a client that sends without reading is no longer read from', () =>
    compare(async (client, site) => {
      client.socket.pause();
      await client.send(get('/large'));
      await eventually('the response is stuck', () => site.socket.writableNeedDrain);
      await client.send(get('/'));
      expect(site.socket.isPaused()).toBe(true);
      client.socket.resume().write(LAST);
    }, options));

  test('a stop closes a connection only between requests', () =>
    compare(async (client, site) => {
      site.closeIdleConnections();
      await client.send(get('/held'));
      site.closeIdleConnections();
      site.release();
      await client.responses(1);
      site.closeIdleConnections();
    }, options));
});

test('a connection that never sends a request times out', async () => {
  const options = { headersTimeout: 50, connectionsCheckingInterval: 10 };
  expect((await compare(async () => undefined, options)).transcript).toMatch(/^HTTP\/1.1 408/);
});

test('a request whose body never comes times out', async () => {
  const options = { requestTimeout: 1000, connectionsCheckingInterval: 10 };
  const { transcript } = await compare(
    (client) => client.send(post('/', 'a').slice(0, -1)),
    options,
  );
  expect(transcript).toMatch(/^HTTP\/1.1 408/);
});

test('an idle connection is closed, but not one that waits for its response', async () => {
  const site = new Site(true, { keepAliveTimeout: 1 });
  const client = await site.connect();
  await client.send(get('/'));
  await client.responses(1);
  await client.send(get('/held'));
  await once(site.socket, 'timeout');
  site.release();
  expect((await client.transcript()).match(/HTTP\/1.1 200/g)).toHaveLength(2);
});

test('a request may be cut at any byte', async () => {
  const request = post('/', 'body');
  for (let at = 1; at < request.length; at++) {
    await compare(async (client) => {
      await client.send(request.slice(0, at));
      await inTurn(request.slice(at))(client);
    });
  }
});

// prettier-ignore
const ODD_LINES = [
  'Content-Length: 4', 'Content-Length: 04', 'Content-Length: +4', 'Content-Length: 4, 4',
  'Content-Length : 4', 'Content-Length: 4 ', 'Content-Length:4', 'Content-Length: 0x4',
  'Content-Length: 99999999999999999999', 'Content-Length: 0', 'Content_Length: 4',
  'Transfer-Encoding: chunked', 'transfer-encoding: identity', 'Expect: 100-continue', 'Expect: a',
  'Connection: close', 'Connection: keep-alive', 'Connection: keep-alive, close', 'Upgrade: h2c',
  'Connection: upgrade', 'Proxy-Connection: close', 'Keep-Alive: timeout=1', 'TE: trailers',
  'Host: b', 'Cookie: a', 'Set-Cookie: a', 'Authorization: a', 'constructor: a', '__proto__: a',
  'A: b', 'A:', 'A:  b', 'A: b\tc', 'A: é', ' folded', '1: a', `A: ${'b'.repeat(17_000)}`,
];
const ODD_BYTES = ['\r', '\n', '\r\n', ' ', '\t', ':', '\0', '\x7f', '\xff', '#', '?', '0', ''];

function oddRequest(random: Random) {
  const method = random.pick(['GET', 'POST', 'POST', 'PUT', 'DELETE', 'HEAD']);
  const body = method === 'GET' ? '' : random.pick(['', 'body', '0\r\n\r\n']);
  const lines = ['Host: a', ...(body ? [`Content-Length: ${body.length}`] : [])];
  while (random.chance(0.4))
    lines.splice(random.int(0, 2), random.int(0, 1), random.pick(ODD_LINES));
  let text = `${method} /a/b?c=d HTTP/1.1\r\n${lines.join('\r\n')}\r\n\r\n${body}`;
  while (random.chance(0.4)) {
    const at = random.int(0, text.length);
    const odd = random.chance(0.5)
      ? random.pick(ODD_BYTES)
      : String.fromCharCode(random.int(0, 255));
    text = text.slice(0, at) + odd + text.slice(at + random.int(0, 1));
  }
  return text;
}

const seed = testSeed();
test(`odd and malformed requests are read as node:http reads them (seed ${seed})`, async () => {
  const random = new Random(seed);
  const [ours, theirs] = [new Site(true), new Site(false)];
  const outcome = async (site: Site, request: string) => {
    site.seen = [];
    const client = await site.connect();
    await client.send(request);
    // A request that is complete is answered within these turns, before the connection ends.
    for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
    client.socket.end();
    return { transcript: await client.transcript(), seen: site.seen };
  };
  for (let run = 0; run < 1000; run++) {
    const request = oddRequest(random);
    const expected = await outcome(theirs, request);
    expect(await outcome(ours, request), JSON.stringify(request)).toEqual(expected);
  }
  expect(ours.plainRequests).toBeGreaterThan(200);
});
