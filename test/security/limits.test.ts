import { once } from 'node:events';
import { connect } from 'node:net';
import { Agent } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { SILENT } from '../../src/base/logger.js';
import { Client } from '../../src/client/index.js';
import { Authenticator } from '../../src/security/authenticator.js';
import { clientAddress, parseNetworks } from '../../src/security/client-address.js';
import { hashPassword } from '../../src/security/passwords.js';
import { RateLimiter } from '../../src/security/rate-limiter.js';
import { startCluster, startNode } from '../support/fixtures.js';
import { basic, bearer } from '../support/http.js';
import type { Api } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { addToken, addUser, SECURED } from './support.js';

const RUNAWAY = 'UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b WITH sum(a % b) AS n';

const untilLimited = (api: Api) =>
  eventually('it is limited', async () => {
    const reply = await api.get('/api/me');
    return reply.status === 429 && reply;
  });

test('a bucket gives its burst, then one in each interval, and says how long to wait', () => {
  let nowMs = 0;
  const limiter = new RateLimiter({ burst: 2, perSecond: 0.5, cause: 'Slow down.' }, () => nowMs);
  limiter.take('a');
  limiter.take('a');
  expect(() => limiter.take('a')).toThrow('Slow down. Try again in 2 s.');
  limiter.take('b');
  nowMs = 2000;
  limiter.take('a');
  expect(() => limiter.take('a')).toThrow('Slow down');
});

test.each([
  ['192.0.2.1', '198.51.100.1', '192.0.2.1'],
  ['::ffff:127.0.0.1', '203.0.113.9, 198.51.100.1, 127.0.0.2', '198.51.100.1'],
  ['127.0.0.1', 'nonsense', '127.0.0.1'],
  ['2001:db8::1:2', undefined, '2001:db8:0:0::/64'],
])('a request from %s for %s counts against %s', (remote, forwardedFor, client) => {
  expect(clientAddress(remote, forwardedFor, parseNetworks('127.0.0.0/8, ::1'))).toBe(client);
});

test('many users may sign in at once from one address', { tags: ['slow'] }, async () => {
  const hash = await hashPassword('right');
  const authenticator = new Authenticator({ user: (name) => ({ name, hash }) }, SILENT);
  const names = Array.from({ length: 25 }, (_, i) => `user${i}`);
  const accounts = await Promise.all(
    names.map((name) => authenticator.withPassword(name, 'right', '::1')),
  );
  expect(accounts.map(({ name }) => name)).toEqual(names);
});

test('a password is hashed once, and guessing cannot tell it from a wrong one past the limit', async () => {
  const ada = { name: 'ada', hash: await hashPassword('right') };
  const authenticator = new Authenticator(
    { user: (name) => (name === 'ada' ? ada : undefined) },
    SILENT,
  );
  const outcome = async (password: string, address: string) => {
    try {
      return (await authenticator.withPassword('ada', password, address)).name;
    } catch (error) {
      return error.code;
    }
  };
  const many = (password: (i: number) => string, address: string) =>
    Promise.all(Array.from({ length: 50 }, (_, i) => outcome(password(i), address)));

  expect(new Set(await many(() => 'right', 'a'))).toEqual(new Set(['ada']));
  expect(authenticator.withPassword('ada', 'right', 'a')).toBe(ada);
  expect(new Set(await many(() => 'an old one', 'a'))).toEqual(
    new Set(['Unauthenticated', 'RateLimited']),
  );
  expect(await outcome('right', 'a')).toBe('ada');
  const guesses = await many((i) => (i === 49 ? 'right' : `guess ${i}`), 'b');
  expect(guesses.slice(19, 21)).toEqual(['Unauthenticated', 'RateLimited']);
  expect(guesses.at(-1)).toBe('RateLimited');
  expect(await outcome('right', 'c')).toBe('ada');
});

