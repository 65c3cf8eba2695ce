import { describe, expect, test } from 'vitest';
import { toJson } from '../../src/values/json/writer.js';
import { Random, testSeed } from '../support/random.js';
import { flatten, TestDatabase } from './support.js';

const SEED = testSeed();

describe('where there are too many trails to list', () => {
  /** Twenty nodes that all lead to each other, and a tail from the last: 20 → 21 → 22. */
  const CLIQUE = [
    'UNWIND range(1, 22) AS k CREATE (:N {k: k})',
    'MATCH (a:N), (b:N) WHERE a <> b AND a.k <= 20 AND b.k <= 20 CREATE (a)-[:R]->(b)',
    'MATCH (a:N), (b:N) WHERE a.k >= 20 AND b.k = a.k + 1 CREATE (a)-[:R]->(b)',
  ];
  const BETWEEN = 'p = (a:N {k: 1})-[r:R*]->(b:N {k: 22})';

  test('a search answers what needs only the shortest', async () => {
    const db = await TestDatabase.open(...CLIQUE);
    for (const [text, expected] of Object.entries({
      [`MATCH ${BETWEEN} RETURN min(length(p))`]: [3],
      [`MATCH ${BETWEEN} RETURN min(size(r))`]: [3],
      [`MATCH ${BETWEEN} RETURN min(size(nodes(p)) - 1)`]: [3],
      [`MATCH ${BETWEEN} WITH b, size(relationships(p)) AS n WHERE n < 9 RETURN min(n)`]: [3],
      [`OPTIONAL MATCH ${BETWEEN} RETURN min(length(p))`]: [3],
      [`MATCH ${BETWEEN} WHERE length(p) >= 4 RETURN min(length(p))`]: [4],
      [`MATCH ${BETWEEN} RETURN [n IN nodes(p) | n.k] ORDER BY length(p) LIMIT 1`]: [
        [1, 20, 21, 22],
      ],
      [`MATCH ${BETWEEN} WITH p ORDER BY length(p) RETURN length(p) LIMIT 1`]: [3],
      [`MATCH ${BETWEEN} RETURN length(p) AS n ORDER BY n SKIP 18 LIMIT $two`]: [4, 5],
      [`MATCH ${BETWEEN} RETURN nodes(p)[1].k AS k ORDER BY length(p), k LIMIT 3`]: [20, 2, 3],
      [`RETURN EXISTS { MATCH ${BETWEEN} WHERE length(p) <= $two }`]: [false],
      [`MATCH ${BETWEEN} WHERE length(p) <= 3 RETURN count(*)`]: [1],
      ['MATCH p = (:N {k: 1})-[*]->(b) WITH b, min(length(p)) AS n RETURN sum(n)']: [26],
      ['MATCH p = (a:N {k: 1})-[*]-(a) RETURN min(length(p))']: [2],
    })) {
      const { rows, plan } = await db.run(`PROFILE ${text}`, { two: 2 });
      expect(rows.flat(), text).toEqual(expected);
      expect(Math.max(...flatten(plan!).map((step) => step.rows!)), text).toBeLessThan(30);
    }
  });

  test('so does one with an open end, a great least length or a quantified pattern', async () => {
    const db = await TestDatabase.open(...CLIQUE);
    const FROM = 'MATCH p = (:N {k: 1})';
    for (const [text, expected] of Object.entries({
      [`${FROM}-[*]->(b) WHERE b.k + 0 > 20 RETURN length(p) AS n ORDER BY n LIMIT 3`]: [2, 3, 3],
      [`${FROM}-[*9..12]->(b) RETURN count(DISTINCT b)`]: [22],
      [`${FROM}-[*9..]->(b) WHERE NOT 21 IN [n IN nodes(p)[..-1] | n.k] WITH b, min(length(p)) AS n RETURN sum(n)`]:
        [21 * 9],
      [`${FROM} (()-->()-->())+ (b) WITH b, min(length(p)) AS n RETURN sum(n)`]: [21 * 2 + 4],
      [`${FROM} ((x)-->(y) WHERE x.k <> y.k)+ (b) RETURN count(DISTINCT b)`]: [22],
    })) {
      expect(await db.column(text), text).toEqual(expected);
    }
  });

  test.each([
    'none(n IN nodes(p)[1..-1] WHERE n.k IN [1, 21, 22])',
    'NOT any(n IN tail(nodes(p)) WHERE n.k IN [1, 21])',
    'all(n IN nodes(p)[..-1] WHERE n.k < 21)',
    'all(n IN nodes(p)[1..size(nodes(p)) - 1] WHERE 1 < n.k < 21)',
    'all(n IN tail(reverse(tail(nodes(p)))) WHERE 1 < n.k < 21)',
    'size([n IN nodes(p)[1..length(p)] WHERE n.k = 21]) = 0',
    'NOT 21 IN [n IN nodes(p) | n.k]',
    'all(i IN range(1, length(p) - 1) WHERE NOT nodes(p)[i].k IN [1, 21, 22])',
    'none(i IN range(0, size(nodes(p)) - 2) WHERE nodes(p)[i].k >= 21)',
    'NOT c IN nodes(p)',
    'length(p) < $three',
  ])('a shortest path is found not to exist WHERE %s', async (condition) => {
    const db = await TestDatabase.open(...CLIQUE);
    const text = `MATCH (a {k: 1}), (b {k: 22}), (c {k: 21})
      MATCH p = shortestPath((a)-[*]->(b)) WHERE ${condition} RETURN p`;
    expect(await db.rows(text, { three: 3 })).toEqual([]);
  });
});

