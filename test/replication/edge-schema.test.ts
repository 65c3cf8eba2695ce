/** Indexes and constraints on relationships, through everything that carries a schema. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { succeed } from '../cli/support.js';
import { newNode, startCluster, startNode } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import type { TestNode } from '../support/nodes.js';
import { scratchDirectory } from '../support/scratch.js';

const SCHEMA = [
  'CONSTRAINT a FOR (n:A) REQUIRE n.k IS KEY',
  'CONSTRAINT b FOR ()-[r:R]-() REQUIRE r.k IS KEY',
  'CONSTRAINT c FOR ()-[r:R]-() REQUIRE (r.k, r.s) IS UNIQUE',
  'TEXT INDEX d FOR ()-[r:R]-() ON (r.s)',
  'LOOKUP INDEX e FOR ()-[r]-() ON EACH type(r)',
  'FULLTEXT INDEX f FOR ()-[r:R|S]-() ON EACH [r.s]',
  'POINT INDEX g FOR ()-[r:R]-() ON (r.at)',
  'VECTOR INDEX h FOR ()-[r:R]-() ON (r.v)',
];

function fill(node: TestNode, first: number) {
  return node.rows(
    `UNWIND range($first, $first + 49) AS k
     CREATE (:A {k: k})-[:R {k: k, s: 'word ' + k, at: point({x: k, y: 0}), v: [k, 1, 1][..2 + k % 2]}]->()`,
    { first },
  );
}

async function answersOf(node: TestNode) {
  const answers = [];
  for (const query of [
    'SHOW INDEXES YIELD createStatement',
    "MATCH (a)-[r:R]->() WHERE r.s STARTS WITH 'word 7' RETURN a.k ORDER BY a.k",
    'MATCH ()-[r:R]->() WHERE point.distance(r.at, point({x: 50, y: 0})) < 2 RETURN r.k ORDER BY r.k',
    "CALL db.index.fulltext.queryRelationships('f', '7 OR 70') YIELD relationship AS r RETURN r.k ORDER BY r.k",
    "CALL db.index.vector.queryRelationships('h', 2, [4, 1]) YIELD relationship AS r RETURN r.k",
  ])
    answers.push(await node.rows(query, {}, LINEARIZABLE));
  return answers;
}

test('they reach replicas, backups and exports, and pass fsck', { tags: ['slow'] }, async () => {
  const cluster = await startCluster();
  const [leader, follower, other] = await cluster.roles();
  await fill(follower, 1);
  for (const each of SCHEMA) await follower.rows(`CREATE ${each}`);
  await fill(follower, 51);
  await follower.rows('MATCH ()-[r:R]->() WHERE r.k > 90 DELETE r');
  await follower.rows("MATCH ()-[r:R]->() WHERE r.k > 80 SET r.s = 'other', r.v = [1, 2, 3, r.k]");
  await follower.post('/api/indexes/b/reindex');
  const answers = await answersOf(other);
  expect(answers.slice(2)).toEqual([
    [[49], [50], [51]],
    [[7], [70]],
    [[4], [6]],
  ]);
  await cluster.verify();
  expect((await other.get('/api/constraints')).json.constraints).toEqual([
    { label: 'A', property: 'k', key: true },
    { label: 'R', property: 'k,s', onEdges: true },
    { label: 'R', property: 'k', onEdges: true, key: true },
  ]);
  expect((await other.get('/api/indexes')).json.details[0]).toMatchObject({
    type: 'TEXT',
    onEdges: true,
  });
  const old = await leader.get('/api/backup');
  expect([old.status, old.json.error]).toEqual([
    400,
    expect.stringContaining('Format 1 cannot hold'),
  ]);

  const folder = scratchDirectory();
  const [imported, restored] = [await startNode(), await newNode()];
  await succeed('export', '--out', join(folder, 'csv'), '--url', other.url);
  await succeed('import', join(folder, 'csv'), '--url', imported.url);
  await succeed('backup', join(folder, 'backup'), '--url', other.url);
  await succeed('restore', join(folder, 'backup'), '--db', restored.directory);
  for (const copy of [imported, await restored.start()]) {
    expect(await answersOf(copy)).toEqual(answers);
    await expect(copy.rows('CREATE ()-[:R {k: 1}]->()')).rejects.toThrow('must be unique');
    await copy.terminate();
    expect(await succeed('fsck', '--db', copy.directory)).toContain('No faults found');
  }
});
