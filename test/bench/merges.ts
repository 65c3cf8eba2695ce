/** MERGE of many neighbours onto one node, with no index, beside a tenth as many. */
import assert from 'node:assert/strict';
import { timed, withNode } from './measure.js';
import type { Benchmark } from './measure.js';

const MERGES = Number(process.env.GRAPHDB_BENCH_MERGES ?? 10_000);
const MERGE = `MATCH (hub:Hub {name: $name}) UNWIND range(1, $count) AS k
  MERGE (hub)-[:HAS]->(leaf:Leaf {k: k}) RETURN count(*), sum(leaf.k)`;
const LEAVES = 'MATCH (:Hub {name: $name})-[:HAS]->(leaf) RETURN count(leaf)';

export const merges: Benchmark = (directory) =>
  withNode(directory, async (node) => {
    /** The first pass creates each neighbour, and the second finds it. */
    const passesMs = async (name: string, count: number) => {
      await node.rows('CREATE (:Hub {name: $name})', { name });
      const pass = async () => {
        const rows = await node.rows(MERGE, { name, count }, { timeoutMs: 120_000 });
        assert.deepEqual(rows, [[count, (count * (count + 1)) / 2]]);
      };
      const times = [await timed(pass), await timed(pass)];
      assert.deepEqual(await node.rows(LEAVES, { name }), [[count]]);
      return times;
    };
    const tenth = Math.ceil(MERGES / 10);
    await passesMs('warm-up', tenth);
    const [few, many] = [await passesMs('few', tenth), await passesMs('many', MERGES)];
    return ['create', 'find'].map((verb, i) => ({
      name: `${MERGES.toLocaleString('en-US')} MERGEs that ${verb} a hub's neighbours (a tenth)`,
      unit: 'ms',
      ours: many[i],
      theirs: few[i],
      must: { atMost: 15 },
    }));
  });