const CONDITIONS = [
  'true',
  'true',
  'length(p) <= 2',
  '2 < size(r)',
  'size(nodes(p)) = 3',
  'length(p) < $three',
  'length(p) <= b.k',
  'length(p) <> 2',
  'all(e IN r WHERE e.w > 0)',
  'none(n IN nodes(p) WHERE n.g = 0)',
  'none(n IN nodes(p)[1..-1] WHERE n.g = 0)',
  'NOT any(n IN tail(nodes(p)) WHERE n.g = 1)',
  'all(n IN nodes(p)[..-1] WHERE n.g > 0)',
  'all(n IN tail(reverse(nodes(p))) WHERE n.g > 0)',
  'all(n IN nodes(p)[2..] WHERE n.g > 0)',
  'isEmpty([n IN nodes(p)[1..length(p)] WHERE n.g = 0])',
  'NOT a IN tail(nodes(p))',
  'NOT b IN nodes(p)[..-1]',
  'NOT 1 IN [n IN nodes(p)[1..-1] | n.g]',
];
/** Each gives the same rows whichever of several equally short trails is found. */
const ENDINGS = [
  'RETURN a.k, b.k, min(length(p))',
  'RETURN b.g, min(size(r)), count(DISTINCT a)',
  'RETURN a.k, min(length(p)), max(length(p))',
  'RETURN a.k, min(length(p)), count(*)',
  'RETURN DISTINCT a.k, b.k',
  'RETURN a.k, b.k, length(p)',
  'WITH a, b, length(p) AS n WHERE n > 1 RETURN a.k, b.k, min(n)',
  'WITH a, b, length(p) AS n WHERE n < 3 RETURN a.k, b.k, min(n)',
  'RETURN length(p) AS n, a.k, b.k ORDER BY n, a.k, b.k LIMIT 1',
  'RETURN length(p) AS n, b.k ORDER BY b.k, n SKIP 2 LIMIT 4',
  'RETURN DISTINCT length(p) AS n ORDER BY n LIMIT 3',
  'RETURN length(p) AS n ORDER BY n DESC LIMIT 1',
  'RETURN length(p) AS n, [e IN relationships(p) | id(e)] AS ids, a.k ORDER BY n, ids, a.k LIMIT 3',
  `WITH a, p ORDER BY length(p) LIMIT 1 UNWIND relationships(p) AS e
   RETURN count(DISTINCT e), count(e), collect(DISTINCT head(nodes(p)) = a)`,
];

