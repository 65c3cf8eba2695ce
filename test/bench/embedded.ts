/** The library: a large batch beside raw LevelDB, goraphdb's table of operations, and a hub's edges. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import type * as Library from '../../src/index.js';
import { DIST } from '../support/programs.js';
import { timed, typicalMs } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const { Database }: typeof Library = await import(`${DIST}/src/index.js`);
const NODES = 100_000;
const HUB_EDGES = 1_000_000;

function people() {
  return Array.from({ length: NODES }, (_, i) => ({
    name: `Person ${i}`,
    age: i % 90,
    city: `City ${i % 500}`,
    score: ((i * 7919) % NODES) + 0.5,
  }));
}

/** The fastest way that classic-level has to store the records durably. */
async function rawBatchMs(directory: string) {
  const level = new ClassicLevel<string, object>(join(directory, 'raw'), { valueEncoding: 'json' });
  await level.open();
  const records = people();
  const timeMs = await timed(() => {
    const batch = level.batch();
    records.forEach((record, i) => batch.put(String(i).padStart(8, '0'), record));
    return batch.write({ sync: true });
  });
  await level.close();
  return timeMs;
}

export const embedded: Benchmark = async (directory) => {
  const theirs = await rawBatchMs(directory);
  const db = await Database.open(join(directory, 'db'));
  const records = people();
  const ours = await timed(() => db.addNodeBatch(records));
  const figures: Figure[] = [
    {
      name: '100,000 nodes in one batch (classic-level)',
      unit: 'ms',
      ours,
      theirs,
      must: { atMost: 3 },
    },
  ];
  const note = (name: string, ours: number) => figures.push({ name, unit: 'ms', ours });
  const ask = (query: string, expected: unknown[]) => async () => {
    assert.deepEqual(
      (await db.cypher(query, { name: 'Person 7' })).rows.map(({ x }) => x),
      expected,
    );
  };

  await db.cypher('MATCH (n) SET n:Person');
  await db.addEdge(8, 9, 'KNOWS');
  note(
    'Index on 100,000 nodes',
    await timed(() => db.cypher('CREATE INDEX FOR (p:Person) ON (p.name)')),
  );
  const lookup = ask('MATCH (p:Person {name: $name}) RETURN p.age AS x', [7]);
  note('Indexed lookup', await typicalMs(300, lookup));
  const hop = ask('MATCH (:Person {name: $name})-[:KNOWS]->(b) RETURN b.name AS x', ['Person 8']);
  note('Indexed lookup and one hop', await typicalMs(300, hop));
  const best = Array.from({ length: 10 }, (_, i) => NODES - i - 0.5);
  const top = ask('MATCH (p:Person) RETURN p.score AS x ORDER BY x DESC LIMIT 10', best);
  note('ORDER BY and LIMIT 10 on 100,000 nodes', await typicalMs(9, top));
  note(
    '1,000 cached queries',
    await timed(async () => {
      for (let i = 0; i < 1000; i++) await lookup();
    }),
  );
  await db.close();
  return figures;
};

export const hub: Benchmark = async (directory) => {
  const db = await Database.open(join(directory, 'db'));
  await db.cypher('UNWIND range(1, 10002) AS i CREATE ()');
  const link = `MATCH (a), (b) WHERE id(a) = $from AND id(b) >= 3 AND id(b) < 3 + $count
    CREATE (a)-[:R]->(b)`;
  await db.cypher(link, { from: 2, count: 10 });
  for (let i = 0; i < HUB_EDGES / 10_000; i++) await db.cypher(link, { from: 1, count: 10_000 });
  const { rows } = await db.cypher('MATCH ()-[r]->() RETURN count(r) AS n');
  assert.equal(rows[0].n, HUB_EDGES + 10);

  const pairMs = (from: number) => {
    let turn = 0;
    return typicalMs(300, async () => {
      const id = await db.addEdge(from, 3 + ((turn++ * 7919) % 10_000), 'R');
      const { stats } = await db.cypher('MATCH ()-[r]->() WHERE id(r) = $id DELETE r', { id });
      assert.equal(stats!.edgesDeleted, 1);
    });
  };
  const [theirs, ours] = [await pairMs(2), await pairMs(1)];
  await db.close();
  const name = 'Add and delete an edge at a node with 1,000,000 (one with 10)';
  return [{ name, unit: 'ms', ours, theirs, must: { atMost: 3 } }];
};
