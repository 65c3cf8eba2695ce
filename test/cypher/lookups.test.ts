import { describe, expect, test } from 'vitest';
import { toJson } from '../../src/values/json/writer.js';
import { flatten, TestDatabase } from './support.js';

/** The rows, and the most that any one operator gave. */
async function profile(db: TestDatabase, text: string) {
  const { rows, plan } = await db.run(`PROFILE ${text}`);
  return { rows, work: Math.max(...flatten(plan!).map((step) => step.rows!)) };
}

describe('an OR', () => {
  const INDEXED = [
    'UNWIND range(1, 1000) AS i CREATE (:N {a: i, b: 1001 - i, c: i, t: i % 2})',
    'CREATE INDEX FOR (n:N) ON (n.a)',
    'CREATE INDEX FOR (n:N) ON (n.b)',
    'CREATE INDEX FOR (n:N) ON (n.t, n.c)',
  ];

  test('seeks in an index for each operand, and gives a node once', async () => {
    const db = await TestDatabase.open(...INDEXED);
    for (const [where, found] of Object.entries({
      'n.a = 1 OR n.b = 2': [1, 999],
      'n.a = 1 OR n.b = 1000': [1],
      'n.a < 3 OR n.b IN [999, 998, null] OR n.a > 999': [1, 2, 3, 1000],
      '(n.a <= 3 AND n.t = 0) OR (id(n) = 7 OR n.b = 1)': [2, 7, 1000],
      'n.t = 1 AND (n.c = 5 OR n.b < 3)': [5, 999],
    })) {
      const { rows, work } = await profile(
        db,
        `MATCH (n:N) WHERE ${where} RETURN n.a ORDER BY n.c`,
      );
      expect(rows.flat(), where).toEqual(found);
      expect(work, where).toBeLessThan(10);
    }
    expect(await db.operators('MATCH (n:N) WHERE n.a = 1 OR n.c = 2 RETURN n')).toContain(
      'NodeByLabelScan',
    );
  });

  test('fails for a key only if it would evaluate it', async () => {
    const db = await TestDatabase.open(...INDEXED);
    const text = (guard: string) =>
      `UNWIND [0, 5] AS x MATCH (n:N) WHERE n.a = 1 OR (${guard} AND n.b = 10 / x) RETURN n.a`;
    expect(await db.operators(text('x <> 0'))).toContain('UnionNodeIndexSeek');
    expect(await db.column(text('x <> 0'))).toEqual([1, 1, 999]);
    expect(await db.error(text('x < 9'))).toMatchObject({ code: 'ArithmeticError' });
  });
});

describe('a MERGE with no index', () => {
  test.each([
    'UNWIND range(1, 600) AS i MERGE (:N {k: i % 300})',
    'MATCH (h:Hub) UNWIND range(1, 600) AS i MERGE (h)-[:R]->(:N {k: i % 300})',
    'MATCH (h:Hub) UNWIND range(1, 600) AS i MERGE (h)-[:R {k: i % 300}]-(:N)',
    'MATCH (h:Hub) UNWIND range(1, 600) AS i CALL (h, i) { MERGE (h)<-[:R]-(n:N {k: i % 300}) SET n.i = i }',
  ])('does work in proportion to its rows: %s', async (text) => {
    const db = await TestDatabase.open('CREATE (:Hub)');
    expect((await profile(db, text)).work).toBeLessThan(1000);
    expect(await db.column('MATCH (n:N) RETURN count(*)')).toEqual([300]);
  });

  test.each([
    'MERGE (n:N {k: i % 25}) ON MATCH SET n.k = n.k + 1',
    'MERGE (n:N {k: i % 25}) ON CREATE SET n.k = toFloat(i % 30) ON MATCH SET n = {k: i % 7}',
    'MERGE (n:N {k: i % 25}) WITH n, i WHERE i % 3 = 0 REMOVE n:N',
    'MERGE (n:N {k: i % 25}) CREATE (m {k: (i + 3) % 25}) WITH m, i WHERE i % 4 = 0 SET m:N',
    'MERGE (n {k: [i % 25]}) WITH n, i WHERE i % 3 = 0 DETACH DELETE n',
    'MERGE (h)-[:R]->(n:N {k: i % 25}) ON MATCH SET n.k = i % 31',
    'MERGE (h)-[r:R {k: i % 25}]-(n:N) ON MATCH SET r += {k: i % 31} CREATE (h)-[:R {k: i}]->(h)',
    'MERGE (h)<-[r:R]-(n:N {k: i % 25}) WITH r, i WHERE i % 3 = 0 DELETE r',
    'MERGE (h)-[:R]-(n {k: i % 25}) SET h.k = i % 20 CREATE (h)<-[:R]-(:N {k: i % 40})',
    'MERGE (h)-[:R]->(:N {k: i % 25})-[:R]->(n:N {k: i % 2})',
  ])('sees what the statement has written: %s', async (clauses) => {
    const results: string[][] = [];
    for (const prefix of ['', 'CYPHER planner=literal']) {
      const db = await TestDatabase.open('CREATE (:Hub), (:Hub)');
      await db.run(`${prefix} MATCH (h:Hub) WITH h ORDER BY id(h)
        UNWIND range(1, 120) AS i CALL (h, i) { ${clauses} }`);
      const rows = await db.rows(
        'MATCH (n) OPTIONAL MATCH (n)-[r]->(m) RETURN id(n), labels(n), n.k, r.k, id(m)',
      );
      results.push(rows.map((row) => toJson(row)).sort());
    }
    expect(results[0]).toEqual(results[1]);
  });
});
