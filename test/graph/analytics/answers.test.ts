/** The analytics beside graphology's, or beside their definitions where it has none. */
import Graphology from 'graphology';
import louvain from 'graphology-communities-louvain';
import { countConnectedComponents } from 'graphology-components';
import betweenness from 'graphology-metrics/centrality/betweenness.js';
import pagerank from 'graphology-metrics/centrality/pagerank.js';
import modularity from 'graphology-metrics/graph/modularity.js';
import { describe, expect, test } from 'vitest';
import type { NodeScore } from '../../../src/index.js';
import { listed } from '../../library/support.js';
import { Random, testSeed } from '../../support/random.js';
import { databaseOf, followed, randomLinks, simpleGraph } from './support.js';
import type { Link } from './support.js';

const seed = testSeed();
const DIRECTIONS = ['out', 'in', 'both'] as const;
const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

function expectScores(ours: NodeScore[], theirs: Record<string, number>) {
  expect(ours.map(({ node }) => `${node}`)).toEqual(Object.keys(theirs));
  const errors = ours.map(({ node, score }) => Math.abs(score - theirs[node]));
  expect(Math.max(...errors)).toBeLessThan(1e-6);
}

function membershipsOf(communities: number[][]): Record<number, number> {
  return Object.fromEntries(communities.flatMap((ids) => ids.map((id) => [id, ids[0]])));
}

function expectConnected(nodes: number, links: Link[], communities: number[][]) {
  const of = membershipsOf(communities);
  const inside = links.filter(({ from, to }) => of[from] === of[to]);
  expect(communities.flat()).toHaveLength(nodes);
  expect(countConnectedComponents(simpleGraph('undirected', nodes, inside))).toBe(
    communities.length,
  );
}

