import { describe, expect, test } from 'vitest';
import { toJson } from '../../src/values/json/writer.js';
import { PEOPLE, TestDatabase } from './support.js';

const COUNTS = 'OPTIONAL MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN count(DISTINCT n), count(r)';

describe('CREATE', () => {
  test('makes a path whose parts can use earlier ones', async () => {
    const db = await TestDatabase.open();
    const text = `CREATE p = (a:A $props)<-[r:R {k: a.k + 1}]-(b {none: null})
      RETURN length(p), r.k, startNode(r) = b, keys(b), labels(a)`;
    expect(await db.rows(text, { props: new Map([['k', 1]]) })).toEqual([[1, 2, true, [], ['A']]]);
    expect(await db.rows(COUNTS)).toEqual([[2, 1]]);
  });

  test('refuses a null end, and a node as a property', async () => {
    const db = await TestDatabase.open();
    expect((await db.error('OPTIONAL MATCH (a) CREATE (a)-[:R]->()')).code).toBe('SemanticError');
    expect((await db.error('CREATE (a), ({friends: [a]})')).code).toBe('TypeError');
  });
});

describe('SET and REMOVE', () => {
  test.each([
    ['SET x.a = 5, x.c = x.a + 1', '{"a":5,"b":2,"c":2}'],
    ['SET x.a = null', '{"b":2}'],
    ['SET x = {c: 3}', '{"c":3}'],
    ['SET x += {a: null, c: 3}', '{"b":2,"c":3}'],
    ['SET x = other', '{"z":0}'],
    ['REMOVE x.b, x.missing', '{"a":1}'],
  ])('%s changes a node and a relationship alike', async (update, expected) => {
    const db = await TestDatabase.open('CREATE (:X {a: 1, b: 2})-[:R {a: 1, b: 2}]->({z: 0})');
    for (const pattern of ['(x:X)-->(other)', '()-[x]->(other)']) {
      await db.run(`MATCH ${pattern} ${update}`);
      expect(toJson(await db.column(`MATCH ${pattern} RETURN properties(x)`))).toBe(
        `[${expected}]`,
      );
    }
  });

  test('change labels, and leave null alone', async () => {
    const db = await TestDatabase.open('CREATE (:A:B)');
    const text = `MATCH (n) OPTIONAL MATCH (m:Ghost) SET n:C:A, m:C, m.k = 1 REMOVE n:B, m.k
      RETURN labels(n)`;
    expect(await db.column(text)).toEqual([['A', 'C']]);
  });
});

describe('MERGE', () => {
  test.each([false, true])('sees its earlier rows (with a constraint: %s)', async (constrained) => {
    const db = await TestDatabase.open();
    if (constrained) await db.graph.createIndex('T', ['k'], true);
    const text = `UNWIND [5, 6, 5.0, 5] AS k MERGE (t:T {k: k})
      ON CREATE SET t.n = 1 ON MATCH SET t.n = t.n + 1 RETURN t.n`;
    expect(await db.column(text)).toEqual([3, 1, 3, 3]);
  });

  test('makes the whole pattern unless the whole pattern matches', async () => {
    const db = await TestDatabase.open('CREATE (:A), (:B)');
    await db.run('MERGE (:A)-[:R]->(:B)');
    await db.run('MERGE (:B)-[:R]-(:A)');
    expect(await db.rows(COUNTS)).toEqual([[4, 1]]);
    await db.run('MATCH (a:A), (b:B) MERGE (a)-[:R]->(b)');
    expect(await db.rows(COUNTS)).toEqual([[4, 4]]);
  });

  test('refuses a value that it could never match', async () => {
    const db = await TestDatabase.open();
    for (const k of [null, NaN, [null]]) {
      expect((await db.error('MERGE ({k: $k})', { k })).code).toBe('SemanticError');
    }
  });
});

describe('DELETE', () => {
  test('needs the relationships of a node to go too', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const failed = await db.error("MATCH (n {name: 'Ann'}) DELETE n");
    expect(failed.code).toBe('ConstraintVerificationFailed');
    await db.run("MATCH (n {name: 'Ann'})-[r]-() DELETE n, r");
    expect(await db.rows(COUNTS)).toEqual([[4, 1]]);
    await db.run('MATCH (n:Admin) DETACH DELETE n');
    expect(await db.rows(COUNTS)).toEqual([[3, 0]]);
  });

  test('takes paths, null and the same thing twice', async () => {
    const db = await TestDatabase.open('CREATE ()-[:R]->()');
    await db.run('MATCH p = ()--() DELETE p, null');
    expect(await db.rows(COUNTS)).toEqual([[0, 0]]);
  });

  test('followed by RETURN n gives the node with nothing in it', async () => {
    const db = await TestDatabase.open('CREATE (:A {k: 1})');
    expect(await db.column('MATCH (n) DELETE n RETURN n')).toEqual([
      { id: 1, labels: [], props: new Map() },
    ]);
  });

  test.each(['RETURN n.k', 'RETURN labels(n)', 'SET n.k = 2', 'CREATE (n)-[:R]->()'])(
    'followed by %s is an error',
    async (use) => {
      const db = await TestDatabase.open('CREATE ({k: 1})');
      expect((await db.error(`MATCH (n) DELETE n ${use}`)).code).toBe('EntityNotFound');
    },
  );
});

describe('each clause acts on all rows before the next', () => {
  const open = () => TestDatabase.open('UNWIND range(1, 600) AS k CREATE (:N {k: k})');

  test('so MATCH does not find what a later CREATE makes', async () => {
    const db = await open();
    await db.run('UNWIND [1, 2] AS i MATCH (n:N) CREATE (:N)');
    expect(await db.column('MATCH (n) RETURN count(*)')).toEqual([1800]);
  });

  test('so MATCH finds all that an earlier CREATE made', async () => {
    const db = await open();
    const text = 'UNWIND range(1, 30) AS i CREATE (:M) WITH i MATCH (m:M) RETURN count(*)';
    expect(await db.column(text)).toEqual([900]);
  });

  test('so a seek does not meet a node again under its new key', async () => {
    const db = await open();
    await db.graph.createIndex('N', ['k']);
    await db.run('MATCH (n:N) WHERE n.k IN range(1, 600) SET n.k = n.k + 1');
    expect(await db.rows('MATCH (n) RETURN min(n.k), count(DISTINCT n.k)')).toEqual([[2, 600]]);
  });

  test('so every row sees the last value that was set', async () => {
    const db = await open();
    const text = `MATCH (n {k: 1}) UNWIND range(1, 9) AS i SET n.a = i SET n.sum = coalesce(n.sum, 0) + n.a
      RETURN DISTINCT n.sum`;
    expect(await db.column(text)).toEqual([81]);
  });

  test('so LIMIT does not cancel writes', async () => {
    const db = await open();
    expect(await db.rows('MATCH (n) SET n:Done RETURN 1 LIMIT 0')).toEqual([]);
    expect(await db.column('MATCH (n:Done) RETURN count(*)')).toEqual([600]);
  });

  test('so the targets of DELETE are all read first', async () => {
    const db = await open();
    await db.run('MATCH (a {k: 1}), (b) DELETE CASE WHEN a.k = 1 THEN b END');
    expect(await db.rows(COUNTS)).toEqual([[0, 0]]);
  });
});
