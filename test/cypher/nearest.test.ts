/** Sorts by similarity, with a vector index to drop rows, against the same plans without that step. */
import { describe, expect, test } from 'vitest';
import { GraphDbError } from '../../src/base/errors.js';
import { Pacer } from '../../src/base/pacer.js';
import { QueryEngine } from '../../src/cypher/index.js';
import type { SplitRole } from '../../src/cypher/runtime/parts.js';
import { RowEncoder } from '../../src/cypher/runtime/spill/row-codec.js';
import type { GraphReader } from '../../src/storage/graph/graph-reader.js';
import type { Value } from '../../src/values/value.js';
import { Random, testSeed } from '../support/random.js';
import { flatten, TestDatabase } from './support.js';

type Params = Record<string, Value>;

const seed = testSeed();
const [ITEMS, DIMENSIONS] = [400, 12];
const STEP = 'VectorIndexPrune';
const pruning = new QueryEngine([], { batchRows: 100 });
const scanning = new QueryEngine([], { disabled: new Set(['similarity pruning']) });

/** SIM stands for the similarity function. */
const PRUNED = [
  'MATCH (n:Item) RETURN n.i, SIM(n.v, $q) AS s ORDER BY s DESC LIMIT $k',
  'MATCH (n:Item) WHERE n.v IS NOT NULL RETURN n.i ORDER BY SIM($q, n.v) DESC LIMIT $k',
  'MATCH (n:Item) WHERE n.v IS NOT NULL RETURN n.i ORDER BY SIM(n.v, $q) DESC, n.i DESC SKIP 3 LIMIT $k',
  'MATCH (n) WHERE size(n.v) = size($q) RETURN n.i ORDER BY SIM(n.v, $q) DESC LIMIT $k',
  `MATCH (n:Item) WHERE n.v IS NOT NULL AND size(n.v) = toInteger(${DIMENSIONS}) AND n.g = 1
   WITH n AS node, SIM(n.v, $q) AS s ORDER BY s DESC LIMIT toInteger($k) RETURN node {.i}, s`,
  'MATCH (n:Item) WHERE size(n.v) = 3 RETURN n.i ORDER BY SIM(n.v, $q) DESC LIMIT $k',
  'MATCH (n:Item) WHERE n.v IS NOT NULL AND 1 / n.has = 1 RETURN n.i ORDER BY SIM(n.v, $q) DESC LIMIT $k',
  `MATCH (n:Item) WHERE n.g IN [0, 2] WITH n, SIM(n.v, $q) AS s WHERE s > $min
   RETURN n.i, labels(n), s ORDER BY s DESC LIMIT $k`,
  'MATCH (n:Item) WITH n, SIM(n.v, $q) AS s WHERE s IS NOT NULL RETURN n.i ORDER BY s DESC LIMIT $k',
  `MATCH (n:Item) UNWIND range(1, 5) AS copy WITH DISTINCT n, SIM(n.v, $q) AS s WHERE $min <= s
   RETURN n.i, s ORDER BY s DESC LIMIT $k`,
  `MATCH (a)-[r:LINK]->(b) WITH DISTINCT r, a, b, SIM(r.v, $q) AS s WHERE s > $min
   RETURN a.i, b.i, s ORDER BY s DESC LIMIT $k`,
  'MATCH (a)-[r:LINK]-() WHERE r.v IS NOT NULL RETURN a.i ORDER BY SIM(r.v, $q) DESC LIMIT $k',
  `MATCH (a:Item) OPTIONAL MATCH (a)-[:LINK]->(n {g: 1}) WITH a, SIM(n.v, $q) AS s WHERE s >= 0
   RETURN a.i ORDER BY s DESC LIMIT $k`,
  `MATCH (m:Item) WHERE m.i < 4 WITH m LIMIT 3 MATCH (n:Item) WITH m, n, SIM(m.v, n.v) AS s WHERE s > 0
   RETURN m.i, n.i ORDER BY s DESC LIMIT $k`,
  `UNWIND [$q, $other] AS q MATCH (n:Item) WHERE n.v IS NOT NULL
   RETURN n.i, SIM(n.v, q) AS s ORDER BY s DESC LIMIT $k`,
  `UNWIND [{q: $q}, {q: $other}] AS row CALL (row) { MATCH (n:Item) WHERE n.v IS NOT NULL
   RETURN n ORDER BY SIM(n.v, row.q) DESC LIMIT $k } RETURN n.i`,
  `RETURN COLLECT { MATCH (n:Item) WHERE n.v IS NOT NULL RETURN n.i ORDER BY SIM(n.v, $q) DESC LIMIT $k }`,
  `MATCH (n:Item)-[r]->() UNWIND [n, r, {v: $other, i: -1}] AS x WITH x, SIM(x.v, $q) AS s WHERE s > 0
   RETURN x.i, s ORDER BY s DESC LIMIT $k`,
];