describe.each([0, 1, 2, 3])(`on random graph %i (seed ${seed})`, (round) => {
  const random = new Random(seed + round);
  const nodes = random.int(3 + 25 * round, 30 + 25 * round);
  const links = randomLinks(random, nodes, random.int(nodes, 5 * nodes));
  const ids = Array.from({ length: nodes }, (_, i) => i + 1);
  const open = async () => {
    const db = await databaseOf(nodes, links);
    if (round % 2) await db.compact();
    return db;
  };

  test('PageRank agrees, with and without weights', async () => {
    const db = await open();
    for (const direction of DIRECTIONS) {
      const other = new Graphology({ type: 'directed', multi: true });
      for (const id of ids) other.addNode(id);
      for (const { from, to, weight } of followed(links, direction))
        other.addEdge(from, to, { weight });
      for (const weight of [undefined, 'weight']) {
        const options = { getEdgeWeight: weight ?? null, tolerance: 1e-13, maxIterations: 1000 };
        expectScores(await db.pageRank({ direction, weight }), pagerank(other, options));
      }
    }
  });

  test('personalised PageRank solves its equation', async () => {
    const db = await open();
    const sources = [1, nodes];
    const ranks = await db.pageRank({ sourceNodes: [...sources, 1], damping: 0.7 });
    const scoreOf = (id: number) => ranks[id - 1].score;
    const degreeOf = (id: number) => links.filter(({ from }) => from === id).length;
    const jumping = 0.3 + 0.7 * sum(ids.filter((id) => degreeOf(id) === 0).map(scoreOf));
    const expected = ids.map((id) => {
      const shares = links
        .filter(({ to }) => to === id)
        .map(({ from }) => scoreOf(from) / degreeOf(from));
      return [id, 0.7 * sum(shares) + (sources.includes(id) ? jumping / 2 : 0)];
    });
    expectScores(ranks, Object.fromEntries(expected));
  });

  test('betweenness agrees, with and without weights', async () => {
    const db = await open();
    for (const direction of DIRECTIONS) {
      const other = simpleGraph(direction === 'both' ? 'undirected' : 'directed', nodes, links);
      for (const weight of [undefined, 'weight']) {
        const theirs = betweenness(other, { getEdgeWeight: weight ?? null, normalized: false });
        expectScores(await db.betweenness({ direction, weight }), theirs);
      }
    }
  });

  test('triangles are the joined pairs of neighbours', async () => {
    const other = simpleGraph('undirected', nodes, links);
    const expected = ids.map((node) => {
      const around = other.neighbors(node);
      const pairs = around.flatMap((a, i) => around.slice(0, i).map((b) => other.hasEdge(a, b)));
      const triangles = pairs.filter(Boolean).length;
      return { node, triangles, coefficient: triangles / (pairs.length || 1) };
    });
    expect(await (await open()).triangleCount()).toEqual(expected);
  });

  test('node similarity gives the best of all pairs', async () => {
    const db = await open();
    for (const similarityMetric of ['jaccard', 'overlap', 'cosine'] as const) {
      for (const direction of DIRECTIONS) {
        const other = simpleGraph('directed', nodes, followed(links, direction));
        const sets = [[], ...ids.map((id) => other.outNeighbors(id))];
        const [topK, degreeCutoff] = [random.pick([1, 3, 200]), random.int(1, 2)];
        const similarityCutoff = random.pick([0, 0, 0.25, 0.5]);
        const pairOf = (node1: number, node2: number) => {
          const [a, b] = [sets[node1].length, sets[node2].length];
          const shared = sets[node1].filter((each) => sets[node2].includes(each)).length;
          const whole = {
            jaccard: a + b - shared,
            overlap: Math.min(a, b),
            cosine: Math.sqrt(a * b),
          };
          return { node1, node2, similarity: shared / whole[similarityMetric] };
        };
        const compared = ids.filter((id) => sets[id].length >= degreeCutoff);
        const expected = compared.flatMap((one) =>
          compared
            .filter((each) => each !== one)
            .map((each) => pairOf(one, each))
            .filter(({ similarity }) => similarity > 0 && similarity >= similarityCutoff)
            .sort(
              (a, b) => b.similarity - a.similarity || sets[a.node2].length - sets[b.node2].length,
            )
            .slice(0, topK),
        );
        const options = { similarityMetric, direction, topK, degreeCutoff, similarityCutoff };
        expect(await listed(db.nodeSimilarity(options))).toEqual(expected);
      }
    }
  });

  test('Louvain gives connected communities, and their true modularity', async () => {
    const db = await open();
    const total = sum(links.map(({ weight }) => weight));
    for (const resolution of [0, 0.5, 1, 3]) {
      const found = await db.louvain({ weight: 'weight', resolution });
      const of = membershipsOf(found.communities);
      const terms = found.communities.map(([name]) => {
        const ends = links.map(({ from, to }) => +(of[from] === name) + +(of[to] === name));
        const inside = sum(links.map(({ weight }, i) => (ends[i] === 2 ? weight : 0)));
        const volume = sum(links.map(({ weight }, i) => ends[i] * weight));
        return inside / total - resolution * (volume / 2 / total) ** 2;
      });
      expect(found.modularity).toBeCloseTo(sum(terms), 10);
      expectConnected(nodes, links, found.communities);
    }
  });

  test('label propagation leaves each node with its heaviest neighbours', async () => {
    const communities = await (await open()).labelPropagation({ weight: 'weight' });
    const of = membershipsOf(communities);
    const both = followed(links, 'both').filter(({ from, to }) => from !== to);
    for (const id of ids) {
      const weights = new Map<number, number>();
      for (const { to, weight } of both.filter(({ from }) => from === id))
        weights.set(of[to], (weights.get(of[to]) ?? 0) + weight);
      expect(weights.get(of[id]) ?? 0).toBe(Math.max(0, ...weights.values()));
    }
    expectConnected(nodes, links, communities);
  });

  test('the procedures give what the library gives', async () => {
    const db = await open();
    const rows = async (call: string, columns: string) =>
      (await db.cypher(`MATCH (n) WHERE id(n) = 2 CALL algo.${call} RETURN ${columns}`)).rows;
    const scores = (call: string) => rows(`${call} YIELD node, score`, 'id(node) AS node, score');
    expect(await scores("pageRank({sourceNodes: [n, 1], weight: 'weight'})")).toEqual(
      await db.pageRank({ sourceNodes: [1, 2], weight: 'weight' }),
    );
    expect(await scores('pageRank({sourceNodes: n})')).toEqual(
      await db.pageRank({ sourceNodes: [2] }),
    );
    expect(await scores('betweenness({samplingSize: 2})')).toEqual(
      await db.betweenness({ samplingSize: 2 }),
    );
    expect(
      await rows(
        'triangleCount() YIELD node, triangles, coefficient',
        'id(node) AS node, triangles, coefficient',
      ),
    ).toEqual(await db.triangleCount());
    expect(
      await rows(
        'nodeSimilarity() YIELD node1, node2, similarity',
        'id(node1) AS node1, id(node2) AS node2, similarity',
      ),
    ).toEqual(await listed(db.nodeSimilarity()));
    const grouped = 'collect(id(node)) AS ids ORDER BY community';
    const named = (ids: number[]) => ({ community: ids[0], ids });
    expect(await rows('labelPropagation() YIELD node, community', `community, ${grouped}`)).toEqual(
      (await db.labelPropagation()).map(named),
    );
    const { communities, modularity } = await db.louvain();
    expect(
      await rows(
        'louvain() YIELD node, community, modularity',
        `community, modularity, ${grouped}`,
      ),
    ).toEqual(communities.map((ids) => ({ ...named(ids), modularity })));
  });
});

