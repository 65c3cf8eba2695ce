/** What the release 85d8b91 has written must stay readable, whatever the formats have become. */
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../../src/index.js';
import { newCluster, newNode, startNode } from '../support/fixtures.js';
import type { TestNode } from '../support/nodes.js';
import { run } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { unpack } from './archive.js';
import type { Fixture } from './archive.js';
import { asAdmin, checkDatabase, checkGraph, checkNewWrites } from './check.js';
import { CLUSTER_SECRET, PARTS } from './contents.js';
import type { Facts } from './contents.js';

function unpackWithFacts(name: Fixture, folder: string): Facts {
  return JSON.parse(readFileSync(join(unpack(name, folder), 'facts.json'), 'utf8'));
}

async function graphdb(...args: string[]) {
  const { status, stdout, stderr } = await run('graphdb', args);
  expect(status, stdout + stderr).toBe(0);
}

async function stopAndCheckFiles(node: TestNode) {
  expect(await node.terminate()).toBe(0);
  await graphdb('fsck', '--db', node.directory);
}

/** Restores one of the release's backups, and with `until` its archive too, for a node to start on. */
async function restore(backup: string, until?: (facts: Facts) => string[]) {
  const [node, folder] = [await newNode(), scratchDirectory()];
  const facts = unpackWithFacts('backups', folder);
  const replay = until ? ['--wal-archive', join(folder, 'archive'), ...until(facts)] : [];
  await graphdb('restore', join(folder, backup), '--db', node.directory, ...replay);
  return { node, facts };
}

async function countLabels(directory: string, labels: string[]) {
  const db = await Database.open(directory);
  try {
    return await Promise.all(labels.map((label) => db.nodeCount(label)));
  } finally {
    await db.close();
  }
}

test.each(['standalone', 'sharded'] as const)(
  'a %s directory opens whole after a crash, and takes writes',
  async (name) => {
    const node = await newNode();
    const facts = unpackWithFacts(name, dirname(node.directory));
    await graphdb('fsck', '--db', node.directory);
    await checkDatabase(await node.start(), PARTS, facts);
    await checkNewWrites(node, facts);
    await stopAndCheckFiles(node);
    expect(await countLabels(node.directory, ['Restarted', 'Late', 'Last'])).toEqual([1, 1, 0]);
  },
);

test('the directories of a cluster open whole after a crash, and take writes', async () => {
  const cluster = await newCluster({ env: { GRAPHDB_CLUSTER_SECRET: CLUSTER_SECRET } });
  const facts = unpackWithFacts('cluster', dirname(cluster.nodes[0].directory));
  await cluster.start();
  const [leader, follower] = await cluster.roles();
  await checkDatabase(follower, PARTS, facts);
  await checkNewWrites(follower, facts);
  for (const node of cluster.nodes) node.headers = asAdmin(leader).headers;
  await cluster.verify();
  await Promise.all(cluster.nodes.map(stopAndCheckFiles));
});

test('a backup is restored whole, and takes writes', async () => {
  const { node, facts } = await restore('last.backup');
  await checkDatabase(await node.start(), PARTS, facts);
  await checkNewWrites(node, facts);
  await stopAndCheckFiles(node);
});

test('an archive brings an early backup up to its end', async () => {
  const { node, facts } = await restore('early.backup', () => []);
  await checkDatabase(await node.start(), PARTS, facts);
  await checkNewWrites(node, facts);
  await stopAndCheckFiles(node);
});

test.each(['lsn', 'time'] as const)('an archive is replayed up to a given %s', async (kind) => {
  const { node } = await restore('early.backup', ({ beforeLate }) => [
    '--until',
    String(beforeLate[kind]),
  ]);
  expect(await countLabels(node.directory, ['LoggedHub', 'Early', 'Late'])).toEqual([1, 1, 0]);
});

test.each(['graph.jsonl', 'graph.json', 'csv'])('the export %s is imported whole', async (name) => {
  const node = await startNode();
  await graphdb('import', join(unpack('exports', scratchDirectory()), name), '--url', node.url);
  await checkGraph(node, PARTS);
});

test('a typed dump is imported with its schema', async () => {
  const node = await startNode();
  const dump = join(unpack('exports', scratchDirectory()), 'dump.json');
  await graphdb('import', dump, '--url', node.url);
  expect(
    await node.rows('MATCH (c:cat)-[r:naps_in]->(:box) RETURN properties(c), toString(r.hours)'),
  ).toEqual([[{ name: 'Tom', age: 3, tame: true }, '2.0']]);
  const { json } = await node.cypher(`MATCH (c:cat) SET c.age = 'three'`);
  expect(json.code).toBe('ConstraintVerificationFailed');
});