function randomQuery(random: Random): string {
  const [left, right] = random.pick([
    ['-', '->'],
    ['<-', '-'],
    ['-', '-'],
  ]);
  const end = (name: string) =>
    `(${name}${random.pick(['', `:N {k: ${random.pick([1, 2, 3])}}`])})`;
  const search = random.pick(['', '', '', 'shortestPath', 'allShortestPaths']);
  const hops = random.pick(['*', '*0..', '*..3', '*0..2', ...(search ? [] : ['*2..', '*3..5'])]);
  const walk = `${end('a')}${left}[r${random.pick(['', ':R'])}${hops}]${right}${end('b')}`;
  const rest = search ? '' : random.pick(['', '', '', '-[:R]-()', '-[:S*0..1]->()', ', (a)-->()']);
  const where = `${random.pick(CONDITIONS)} AND ${random.pick(CONDITIONS)}`;
  const ending = search ? 'RETURN a.k, b.k, length(p)' : random.pick(ENDINGS);
  const before = random.pick(['', '', 'MATCH (a), (b) WITH * SKIP 0', 'MATCH (b) OPTIONAL']);
  const pattern = search ? `${search}(${walk})` : walk + rest;
  return `${before} MATCH p = ${pattern} WHERE ${where} ${ending}`;
}

test('a test by position skips the ends that its range does, and may use the position too', async () => {
  const db = await TestDatabase.open(
    'CREATE (:A {k: 0})-[:R]->({k: 1})-[:R]->({k: 2})-[:R]->({k: 0})',
  );
  for (const range of ['0, length(p)', '1, length(p)', '0, length(p) - 1', '1, size(nodes(p)) - 2'])
    for (const test of [
      'nodes(p)[i].k > 0',
      'nodes(p)[i].k < 2',
      'nodes(p)[i].k = i',
      'nodes(p)[i].k < length(p)',
    ])
      for (const pattern of ['(:A)-[*0..]->()', '()-[*0..]->(:A)', '()<-[*0..]-(:A)']) {
        const text = `MATCH p = ${pattern} WHERE all(i IN range(${range}) WHERE ${test}) RETURN length(p) AS n ORDER BY n`;
        expect(await db.column(text), text).toEqual(
          await db.column(`CYPHER planner=literal ${text}`),
        );
      }
});

test(`searches give the rows that listing every trail gives (seed ${SEED})`, async () => {
  const random = new Random(SEED);
  for (let round = 0; round < Number(process.env.GRAPHDB_TEST_ROUNDS ?? 12); round++) {
    const nodes = [1, 2, 3, 4, 5, 6].slice(0, random.pick([3, 5, 6]));
    const edge = () =>
      `(n${random.pick(nodes)})-[:${random.pick(['R', 'R', 'S'])} {w: ${random.pick([0, 1, 1])}}]->(n${random.pick(nodes)})`;
    const graph = `CREATE ${[
      ...nodes.map((k) => `(n${k}:N {k: ${k}, g: ${random.pick([0, 1, 2, 2, null])}})`),
      ...Array.from({ length: random.pick([4, 6, 7]) }, edge),
    ].join(', ')}`;
    const db = await TestDatabase.open(graph, 'CREATE INDEX FOR (n:N) ON (n.k)');
    if (round % 2 === 0) await db.graph.store.flush();
    const rowsOf = async (text: string) =>
      (await db.rows(text, { three: 3 })).map((row) => toJson(row)).sort();
    for (let i = 0; i < 60; i++) {
      const text = randomQuery(random);
      expect(await rowsOf(text), `${graph}\n${text}`).toEqual(
        await rowsOf(`CYPHER planner=literal ${text}`),
      );
    }
  }
});
