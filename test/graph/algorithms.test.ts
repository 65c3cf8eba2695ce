/** The library's algorithms and the procedures, beside graphology's. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import Graphology from 'graphology';
import { connectedComponents } from 'graphology-components';
import { hasCycle } from 'graphology-dag';
import pagerank from 'graphology-metrics/centrality/pagerank.js';
import { dijkstra, singleSourceLength } from 'graphology-shortest-path';
import { allSimplePaths } from 'graphology-simple-path';
import { expect, test } from 'vitest';
import type { Database, Path } from '../../src/index.js';
import { codeOf, idsOf, listed, openDatabase } from '../library/support.js';
import { SHARDS } from '../support/graph.js';
import { Random, testSeed } from '../support/random.js';

const seed = testSeed();
const DATA = process.env.GRAPHDB_TEST_DATA;
const ENDS = 'MATCH (a), (b) WHERE id(a) = $from AND id(b) = $to';

type Link = { from: number; to: number; weight: number };

async function both(nodes: number, links: Link[]) {
  const db = await openDatabase({ shards: SHARDS, noSync: true });
  const other = new Graphology({ type: 'directed', multi: true });
  for (const id of await db.addNodeBatch(Array(nodes).fill({}))) other.addNode(id);
  await db.addEdgeBatch(
    links.map(({ from, to, weight }) => ({ from, to, label: 'R', props: { weight } })),
  );
  links.forEach(({ from, to, weight }, i) => other.addEdgeWithKey(i + 1, from, to, { weight }));
  if (SHARDS > 1) await db.compact();
  return { db, other };
}

function expectWalk({ nodes, edges }: Path, from: number, to: number) {
  expect([nodes[0].id, nodes.at(-1)!.id]).toEqual([from, to]);
  expect(edges.map((edge) => [edge.from, edge.to])).toEqual(
    edges.map((_, i) => [nodes[i].id, nodes[i + 1].id]),
  );
}

async function compareWhole(db: Database, other: Graphology) {
  const sorted = (components) =>
    components.map((ids) => ids.map(Number).sort((a, b) => a - b)).sort((a, b) => a[0] - b[0]);
  const components = sorted(connectedComponents(other));
  expect(sorted(await db.connectedComponents())).toEqual(components);
  const grouped = await db.cypher(
    'CALL algo.connectedComponents() YIELD node, component RETURN component, collect(id(node)) AS ids',
  );
  expect(sorted(grouped.rows.map(({ ids }) => ids))).toEqual(components);

  const ranks = pagerank(other, { getEdgeWeight: null, tolerance: 1e-13, maxIterations: 1000 });
  const { rows } = await db.cypher(
    'CALL algo.pageRank() YIELD node, score RETURN id(node) AS id, score',
  );
  expect(rows).toHaveLength(other.order);
  expect(Math.max(...rows.map(({ id, score }) => Math.abs(score - ranks[id])))).toBeLessThan(1e-6);

  if (hasCycle(other)) return expect(await codeOf(db.topologicalSort())).toBe('CycleFound');
  const order = await db.topologicalSort();
  expect(new Set(order).size).toBe(other.order);
  expect(other.everyEdge((_, __, from, to) => order.indexOf(+from) < order.indexOf(+to))).toBe(
    true,
  );
  expect(
    (await db.cypher('CALL algo.topologicalSort() YIELD node RETURN collect(id(node)) AS ids'))
      .rows,
  ).toEqual([{ ids: order }]);
}

async function comparePair(
  db: Database,
  other: Graphology,
  from: number,
  to: number,
  maxDepth: number,
) {
  const depths = singleSourceLength(other, from);
  const within = Object.entries(depths).filter(([, depth]) => depth <= 2);
  expect(
    Object.fromEntries((await listed(db.bfs(from))).map(({ node, depth }) => [node.id, depth])),
  ).toEqual(depths);
  const deep = await db.dfsCollect(from, { maxDepth: 2 });
  expect(deep.map(({ node }) => `${node.id}`).sort()).toEqual(within.map(([id]) => id).sort());

  const path = await db.shortestPath(from, to);
  expect([path?.edges.length, await db.hasPath(from, to)]).toEqual([depths[to], to in depths]);
  if (path) expectWalk(path, from, to);

  const lightest = await db.shortestPathWeighted(from, to);
  const stops = dijkstra.bidirectional(other, from, to);
  const hop = (a, b) =>
    Math.min(...other.outEdges(a, b).map((edge) => other.getEdgeAttribute(edge, 'weight')));
  const cost = stops?.slice(1).reduce((sum, stop, i) => sum + hop(stops[i], stop), 0);
  expect(lightest?.cost).toBe(cost);
  if (lightest) expectWalk(lightest, from, to);
  expect(lightest?.edges.reduce((sum, { props }) => sum + props.weight, 0)).toBe(cost);

  const paths = (await db.allPaths(from, to, maxDepth))
    .map(({ edges }) => idsOf(edges).join())
    .sort();
  const routes = from === to ? [[from]] : allSimplePaths(other, from, to, { maxDepth });
  // It gives a path by its nodes. We give one for each choice among parallel edges.
  const choices = (stops) =>
    stops
      .slice(1)
      .reduce(
        (ways, stop, i) =>
          ways.flatMap((way) => other.outEdges(stops[i], stop).map((edge) => [...way, edge])),
        [[]],
      );
  const theirs = [...new Set(routes.flatMap(choices).map((way) => way.join()))];
  expect(paths).toEqual(theirs.sort());

  const count = (call: string, value: string) => `COLLECT { CALL algo.${call} RETURN ${value} }`;
  const { rows } = await db.cypher(
    `${ENDS} RETURN ${count('shortestPath(a, b) YIELD path', 'length(path)')} AS hops,
      ${count('dijkstra(a, b) YIELD cost', 'cost')} AS costs,
      ${count('hasPath(a, b) YIELD result', 'result')} AS joined,
      ${count('allPaths(a, b, {maxDepth: $maxDepth}) YIELD path', 'count(path)')} AS paths,
      ${count('bfs(a) YIELD node', 'count(node)')} + ${count('dfs(a, {maxDepth: 2}) YIELD node', 'count(node)')} AS reached`,
    { from, to, maxDepth },
  );
  expect(rows[0]).toEqual({
    hops: path ? [depths[to]] : [],
    costs: path ? [cost] : [],
    joined: [!!path],
    paths: [paths.length],
    reached: [Object.keys(depths).length, within.length],
  });
}

test.each([0, 1, 2, 3, 4, 5])(`they agree on random graph %i (seed ${seed})`, async (round) => {
  const random = new Random(seed + round);
  const nodes = random.int(2, 40);
  const links = Array.from({ length: random.int(1, 3 * nodes) }, () => ({
    from: random.int(1, nodes),
    to: random.int(1, nodes),
    weight: random.int(0, 9),
  }));
  const { db, other } = await both(
    nodes,
    round % 2 ? links : links.filter(({ from, to }) => (from * 17) % 41 < (to * 17) % 41),
  );
  await compareWhole(db, other);
  for (let i = 0; i < 15; i++)
    await comparePair(db, other, random.int(1, nodes), random.int(1, nodes), random.int(1, 5));
});

test.skipIf(!DATA)(`they agree on air-routes (seed ${seed})`, async () => {
  const random = new Random(seed);
  const read = (name: string) =>
    parse(readFileSync(join(DATA!, 'air-routes', name)), { columns: true });
  const ids = new Map(read('nodes.csv').map((row, i) => [row['~id'], i + 1]));
  const routes = read('edges.csv').filter((row) => row['~label'] === 'route');
  const links = routes.map((row) => ({
    from: ids.get(row['~from']),
    to: ids.get(row['~to']),
    weight: +row['dist:int'],
  }));
  const { db, other } = await both(ids.size, links);
  await compareWhole(db, other);
  for (let i = 0; i < 3; i++)
    await comparePair(db, other, random.pick(links).from, random.pick(links).to, 2);
});

test('a chain of 30,000 nodes overflows no stack', async () => {
  const length = 30_000;
  const { db } = await both(
    length,
    Array.from({ length: length - 1 }, (_, i) => ({ from: i + 1, to: i + 2, weight: 2 })),
  );
  expect((await db.dfsCollect(1)).at(-1)!.depth).toBe(length - 1);
  expect((await db.shortestPath(1, length))!.nodes).toHaveLength(length);
  expect((await db.shortestPathWeighted(1, length))!.cost).toBe(2 * (length - 1));
  expect(await db.allPaths(1, length, Infinity)).toHaveLength(1);
  expect((await db.topologicalSort({ direction: 'in' }))[0]).toBe(length);
  await db.addEdge(length, length - 2, 'R');
  await expect(db.topologicalSort()).rejects.toThrow(/node (29998|29999|30000) is on a cycle/);
});

test('options narrow the edges and nodes, and a wrong one is refused', async () => {
  const db = await openDatabase();
  await db.cypher("CREATE (a:X)-[:R {w: -1, s: 'far'}]->(b)-[:R]->(c:X), (c)-[:S]->(a)");
  const column = async (call: string) =>
    (await db.cypher(`${ENDS} CALL algo.${call}`, { from: 1, to: 3 })).rows.map(({ x }) => x);
  expect(
    await column("bfs(a, {label: 'X', direction: 'both'}) YIELD node RETURN id(node) AS x"),
  ).toEqual([1, 3]);
  expect(
    await column(
      "shortestPath(a, b, {type: ['R'], direction: 'both'}) YIELD path RETURN length(path) AS x",
    ),
  ).toEqual([2]);
  expect(await column('hasPath(a, b, {maxDepth: 1}) YIELD result RETURN result AS x')).toEqual([
    false,
  ]);
  expect(await column('bfs(null) YIELD node RETURN node AS x')).toEqual([]);
  await expect(column('bfs(a, {depth: 1}) YIELD node RETURN 1')).rejects.toThrow(
    'There is no option "depth"',
  );
  await expect(column('allPaths(a, b) YIELD path RETURN 1')).rejects.toThrow(
    'needs the option maxDepth',
  );
  await expect(db.shortestPathWeighted(1, 3, { weight: 'w' })).rejects.toThrow(
    'Edge 1 has -1 as its "w"',
  );
  expect(await codeOf(db.shortestPathWeighted(1, 3, { weight: 's' }))).toBe('TypeError');
  expect(await codeOf(db.hasPath(1, 99))).toBe('NotFound');
  const visits = await db.bfsCollect(1, {
    nodeFilter: ({ labels }) => labels.length > 0,
    edgeFilter: ({ label }) => label === 'R',
  });
  expect(visits.map(({ node, edge }) => [node.id, edge?.id])).toEqual([
    [1, undefined],
    [3, 2],
  ]);
});
