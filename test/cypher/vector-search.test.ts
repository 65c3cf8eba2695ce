/** The vector index against a plain scan, on the shapes of data that trip up approximate indexes. */
import { expect, test } from 'vitest';
import { fastestKernels, PLAIN_KERNELS } from '../../src/storage/indexes/vector/kernels.js';
import { openDatabase } from '../library/support.js';
import { Random, testSeed } from '../support/random.js';
import { clusteredVectors, normalOf } from '../support/search.js';

const seed = testSeed();
type Vector = number[];

const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
const dot = (a: Vector, b: Vector) => sum(a.map((each, i) => each * b[i]));
function unit(vector: Vector) {
  const length = Math.hypot(...vector);
  return vector.map((each) => each / length);
}
const SCORES = {
  cosine: (a: Vector, b: Vector) => (1 + dot(unit(a), unit(b))) / 2,
  euclidean: (a: Vector, b: Vector) => 1 / (1 + sum(a.map((each, i) => (each - b[i]) ** 2))),
};

async function indexed(similarity: string) {
  const db = await openDatabase({ noSync: true });
  await db.cypher(
    `CREATE VECTOR INDEX near FOR (n:Item) ON (n.v) OPTIONS {indexConfig: {\`vector.similarity_function\`: '${similarity}'}}`,
  );
  const search = async (v: Vector, count: number, options = {}) =>
    (
      await db.cypher(
        "CALL db.index.vector.queryNodes('near', $count, $v, $options) YIELD node, score RETURN id(node) AS id, score",
        { v, count, options },
      )
    ).rows as { id: number; score: number }[];
  return { db, search };
}

function shapesOf(random: Random): Record<string, [keyof typeof SCORES, () => Vector]> {
  const noise = (length: number, scale = 1) =>
    Array.from({ length }, () => scale * normalOf(random));
  const [same, clustered] = [noise(32), clusteredVectors(random, 32, 20)];
  const nearCopy = () => same.map((each) => each + 1e-5 * normalOf(random));
  return {
    'noise in 200 dimensions': ['cosine', () => noise(200)],
    'one dimension': ['euclidean', () => noise(1)],
    'copies and near copies': ['cosine', () => random.pick([() => same, nearCopy, clustered])()],
    'a placeholder of zeros': ['euclidean', () => noise(32, random.chance(0.4) ? 0 : 1)],
    'very unequal lengths': ['euclidean', () => noise(32, 10 ** (8 * random.next() - 4))],
    'near the least float': ['cosine', () => noise(8, 2 ** -530)],
    'far from the origin': ['euclidean', () => noise(16).map((each) => 1e9 + each)],
    'few components set': [
      'cosine',
      () => noise(130).map((_, i) => +(i === 0 || random.chance(0.03))),
    ],
  };
}

test.each(Object.keys(shapesOf(new Random(seed))))(
  `recall holds through heavy updates and deletes: %s (seed ${seed})`,
  async (name) => {
    const random = new Random(seed);
    const [similarity, next] = shapesOf(random)[name];
    const { db, search } = await indexed(similarity);
    const model = new Map<number, Vector>();
    const check = async () => {
      let hits = 0;
      for (let round = 0; round < 10; round++) {
        const v = round % 2 ? next() : random.pick([...model.values()]);
        const tenth = [...model.values()]
          .map((other) => SCORES[similarity](v, other))
          .sort((a, b) => b - a)[9];
        const found = await search(v, 10);
        expect(new Set(found.map(({ id }) => id)).size).toBe(10);
        for (const { id, score } of found) {
          expect(score / SCORES[similarity](v, model.get(id)!)).toBeCloseTo(1, 12);
          if (score >= tenth * (1 - 1e-14)) hits++;
        }
      }
      expect(hits).toBeGreaterThanOrEqual(95);
    };
    for (const length of [1500, 700, 200, 60, 30, 9, 1]) {
      const items = Array.from({ length }, () => ({ v: next() }));
      const ids = await db.addNodeBatch(items, { labels: ['Item'] });
      ids.forEach((id, i) => model.set(id, items[i].v));
    }
    await check();
    for (let round = 0; round < 6; round++) {
      const rows = [...model.keys()]
        .filter(() => random.chance(0.25))
        .map((id) => ({ id, v: random.chance(0.35) ? null : next() }));
      await db.cypher('UNWIND $rows AS r MATCH (n) WHERE id(n) = r.id SET n.v = r.v', { rows });
      for (const { id, v } of rows) {
        if (v) model.set(id, v);
        else model.delete(id);
      }
    }
    await check();
    expect((await db.verifyIntegrity()).errors).toEqual([]);
  },
);

