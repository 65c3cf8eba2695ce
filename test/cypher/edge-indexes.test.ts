import { expect, test } from 'vitest';
import { toJson } from '../../src/values/json/writer.js';
import { Random, testSeed } from '../support/random.js';
import { TestDatabase } from './support.js';

const seed = testSeed();

const INDEXES = [
  'CREATE INDEX FOR ()-[r:R]-() ON (r.k)',
  'CREATE INDEX FOR ()-[r:R]-() ON (r.a, r.b)',
  'CREATE TEXT INDEX FOR ()-[r:R]-() ON (r.s)',
  'CREATE POINT INDEX FOR ()-[r:R]-() ON (r.at)',
  'CREATE TEXT INDEX FOR (n:N) ON (n.s)',
];
const CHAIN = `UNWIND range(1, 300) AS i
  CREATE (:N {s: 'n' + i})-[:R {k: i, a: i % 50, b: i, s: 'r' + i, at: point({x: i, y: 0})}]->(:N)`;

test('the planner seeks in indexes on relationships, and in text indexes', async () => {
  const db = await TestDatabase.open(CHAIN, ...INDEXES);
  for (const [condition, operator, count] of [
    ['r.k = 7', 'RelationshipIndexSeek', 1],
    ['r.k IN [7, 8, 8, 999]', 'RelationshipIndexSeek', 2],
    ['r.k > 295', 'RelationshipIndexSeekByRange', 5],
    ['r.a = 3 AND r.b < 60', 'RelationshipIndexSeekByRange', 2],
    ["r.s = 'r7'", 'RelationshipIndexSeek', 1],
    ["r.s STARTS WITH 'r29'", 'RelationshipIndexSeekByRange', 11],
    ["r.k = 1 OR r.s = 'r2'", 'UnionRelationshipIndexSeek', 2],
    ['point.distance(r.at, point({x: 9, y: 0})) < 1.5', 'RelationshipIndexSeekByArea', 3],
    ["a.s STARTS WITH 'n29'", 'NodeIndexSeekByRange', 11],
  ] as const) {
    const text = `MATCH (a:N)-[r:R]->(b) WHERE ${condition} RETURN r, a, b`;
    expect((await db.operators(text))[0], condition).toBe(operator);
    expect(await db.rows(text), condition).toHaveLength(count);
  }
  const top = 'MATCH ()-[r:R]->() RETURN r.k ORDER BY r.k DESC LIMIT 2';
  expect((await db.operators(top))[0]).toBe('RelationshipIndexScan');
  expect(await db.column(top)).toEqual([300, 299]);
});

test('an index serves only its own kind of record and its own type', async () => {
  const db = await TestDatabase.open(
    'CREATE (:R {k: 1})-[:S {k: 1}]->()-[:R {k: 1}]->(:S {k: 1})',
    'CREATE INDEX FOR ()-[r:R]-() ON (r.k)',
    'CREATE INDEX FOR (n:S) ON (n.k)',
  );
  for (const [pattern, count] of [
    ['(x:R {k: 1})', 1],
    ['()-[x:S {k: 1}]->()', 1],
    ['()-[x:R|S {k: 1}]->()', 2],
    ['()-[x {k: 1}]->()', 2],
  ] as const) {
    const text = `MATCH ${pattern} RETURN x`;
    expect((await db.operators(text)).join(), pattern).not.toContain('Index');
    expect(await db.rows(text), pattern).toHaveLength(count);
  }
});

test('a statement does not meet again the relationships that it moves along an index', async () => {
  const db = await TestDatabase.open(CHAIN, ...INDEXES);
  const text = 'MATCH ()-[r:R]->() WHERE r.k > 290 SET r.k = r.k + 5 RETURN count(*)';
  expect((await db.operators(text))[0]).toBe('RelationshipIndexSeekByRange');
  expect(await db.column(text)).toEqual([10]);
  expect(await db.column('MATCH ()-[r:R]->() RETURN max(r.k)')).toEqual([305]);
});

