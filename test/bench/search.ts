/** Each search index beside the scan that gives the same, on 100,000 items. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import type * as Library from '../../src/index.js';
import { DIST } from '../support/programs.js';
import { Random } from '../support/random.js';
import { clusteredVectors, NEAREST, NEAREST_BY_SCAN, recallOf, textOf } from '../support/search.js';
import { median, timed } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const { Database }: typeof Library = await import(`${DIST}/src/index.js`);
const ITEMS = 100_000;
const VOCABULARY = 50_000;

/** Each kind has a database of its own, so that no scan reads another's data. The cache holds all of it. */
async function withItems(directory: string, props: () => object, set: string, index: string, work) {
  const db = await Database.open(directory, { cacheBudget: 2 ** 30, workers: 0 });
  for (let i = 0; i < ITEMS; i += 5000)
    await db.cypher(`UNWIND $rows AS r CREATE (n:Item) SET ${set}`, {
      rows: Array.from({ length: 5000 }, props),
    });
  const buildMs = await timed(() => db.cypher(`CREATE ${index}`));
  const figures: Figure[] = await work(db);
  await db.close();
  return [
    ...figures,
    { name: `Building the ${index.split(' ')[0]} index`, unit: 's', ours: buildMs / 1000 },
  ];
}

async function beside(
  db,
  name: string,
  queries: string[],
  all: object[],
  isExact = true,
): Promise<Figure> {
  const times: number[][] = [[], []];
  for (let i = 0; i < 200; i++) await db.cypher(queries[0], all[i % 5]);
  for (const params of all.slice(5)) {
    const results = [];
    for (const [side, query] of queries.entries())
      times[side].push(
        await timed(async () => results.push((await db.cypher(query, params)).rows)),
      );
    if (isExact) assert.deepEqual(results[0], results[1]);
  }
  const [ours, theirs] = times.map(median);
  return { name: `${name} (a scan)`, unit: 'ms', ours, theirs, must: { atMost: 0.1 } };
}

export const search: Benchmark = async (directory) => {
  const random = new Random(Date.now());
  const some = (make: () => object) => Array.from({ length: 30 }, make);
  const place = () => ({
    longitude: 360 * random.next() - 180,
    latitude: 180 * random.next() - 90,
  });
  const vector = clusteredVectors(random, 128, 100);
  const plain = () => textOf(random, 30, VOCABULARY).replace(/[Wŵ]/g, 'w');

  const text = await withItems(
    join(directory, 'text'),
    () => ({ body: ` ${plain()} ` }),
    'n = r',
    'FULLTEXT INDEX text FOR (n:Item) ON EACH [n.body]',
    async (db) => [
      await beside(
        db,
        'Full text, one word',
        [
          "CALL db.index.fulltext.queryNodes('text', $word) YIELD node RETURN count(node) AS n",
          "MATCH (n:Item) WHERE toLower(n.body) CONTAINS ' ' + $word + ' ' RETURN count(n) AS n",
        ],
        some(() => ({ word: `w${random.int(100, 5000).toString(36)}` })),
      ),
    ],
  );

  const both = (where: string) =>
    [where, `coalesce(${where}, false)`].map(
      (test) => `MATCH (n:Item) WHERE ${test} RETURN count(n) AS n`,
    );
  const points = await withItems(
    join(directory, 'points'),
    place,
    'n.at = point(r)',
    'POINT INDEX FOR (n:Item) ON (n.at)',
    async (db) => [
      await beside(
        db,
        'Points within 500 km',
        both('point.distance(n.at, point($a)) < 500000'),
        some(() => ({ a: place() })),
      ),
      await beside(
        db,
        'Points in a box of 10°',
        both('point.withinBBox(n.at, point($a), point($b))'),
        some(place).map((a) => ({
          a,
          b: { longitude: a.longitude + 10, latitude: Math.min(a.latitude + 10, 90) },
        })),
      ),
    ],
  );

  const vectors = await withItems(
    join(directory, 'vectors'),
    () => ({ v: vector() }),
    'n = r',
    'VECTOR INDEX near FOR (n:Item) ON (n.v) OPTIONS {indexConfig: {`vector.dimensions`: 128}}',
    async (db) => [
      await beside(
        db,
        'The 10 nearest vectors',
        [NEAREST, NEAREST_BY_SCAN],
        some(() => ({ v: vector() })),
        false,
      ),
      {
        name: 'Their recall',
        unit: '',
        ours: await recallOf(db, Array.from({ length: 50 }, vector)),
        must: { atLeast: 0.95 },
      },
    ],
  );
  return [...text, ...points, ...vectors];
};
