/** The full-text index beside SQLite's FTS5, and the vector index beside hnswlib. */
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type * as Library from '../../src/index.js';
import { DIST } from '../support/programs.js';
import { Random } from '../support/random.js';
import { clusteredVectors } from '../support/search.js';
import { BEST_TEXTS, DIMENSIONS, embeddings, LOAD, NEAREST_VECTORS } from './corpus.js';
import { TEXT_INDEX, VECTOR_INDEX, zipfWords } from './corpus.js';
import { execute, median, timed } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const { Database }: typeof Library = await import(`${DIST}/src/index.js`);
const PEERS = fileURLToPath(new URL('search-peers.py', import.meta.url));
const QUERIES = 200;

interface Workload {
  items: unknown[];
  queries: unknown[];
}

async function runPeer(kind: 'texts' | 'vectors', folder: string, workload: Workload) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'data.json'), JSON.stringify(workload));
  return JSON.parse((await execute('/usr/bin/python3', [PEERS, kind, folder])).stdout);
}

/** Like the peer's, the time of a query is the median after rounds of half a second to warm up. */
async function runOurs(
  folder: string,
  { items, queries }: Workload,
  index: string,
  search: string,
) {
  const db = await Database.open(join(folder, 'ours'));
  for (let i = 0; i < items.length; i += 500)
    await db.cypher(LOAD, { values: items.slice(i, i + 500) });
  const buildMs = await timed(() => db.cypher(index));
  const found = [];
  const round = async () => {
    const times = [];
    for (const [i, query] of queries.entries())
      times.push(await timed(async () => (found[i] = (await db.cypher(search, { query })).rows)));
    return median(times);
  };
  const warmMs = performance.now() + 500;
  const coldMs = await round();
  while (performance.now() < warmMs) await round();
  return { db, buildMs, coldMs, queryMs: await round(), found };
}

function beside(name: string, ours: number, theirs: number, atMost: number): Figure {
  return { name, unit: 'ms', ours, theirs, must: { atMost } };
}

async function texts(folder: string, random: Random) {
  const workload = {
    items: Array.from({ length: 20_000 }, () => zipfWords(random, 60).join(' ')),
    queries: Array.from({ length: QUERIES }, () => zipfWords(random, 3).join(' OR ')),
  };
  const peer = await runPeer('texts', folder, workload);
  const { db, buildMs, queryMs } = await runOurs(folder, workload, TEXT_INDEX, BEST_TEXTS);
  const count = "CALL db.index.fulltext.queryNodes('text', $query) YIELD node RETURN count(*) AS n";
  for (const [i, query] of workload.queries.entries())
    assert.equal((await db.cypher(count, { query })).rows[0].n, peer.counts[i]);
  await db.close();
  return [
    beside('Building a full-text index (FTS5)', buildMs, peer.buildMs, 4),
    beside('Its ten best matches (FTS5)', queryMs, peer.queryMs, 1),
  ];
}

async function vectors(folder: string, shape: string, next: () => number[]): Promise<Figure[]> {
  const [items, queries] = [6000, QUERIES].map((length) => Array.from({ length }, next));
  const peer = await runPeer('vectors', folder, { items, queries });
  const ours = await runOurs(folder, { items, queries }, VECTOR_INDEX, NEAREST_VECTORS);
  await ours.db.close();
  const hits = ours.found.flatMap((rows, i) =>
    rows.filter(({ id }) => peer.nearest[i].includes(id - 1)),
  );
  return [
    beside(`Building a vector index, ${shape} (hnswlib)`, ours.buildMs, peer.buildMs, 2),
    beside('The ten nearest (hnswlib)', ours.queryMs, peer.queryMs, 2),
    { name: 'The same in the first round', unit: 'ms', ours: ours.coldMs, theirs: peer.queryMs },
    { name: 'Their recall', unit: '', ours: hits.length / (10 * QUERIES), must: { atLeast: 0.95 } },
    { name: "hnswlib's ef", unit: '', ours: peer.ef },
  ];
}

export const search: Benchmark = async (directory) => {
  const random = new Random(Date.now());
  const clustered = clusteredVectors(random, DIMENSIONS, 100);
  return [
    ...(await texts(join(directory, 'texts'), random)),
    ...(await vectors(join(directory, 'embeddings'), 'embeddings', embeddings(random))),
    ...(await vectors(join(directory, 'clusters'), '100 clusters', clustered)),
  ];
};
