/**
 * `npx tsx test/formats/make.ts RELEASE` has a built clone of the release write the fixtures. They
 * stand for what users have on their disks, so never make them again to get a test to pass.
 */
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { basic, LINEARIZABLE } from '../support/http.js';
import type { TestNode as Node } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { pack } from './archive.js';
import type { Fixture } from './archive.js';
import { accountOf, ADMIN_PASSWORD, CLUSTER_SECRET, TYPED_GRAPH } from './contents.js';
import type { Facts } from './contents.js';
import { send, writeEnd, writePart } from './write.js';

const [release] = new Command().argument('<release>', 'a built clone of the release').parse().args;
// The modules that start programs read this when they are loaded.
process.env.GRAPHDB_TEST_DIST = resolve(release, 'dist');
const { TestCluster, TestNode } = await import('../support/nodes.js');
const { run } = await import('../support/programs.js');
const { overwriteBesideReader, readCounters, ROUNDS } = await import('../support/overwrites.js');

/** Receipts last for an hour. Written in this year, they are still good whenever the tests run. */
const FUTURE_SHIFT_MS = Date.parse('2200-01-01') - Date.now();
const PAST_SHIFT_MS = Date.parse('2020-01-01') - Date.now();
const SECRETS = { GRAPHDB_ADMIN_PASSWORD: ADMIN_PASSWORD, GRAPHDB_CLUSTER_SECRET: CLUSTER_SECRET };

const scratch = mkdtempSync(join(tmpdir(), 'graphdb-formats-'));
const folderOf = (name: Fixture) => join(scratch, name);

async function graphdb(node: Node, ...args: string[]) {
  const signIn = node.headers.authorization ? ['--user', 'admin'] : [];
  const { status, stderr } = await run('graphdb', [...args, '--url', node.url, ...signIn], {
    env: { GRAPHDB_PASSWORD: ADMIN_PASSWORD },
  });
  assert.equal(status, 0, stderr);
}

async function startAll(nodes: Node[], shiftMs: number) {
  for (const node of nodes) {
    node.options = {
      env: { ...SECRETS, TEST_CLOCK_SHIFT_MS: String(shiftMs) },
      preload: new URL('shifted-clock.js', import.meta.url).href,
    };
    node.headers = basic('admin', ADMIN_PASSWORD);
  }
  await Promise.all(nodes.map((node) => node.start()));
  for (const node of nodes) await node.reaches('ok');
}

const stopAll = (nodes: Node[]) => Promise.all(nodes.map((node) => node.terminate()));

/** Leaves the nodes running. `betweenParts` is called when the first part is in their stores. */
async function writeHistory(nodes: Node[], betweenParts?: () => Promise<void>): Promise<Facts> {
  const [first] = nodes;
  await startAll(nodes, PAST_SHIFT_MS);
  const { name, token } = accountOf('Stored', 'expired');
  await send(first, 'POST', '/api/tokens', { name, token, role: 'admin', expires_in_ms: 60_000 });
  await stopAll(nodes);

  await startAll(nodes, FUTURE_SHIFT_MS);
  const Stored = await writePart(first, 'Stored');
  // A restart turns LevelDB's log into a table. The write after it stays in the next log.
  await stopAll(nodes);
  await startAll(nodes, FUTURE_SHIFT_MS);
  await first.rows('CREATE (:Restarted)');
  await betweenParts?.();
  for (const node of nodes) await setStoreAside(node);

  const Logged = await writePart(first, 'Logged');
  return { replies: { Stored, Logged }, ...(await writeEnd(first, FUTURE_SHIFT_MS)) };
}

async function setStoreAside(node: Node) {
  // A backup flushes the store.
  await send(node, 'GET', '/api/backup', undefined, LINEARIZABLE);
  node.pause();
  cpSync(join(node.directory, 'store'), `${node.directory}.store`, { recursive: true });
  node.resume();
}

/** Leaves what a crash would, had the stores not been flushed since the first part. */
async function crashAndPack(name: Fixture, nodes: Node[], facts: Facts) {
  await Promise.all(nodes.map((node) => node.kill()));
  for (const { directory } of nodes) {
    rmSync(join(directory, 'store'), { recursive: true });
    renameSync(`${directory}.store`, join(directory, 'store'));
  }
  packWithFacts(name, facts);
}

function packWithFacts(name: Fixture, facts: Facts) {
  writeFileSync(join(folderOf(name), 'facts.json'), JSON.stringify(facts));
  pack(name, folderOf(name));
}

async function makeStandaloneWithItsFiles() {
  const [backups, exports] = [folderOf('backups'), folderOf('exports')];
  for (const folder of [backups, exports]) mkdirSync(folder);
  const flags = ['--wal-archive', join(backups, 'archive')];
  const node = await TestNode.create('solo', join(folderOf('standalone'), 'data'), flags);
  const facts = await writeHistory([node], () =>
    graphdb(node, 'backup', join(backups, 'early.backup')),
  );
  await graphdb(node, 'backup', join(backups, 'last.backup'));
  for (const out of ['graph.jsonl', 'graph.json', 'csv'])
    await graphdb(node, 'export', '--out', join(exports, out));
  // The archive is written every 200 ms.
  await sleep(1000);
  await crashAndPack('standalone', [node], facts);
  packWithFacts('backups', facts);

  const typed = await (await TestNode.create('typed', join(scratch, 'typed'))).start();
  await typed.rows(TYPED_GRAPH);
  await graphdb(typed, 'export', '--format', 'dump', '--out', join(exports, 'dump.json'));
  await typed.terminate();
  pack('exports', exports);
}

async function makeSharded() {
  const node = await TestNode.create('solo', join(folderOf('sharded'), 'data'), ['--shards', '3']);
  await crashAndPack('sharded', [node], await writeHistory([node]));
}

async function makeCluster() {
  const { nodes } = await TestCluster.create(folderOf('cluster'));
  await crashAndPack('cluster', nodes, await writeHistory(nodes));
}

async function makeLostUpdate() {
  const node = await TestNode.create('solo', folderOf('lost-update'));
  node.boltPort = await freePort();
  await overwriteBesideReader(node);
  await node.terminate();
  pack('lost-update', node.directory);
  assert.deepEqual(await readCounters(await node.start()), [ROUNDS, ROUNDS - 1]);
  await node.terminate();
}

await makeStandaloneWithItsFiles();
await makeSharded();
await makeCluster();
await makeLostUpdate();
rmSync(scratch, { recursive: true });
