import { expect, test } from 'vitest';
import type { Database } from '../../src/index.js';
import { Random, testSeed } from '../support/random.js';
import { eventually } from '../support/wait.js';
import { openDatabase } from './support.js';

const seed = testSeed();
const NODES = 2000;

/** Edges go from odd IDs only, so every pair that begins with an even one is absent. */
function randomEdges(random: Random, count: number) {
  return Array.from({ length: count }, () => ({
    from: 2 * random.int(1, NODES / 2) - 1,
    to: random.int(1, NODES),
    label: 'R',
  }));
}

async function withNodes() {
  const db = await openDatabase({ noSync: true });
  await db.addNodeBatch(Array(NODES).fill({}));
  return db;
}

async function falsePositiveRate(db: Database, random: Random) {
  const before = db.metrics().graphdb_bloom_negatives_total;
  const asked = 10_000;
  let found = 0;
  for (let i = 0; i < asked; i++)
    found += Number(await db.hasEdge(2 * random.int(1, NODES / 2), random.int(1, NODES)));
  expect(found).toBe(0);
  return 1 - (db.metrics().graphdb_bloom_negatives_total - before) / asked;
}

test(`as the graph grows, the filter keeps to about a byte per edge and 1.5% false positives (seed ${seed})`, async () => {
  const random = new Random(seed);
  const db = await withNodes();
  const rates = [];
  for (let edges = 0; edges < 20_000;) {
    edges += (await db.addEdgeBatch(randomEdges(random, Math.max(2000, edges / 8) | 0))).length;
    rates.push(await falsePositiveRate(db, random));
    expect(db.metrics().graphdb_bloom_filter_bytes / edges).toBeLessThan(1.3);
  }
  expect(Math.max(...rates)).toBeLessThan(0.035);
  expect(rates.reduce((a, b) => a + b) / rates.length).toBeLessThan(0.02);
});

test(`no edge is missed while batches large and small outgrow the filter (seed ${seed})`, async () => {
  const random = new Random(seed);
  const db = await withNodes();
  const added = [];
  let isWriting = true;
  const writing = (async () => {
    for (const count of [1, 900, 300, 1, 9000, 5, 6000, 20, 12_000, 1]) {
      const edges = randomEdges(random, count);
      await db.addEdgeBatch(edges);
      added.push(...edges);
    }
    isWriting = false;
  })();
  const missed = [];
  const check = async (edge) => (await db.hasEdge(edge.from, edge.to)) || missed.push(edge);
  while (isWriting) await (added.length > 0 ? check(random.pick(added)) : db.hasEdge(1, 1));
  await writing;
  for (const edge of added) await check(edge);
  expect(missed).toEqual([]);
});

test('a snapshot finds an edge that a newer filter never had, and a transaction its own', async () => {
  const db = await withNodes();
  const edge = await db.addEdge(2, 4, 'R');
  const snapshot = await db.snapshot();
  await db.deleteEdge(edge);
  expect(await db.hasEdge(2, 4)).toBe(false);
  await eventually('the filter answers', () => db.metrics().graphdb_bloom_negatives_total === 1);
  expect(await snapshot.hasEdge(2, 4)).toBe(true);
  const tx = await db.begin();
  await tx.addEdge(6, 8, 'R');
  expect([await tx.hasEdge(6, 8), await db.hasEdge(6, 8)]).toEqual([true, false]);
});
