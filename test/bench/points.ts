/** The point index beside the scan that gives the same rows, on 100,000 places. */
import assert from 'node:assert/strict';
import type * as Library from '../../src/index.js';
import { DIST } from '../support/programs.js';
import { Random } from '../support/random.js';
import { median, timed } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const { Database }: typeof Library = await import(`${DIST}/src/index.js`);
const PLACES = 100_000;

async function besideScan(db, name: string, where: string, all: object[]): Promise<Figure> {
  const queries = [where, `coalesce(${where}, false)`].map(
    (test) => `MATCH (n:Item) WHERE ${test} RETURN count(n) AS n`,
  );
  const times: number[][] = [[], []];
  for (let i = 0; i < 200; i++) await db.cypher(queries[0], all[i % 5]);
  for (const params of all.slice(5)) {
    const results = [];
    for (const [side, query] of queries.entries())
      times[side].push(
        await timed(async () => results.push((await db.cypher(query, params)).rows)),
      );
    assert.deepEqual(results[0], results[1]);
  }
  const [ours, theirs] = times.map(median);
  return { name: `${name} (a scan)`, unit: 'ms', ours, theirs, must: { atMost: 0.1 } };
}

export const points: Benchmark = async (directory) => {
  const random = new Random(Date.now());
  const place = () => ({
    longitude: 360 * random.next() - 180,
    latitude: 180 * random.next() - 90,
  });
  const db = await Database.open(directory, { workers: 0 });
  for (let i = 0; i < PLACES; i += 5000)
    await db.cypher('UNWIND $rows AS r CREATE (:Item {at: point(r)})', {
      rows: Array.from({ length: 5000 }, place),
    });
  const buildMs = await timed(() => db.cypher('CREATE POINT INDEX FOR (n:Item) ON (n.at)'));
  const boxes = Array.from({ length: 30 }, place).map((a) => ({
    a,
    b: { longitude: a.longitude + 10, latitude: Math.min(a.latitude + 10, 90) },
  }));
  const figures = [
    await besideScan(db, 'Points within 500 km', 'point.distance(n.at, point($a)) < 500000', boxes),
    await besideScan(
      db,
      'Points in a box of 10°',
      'point.withinBBox(n.at, point($a), point($b))',
      boxes,
    ),
    { name: 'Building the point index', unit: 's', ours: buildMs / 1000 },
  ];
  await db.close();
  return figures;
};