test(`Louvain finds planted communities as well as graphology does (seed ${seed})`, async () => {
  const random = new Random(seed);
  const links = Array.from({ length: 8000 }, () => {
    const from = random.int(1, 1000);
    const to = random.chance(0.8)
      ? (from % 20 || 20) + 20 * random.int(0, 49)
      : random.int(1, 1000);
    return { from, to, weight: 1 };
  }).filter(({ from, to }) => from !== to);
  const other = simpleGraph('undirected', 1000, links, (a, b) => a + b);
  const ours = await (await databaseOf(1000, links)).louvain();
  const of = membershipsOf(ours.communities);
  expect(ours.modularity).toBeCloseTo(modularity(other, { getNodeCommunity: (id) => of[id] }), 10);
  const theirs = louvain.detailed(other, { rng: random.next });
  expect(ours.modularity).toBeGreaterThan(theirs.modularity - 0.02);
});

test('a sample of the starts estimates betweenness, and its seed chooses the sample', async () => {
  const ring = Array.from({ length: 200 }, (_, i) => ({
    from: i + 1,
    to: ((i + 1) % 200) + 1,
    weight: 1,
  }));
  const db = await databaseOf(200, ring);
  const exact = await db.betweenness({ samplingSize: 200 });
  expect(exact).toEqual(await db.betweenness());
  const sampled = await db.betweenness({ samplingSize: 100 });
  const ratios = sampled.map(({ score }, i) => score / exact[i].score);
  expect(sum(ratios) / 200).toBeCloseTo(1, 10);
  expect(Math.max(...ratios.map((ratio) => Math.abs(ratio - 1)))).toBeLessThan(0.15);
  expect(await db.betweenness({ samplingSize: 100 })).toEqual(sampled);
  expect(await db.betweenness({ samplingSize: 100, samplingSeed: 1 })).not.toEqual(sampled);
});

test('a hub whose edges span several stretches is read whole', async () => {
  const leaves = 40_000;
  const spokes = Array.from({ length: leaves }, (_, i) => ({ from: 1, to: i + 2, weight: 1 }));
  const rim = { from: leaves, to: leaves + 1, weight: 1 };
  const db = await databaseOf(leaves + 1, [...spokes, rim]);
  const ranks = await db.pageRank({ direction: 'both', maxIterations: 200 });
  expect(ranks[0].score).toBeCloseTo(0.85 / 1.85, 4);
  expect(sum(ranks.map(({ score }) => score))).toBeCloseTo(1, 9);
  expect((await db.triangleCount())[0].triangles).toBe(1);
  expect(await db.labelPropagation()).toSatisfy((found: number[][]) => found.length <= 2);
  for (const weight of [undefined, 'weight']) {
    const [hub] = await db.betweenness({ direction: 'both', samplingSize: 2, weight });
    expect(hub.score).toBeCloseTo(((leaves + 1) * (leaves - 1)) / 2, 3);
  }
  // Comparing all pairs of leaves would take minutes.
  const { rows } = await db.cypher(
    `CALL algo.nodeSimilarity({direction: 'in', topK: 1}) YIELD node2, similarity
     RETURN count(*) AS pairs, max(id(node2)) AS last, min(similarity) AS least`,
  );
  expect(rows).toEqual([{ pairs: leaves, last: 3, least: 0.5 }]);
});
