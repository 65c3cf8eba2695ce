/** After a restore the same LSNs mean other transactions, and each API says so. */
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../../src/client/index.js';
import { succeed } from '../../cli/support.js';
import { codeOf, listed, openDatabase } from '../../library/support.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import type { TestNode } from '../../support/nodes.js';
import { Program, run } from '../../support/programs.js';
import { scratchDirectory } from '../../support/scratch.js';
import { eventually } from '../../support/wait.js';

const SLOW = { tags: ['slow'] };

function clientOf(urls: string, options = {}) {
  const client = new Client(urls, { retryForMs: 60_000, ...options });
  onTestFinished(() => client.close());
  return client;
}

async function write(node: TestNode, label: string, count: number) {
  for (let i = 0; i < count; i++) await node.rows(`CREATE (:${label})`);
}

/** A node with one write, a backup, and then two writes that `restore` undoes. */
async function startWithBackup() {
  const node = await startNode();
  const backup = join(scratchDirectory(), 'backup');
  await write(node, 'Kept', 1);
  await succeed('backup', backup, '--url', node.url);
  await write(node, 'Undone', 2);
  const restore = async () => {
    await node.terminate();
    node.wipe();
    await succeed('restore', backup, '--db', node.directory);
  };
  return { node, restore };
}

test('consumers that follow a node through a restore are told of it', SLOW, async () => {
  const { node, restore } = await startWithBackup();
  const command = new Program('graphdb', [
    'changes',
    '--url',
    node.url,
    '--from',
    '0',
    '--retry-for',
    '60',
  ]);
  const feed = clientOf(node.url).changes({ from: 0 });
  for (let i = 0; i < 3; i++) await feed.next();
  await eventually('the command has all', () => command.stdout.split('\n').length > 3);
  const printed = command.stdout;
  const next = codeOf(feed.next());

  await restore();
  await write(await node.start(), 'New', 4);
  expect(await next).toBe('HistoryReplaced');
  expect(await command.outcome()).toEqual({
    status: 1,
    stdout: printed,
    stderr: expect.stringContaining('history was replaced'),
  });
});

test('cursors, bookmarks and exports carry their history, and work without it', SLOW, async () => {
  const { node, restore } = await startWithBackup();
  const client = clientOf(node.url);
  const { lsn, history } = (await listed(client.changes({ from: 0, follow: false }))).at(-1)!;
  expect(history).toEqual(expect.any(String));
  expect([client.lsn, client.history]).toEqual([lsn, history]);
  const exported = await node.get('/api/export');
  expect(exported.headers['x-graphdb-history']).toBe(history);
  expect(JSON.parse(exported.text.trim().split('\n').at(-1)!)).toMatchObject({ lsn, history });
  const file = join(scratchDirectory(), 'file');
  for (const command of [
    ['export', '--out', `${file}.jsonl`],
    ['backup', file],
  ])
    expect(await succeed(...command, '--url', node.url)).toContain(history);

  const cursor = `/api/changes?follow=false&from=${lsn}`;
  const bookmark = { headers: { 'x-graphdb-min-lsn': `${lsn}`, 'x-graphdb-history': history } };
  const statuses = async () => [
    (await node.get(`${cursor}&history=${history}`)).status,
    (await node.get('/api/stats', bookmark)).status,
    (await node.cypher('MATCH (n:Absent) DELETE n', {}, bookmark)).status,
    (await node.get('/api/health', bookmark)).status,
    (await node.get(cursor)).status,
  ];
  await node.terminate();
  await node.start();
  expect(await statuses()).toEqual([200, 200, 200, 200, 200]);

  await restore();
  await node.start();
  // Its LSN is ahead of the node's, which must not make it wait.
  expect(await codeOf(client.stats())).toBe('HistoryReplaced');
  expect((await client.stats()).nodeCount).toBe(1);
  expect(client.history).not.toBe(history);
  await write(node, 'New', 4);
  expect(await statuses()).toEqual([410, 410, 410, 200, 200]);
  expect(await codeOf(client.changes({ from: lsn, history }).next())).toBe('HistoryReplaced');
  expect(await codeOf(clientOf(node.url, { minLsn: lsn, history }).stats())).toBe(
    'HistoryReplaced',
  );
  const flags = ['--url', node.url, '--no-follow', '--from', `${lsn}`];
  expect((await run('graphdb', ['changes', ...flags, '--history', history])).status).toBe(1);
  expect(await succeed('changes', ...flags, '--history', client.history)).toContain('New');

  await node.terminate();
  const db = await openDatabase({}, node.directory);
  const feed = (options: object) => listed(db.changes({ from: lsn, follow: false, ...options }));
  expect(await codeOf(feed({ history }))).toBe('HistoryReplaced');
  expect((await feed({})).at(-1)).toMatchObject({ history: client.history });
  expect(await feed({ history: client.history })).toEqual(await feed({}));
});

test(
  'the members of a cluster share a history, which recovering from one replaces',
  SLOW,
  async () => {
    const cluster = await startCluster();
    const [leader, survivor, other] = await cluster.roles();
    const client = clientOf(cluster.urls, { readFrom: 'any' });
    await client.addNode();
    for (let turn = 0; turn < 3; turn++) expect((await client.stats()).nodeCount).toBe(1);

    await Promise.all([leader.kill(), other.kill()]);
    await survivor.terminate();
    await succeed('cluster', 'recover', '--db', survivor.directory, '--force');
    survivor.peers = undefined;
    await survivor.start();
    expect(await codeOf(client.addNode())).toBe('HistoryReplaced');
    expect((await client.stats()).nodeCount).toBe(1);
  },
);
