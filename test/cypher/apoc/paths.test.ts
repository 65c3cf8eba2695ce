import { expect, test } from 'vitest';
import { Random, testSeed } from '../../support/random.js';
import { TestDatabase } from '../support.js';
import { expectErrors, plainRows } from './support.js';

const seed = testSeed();
const GRAPH = `CREATE (a:P {k: 'a'})-[:R]->(b:Q {k: 'b'})-[:S]->(c:P:X {k: 'c'})-[:R]->(d:Q:X {k: 'd'}),
  (e:P {k: 'e'})-[:R]->(a), (a)-[:T]->(c)`;
const NODES = "MATCH (a {k: 'a'}), (b {k: 'b'}), (c {k: 'c'}), (d {k: 'd'})";
const SPELLED = "YIELD path RETURN reduce(s = '', n IN nodes(path) | s + n.k)";

test('filters choose the paths', async () => {
  const db = await TestDatabase.open(GRAPH);
  const cases = {
    'maxLevel: 1': 'a ab ac ae',
    'minLevel: 2, maxLevel: 2.0': 'abc acb acd',
    "relationshipFilter: 'R>|S>'": 'a ab abc abcd',
    "relationshipFilter: '<R | :T>'": 'a ac ae',
    "relationshipFilter: '<', minLevel: -1": 'a ae',
    "labelFilter: '-X'": 'a ab ae',
    "labelFilter: 'Q'": 'a ab',
    "labelFilter: '+Q', filterStartNode: true": '',
    "labelFilter: '/X'": 'abc ac',
    "labelFilter: '/X', minLevel: 2, relationshipFilter: '>'": 'abc acd',
    "labelFilter: '>X', relationshipFilter: '>'": 'abc abcd ac acd',
    "labelFilter: '+P|>Q:X'": 'acd',
    'endNodes: [d], denylistNodes: [b]': 'acd',
    'terminatorNodes: [c], allowlistNodes: [d]': 'ac',
    "sequence: 'P, R>, Q, S>'": 'a ab abc abcd',
    "sequence: 'T>, *, R>', beginSequenceAtStart: false": 'a ac acd',
    "relationshipFilter: 'T>,<S'": 'a ac acb',
    "uniqueness: 'NODE_PATH', minLevel: 3": 'abcd',
    "uniqueness: 'RELATIONSHIP_GLOBAL', relationshipFilter: '>'": 'a ab abc ac acd',
    "uniqueness: 'NONE', relationshipFilter: 'T', maxLevel: 3": 'a ac aca acac',
    "bfs: false, relationshipFilter: '>', limit: 3": 'a ab abc',
    'limit: 0': '',
  };
  for (const [config, paths] of Object.entries(cases)) {
    const found = await db.column(
      `${NODES} CALL apoc.path.expandConfig(a, {${config}}) ${SPELLED}`,
    );
    expect.soft(found.sort().join(' '), config).toBe(paths);
  }
});

test('each procedure gives its own form of result', async () => {
  const db = await TestDatabase.open(GRAPH);
  const call = (text: string) => db.column(`${NODES} CALL apoc.${text}`);
  const KEYS = 'YIELD node RETURN node.k ORDER BY node.k';
  expect(await call(`path.expand(id(a), 'R>|S>', null, 1, 2) ${SPELLED}`)).toEqual(['ab', 'abc']);
  expect(await call(`path.spanningTree(a, {relationshipFilter: '>'}) ${SPELLED}`)).toEqual([
    'a',
    'ab',
    'ac',
    'acd',
  ]);
  expect(await call(`path.subgraphNodes([b, d, b], {maxLevel: 1}) ${KEYS}`)).toEqual([...'abcd']);
  expect(await call(`path.subgraphNodes(null, {}) ${KEYS}`)).toEqual([]);
  expect(
    await call(
      `path.subgraphNodes(d, {minLevel: 1, relationshipFilter: '>', optional: true}) ${KEYS}`,
    ),
  ).toEqual([null]);
  expect(
    await call(`path.subgraphAll(a, {relationshipFilter: 'R>|S>', maxLevel: 2}) YIELD nodes, relationships
      RETURN [n IN nodes | n.k] + apoc.coll.sort([r IN relationships | type(r)])`),
  ).toEqual([[...'abcRST']]);
  expect(await call(`neighbors.tohop(a, '>', 2) ${KEYS}`)).toEqual([...'bcd']);
  expect(await call(`neighbors.athop(a, '>', 2) ${KEYS}`)).toEqual(['d']);
  expect(await call(`neighbors.athop(a, 'R', -1) ${KEYS}`)).toEqual([]);
  expect(await call("neighbors.tohop.count(a, 'R') YIELD value RETURN value")).toEqual([2]);
});

