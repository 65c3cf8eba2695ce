/** What the analytics read, and how a run is refused or stopped. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { MIB } from '../../../src/base/limits.js';
import { useAccount, workerAccount } from '../../../src/base/memory-budget.js';
import { Pacer } from '../../../src/base/pacer.js';
import { HandoverPacer } from '../../../src/engine/query/workers/handover.js';
import { Workspace } from '../../../src/graph/algorithms/analytics/workspace.js';
import type { GraphView } from '../../../src/index.js';
import { codeOf, listed, openDatabase } from '../../library/support.js';
import { Random, testSeed } from '../../support/random.js';
import { databaseOf, randomLinks } from './support.js';

const seed = testSeed();
const NAMES = [
  'pageRank',
  'betweenness',
  'louvain',
  'labelPropagation',
  'triangleCount',
  'nodeSimilarity',
] as const;

function run(graph: GraphView, name: (typeof NAMES)[number], options = {}): Promise<unknown> {
  return name === 'nodeSimilarity' ? listed(graph[name](options)) : graph[name](options);
}

/** One step of PageRank, which every edge and weight of the scope bears on, worked out from Cypher's rows. */
async function expectProjections(graph: GraphView) {
  const results = [];
  for (const [nodeLabel, label, direction] of [
    [undefined, undefined, 'out'],
    ['Most', 'R', 'in'],
    ['Few', ['R', 'S', 'Unused'], 'both'],
  ] as const) {
    const node = nodeLabel ? `:${nodeLabel}` : '';
    const edge = `[r${label ? `:${[label].flat().join('|')}` : ''}]`;
    const arrow = { out: `-${edge}->`, in: `<-${edge}-`, both: `-${edge}-` }[direction];
    const { rows } = await graph.cypher<{ id: number; edges: [number, number][] }>(
      `MATCH (a${node}) RETURN id(a) AS id,
        [(a)${arrow}(b${node}) | [id(b), coalesce(r.weight, 2)]] AS edges ORDER BY id`,
    );
    const received = new Map(rows.map(({ id }) => [id, 0]));
    let dangling = 0;
    for (const { edges } of rows) {
      const total = edges.reduce((sum, [, weight]) => sum + weight, 0);
      if (total === 0) dangling += 1 / rows.length;
      else for (const [id, weight] of edges) received.set(id, received.get(id)! + weight / total);
    }
    const scope = { nodeLabel, label, weight: 'weight', defaultWeight: 2 };
    const ranks = await graph.pageRank({ ...scope, direction, damping: 1, maxIterations: 1 });
    expect(ranks.map(({ node }) => node)).toEqual([...received.keys()]);
    const errors = ranks.map(
      ({ node, score }) => score * rows.length - received.get(node)! - dangling,
    );
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-9);
    results.push(ranks, await graph.louvain(scope));
  }
  return JSON.stringify(results);
}

test(`a scope is read alike in a transaction, unflushed and flushed (seed ${seed})`, async () => {
  const random = new Random(seed);
  const db = await databaseOf(4200, randomLinks(random, 4200, 5000));
  await db.cypher('MATCH (n) WHERE id(n) % 5 > 0 SET n:Most');
  await db.cypher('MATCH (n) WHERE id(n) < 30 OR id(n) % 500 = 0 SET n:Few');
  await db.compact();
  const snapshot = await db.snapshot();
  const before = await expectProjections(snapshot);

  const inside = await db.transaction(async (tx) => {
    const added = randomLinks(random, 4200, 500);
    await tx.addEdgeBatch(added.map(({ from, to }) => ({ from, to, label: 'S' })));
    await tx.cypher('MATCH ()-[r]->() WHERE id(r) % 7 = 0 DELETE r');
    await tx.cypher('MATCH ()-[r]->() WHERE id(r) % 11 = 0 SET r.weight = (id(r) % 3) / 2.0');
    await tx.cypher('MATCH (n) WHERE id(n) % 97 = 3 DETACH DELETE n');
    await tx.cypher('MATCH (n) WHERE id(n) = 1 CREATE (n)-[:R]->(:Few:Most)-[:S]->(n)');
    return expectProjections(tx);
  });
  expect(inside).not.toBe(before);
  expect(await expectProjections(db)).toBe(inside);
  await db.compact();
  expect(await expectProjections(db)).toBe(inside);
  expect(await expectProjections(snapshot)).toBe(before);
  await snapshot.close();
});

test('a transaction conflicts with a change to what it analysed, and with no other', async () => {
  const db = await openDatabase();
  await db.cypher('CREATE (:A)-[:R]->(:A), (:A), (:B)');
  const outcomeAfter = async (change: () => Promise<unknown>) => {
    const tx = await db.begin();
    await tx.pageRank({ nodeLabel: 'A', label: 'R' });
    await tx.updateNode(4, { ranked: Math.random() });
    await change();
    return codeOf(tx.commit());
  };
  expect(await outcomeAfter(() => db.addEdge(3, 1, 'S'))).toBe('no error');
  expect(await outcomeAfter(() => db.addEdge(3, 1, 'R'))).toBe('Conflict');
  expect(await outcomeAfter(() => db.addNodeWithLabels(['A']))).toBe('Conflict');
});

test('an edge filter sees each edge as it is stored', async () => {
  const db = await openDatabase();
  await db.cypher('CREATE (a)-[:R {open: true}]->(b)-[:R {open: true}]->(c)-[:R]->(a)');
  const edgeFilter = ({ props }) => props.open === true;
  for (const direction of ['out', 'in', 'both'] as const) {
    const found = await db.betweenness({ edgeFilter, direction });
    expect(found.map(({ score }) => score)).toEqual([0, 1, 0]);
  }
});

