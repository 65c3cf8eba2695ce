import { existsSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { runTask } from '../../src/base/task.js';
import { QueryEngine } from '../../src/cypher/index.js';
import { sortColumns } from '../../src/cypher/runtime/sorting/sort-columns.js';
import { RowDecoder, RowEncoder } from '../../src/cypher/runtime/spill/row-codec.js';
import { SpillFile, SpillFiles, spillSpaceAt } from '../../src/cypher/runtime/spill/spill-file.js';
import { order } from '../../src/values/compare.js';
import { float, NodeRef, type Value } from '../../src/values/value.js';
import { scratchDirectory } from '../support/scratch.js';
import { PEOPLE, TestDatabase } from './support.js';

const newSpace = (maxBytes?: number) => spillSpaceAt(join(scratchDirectory(), 'spill'), maxBytes);

function spilling(db: TestDatabase, text: string, spill = newSpace(), pacer = new Pacer()) {
  return db.graph.read(async (graph) => {
    const engine = new QueryEngine([], { spillBytes: 20_000, batchRows: 50 });
    const run = (await engine.prepare(text, pacer)).run(graph, new Map(), pacer, { spill });
    const rows: (readonly Value[])[] = [];
    for await (const batch of run.batches()) rows.push(...batch);
    return rows;
  });
}

const ROWS = 'UNWIND range(1, 6000) AS i WITH i, i * 7919 % 2503 AS k';
const MIXED = `MATCH p = (a {name: 'Ann'})-[r:KNOWS]->() UNWIND range(1, 40) AS i
  UNWIND [a, r, p, 1, 1.0, -0.0, 0.0 / 0.0, 9007199254740993, -2147483649, 0.1, null, true, false, '', 'é😀',
    '\\uFEFFx', date('2020-02-29'), duration('P1M2DT3S'), point({x: 1, y: 2}), [a, [r]], {b: p, a: 1.0}] AS v`;
const ENDLESS = 'UNWIND range(1, 9000000000) AS i';

test.each([
  `${ROWS} RETURN i ORDER BY k % 100 DESC`,
  `${ROWS} RETURN i ORDER BY toString(k), i DESC SKIP 700 LIMIT 2000`,
  `${ROWS} RETURN DISTINCT k, k % 7`,
  `${ROWS} RETURN k, count(*), sum(i * 0.1), min(i), collect(i), count(DISTINCT i % 2)`,
  `${ROWS} RETURN count(DISTINCT k), sum(DISTINCT k * 0.1), collect(DISTINCT toString(k))`,
  `${ROWS} RETURN i % 3, collect(DISTINCT k), collect(i), percentileDisc(k, 0.3)`,
  `${ROWS} MATCH (:Person)-->() RETURN k, count(*)`,
  `${MIXED} RETURN v, i ORDER BY v, i % 3`,
  `${MIXED} RETURN DISTINCT i, v`,
  `${MIXED} RETURN i, v, collect(v)`,
  `${ENDLESS} RETURN DISTINCT i / 2 LIMIT 3000`,
])('spilling changes neither rows nor their order: %s', async (text) => {
  const [db, space] = [await TestDatabase.open(PEOPLE), newSpace()];
  expect(await spilling(db, text, space)).toStrictEqual(await db.rows(text));
  expect(space.written[0]).toBeGreaterThan(0n);
  expect([space.used[0], readdirSync(space.path)]).toEqual([0n, []]);
});

test('a large value that all rows share is not written for each', async () => {
  const [db, space] = [await TestDatabase.open(), newSpace()];
  const text = 'WITH range(1, 5000) AS l UNWIND l AS i WITH l, i ORDER BY -i RETURN sum(size(l))';
  const engine = new QueryEngine([], { spillBytes: 200_000 });
  await db.graph.read(async (graph) => {
    const statement = await engine.prepare(text, new Pacer());
    for await (const rows of statement
      .run(graph, new Map(), new Pacer(), { spill: space })
      .batches())
      expect(rows).toEqual([[25_000_000]]);
  });
  expect(space.written[0]).toBeGreaterThan(0n);
  expect(space.written[0]).toBeLessThan(1_000_000n);
});

test('a statement that fails gives its space back', async () => {
  const [db, space] = [await TestDatabase.open(), newSpace(200_000)];
  const codeOf = (text: string) => spilling(db, text, space).catch((error) => error.code);
  expect(await codeOf(`${ENDLESS} RETURN i ORDER BY i`)).toBe('Overloaded');
  expect(await codeOf(`${ROWS} RETURN 1 / (3000 - i) ORDER BY k`)).toBe('ArithmeticError');
  expect(await codeOf(`${ROWS} RETURN k, sum(CASE i WHEN 2000 THEN 'x' END) LIMIT 1`)).toBe(
    'TypeError',
  );
  expect(space.used[0]).toBe(0n);
});

test('a folder that cannot be written fails only the statements that need it', async () => {
  const [db, space] = [await TestDatabase.open(), newSpace()];
  writeFileSync(space.path, '');
  await expect(spilling(db, `${ROWS} RETURN i ORDER BY k`, space)).rejects.toThrow(
    'cannot spill to disk',
  );
  expect(await spilling(db, 'UNWIND [2, 1] AS i RETURN i ORDER BY i', space)).toEqual([[1], [2]]);
});

test.runIf(existsSync('/proc/self/fd'))(
  'a block that was changed or cut short is refused',
  async () => {
    const [files, pacer] = [new SpillFiles(newSpace()), new Pacer()];
    const file = new SpillFile(files, pacer);
    const block = Buffer.alloc(600_000, 'rows');
    const place = await runTask(file.append(block), pacer);
    expect((await runTask(file.read(place), pacer)).equals(block)).toBe(true);
    const path = `/proc/self/fd/${file['descriptor']}`;
    writeFileSync(path, 'x', { flag: 'r+' });
    await expect(runTask(file.read(place), pacer)).rejects.toThrow('damaged');
    truncateSync(path, 10);
    await expect(runTask(file.read(place), pacer)).rejects.toThrow('damaged');
    files.close();
  },
);

test('a lone surrogate and a long string come back as they were', () => {
  const [row, encoder] = [['\ud800', 'я'.repeat(5000), 'é'.repeat(33), 'ÿ'], new RowEncoder()];
  encoder.add(row);
  expect(new RowDecoder(encoder.take()).next()).toEqual(row);
});

const NUMBERS = [
  0,
  float(-0),
  1,
  float(1),
  -1.5,
  NaN,
  Infinity,
  -Infinity,
  2 ** 53 - 1,
  5e-324,
  null,
];
const pick = <T>(items: readonly T[], n: number) => items[n % items.length]!;
const textOf = (parts: string[], n: number) =>
  Array.from({ length: n % 7 }, (_, i) => pick(parts, n >> (3 + 2 * i))).join('');
const KEYS: Record<string, (n: number) => Value> = {
  'special numbers': (n) => pick(NUMBERS, n),
  floats: (n) => float((n % 9001) / 7 - 600),
  'numbers and a few large integers': (n) =>
    n % 500 ? pick(NUMBERS, n) : 2n ** 60n + BigInt(n % 3),
  'narrow strings': (n) => (n % 50 ? textOf(['a', '\0', 'abcd', 'ý'], n) : null),
  'wide strings': (n) => textOf(['aaaaaaaa', 'ÿ', '😀', '\uffff'], n),
  'long strings': (n) => 'x'.repeat(70) + (n % 90),
  nodes: (n) => (n % 9 ? new NodeRef(1 + (n % 300)) : null),
};

test.each(Object.entries(KEYS))('the radix sort orders %s as comparing does', async (_, keyOf) => {
  let state = 1;
  const random = () => (state = (state * 48271) % 0x7fffffff);
  const [first, second] = [keyOf, (n: number) => n % 3].map((make) =>
    Array.from({ length: 10_000 }, () => make(random())),
  );
  for (const [a, b, sign] of [
    [first, second, 1],
    [first, second, -1],
    [second, first, 1],
  ] as const) {
    const keys = [
      { values: a, descending: sign < 0 },
      { values: b, descending: true },
    ];
    const expected = [...a.keys()].sort((i, j) => sign * order(a[i], a[j]) || order(b[j], b[i]));
    const pacer = new Pacer();
    expect((await runTask(sortColumns(keys, pacer, 1), pacer)).join()).toBe(expected.join());
  }
});