test(`paths are those of a variable-length pattern (seed ${seed})`, async () => {
  const random = new Random(seed);
  const db = await TestDatabase.open('UNWIND range(1, 12) AS k CREATE ({k: k})');
  const edges = Array.from({ length: 24 }, () => [
    random.int(1, 12),
    random.int(1, 12),
    random.pick(['R', 'S']),
  ]);
  await db.run('UNWIND $edges AS e MATCH (a {k: e[0]}), (b {k: e[1]}) CREATE (a)-[:$(e[2])]->(b)', {
    edges: [...edges, [1, 1, 'R']],
  });
  const ids = 'RETURN a.k, [r IN relationships(path) | id(r)] AS ids ORDER BY a.k, ids';
  for (const [filter, pattern] of [
    ['', '-[*0..3]-'],
    ['R>', '-[:R*0..3]->'],
    ['<R|<S', '<-[*0..3]-'],
  ]) {
    const wanted = await db.rows(`MATCH path = (a)${pattern}() ${ids}`);
    expect(wanted.length).toBeGreaterThan(12);
    for (const bfs of [true, false]) {
      const text = `MATCH (a) CALL apoc.path.expandConfig(a, {relationshipFilter: $filter, maxLevel: 3, bfs: $bfs}) YIELD path ${ids}`;
      expect(await db.rows(text, { filter, bfs })).toEqual(wanted);
    }
  }
});

const TWINS = `CREATE (a:A {k: 1, x: 'a', same: 0}), (b:B {k: 2, x: ['b', 'a'], y: [1], same: 0}), (c:C),
  (a)-[:R {w: 1}]->(c), (b)-[:R {w: 2}]->(c), (c)-[:R {w: 3}]->(b), (a)-[:S {w: 4}]->(b), (b)-[:L {w: 5}]->(b)`;
const ALL = ['A L A 5', 'A R C 1', 'A R C 2', 'A S A 4', 'C R A 3'];
const LAST = { k: 2, x: ['b', 'a'], y: [1], same: 0 };

test.each([
  ['{}', LAST, ALL],
  [
    "{properties: 'discard', produceSelfRel: false}",
    { ...LAST, k: 1, x: 'a' },
    ALL.toSpliced(3, 1),
  ],
  [
    "{properties: 'combine', singleElementAsArray: true}",
    { k: [1, 2], x: ['a', 'b'], y: [1], same: [0] },
    ALL,
  ],
  [
    "{properties: {k: 'discard', `[sx].*`: 'combine'}, mergeRels: true}",
    { ...LAST, k: 1, x: ['a', 'b'] },
    ALL.toSpliced(1, 1),
  ],
  [
    '{mergeRels: true, preserveExistingSelfRels: false}',
    LAST,
    ['A R C [1, 2]', 'A S A 4', 'C R A 3'],
  ],
])('refactor.mergeNodes with %s', async (config, properties, edges) => {
  const db = await TestDatabase.open(TWINS, 'CREATE CONSTRAINT FOR (n:B) REQUIRE n.k IS UNIQUE');
  expect(
    await plainRows(
      db,
      `MATCH (a:A), (b:B) CALL apoc.refactor.mergeNodes([a, b, null, a], ${config}) YIELD node
      RETURN node = a, labels(node), properties(node), COUNT { () }`,
    ),
  ).toEqual([[true, ['A', 'B'], properties, 2]]);
  expect(
    await db.column(`MATCH (m)-[r]->(n)
      RETURN apoc.text.join([labels(m)[0], type(r), labels(n)[0], r.w], ' ') AS edge ORDER BY edge`),
  ).toEqual(edges);
});

test('bad input is refused', () =>
  expectErrors(
    {
      "CALL apoc.path.expandConfig(1, {uniqueness: 'NODE_RECENT'})": 'uniqueness must be one of',
      "CALL apoc.path.expandConfig(1, {sequence: 'P'})": 'A sequence needs',
      'CALL apoc.path.subgraphNodes(1, {maxLevel: 1.5})': 'The setting maxLevel',
      'CALL apoc.path.subgraphNodes(99, {})': 'EntityNotFound',
      "CALL apoc.refactor.mergeNodes([1, 2], {properties: 'sum'})": 'The policy for properties',
      'CALL apoc.refactor.mergeNodes([1, {}])': 'Expected Node',
    },
    GRAPH,
  ));
