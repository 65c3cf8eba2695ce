/** Both search indexes in a daemon, on data that outgrows the cache, beside a tenth of that data. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { TestNode } from '../support/nodes.js';
import { Random } from '../support/random.js';
import { BEST_TEXTS, embeddings, LOAD, NEAREST_VECTORS } from './corpus.js';
import { TEXT_INDEX, VECTOR_INDEX, zipfWords } from './corpus.js';
import { median, peakMegabytes, timed, withNode } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const EXACT = `MATCH (n:Item) RETURN id(n) ORDER BY vector.similarity.cosine(n.value, $query) DESC LIMIT 10`;

interface Workload {
  name: string;
  size: number;
  batch: number;
  item: () => unknown;
  query: () => unknown;
  index: string;
  search: string;
}

/** Meanwhile it writes to the same label, and watches the progress. */
async function build(node: TestNode, { index, item }: Workload) {
  let isBuilt = false;
  const building = timed(() => node.rows(index, {}, { timeoutMs: 600_000 })).finally(
    () => (isBuilt = true),
  );
  const [waits, percents] = [[0], new Set()];
  while (!isBuilt) {
    waits.push(await timed(() => node.rows(LOAD, { values: [item()] })));
    for (const [percent] of await node.rows('SHOW INDEXES YIELD populationPercent'))
      percents.add(percent);
    await setTimeout(50);
  }
  return { buildMs: await building, slowestWriteMs: Math.max(...waits), steps: percents.size };
}

function measure(directory: string, workload: Workload, size: number) {
  return withNode(directory, async (node) => {
    for (let i = 0; i < size; i += workload.batch)
      await node.rows(LOAD, { values: Array.from({ length: workload.batch }, workload.item) });
    const built = await build(node, workload);
    const times = [];
    const queries = Array.from({ length: 100 }, workload.query);
    for (const query of queries)
      times.push(await timed(() => node.rows(workload.search, { query })));
    let hits = 0;
    const exactTimes = [];
    for (const query of workload.search === NEAREST_VECTORS ? queries.slice(0, 20) : []) {
      const found = (await node.rows(NEAREST_VECTORS, { query })).map(([id]) => id);
      const check = async () =>
        (hits += (await node.rows(EXACT, { query })).filter(([id]) => found.includes(id)).length);
      exactTimes.push(await timed(check));
    }
    const [queryMs, exactMs] = [median(times), median(exactTimes)];
    return { ...built, queryMs, exactMs, recall: hits / 200, megabytes: peakMegabytes(node) };
  });
}

async function figuresOf(directory: string, workload: Workload): Promise<Figure[]> {
  const { name, size } = workload;
  const small = await measure(join(directory, 'small'), workload, size / 10);
  const large = await measure(join(directory, 'large'), workload, size);
  assert(large.steps > 2, 'SHOW INDEXES showed no progress.');
  const growth = { atMost: Number(((10 * Math.log(size)) / Math.log(size / 10)).toFixed(1)) };
  const [ours, theirs] = [large.buildMs / 1000, small.buildMs / 1000];
  const recall: Figure[] = [
    { name: 'Its recall', unit: '', ours: large.recall, must: { atLeast: 0.95 } },
    {
      name: 'ORDER BY similarity (a tenth)',
      unit: 'ms',
      ours: large.exactMs,
      theirs: small.exactMs,
    },
  ];
  return [
    { name: `Indexing ${name} (a tenth)`, unit: 's', ours, theirs, must: growth },
    { name: 'The slowest write meanwhile', unit: 'ms', ours: large.slowestWriteMs },
    { name: 'A search (a tenth)', unit: 'ms', ours: large.queryMs, theirs: small.queryMs },
    ...(workload.search === NEAREST_VECTORS ? recall : []),
    { name: "The daemon's peak", unit: 'MB', ours: large.megabytes, must: { atMost: 1500 } },
  ];
}

export const searchLarge: Benchmark = async (directory) => {
  const random = new Random(Date.now());
  const embedding = embeddings(random);
  const vector = () => embedding().map((each) => Math.round(each * 1e7) / 1e7);
  return [
    ...(await figuresOf(join(directory, 'vectors'), {
      name: '100,000 vectors',
      size: 100_000,
      batch: 250,
      item: vector,
      query: vector,
      index: VECTOR_INDEX,
      search: NEAREST_VECTORS,
    })),
    ...(await figuresOf(join(directory, 'texts'), {
      name: '1,000,000 texts',
      size: 1_000_000,
      batch: 5000,
      item: () => zipfWords(random, 60).join(' '),
      query: () => zipfWords(random, 3).join(' OR '),
      index: TEXT_INDEX,
      search: BEST_TEXTS,
    })),
  ];
};
