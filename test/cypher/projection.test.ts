import { describe, expect, test } from 'vitest';
import { float } from '../../src/values/value.js';
import { PEOPLE, TestDatabase } from './support.js';

describe('RETURN and WITH', () => {
  test('name columns as written, and * lists variables by name', async () => {
    const db = await TestDatabase.open();
    expect(await db.run('WITH 1 AS b, 2 AS a RETURN *, a  +  b, $p AS c', { p: 'x' })).toEqual({
      columns: ['a', 'b', 'a  +  b', 'c'],
      rows: [[2, 1, 3, 'x']],
    });
  });

  test('let new names hide old ones only after the items', async () => {
    const db = await TestDatabase.open();
    const text = 'UNWIND [1, 2] AS a WITH a, -a AS b RETURN a AS b, b AS a ORDER BY a';
    expect(await db.rows(text)).toEqual([
      [2, -2],
      [1, -1],
    ]);
    expect(await db.column('UNWIND [1, 2] AS x RETURN -x AS x ORDER BY -x')).toEqual([-1, -2]);
  });

  test('apply WHERE after LIMIT', async () => {
    const db = await TestDatabase.open();
    const text = 'UNWIND range(1, 9) AS i WITH i SKIP 1 LIMIT 3 WHERE i > 2 RETURN i';
    expect(await db.column(text)).toEqual([3, 4]);
  });

  test('take equal numbers, and nulls, for duplicates', async () => {
    const db = await TestDatabase.open();
    const text = "UNWIND [1, 1.0, '1', null, null, [1], [1.0]] AS v RETURN DISTINCT v";
    expect(await db.column(text)).toEqual([1, '1', null, [1]]);
  });
});

test('UNWIND gives no rows for null, and one for a value that is no list', async () => {
  const db = await TestDatabase.open();
  expect(await db.column('UNWIND [null, [], 1, [2, 3]] AS v UNWIND v AS x RETURN x')).toEqual([
    1, 2, 3,
  ]);
});

describe('ORDER BY', () => {
  test('puts null last, or first when descending, and may use what is not returned', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const names = (keys: string) => db.column(`MATCH (n:Person) RETURN n.name ORDER BY ${keys}`);
    expect(await names('n.age, n.name DESC')).toEqual(['Bob', 'Cy', 'Ann', 'Di']);
    expect(await names('n.age DESC, n.name')).toEqual(['Di', 'Ann', 'Cy', 'Bob']);
  });

  test('with a limit gives the same rows as a full sort, ties included', async () => {
    const db = await TestDatabase.open();
    const text = 'UNWIND range(1, 2000) AS i RETURN i ORDER BY i * 7919 % 101 DESC';
    const all = await db.column(text);
    for (const [skip, limit] of [
      [0, 0],
      [0, 1],
      [15, 40],
      [1990, 50],
    ] as const) {
      const top = await db.column(`${text} SKIP $skip LIMIT $limit`, { skip, limit });
      expect(top).toEqual(all.slice(skip, skip + limit));
    }
  });
});

describe('aggregation', () => {
  test('groups by the other items, and skips nulls', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const text = `MATCH (n:Person) RETURN n.age, count(*), n.age + count(n.age), collect(n.name)
      ORDER BY count(*) DESC, n.age`;
    expect(await db.rows(text)).toEqual([
      [30, 2, 32, ['Ann', 'Cy']],
      [25, 1, 26, ['Bob']],
      [null, 1, null, ['Di']],
    ]);
  });

  test('of no rows gives one row without keys, and none with', async () => {
    const db = await TestDatabase.open();
    const text = 'MATCH (n) RETURN count(*), sum(n.x), avg(n.x), min(n.x), collect(n)';
    expect(await db.rows(text)).toEqual([[0, 0, null, null, []]]);
    expect(await db.rows('MATCH (n) RETURN n.x, count(*)')).toEqual([]);
  });

  test('computes sums, extremes, deviations and percentiles', async () => {
    const db = await TestDatabase.open();
    const text = `UNWIND [9, 2, 4, 4, 4, 5, 5, 7] AS x RETURN sum(x), sum(DISTINCT x), avg(x),
      min(x), max(x), stDevP(x), percentileDisc(x, 0.5), percentileCont(x, 0.5)`;
    expect(await db.rows(text)).toEqual([[40, 27, float(5), 2, 9, float(2), 4, 4.5]]);
  });

  test('sums integers exactly', async () => {
    const db = await TestDatabase.open();
    const sum = (list: string) => `UNWIND ${list} AS x RETURN sum(x)`;
    expect(await db.column(sum('[9007199254740991, 2]'))).toEqual([9007199254740993n]);
    expect((await db.error(sum('[9223372036854775807, 1]'))).code).toBe('ArithmeticError');
  });
});