test('a graph without nodes, or without edges, has plain answers', async () => {
  const db = await openDatabase();
  const all = () => Promise.all(NAMES.map((name) => run(db, name)));
  expect(await all()).toEqual([[], [], { communities: [], modularity: 0 }, [], [], []]);
  await db.addNode();
  expect(await all()).toEqual([
    [{ node: 1, score: 1 }],
    [{ node: 1, score: 0 }],
    { communities: [[1]], modularity: 0 },
    [[1]],
    [{ node: 1, triangles: 0, coefficient: 0 }],
    [],
  ]);
});

test.each([
  ['pageRank({sourceNodes: []})', 'sourceNodes must be a node, an ID, or a list of one or more'],
  ['pageRank({sourceNodes: [1, null]})', 'sourceNodes must be a node'],
  ["pageRank({sourceNodes: [2], label: 'A'})", 'Node 2 of sourceNodes is not among the nodes'],
  ['pageRank({defaultWeight: 2})', 'defaultWeight needs the option weight'],
  ["pageRank({weight: 'text'})", 'Edge 1 has a String as its "text"'],
  ["louvain({weight: 'below'})", 'Edge 1 has -1 as its "below"'],
  ["louvain({weight: 'endless'})", 'Edge 1 has Infinity as its "endless"'],
  ['louvain({resolution: -1})', 'resolution must be a number from 0'],
  ["labelPropagation({direction: 'out'})", 'There is no option "direction"'],
  ["betweenness({weight: 'zero'})", 'a weight must be a number above 0'],
  ['betweenness({samplingSize: 0})', 'samplingSize must be a whole number, 1 or more'],
  ["triangleCount({weight: 'zero'})", 'There is no option "weight"'],
  ["nodeSimilarity({similarityMetric: 'dice'})", "one of 'jaccard', 'overlap', 'cosine'"],
  ['nodeSimilarity({topK: 0})', 'topK must be a whole number from 1 to 10000'],
])('algo.%s is refused', async (call, message) => {
  const db = await openDatabase({ noSync: true });
  await db.cypher("CREATE (:A)-[:R {text: 'far', below: -1, zero: 0, endless: 1 / 0.0}]->()");
  await expect(db.cypher(`CALL algo.${call}`)).rejects.toThrow(message);
});

test('the library refuses wrong options', async () => {
  const db = await openDatabase();
  for (const name of NAMES) expect(await codeOf(run(db, name, { depth: 1 }))).toBe('BadRequest');
  await expect(db.pageRank({ sourceNodes: [] })).rejects.toThrow('a list of one or more IDs');
  await expect(db.pageRank({ sourceNodes: [7] })).rejects.toThrow('Node 7 of sourceNodes');
});

test('betweenness refuses more shortest paths than it can count', async () => {
  const diamonds = Array.from({ length: 1030 }, (_, i) => 3 * i + 1).flatMap((top) =>
    [top + 1, top + 2].flatMap((side) => [
      { from: top, to: side, weight: 1 },
      { from: side, to: top + 3, weight: 1 },
    ]),
  );
  await expect((await databaseOf(3091, diamonds)).betweenness()).rejects.toThrow('at most 1e308');
});

test('a loop over a long row can pause within it', () => {
  const pacer = new (class extends Pacer {
    override due = () => true;
  })();
  const lengths: number[] = [];
  const pauses = [...new Workspace(pacer).sweep(5, 20_005, (from, to) => lengths.push(to - from))];
  expect([lengths, pauses.length]).toEqual([[8192, 8192, 3616], 3]);
});

test('each can be cancelled while it runs, and is refused without memory', async () => {
  const db = await databaseOf(20_000, randomLinks(new Random(1), 20_000, 60_000));
  await db.compact();
  for (const name of NAMES) {
    const controller = new AbortController();
    // The filter ends the time slice once the run has begun, so the signal is seen at the next pause.
    const edgeFilter = () => {
      for (const endMs = performance.now() + 10; !controller.signal.aborted;)
        if (performance.now() > endMs) controller.abort();
      return true;
    };
    expect(await codeOf(run(db, name, { signal: controller.signal, edgeFilter }))).toBe(
      'Cancelled',
    );
  }
  // These two would go on long after reading the graph.
  for (const call of [
    "betweenness({direction: 'both'})",
    'pageRank({tolerance: 0, maxIterations: 9999999})',
  ]) {
    const signal = AbortSignal.timeout(200);
    expect(await codeOf(db.cypher(`CALL algo.${call}`, {}, { signal }))).toBe('Cancelled');
  }

  const account = { ...workerAccount(0), cacheBytes: undefined };
  onTestFinished(() => useAccount(account));
  useAccount({ ...account, heapBytes: MIB / 2 });
  for (const name of NAMES)
    await expect(run(db, name)).rejects.toThrow('The server has too little memory for this');
  expect(await db.triangleCount({ nodeLabel: 'None' })).toEqual([]);
});

test('a read that is expected to be short moves to a worker later, unless it was long before', () => {
  const asksForWorker = (elapsedMs: number, lastMs?: number) => {
    const reserve = vi.fn(() => undefined);
    const pacer = new HandoverPacer({}, reserve, lastMs);
    vi.spyOn(pacer, 'elapsedMs', 'get').mockReturnValue(elapsedMs);
    pacer.expectShort();
    pacer.check();
    return reserve.mock.calls.length > 0;
  };
  expect([asksForWorker(500), asksForWorker(1500), asksForWorker(1, 500)]).toEqual([
    false,
    true,
    true,
  ]);
});
