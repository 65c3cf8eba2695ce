/** `GET /api/schema`, held against what Cypher counts. */
import { expect, test } from 'vitest';
import { startNode } from '../../support/fixtures.js';

const LINKS = `
  MATCH (a)-[r]->(b)
  UNWIND CASE labels(a) WHEN [] THEN [null] ELSE labels(a) END AS source
  UNWIND CASE labels(b) WHEN [] THEN [null] ELSE labels(b) END AS target
  RETURN source, type(r), target, count(*)`;

test('sums up a small graph exactly, and a larger one within its bounds and limits', async () => {
  const node = await startNode();
  const summary = async () => (await node.get('/api/schema')).json;
  expect(await summary()).toEqual({ labels: [], types: [], links: [], truncated: false });

  await node.rows(
    `CREATE (:A:B {k: 1})-[:R {w: 0.5}]->(:C), (:A {k: 'x', more: [1]})-[:R]->(), (:D)-[:R]->(:E)`,
  );
  const small = await summary();
  expect(small.labels[0]).toEqual({
    name: 'A',
    count: 2,
    sampled: 2,
    properties: [
      { key: 'k', types: ['Integer', 'String'], count: 2 },
      { key: 'more', types: ['List'], count: 1 },
    ],
  });
  expect(small.types).toEqual([
    { name: 'R', count: 3, sampled: 3, properties: [{ key: 'w', types: ['Float'], count: 1 }] },
  ]);
  expect(small.links).toEqual(
    [
      ['A', 'C'],
      ['A', null],
      ['B', 'C'],
      ['D', 'E'],
    ].map(([from, to]) => ({ from, type: 'R', to, least: 1, most: 1 })),
  );

  await node.rows(`
    UNWIND range(0, 1999) AS i
    CREATE (a:Big:$('Start' + toString(i % 2)) {late: CASE WHEN i > 1500 THEN true END})
    CREATE (a)-[:MIXED]->(:$('End' + toString(i % 2))), (a)-[:BARE]->()`);
  const { labels, links, truncated } = await summary();
  expect(truncated).toBe(false);
  expect(labels[0]).toMatchObject({
    name: 'Big',
    count: 2000,
    sampled: 500,
    properties: [{ key: 'late' }],
  });
  const linkOf = (...wanted) =>
    links.find(({ from, type, to }) => [from, type, to].join() === wanted.join());
  for (const [from, type, to, count] of await node.rows(LINKS)) {
    const { least, most } = linkOf(from, type, to);
    expect(least).toBeGreaterThan(0);
    expect(count).toBeGreaterThanOrEqual(least);
    expect(count).toBeLessThanOrEqual(most);
  }
  expect(linkOf('Big', 'MIXED', 'End0')).toMatchObject({ least: 1000, most: 1000 });
  expect(linkOf('Start1', 'BARE', null)).toMatchObject({ least: 1000, most: 1000 });
  expect(linkOf('Start0', 'MIXED', 'End1').least).toBe(0);
  expect(linkOf('Start0', 'MIXED', null)).toBeUndefined();

  await node.rows(`UNWIND range(1, 101) AS i CREATE (:$('Rare' + toString(i)))`);
  const crowded = await summary();
  expect([crowded.labels.length, crowded.labels[0].name, crowded.truncated]).toEqual([
    100,
    'Big',
    true,
  ]);
});