test('MERGE of a relationship seeks in its unique constraint', async () => {
  const db = await TestDatabase.open(
    'CREATE (:A), (:B), (:C)',
    'CREATE CONSTRAINT FOR ()-[r:R]-() REQUIRE r.k IS UNIQUE',
  );
  const merge = (label: string) =>
    `MATCH (a:A), (b:${label}) UNWIND [1, 2, 1, 2, 3] AS k MERGE (a)-[r:R {k: k}]->(b)`;
  expect(await db.operators(merge('B'))).toContain('RelationshipIndexSeek');
  await db.run(merge('B'));
  await db.run(merge('B'));
  expect(await db.column('MATCH ()-[r]->() RETURN r.k ORDER BY r.k')).toEqual([1, 2, 3]);
  expect((await db.error(merge('C'))).message).toContain(
    'Relationship(1) already exists with type `R` and property `k` = 1',
  );
});

test(`seeks give what scans do while relationships change (seed ${seed})`, async () => {
  const random = new Random(seed);
  const db = await TestDatabase.open('UNWIND range(0, 11) AS i CREATE (:N {i: i})');
  const value = () =>
    random.chance(0.7)
      ? random.pick([`${random.int(0, 25)}`, `'${random.pick([...'abc'])}${random.int(0, 9)}'`])
      : random.pick(['null', '3.0', '4.5', '0.0 / 0', 'true', '[1]', "''", "date('2020-01-01')"]);
  const key = () => random.pick(['k', 'a', 'b', 's']);
  const comparison = () =>
    `r.${key()} ${random.pick([
      `= ${value()}`,
      `IN [${value()}, ${value()}]`,
      `${random.pick(['<', '<=', '>', '>='])} ${value()}`,
      `STARTS WITH ${random.pick(["'a'", "'b1'", '1'])}`,
      'IS NOT NULL',
    ])}`;
  const condition = () =>
    random.pick([
      comparison(),
      `${comparison()} AND ${comparison()}`,
      `${comparison()} OR ${comparison()}`,
      `r.a = ${value()} AND r.b > ${value()}`,
    ]);
  const create = () =>
    `MATCH (a {i: ${random.int(0, 11)}}), (b {i: ${random.int(0, 11)}})
     CREATE (a)-[:${random.pick(['R', 'R', 'S'])} {k: ${value()}, a: ${value()}, b: ${value()}, s: ${value()}}]->(b)`;
  const change = () =>
    `MATCH ()-[r:R]->() WHERE ${condition()} WITH r ORDER BY id(r) LIMIT 2 ` +
    random.pick([`SET r.${key()} = ${value()}`, `SET r = {k: ${value()}}`, 'DELETE r']);

  for (let i = 0; i < 80; i++) await db.run(create());
  for (const index of INDEXES) await db.run(index);
  let seeks = 0;
  for (let i = 0; i < 150; i++) {
    await db.run(random.chance(0.6) ? create() : change());
    const pattern = random.pick([
      '(a)-[r:R]->(b)',
      '(a:N)-[r:R]-(b)',
      '(a)<-[r:R]-(a), (b {i: 0})',
      '(a {i: 3})-[r:R]-(b)',
      '(a)-[r:R]->()-[:R]->(b)',
    ]);
    const isOrdered = random.chance(0.3);
    const order = isOrdered
      ? `ORDER BY r.${key()} ${random.pick(['ASC', 'DESC'])}, x, y, z LIMIT 7`
      : '';
    const where = isOrdered && random.chance(0.5) ? '' : `WHERE ${condition()}`;
    const text = `MATCH ${pattern} ${where} RETURN id(r) AS x, a.i AS y, b.i AS z ${order}`;
    const rowsOf = async (prefix: string) => {
      const rows = (await db.rows(prefix + text)).map((row) => toJson(row));
      return isOrdered ? rows : rows.sort();
    };
    expect(await rowsOf(''), text).toEqual(await rowsOf('CYPHER planner=literal '));
    if ((await db.operators(text)).join().includes('RelationshipIndex')) seeks++;
  }
  expect(seeks).toBeGreaterThan(30);
});
