/** Real processes of the release 85d8b91 beside those of today. */
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { newCluster, newNode, startLoad } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import type { TestCluster, TestNode } from '../support/nodes.js';
import { run } from '../support/programs.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { buildRelease, HAS_RELEASE } from './release.js';

const SUMMARY = `
  MATCH (p:Person) OPTIONAL MATCH (p)-[k:KNOWS]->(q)
  RETURN count(DISTINCT p), count(k), sum(p.key * q.key), sum(k.since), sum(size(p.text))`;

const EDGE_INDEX = 'CREATE INDEX FOR ()-[k:KNOWS]-() ON (k.since)';

/** The hub has so many edges that its set has three levels of pages in format 1. */
async function fill(node: TestNode, people: number) {
  await node.rows('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.key IS UNIQUE');
  await node.rows(
    `CREATE (hub:Person:Hub {key: 0, text: $text}) WITH hub UNWIND range(1, $people) AS key
     CREATE (hub)-[:KNOWS {since: key % 50}]->(:Person {key: key})`,
    { people, text: 'long '.repeat(2000) },
  );
}

async function importPairs(node: TestNode, label: string) {
  const folder = scratchDirectory();
  writeFileSync(join(folder, 'nodes.csv'), `id:ID,:LABEL\na,${label}\nb,${label}\n`);
  writeFileSync(join(folder, 'edges.csv'), ':START_ID,:END_ID,:TYPE\na,b,NEXT\n');
  const { status, stderr } = await run('graphdb', ['import', folder, '--url', node.url]);
  expect(status, stderr).toBe(0);
  const query = `MATCH (a:${label})-[:NEXT]->(b) RETURN a.id, b.id`;
  expect(await node.rows(query, {}, LINEARIZABLE)).toEqual([['a', 'b']]);
}

/** Writes until the leader's WAL can no longer refill an empty member. */
function trimWal(leader: TestNode) {
  return eventually('the WAL is trimmed', async () => {
    await leader.rows('CREATE (:Padding {text: $text})', { text: 'x'.repeat(5000) });
    const segments = readdirSync(join(leader.directory, 'wal')).sort();
    return segments[0] !== 'wal-0000000000.log';
  });
}

async function makeLeader(cluster: TestCluster, node: TestNode) {
  await eventually(`${node.id} leads`, async () => {
    await node.post('/api/cluster/transfer', { node_id: node.id });
    return (await cluster.leader()) === node;
  });
}

const notes = (text: string) => `CALL db.index.fulltext.queryNodes('notes', '${text}')`;

describe.skipIf(!HAS_RELEASE)(
  'an upgrade from 85d8b91',
  { tags: ['slow'], timeout: 300_000 },
  () => {
    let release: { dist: string };
    beforeAll(async () => void (release = { dist: await buildRelease() }), 300_000);

    test('goes one node at a time under load, with an old member wiped midway', async () => {
      const cluster = await newCluster({ flags: ['--wal-retention', '64KB'] });
      const [a, b, c] = cluster.nodes;
      for (const node of cluster.nodes) node.options = release;
      await cluster.start();
      await fill(a, 17_000);
      const summary = await a.rows(SUMMARY, {}, LINEARIZABLE);
      await a.rows('CREATE FULLTEXT INDEX notes FOR (n:Note) ON EACH [n.text]');
      await a.rows(
        'CREATE VECTOR INDEX near FOR (n:Note) ON (n.v) OPTIONS {indexConfig: {`vector.dimensions`: 2}}',
      );

      // As behind a load balancer, clients leave a node before it stops.
      const loads = [];
      const restart = async (node: TestNode, options: object, meanwhile = async () => {}) => {
        const load = startLoad(cluster.others(node), 2, '', 1_000_000 * loads.length);
        loads.push(load);
        await load.progress(100);
        expect(await node.terminate()).toBe(0);
        await meanwhile();
        node.options = options;
        await node.start();
        await cluster.healthy();
        await load.progress(100);
        await load.stop();
        expect(load.failures).toEqual([]);
        expect(await node.rows(SUMMARY, {}, LINEARIZABLE)).toEqual(summary);
        await node.rows("CREATE (:Note {text: 'team_a', v: [1, $k]})", { k: loads.length });
        for (const search of [
          notes('team_a'),
          "CALL db.index.vector.queryNodes('near', 9, [1, 1])",
        ])
          expect(await node.rows(search, {}, LINEARIZABLE)).toHaveLength(loads.length);
      };

      await makeLeader(cluster, a);
      await restart(a, {});
      await makeLeader(cluster, b);
      await importPairs(a, 'OldLeader');
      const batches = await a.cypher('CALL { CREATE () } IN TRANSACTIONS ON ERROR CONTINUE');
      expect(batches.json.error).toContain('leader must be upgraded');
      await makeLeader(cluster, a);
      await importPairs(a, 'NewLeader');
      const early = await a.post('/api/cypher', { query: EDGE_INDEX });
      expect([early.status, early.json.code]).toEqual([503, 'Unavailable']);
      expect(early.json.error).toContain('format 2');
      const verified = await c.post('/api/cluster/verify');
      expect(verified.json.nodes[0].error).toContain('once every member');

      // The new leader must refill the old member, which must then go on applying and leading.
      await trimWal(a);
      await restart(c, release, async () => c.wipe());
      expect(await c.metric('snapshots_installed_total')).toBe(1);
      await makeLeader(cluster, c);
      await c.rows('MATCH (h:Hub), (p:Person {key: 9000}) CREATE (h)-[r:KNOWS]->(p) DELETE r');
      await restart(c, release, async () => {
        const { status, stdout } = await run('graphdb', ['fsck', '--db', c.directory], release);
        expect(status, stdout).toBe(0);
      });

      // An old leader refills a new member.
      await makeLeader(cluster, c);
      await trimWal(c);
      await restart(b, {}, async () => b.wipe());
      expect(await b.metric('snapshots_installed_total')).toBe(1);
      expect((await a.get('/api/cluster')).json.format).toBe(1);
      await restart(c, {});
      await eventually('the format rises', async () => (await b.metric('cluster_format')) === 2);
      await importPairs(b, 'Upgraded');
      await b.rows(EDGE_INDEX);
      await eventually(
        'the words are split anew',
        async () => (await b.rows(notes('team'))).length === 0,
      );
      expect(await b.rows(notes('team_a'))).toHaveLength(loads.length);
      await cluster.verify();
      for (const load of loads) await load.check(c);

      await c.terminate();
      c.options = release;
      expect((await c.launch().outcome()).stderr).toContain('has format version 2');
      c.wipe();
      await c.start();
      await eventually('it is refused', () => c.program.stdout.includes('node3 must be upgraded'));
    });

    const seed = testSeed();
    test(`loses nothing if it is killed while it converts the store (seed ${seed})`, async () => {
      const random = new Random(seed);
      const node = await newNode([], release);
      await fill(await node.start(), 40_000);
      const summary = await node.rows(SUMMARY);
      await node.terminate();

      node.options = {};
      const killWhileConverting = async (afterMs: number) => {
        const program = node.launch();
        await eventually('it converts', () => /Converting|Listening/.test(program.stdout));
        await sleep(afterMs);
        await node.kill();
        return program.stdout.includes('Listening');
      };
      for (let mostMs = 50; !(await killWhileConverting(random.int(mostMs / 2, mostMs)));)
        mostMs *= 1.5;
      expect(await (await node.start()).rows(SUMMARY)).toEqual(summary);
      await node.terminate();
      expect((await run('graphdb', ['fsck', '--db', node.directory])).status).toBe(0);
    });
  },
);