const SCORED = 'MATCH (n:Item) WITH n, SIM(n.v, $q) AS s';
const UNPRUNED = [
  `${SCORED} RETURN n.i ORDER BY s LIMIT 5`,
  `${SCORED} RETURN n.i ORDER BY s DESC`,
  `${SCORED} RETURN n.i ORDER BY n.g, s DESC LIMIT 5`,
  `${SCORED} RETURN n.i ORDER BY s DESC LIMIT toInteger(rand() * 5)`,
  `${SCORED} WHERE s < 0.5 RETURN n.i ORDER BY s DESC LIMIT 5`,
  `${SCORED} WHERE s > n.g RETURN n.i ORDER BY s DESC LIMIT 5`,
  `${SCORED} WHERE 1 / n.g = 1 RETURN n.i ORDER BY s DESC LIMIT 5`,
  `${SCORED} RETURN DISTINCT s ORDER BY s DESC LIMIT 5`,
  `${SCORED} RETURN s, count(*) ORDER BY s DESC LIMIT 5`,
  `${SCORED} MATCH (n)-->(m) RETURN m.i ORDER BY s DESC LIMIT 5`,
  `${SCORED} ORDER BY s DESC LIMIT 5 SET n.v = null`,
  'MATCH (n:Item) RETURN n.i ORDER BY SIM(n.w, $q) DESC LIMIT 5',
  'MATCH (n:Item) RETURN n.i ORDER BY SIM(n.v, n.w) DESC LIMIT 5',
];

async function run(
  engine: QueryEngine,
  graph: GraphReader,
  text: string,
  params: Params,
  role?: SplitRole,
) {
  const statement = await engine.prepare(text, new Pacer());
  const started = statement.run(graph, new Map(Object.entries(params)), new Pacer(), {}, role);
  const batches: (readonly (readonly Value[])[])[] = [];
  for await (const batch of started.batches()) batches.push(batch);
  return { batches, rows: batches.flat(), plan: started.plan() };
}

async function outcomeOf(...args: Parameters<typeof run>) {
  try {
    return (await run(...args)).rows;
  } catch (error) {
    if (error instanceof GraphDbError && error.code !== 'Internal') return error.message;
    throw error;
  }
}

