/** A generated graph with skewed degrees, beside one a tenth of its size, which fits the cache. */
import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../support/programs.js';
import { Random } from '../support/random.js';
import { churn } from './churn.js';
import { megabytesOf, peakMegabytes, timed, withNode } from './measure.js';
import type { Benchmark } from './measure.js';
import { writeCsv } from './social.js';

const NODES = Number(process.env.GRAPHDB_BENCH_NODES ?? 1_000_000);
const EDGES_PER_NODE = 10;
const TWO_HOPS = 'MATCH (:Person {key: $key})-[:KNOWS]->()-[:KNOWS]->(c) RETURN c.key';

/** Edges come in no order. Both ends follow a power law, the targets a steeper one. */
function generate(directory: string, nodes: number) {
  const random = new Random(1);
  const skewed = (power: number, stride: number) =>
    (Math.floor(nodes * (random.int(0, 2 ** 30 - 1) / 2 ** 30) ** power) * stride) % nodes;
  return [
    writeCsv(
      join(directory, 'nodes.csv'),
      '~id,~label,key:int,name',
      nodes,
      (i) => `${i},Person,${i},Person ${i}`,
    ),
    writeCsv(
      join(directory, 'edges.csv'),
      '~from,~to,~label,since:int',
      nodes * EDGES_PER_NODE,
      (i) => `${skewed(1.5, 7919)},${skewed(3, 104_729)},KNOWS,${1990 + (i % 35)}`,
    ),
  ];
}

/** A module for `preload` that makes a program tell its peak as it ends. */
const TELL_PEAK = `data:text/javascript,${encodeURIComponent(
  "process.on('exit', () => console.log('Peak:', process.resourceUsage().maxRSS))",
)}`;

async function measure(directory: string, nodes: number) {
  mkdirSync(directory);
  const files = generate(directory, nodes);
  return withNode(directory, async (node) => {
    await node.rows('CREATE INDEX FOR (p:Person) ON (p.key)');
    let clientMegabytes = 0;
    const importMs = await timed(async () => {
      const args = ['import', '--url', node.url, ...files];
      const { status, stdout, stderr } = await run('graphdb', args, { preload: TELL_PEAK });
      assert.equal(status, 0, stderr);
      clientMegabytes = megabytesOf(/Peak: (\d+)/.exec(stdout)![1]);
    });
    const megabytes = peakMegabytes(node);
    await node.kill();
    const restartMs = await timed(async () => {
      await (await node.start()).reaches('ok');
      assert.equal((await node.get('/api/stats')).json.edge_count, nodes * EDGES_PER_NODE);
    });

    let rows = 0;
    const random = new Random(2);
    const queryMs = await timed(async () => {
      for (let i = 0; i < 200; i++)
        rows += (await node.rows(TWO_HOPS, { key: random.int(0, nodes - 1) })).length;
    });
    const rowMicros = (1000 * queryMs) / rows;
    return { importMs, megabytes, clientMegabytes, restartMs, rowMicros, churn: await churn(node) };
  });
}

export const scale: Benchmark = async (directory) => {
  const small = await measure(join(directory, 'small'), NODES / 10);
  const large = await measure(join(directory, 'large'), NODES);
  const size = `${NODES.toLocaleString('en-US')} nodes`;
  return [
    {
      name: `Import of ${size} (a tenth)`,
      unit: 's',
      ours: large.importMs / 1000,
      theirs: small.importMs / 1000,
      must: { atMost: 12 },
    },
    {
      name: 'Peak resident memory in that import',
      unit: 'MB',
      ours: large.megabytes,
      must: { atMost: 1000 },
    },
    {
      name: 'The same of graphdb import',
      unit: 'MB',
      ours: large.clientMegabytes,
      must: { atMost: 1000 },
    },
    {
      name: 'Serving again after SIGKILL',
      unit: 's',
      ours: large.restartMs / 1000,
      must: { atMost: 5 },
    },
    {
      name: 'Cold two hops, per row (a tenth)',
      unit: 'µs',
      ours: large.rowMicros,
      theirs: small.rowMicros,
      must: { atMost: 3 },
    },
    {
      name: 'Random updates and new edges (a tenth)',
      unit: '/s',
      ours: large.churn.writesPerSecond,
      theirs: small.churn.writesPerSecond,
      must: { atLeast: 0.4 },
    },
    {
      name: 'The slowest of those writes',
      unit: 'ms',
      ours: large.churn.stallMs,
      must: { atMost: 250 },
    },
    {
      name: 'On disk in their last third (the middle third)',
      unit: 'MB',
      ours: large.churn.megabytes[2],
      theirs: large.churn.megabytes[1],
      must: { atMost: 1.1 },
    },
  ];
};