test('each client has its own rate, failed logins have theirs, and the client waits when told to', async () => {
  const node = await startNode(['--rate-limit', '3', '--trusted-proxies', '127.0.0.1'], SECURED);
  const [greedy, modest] = [
    await addToken(node, 'greedy', 'writer'),
    await addToken(node, 'modest', 'reader'),
  ];
  const { json, headers } = await untilLimited(node.as(greedy));
  expect([json.code, headers['retry-after']]).toEqual(['RateLimited', '1']);
  expect((await node.as(modest).get('/api/me')).status).toBe(200);
  expect((await node.as(greedy).get('/api/health')).status).toBe(200);

  const client = new Client(node.url, { token: greedy.authorization.slice('Bearer '.length) });
  onTestFinished(() => client.close());
  expect((await Promise.all([1, 2, 3, 4].map(() => client.addNode()))).sort()).toEqual([
    1, 2, 3, 4,
  ]);

  for (const [i, wrong] of [basic('admin', 'wrong'), bearer('wrong')].entries()) {
    const from = node.as({ ...wrong, 'x-forwarded-for': `192.0.2.${i}` });
    expect((await from.get('/api/me')).status).toBe(401);
    expect(Number((await untilLimited(from)).headers['retry-after'])).toBeGreaterThan(0);
  }
  expect(await node.metric('auth_failures_total')).toBeGreaterThan(40);
});

test('connections past the limit serve only probes, and are told why', async () => {
  const node = await startNode(['--max-connections', '2']);
  const sockets = [0, 1].map(() => connect(node.ports.http, '127.0.0.1'));
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));
  node.dispatcher = new Agent();
  onTestFinished(() => node.dispatcher!.destroy());
  const refused = await node.get('/api/stats');
  expect([refused.status, refused.headers.connection]).toEqual([503, 'close']);
  expect(refused.json.error).toBe('The node is overloaded: it has 2 connections.');
  expect((await node.get('/api/health')).status).toBe(200);
  for (const socket of sockets) socket.destroy();
  await eventually('there is room', async () => (await node.get('/api/stats')).status === 200);
});

test(
  'a runaway read or write is listed and ended from any node, by its owner or an administrator',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster(SECURED);
    const [leader, follower, third] = await cluster.roles();
    const [ada, bo] = [
      await addUser(leader, 'ada', 'writer'),
      await addUser(leader, 'bo', 'reader'),
    ];
    const listed = (api: Api) =>
      api.rows(
        "SHOW TRANSACTIONS YIELD transactionId, nodeId, username, status, currentQuery AS q WHERE q STARTS WITH 'UNWIND' RETURN transactionId, nodeId, username, status",
      );

    // A read waits only so long for a worker to start, so one is started first.
    const movedBefore = await eventually('a worker has run a read', async () => {
      await follower.post('/api/cypher', { query: `${RUNAWAY} RETURN n`, timeout_ms: 400 });
      return follower.metric('worker_queries_total');
    });
    for (const [end, where, by] of [
      ['RETURN n', follower, ada],
      ['CREATE ({n: n})', leader, third.headers],
    ] as const) {
      const running = follower.as(ada).cypher(`${RUNAWAY} ${end}`);
      const [id, ...rest] = await eventually('it is listed', async () => (await listed(third))[0]);
      expect(rest).toEqual([where.id, 'ada', 'Running']);
      if (where === follower)
        await eventually(
          'it is on a worker',
          async () => (await follower.metric('worker_queries_total')) > movedBefore,
        );
      expect(await listed(third.as(bo))).toEqual([]);
      expect(await third.as(bo).rows(`TERMINATE TRANSACTION '${id}'`)).toEqual([
        [id, null, 'Transaction not found.'],
      ]);
      expect(await third.as(by).rows('TERMINATE TRANSACTIONS $ids', { ids: [id] })).toEqual([
        [id, 'ada', 'Transaction terminated.'],
      ]);
      expect([(await running).status, (await running).json.code]).toEqual([422, 'Terminated']);
    }
    expect(await leader.rows('MATCH (n) RETURN count(n)')).toEqual([[0]]);
    const [own] = (await third.cypher('SHOW TRANSACTIONS')).json.rows;
    expect(own).toMatchObject({
      currentQuery: 'SHOW TRANSACTIONS',
      username: 'admin',
      elapsedTime: expect.stringMatching(/^PT/),
    });
    expect((await third.cypher('TERMINATE TRANSACTION 7')).json.code).toBe('TypeError');
  },
);
