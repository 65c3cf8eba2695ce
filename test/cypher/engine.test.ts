import { describe, expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { QueryEngine } from '../../src/cypher/index.js';
import { PEOPLE, TestDatabase } from './support.js';

describe('the plan cache', () => {
  test('serves one text with different parameters, also at the same time', async () => {
    const db = await TestDatabase.open();
    const text = 'UNWIND range(1, 50000) AS i WITH i ORDER BY i DESC LIMIT $n RETURN count(*)';
    expect(await db.column(text, { n: 1 })).toEqual([1]);
    expect(await Promise.all([2, 3].map((n) => db.column(text, { n })))).toEqual([[2], [3]]);
    expect(db.engine.cacheStats()).toEqual({ entries: 1, capacity: 10_000, hits: 2, misses: 1 });
  });

  test('drops the least recently used text', async () => {
    const engine = new QueryEngine();
    const prepare = (i: number) => engine.prepare(`RETURN ${i}`, new Pacer());
    const [first, second] = [await prepare(0), await prepare(1)];
    await prepare(0);
    for (let i = 2; i <= 10_000; i++) await prepare(i);
    expect(engine.cacheStats().entries).toBe(10_000);
    expect(await prepare(0)).toBe(first);
    expect(await prepare(1)).not.toBe(second);
  });

  test('holds fewer texts when they are long', async () => {
    const engine = new QueryEngine();
    for (let i = 0; i < 100; i++) {
      await engine.prepare(`RETURN ${i}, '${'x'.repeat(50_000)}'`, new Pacer());
    }
    expect(engine.cacheStats().entries).toBeLessThan(50);
  });

  test('plans again when the schema changes', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const text = "MATCH (n:Person {name: 'Ann'}) RETURN n";
    expect(await db.operators(text)).toContain('NodeByLabelScan');
    await db.graph.createIndex('Person', ['name']);
    expect(await db.operators(text)).toContain('NodeIndexSeek');
    await db.run('DROP INDEX `["Person",["name"],false]`');
    expect(await db.operators(text)).toContain('NodeByLabelScan');
  });
});

test('rows are made only as they are asked for', async () => {
  const db = await TestDatabase.open();
  const pacer = new Pacer();
  const statement = await db.engine.prepare('UNWIND range(1, 9000000000000) AS i RETURN i', pacer);
  await db.graph.read(async (graph) => {
    const batches = statement.run(graph, new Map(), pacer).batches();
    expect((await batches.next()).value).toEqual([[1]]);
    await batches.return(undefined);
  });
});
