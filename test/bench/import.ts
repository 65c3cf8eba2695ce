/** Loading the social graph: ours over HTTP into one node and into three, and Kuzu's `COPY`. */
import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { TestCluster } from '../support/nodes.js';
import type { TestNode } from '../support/nodes.js';
import { run } from '../support/programs.js';
import { definitionOf, loadKuzu } from './kuzu.js';
import { megabytesIn, timed, withNode } from './measure.js';
import type { Benchmark } from './measure.js';
import { importArguments, writeSocialGraph } from './social.js';
import type { Table } from './social.js';

const PEOPLE = Number(process.env.GRAPHDB_BENCH_PEOPLE ?? 100_000);
/** Every row is in one of these sums, which both sides must agree on. */
const CHECKS = [
  'MATCH (p:Person) RETURN count(*) AS n, sum(p.age + size(p.name)) AS s',
  'MATCH (p:Post) RETURN count(*) AS n, sum(p.id * p.day) AS s',
  'MATCH (a:Person)-[k:KNOWS]->(b:Person) RETURN count(*) AS n, sum(a.age * b.id + k.since) AS s',
  'MATCH (a:Person)-[:WROTE]->(p:Post) RETURN count(*) AS n, sum(a.age * p.id) AS s',
  'MATCH (a:Person)-[:LIKES]->(p:Post) RETURN count(*) AS n, sum(a.age * p.id) AS s',
];

/** Kuzu's primary keys are unique, so the time includes making ours so. */
async function load(node: TestNode, urls: string, tables: Table[], answers: number[][]) {
  const ms = await timed(async () => {
    const args = ['import', '--url', urls, ...importArguments(tables)];
    const { status, stderr } = await run('graphdb', args);
    assert.equal(status, 0, stderr);
    for (const { name } of tables.filter(({ ends }) => !ends))
      await node.rows(`CREATE CONSTRAINT FOR (n:${name}) REQUIRE n.id IS UNIQUE`);
  });
  for (const [i, query] of CHECKS.entries()) assert.deepEqual(await node.rows(query), [answers[i]]);
  return ms / 1000;
}

async function threeNodes(directory: string, tables: Table[], answers: number[][]) {
  const cluster = await TestCluster.create(directory);
  try {
    const nodes = await (await cluster.start()).roles();
    const seconds = await load(nodes[0], nodes.map(({ url }) => url).join(), tables, answers);
    await cluster.verify();
    return seconds;
  } finally {
    await cluster.destroy();
  }
}

async function kuzu(folder: string, tables: Table[]) {
  const { Connection, Database } = await loadKuzu();
  mkdirSync(folder);
  const database = new Database(join(folder, 'graph'));
  const connection = new Connection(database);
  const rows = async (statement: string) => {
    const result = await connection.query(statement);
    const found = await result.getAll();
    result.close();
    return found;
  };
  for (const table of tables) await rows(definitionOf(table));
  const ms = await timed(async () => {
    for (const { name, path } of tables) await rows(`COPY ${name} FROM '${path}' (header = true)`);
  });
  const answers = [];
  for (const query of CHECKS) answers.push(Object.values((await rows(query))[0]).map(Number));
  await connection.close();
  await database.close();
  return { seconds: ms / 1000, megabytes: megabytesIn(folder), answers };
}

export const importing: Benchmark = async (directory) => {
  const tables = writeSocialGraph(join(directory, 'social'), PEOPLE);
  const theirs = await kuzu(join(directory, 'kuzu'), tables);
  const one = await withNode(directory, async (node) => {
    const seconds = await load(node, node.url, tables, theirs.answers);
    // A node that stops in order flushes all that it has.
    await node.terminate();
    return { seconds, megabytes: megabytesIn(node.directory) };
  });
  const three = await threeNodes(join(directory, 'cluster'), tables, theirs.answers);
  return [
    {
      name: 'Import and two unique constraints (Kuzu)',
      unit: 's',
      ours: one.seconds,
      theirs: theirs.seconds,
      must: { atMost: 8 },
    },
    {
      name: 'The same into three nodes (one node)',
      unit: 's',
      ours: three,
      theirs: one.seconds,
      must: { atMost: 2.5 },
    },
    {
      name: 'Its store on disk (Kuzu)',
      unit: 'MB',
      ours: one.megabytes,
      theirs: theirs.megabytes,
      must: { atMost: 1.5 },
    },
  ];
};
