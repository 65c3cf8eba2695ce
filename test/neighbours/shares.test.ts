/** One client fills a pool, and another is served all the same. */
import { once } from 'node:events';
import { connect } from 'node:net';
import { Agent } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { MIB } from '../../src/base/limits.js';
import { addToken, SECURED } from '../security/support.js';
import { startNode } from '../support/fixtures.js';
import type { TestNode } from '../support/nodes.js';
import { eventually } from '../support/wait.js';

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
