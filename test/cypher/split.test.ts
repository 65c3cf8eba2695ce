import { expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import type { SplitRole } from '../../src/cypher/runtime/parts.js';
import { RowEncoder } from '../../src/cypher/runtime/spill/row-codec.js';
import type { Value } from '../../src/values/value.js';
import { TestDatabase } from './support.js';

async function openGraph() {
  const db = await TestDatabase.open(
    `UNWIND range(1, 5000) AS i
     CREATE (:A {i: i, k: i * 7919 % 53, f: i * 0.1, v: [1, 1.0, 'x', null][i % 4]})-[:R {w: i % 11}]->(:B {i: i % 97})`,
  );
  await db.graph.store.flush();
  return db;
}

function batchesOf(db: TestDatabase, text: string, role: SplitRole) {
  return db.graph.read(async (graph) => {
    const run = (await db.engine.prepare(text, new Pacer())).run(
      graph,
      new Map(),
      new Pacer(),
      {},
      role,
    );
    const batches: (readonly (readonly Value[])[])[] = [];
    for await (const batch of run.batches()) batches.push(batch);
    return batches;
  });
}

async function partsOf(db: TestDatabase, text: string, count: number) {
  const parts: Buffer[][] = [];
  for (let index = 0; index < count; index++) {
    const encoder = new RowEncoder();
    const batches = await batchesOf(db, text, { kind: 'part', index, count, nowMs: 0 });
    parts.push(batches.map((rows) => (rows.forEach((row) => encoder.add(row)), encoder.take())));
  }
  return parts;
}

const merged = async (db: TestDatabase, text: string, parts: Buffer[][]) =>
  (await batchesOf(db, text, { kind: 'merge', parts, nowMs: 0 })).flat();

test('the parts of a scan merge into the rows of one pass, in the same order', async () => {
  const db = await openGraph();
  for (const text of [
    'MATCH (a:A) RETURN a.k, count(*), count(a.v), sum(a.i), avg(a.i), min(a.v), max(a.f)',
    'MATCH (a:A) WHERE a.i > 4990 RETURN count(*), avg(a.i), min(a), sum(a.none), avg(a.none)',
    'MATCH (a:A) WHERE a.i < 0 RETURN a.k, count(*)',
    'MATCH (n) RETURN DISTINCT n.v, n.i % 3',
    'MATCH (a:A) RETURN a, a.i ORDER BY a.k DESC LIMIT 150',
    'MATCH ()-[r:R]->() RETURN r.w, count(*) AS c ORDER BY c DESC, r.w SKIP 1 LIMIT 4',
    'MATCH p = (a:A)-[r:R]->(b) RETURN p, r ORDER BY r.w, b.i LIMIT 20',
    'MATCH (a:A) WITH a, count(*) AS c WHERE a.k = 3 MATCH (a)-->(b) RETURN b.i, c',
    'MATCH (a:A) WHERE a.i % 1000 = 0 CALL { MATCH (b:B) RETURN max(b.i) AS m } RETURN sum(m)',
  ]) {
    const expected = await db.rows(text);
    for (const count of [2, 7]) {
      expect(await merged(db, text, await partsOf(db, text, count)), text).toStrictEqual(expected);
    }
  }
});

test('what cannot be merged exactly is not split', async () => {
  const db = await openGraph();
  for (const result of ['sum(a.f)', 'avg(a.f)', 'sum(a.i * 1000000000000000)']) {
    await expect(partsOf(db, `MATCH (a:A) RETURN ${result}`, 2)).rejects.toThrow('safe integers');
  }
  for (const result of ['count(DISTINCT a.k)', 'DISTINCT rand()', 'a.i', 'DISTINCT a.k LIMIT 1']) {
    await expect(partsOf(db, `MATCH (a:A) RETURN ${result}`, 2)).rejects.toThrow('cannot be split');
  }
  const [text, other] = ['MATCH (a:A) RETURN max(a.i)', 'MATCH (a:B) RETURN max(a.i)'];
  expect(await merged(db, text, await partsOf(db, other, 2))).toEqual([[5000]]);
});