describe.each(['cosine', 'euclidean'])(`by %s similarity (seed ${seed})`, (similarity) => {
  const random = new Random(seed);
  const named = (text: string) => text.replaceAll('SIM', `vector.similarity.${similarity}`);
  const fresh = (length = DIMENSIONS) => Array.from({ length }, () => random.next() - 0.5);
  const common = [fresh(), fresh(), fresh()];
  const nearCopy = () => random.pick(common).map((x) => x + 1e-9 * random.next());
  const vector = () =>
    random.chance(0.9) ? fresh() : random.chance(0.5) ? random.pick(common) : nearCopy();
  const vectors = (length: number) =>
    Array.from({ length }, () => (random.chance(0.005) ? null : vector()));

  async function open() {
    const db = await TestDatabase.open();
    await db.run(
      `UNWIND range(0, ${ITEMS - 1}) AS i WITH i, $all[i] AS v
       CREATE (n:Item {i: i, g: i % 3, v: v, has: CASE WHEN v IS NULL THEN 0 ELSE 1 END})
       CREATE (n)-[:LINK {v: $all[-i - 1]}]->(n)`,
      { all: [...vectors(ITEMS - 1), null, ...vectors(ITEMS)] },
    );
    await db.run("CREATE (:Other {i: -2, v: $q}), (:Other {i: -3, v: 'text'})", { q: common[0] });
    const options = `OPTIONS {indexConfig: {\`vector.similarity_function\`: '${similarity}'}}`;
    await db.run(`CREATE VECTOR INDEX others FOR (n:None) ON (n.v) ${options}`);
    await db.run(`CREATE VECTOR INDEX items FOR (n:Item) ON (n.v) ${options}`);
    await db.run(`CREATE VECTOR INDEX links FOR ()-[r:LINK]-() ON (r.v) ${options}`);
    return db;
  }

  /** Gives how many of the statements failed. */
  async function compare(graph: GraphReader, q: Value, k = random.pick([1, 4, 15])) {
    const params = { q, k, other: fresh(), min: random.pick([0, 0.5, 0.9]) };
    let failures = 0;
    for (const text of PRUNED.map(named)) {
      const expected = await outcomeOf(scanning, graph, text, params);
      expect(await outcomeOf(pruning, graph, text, params), text).toStrictEqual(expected);
      if (typeof expected === 'string') failures++;
    }
    return failures;
  }

  test('the step is planned only where it cannot change the rows', async () => {
    const db = await open();
    for (const text of PRUNED) expect(await db.operators(named(text)), text).toContain(STEP);
    for (const text of UNPRUNED) expect(await db.operators(named(text)), text).not.toContain(STEP);
    const other = similarity === 'cosine' ? 'euclidean' : 'cosine';
    const unindexed = PRUNED[0].replace('SIM', `vector.similarity.${other}`);
    expect(await db.operators(unindexed)).not.toContain(STEP);
  });

  test('it drops most rows, before their vectors are tested', async () => {
    const db = await open();
    const params = { q: fresh(), k: 2, min: 0 };
    for (const text of [0, 1, 4, 7, 10, 11].map((i) => named(PRUNED[i]))) {
      const steps = flatten((await db.run(`PROFILE ${text}`, params)).plan!);
      const at = steps.findIndex(({ operator }) => operator === STEP);
      expect(steps[at].rows, text).toBeLessThan(steps[at - 1].rows! / 2);
      for (const { details } of steps.slice(0, at)) expect(details).not.toContain('.v');
    }
  });

  test('the rows are those of a scan, through updates and inside a transaction', async () => {
    const db = await open();
    const write = async (graph: GraphReader, text: string) => {
      await run(pruning, graph, text, { all: vectors(ITEMS), q: common[1], r: random.int(0, 6) });
    };
    expect(await db.graph.read((graph) => compare(graph, fresh()))).toBe(0);
    await db.graph.read((graph) => compare(graph, common[0]));
    await db.graph.write(async (transaction) => {
      await write(transaction, 'MATCH (n:Item) WHERE n.i % 7 = $r SET n.v = $all[n.i], n.has = 1');
      await write(transaction, 'MATCH (n:Item) WHERE n.i % 9 = $r DETACH DELETE n');
      await write(transaction, 'MATCH (n:Item) WHERE n.i % 11 = $r REMOVE n:Item');
      await compare(transaction, nearCopy());
      // The best become the worst, and some others the best.
      await write(transaction, 'MATCH (n:Item {v: $q}) SET n.v = [x IN $q | -x]');
      await write(transaction, 'MATCH (n)-[r]->() WHERE n.i % 200 = $r SET n.v = $q, r.v = $q');
      await compare(transaction, common[1]);
    });
    await db.graph.read((graph) => compare(graph, common[1]));
  });

  test('bad vectors and counts have the outcome that they have in a scan', async () => {
    const db = await open();
    for (const q of [null, 'text', fresh(3), fresh().fill(0)])
      await db.graph.read((graph) => compare(graph, q));
    for (const k of [0, -1]) await db.graph.read((graph) => compare(graph, fresh(), k));
    await db.run('CREATE (:Item {i: -4, g: 0, has: 1, v: [1, 2, 3]})');
    expect(await db.graph.read((graph) => compare(graph, fresh()))).toBeGreaterThan(5);
  });

  test('the parts of a split scan merge into the same rows', async () => {
    const db = await open();
    const params = { q: common[2], k: 15, min: 0.5 };
    await db.graph.read(async (graph) => {
      for (const text of [0, 4, 7].map((i) => named(PRUNED[i]))) {
        const parts: Buffer[][] = [];
        for (let index = 0; index < 3; index++) {
          const role = { kind: 'part', index, count: 3, nowMs: 0 } as const;
          const [{ batches }, encoder] = [
            await run(pruning, graph, text, params, role),
            new RowEncoder(),
          ];
          parts.push(
            batches.map((rows) => (rows.forEach((row) => encoder.add(row)), encoder.take())),
          );
        }
        const merged = await run(pruning, graph, text, params, { kind: 'merge', parts, nowMs: 0 });
        expect(merged.rows).toStrictEqual((await run(scanning, graph, text, params)).rows);
      }
    });
  });
});
