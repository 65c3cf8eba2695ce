/** Small writes all over a graph, for long enough that its deltas are folded and its garbage collected. */
import assert from 'node:assert/strict';
import type { TestNode } from '../support/nodes.js';
import { Random } from '../support/random.js';
import { megabytesIn, timed } from './measure.js';

const SECONDS = Number(process.env.GRAPHDB_BENCH_CHURN_SECONDS ?? 120);
const CLIENTS = 16;
const SAMPLE_MS = 1000;

export interface Churn {
  writesPerSecond: number;
  /** The longest that any write took. */
  stallMs: number;
  /** The store's mean size in each third of the time. In the first it sheds what came before. */
  megabytes: number[];
}

/** A quarter of the writes change a node, a quarter change an edge, and half add an edge. */
function writeAtRandom(node: TestNode, random: Random, nodes: number, edges: number) {
  const props = { since: random.int(1990, 2030) };
  const anyNode = () => random.int(1, nodes);
  if (random.chance(0.5))
    return node.post('/api/edges', { from: anyNode(), to: anyNode(), label: 'KNOWS', props });
  return random.chance(0.5)
    ? node.call('PUT', `/api/nodes/${anyNode()}`, { props })
    : node.call('PUT', `/api/edges/${random.int(1, edges)}`, { props });
}

/** The IDs of the graph's nodes and edges must count from 1. */
export async function churn(node: TestNode): Promise<Churn> {
  const counts = async () => (await node.get('/api/stats')).json;
  const { node_count: nodes, edge_count: edges } = await counts();
  const random = new Random(3);
  const startMs = performance.now();
  const progress = () => (performance.now() - startMs) / (1000 * SECONDS);
  let [writes, added, stallMs] = [0, 0, 0];
  const write = async () => {
    const { status, text } = await writeAtRandom(node, random, nodes, edges);
    assert.ok(status === 200 || status === 201, text);
    writes++;
    added += Number(status === 201);
  };
  const client = async () => {
    while (progress() < 1) {
      const ms = await timed(write);
      stallMs = Math.max(stallMs, ms);
    }
  };

  const thirds: number[][] = [[], [], []];
  const sample = () => thirds[Math.floor(3 * progress())]?.push(megabytesIn(node.directory));
  const sampler = setInterval(sample, SAMPLE_MS);
  try {
    await Promise.all(Array.from({ length: CLIENTS }, client));
  } finally {
    clearInterval(sampler);
  }
  assert.equal((await counts()).edge_count, edges + added);
  const megabytes = thirds.map((sizes) => sizes.reduce((sum, size) => sum + size) / sizes.length);
  return { writesPerSecond: writes / SECONDS, stallMs, megabytes };
}
