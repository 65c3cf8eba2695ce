/** One client fills a pool, and another is served all the same. */
import { once } from 'node:events';
import { connect } from 'node:net';
import { Agent } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { LIMITS, MIB } from '../../../src/base/limits.js';
import { addToken, SECURED } from '../../security/support.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import type { Api } from '../../support/http.js';
import type { TestNode } from '../../support/nodes.js';
import { eventually } from '../../support/wait.js';
import { ENDLESS_SEARCH } from './support.js';

/** Sends the head of a request, and keeps its connection open. */
function begin(node: TestNode, line: string, headers: Record<string, string | number>) {
  const socket = connect(node.ports.http, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  const lines = Object.entries({ host: 'localhost', ...headers }).map((pair) => pair.join(': '));
  socket.write([`${line} HTTP/1.1`, ...lines, '', ''].join('\r\n'));
  return socket;
}

async function twoUsers(flags: string[] = []) {
  const node = await startNode(flags, SECURED);
  node.dispatcher = new Agent({ pipelining: 0 });
  onTestFinished(() => node.dispatcher!.destroy());
  const greedy = await addToken(node, 'greedy', 'writer');
  return { node, greedy, modest: node.as(await addToken(node, 'modest', 'writer')) };
}

test('a user who holds every connection does not keep another out', async () => {
  const { node, greedy, modest } = await twoUsers(['--max-connections', '8']);
  for (let i = 0; i < 8; i++) await once(begin(node, 'GET /api/me', greedy), 'data');
  expect((await node.as(greedy).get('/api/me')).status).toBe(503);
  expect((await modest.get('/api/me')).status).toBe(200);
});

test("a user whose unfinished bodies fill the node's room does not keep another's out", async () => {
  const { node, greedy, modest } = await twoUsers();
  for (let i = 0; i < 16; i++)
    begin(node, 'POST /api/nodes', { ...greedy, 'content-length': 16 * MIB });
  const body = { props: { text: 'x'.repeat(100_000) } };
  await eventually('its share is used', async () => {
    return (await node.as(greedy).post('/api/nodes', body)).status === 503;
  });
  expect((await modest.post('/api/nodes', body)).status).toBe(201);
});

test(
  'a user who follows the most change feeds does not keep another from one',
  { tags: ['slow'] },
  async () => {
    const { node, greedy, modest } = await twoUsers();
    for (let i = 0; i < LIMITS.changeFeeds; i += 100) {
      await Promise.all(
        Array.from({ length: 100 }, () => once(begin(node, 'GET /api/changes', greedy), 'data')),
      );
    }
    expect((await node.as(greedy).get('/api/changes?follow=false')).status).toBe(503);
    expect((await modest.get('/api/changes?follow=false')).status).toBe(200);
  },
);

test(
  "a user's long read gets a worker while another user keeps them all busy",
  { tags: ['slow'] },
  async () => {
    const { node, greedy, modest } = await twoUsers(['--workers', '1']);
    const query = `${ENDLESS_SEARCH} RETURN n`;
    const moved = () => node.metric('worker_queries_total');
    const untilMoved = async (api: Api) => {
      const before = await moved();
      return eventually(
        'a read has moved to a worker',
        async () => {
          await api.post('/api/cypher', { query, timeout_ms: 1500 });
          return (await moved()) > before;
        },
        30_000,
      );
    };
    await untilMoved(node.as(greedy));
    const before = await moved();
    node
      .as(greedy)
      .cypher(query)
      .catch(() => undefined);
    await eventually('the worker is busy', async () => (await moved()) > before);
    expect(await untilMoved(modest)).toBe(true);
  },
);

test(
  "a user whose writes hold a follower's connections to the leader does not stop another's",
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster(SECURED);
    const [leader, follower] = await cluster.roles();
    const greedy = follower.as(await addToken(leader, 'greedy', 'writer'));
    const modest = follower.as(await addToken(leader, 'modest', 'writer'));
    let answered = 0;
    for (let i = 0; i < 260; i++)
      greedy.cypher(`${ENDLESS_SEARCH} CREATE ()`).then(
        () => answered++,
        () => undefined,
      );
    await eventually(
      'they have reached the leader',
      async () => (await leader.metric('http_connections')) > 256,
    );
    expect((await modest.post('/api/nodes', {})).status).toBe(201);
    expect(answered).toBe(0);
  },
);