test(`a search with a filter gives as many matches as there are (seed ${seed})`, async () => {
  const next = clusteredVectors(new Random(seed), 16, 10);
  const { db, search } = await indexed('cosine');
  const items = Array.from({ length: 2000 }, (_, k) => ({ k, part: `p${k % 100}`, v: next() }));
  await db.addNodeBatch(items, { labels: ['Item'] });
  const v = next();
  const scanned = (holds: (item) => boolean) =>
    items
      .filter(holds)
      .sort((a, b) => SCORES.cosine(v, b.v) - SCORES.cosine(v, a.v))
      .map(({ k }) => k + 1)
      .slice(0, 30);
  const found = async (filter) => (await search(v, 30, { filter })).map(({ id }) => id);
  expect(await found({ part: 'p7' })).toEqual(scanned(({ part }) => part === 'p7'));
  expect(await found({ part: { in: ['p1', 'p2'] }, k: { gte: 600, ne: 701 } })).toEqual(
    scanned(({ k }) => [1, 2].includes(k % 100) && k >= 600 && k !== 701),
  );
  expect(await found({ k: { lt: 1000 } })).toHaveLength(30);
  for (const none of [{ k: null }, { k: { lt: 'text' } }, { other: { ne: 1 } }])
    expect(await found(none)).toEqual([]);
  const { rows } = await db.cypher(
    `MATCH (n:Item) WHERE n.k < 25 WITH collect(n) AS some
     CALL db.index.vector.queryNodes('near', 30, $v, {among: some}) YIELD node RETURN id(node) AS id`,
    { v },
  );
  expect(rows.map(({ id }) => id)).toEqual(scanned(({ k }) => k < 25));
  for (const [options, cause] of [
    [{ filtre: {} }, 'Expected the option filter or among'],
    [{ filter: 1 }, 'must be a map'],
    [{ filter: { k: { gth: 1 } } }, 'no "gth"'],
    [{ filter: { k: { in: 1 } } }, 'must be a list'],
    [{ among: [1] }, 'must list nodes'],
  ] as const)
    await expect(search(v, 1, options)).rejects.toThrow(cause);
});

test('the widest vectors fill a segment, and vectors of other lengths stay apart', async () => {
  const random = new Random(seed);
  const { db, search } = await indexed('cosine');
  const items = [...Array(520).fill(4096), 3, 3, 5].map((length) => ({
    v: Array.from({ length }, () => random.next() - 0.5),
  }));
  await db.addNodeBatch(items, { labels: ['Item'] });
  for (const id of [1, 512, 520, 523]) expect((await search(items[id - 1].v, 1))[0].id).toBe(id);
  expect(await search([1, 2, 3], 10)).toHaveLength(2);
});

test.each([128, 768, 4096])('the SIMD kernels give what the plain ones do at width %i', (width) => {
  const [random, simd] = [new Random(seed), fastestKernels()];
  expect(simd).not.toBe(PLAIN_KERNELS);
  const bytes = (length: number, most: number) =>
    Uint8Array.from({ length }, () => random.int(0, most));
  const [tables, codes] = [bytes(4 * width, 124), bytes(2 ** 18, 255)];
  expect(Buffer.from(simd.sumTables(tables, codes).slice().buffer).toString('hex')).toBe(
    Buffer.from(PLAIN_KERNELS.sumTables(tables, codes).buffer).toString('hex'),
  );
  const query = Int16Array.from({ length: width }, () => random.int(-4095, 4095));
  const page = new Int8Array(bytes(3 * width, 255).buffer);
  expect(simd.dot(query, page, 7)).toBe(PLAIN_KERNELS.dot(query, page, 7));
  expect(
    simd.dot(
      query.map(() => 4095),
      page.fill(-127),
      0,
    ),
  ).toBe(-127 * 4095 * width);
});
