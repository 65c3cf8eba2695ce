/** The analytics through Cypher, beside igraph on a graph that it already holds in memory. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type * as Library from '../../src/index.js';
import { DIST, ROOT } from '../support/programs.js';
import { Random } from '../support/random.js';
import { execute, median, timed } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const { Database }: typeof Library = await import(`${DIST}/src/index.js`);
const LARGE = { nodes: 50_000, edges: 300_000 };
/** Exact betweenness, and igraph's similarity, take quadratic time. */
const SMALL = { nodes: 3000, edges: 18_000 };
const SOURCES = [10, 1000, 20_000];
const COMMUNITIES = 100;
const PAGE_RANK =
  'CALL algo.pageRank() YIELD node, score RETURN id(node), score ORDER BY score DESC LIMIT 10';

/** The large graph's calls, each with the one column that is checked. */
const LARGE_CALLS = {
  personalised: [`pageRank({sourceNodes: [${SOURCES.map((node) => node + 1).join()}]})`, 'score'],
  louvain: ['louvain()', 'community'],
  labelPropagation: ['labelPropagation()', 'community'],
  triangleCount: ['triangleCount()', 'coefficient'],
};

/** Nodes count from 0. Targets follow a power law, and four edges in five stay within a community. */
function skewedEdges({ nodes, edges }: typeof LARGE) {
  const random = new Random(20);
  return Array.from({ length: edges }, () => {
    const [from, to] = [random.int(0, nodes - 1), Math.floor(nodes * random.next() ** 3)];
    return [from, random.chance(0.8) ? to - (to % COMMUNITIES) + (from % COMMUNITIES) : to];
  });
}

async function load(path: string, nodes: number, edges: number[][]) {
  const db = await Database.open(path);
  await db.addNodeBatch(Array(nodes).fill({}));
  await db.addEdgeBatch(edges.map(([from, to]) => ({ from: from + 1, to: to + 1, label: 'R' })));
  return db;
}

async function timesOf(db: Library.Database, query: string, count: number) {
  const times: number[] = [];
  while (times.length < count) times.push(await timed(() => db.cypher(query)));
  return times;
}

/** The time to sum a column, and the greatest value that it has for each node. */
async function measure(db: Library.Database, call: string, column: string, node = 'node') {
  const start = `CALL algo.${call} YIELD ${node}, ${column}`;
  const { rows } = await db.cypher(`${start} RETURN id(${node}) AS id, max(${column}) AS value`);
  const answer: number[] = Array(await db.nodeCount()).fill(0);
  for (const { id, value } of rows) answer[id - 1] = value;
  return { answer, ms: median(await timesOf(db, `${start} RETURN sum(${column})`, 3)) };
}

async function runOurs(directory: string, edges: number[][], smallEdges: number[][]) {
  let db = await load(join(directory, 'large'), LARGE.nodes, edges);
  const loaded = await timesOf(db, PAGE_RANK, 7);
  await db.close();
  db = await Database.open(join(directory, 'large'));
  const reopened = await timesOf(db, PAGE_RANK, 7);
  const ours: Record<string, Awaited<ReturnType<typeof measure>>> = {};
  ours.pageRank = await measure(db, 'pageRank()', 'score');
  for (const [name, [call, column]] of Object.entries(LARGE_CALLS))
    ours[name] = await measure(db, call, column);
  const { modularity } = await db.louvain();
  await db.close();
  db = await load(join(directory, 'small'), SMALL.nodes, smallEdges);
  ours.betweenness = await measure(db, 'betweenness()', 'score');
  ours.nodeSimilarity = await measure(db, 'nodeSimilarity()', 'similarity', 'node1');
  await db.close();
  return { ours, modularity, pageRanks: { 'after loading': loaded, 'after reopening': reopened } };
}

async function runPeer(directory: string, job: object) {
  const path = join(directory, 'job.json');
  writeFileSync(path, JSON.stringify(job));
  const script = join(ROOT, 'test', 'bench', 'algorithms-peer.py');
  const options = { env: { ...process.env, OMP_NUM_THREADS: '1' }, maxBuffer: 2 ** 26 };
  return JSON.parse((await execute('/usr/bin/python3', [script, path], options)).stdout);
}

/** The differences together must be below a millionth of the sum. */
function assertClose(name: string, ours: number[], theirs: number[]) {
  assert.equal(ours.length, theirs.length);
  const error = ours.reduce((sum, value, i) => sum + Math.abs(value - theirs[i]), 0);
  const whole = theirs.reduce((sum, value) => sum + value, 0);
  assert(error < 1e-6 * whole, `${name} differs from igraph's by ${error} in ${whole}`);
}

export const algorithms: Benchmark = async (directory) => {
  const [edges, smallEdges] = [skewedEdges(LARGE), skewedEdges(SMALL)];
  const { ours, modularity, pageRanks } = await runOurs(directory, edges, smallEdges);
  const communal = ['louvain', 'labelPropagation'];
  const theirs = await runPeer(directory, {
    nodes: LARGE.nodes,
    edges,
    smallNodes: SMALL.nodes,
    smallEdges,
    sources: SOURCES,
    memberships: Object.fromEntries(
      communal.map((name) => [name, ours[name].answer.map((id) => id - 1)]),
    ),
  });
  for (const [name, { answer }] of Object.entries(ours))
    if (!communal.includes(name)) assertClose(name, answer, theirs[name].answer);
  assertClose('The modularity', [modularity], [theirs.modularities.louvain]);

  const figure = (name: string, ms: number, peer: string, must?: Figure['must']): Figure => ({
    name: `algorithms: ${name} (igraph)`,
    unit: 'ms',
    ours: ms,
    theirs: theirs[peer].ms,
    must,
  });
  return [
    ...Object.entries(pageRanks).flatMap(([when, times]) => [
      figure(`pageRank ${when}`, median(times), 'pageRank', { atMost: 1.5 }),
      figure(`pageRank ${when}, first call`, times[0], 'pageRank'),
    ]),
    ...Object.entries(ours)
      .filter(([name]) => name !== 'pageRank')
      .map(([name, { ms }]) => figure(name, ms, name)),
    ...communal.map((name) => ({
      name: `algorithms: modularity of ${name} (igraph)`,
      unit: '',
      ours: theirs.modularities[name],
      theirs: theirs[name].answer,
      must: name === 'louvain' ? { atLeast: 0.98 } : undefined,
    })),
  ];
};
