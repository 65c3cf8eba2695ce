import { expect, test } from 'vitest';
import { Pacer } from '../../../src/base/pacer.js';
import { PEOPLE, TestDatabase } from '../support.js';
import { expectErrors, plainRows } from './support.js';

class CountingPacer extends Pacer {
  steps = 0;
  override due(steps = 1) {
    this.steps++;
    return super.due(steps);
  }
}

test('merge.node creates once, and then matches', async () => {
  const db = await TestDatabase.open('CREATE (:A {k: 1})');
  const merge = `CALL apoc.merge.node(['A', 'B'], {k: 1}, {made: true}, {seen: true}) YIELD node
    RETURN id(node), labels(node), properties(node)`;
  expect(await plainRows(db, merge)).toEqual([[2, ['A', 'B'], { k: 1, made: true }]]);
  expect(await plainRows(db, merge)).toEqual([[2, ['A', 'B'], { k: 1, made: true, seen: true }]]);
  const all = 'CALL apoc.merge.node.eager(null, {k: 1.0}, null, null) YIELD node RETURN id(node)';
  expect(await db.column(all)).toEqual([1, 2]);
  const counted =
    "CALL apoc.merge.nodeWithStats(['C'], {k: 1}, {j: 2}) YIELD stats RETURN stats.nodesCreated, stats.propertiesSet";
  expect([await db.rows(counted), await db.rows(counted)]).toEqual([[[1, 2]], [[0, 0]]]);
});

test('merge.relationship goes by direction, type and identity', async () => {
  const db = await TestDatabase.open('CREATE (:A)<-[:R]-(:B)');
  const rows = await plainRows(
    db,
    `MATCH (a:A), (b:B) UNWIND [['R', {}], ['R', null], ['R', {k: 1}], ['S', {k: 1}], ['R', {k: 1}]] AS row
     CALL apoc.merge.relationship(a, row[0], row[1], {made: 1}, b, {seen: 1}) YIELD rel
     RETURN id(rel), startNode(rel) = a, properties(rel)`,
  );
  const [bare, keyed] = [
    { made: 1, seen: 1 },
    { k: 1, made: 1, seen: 1 },
  ];
  expect(rows).toEqual([
    [2, true, bare],
    [2, true, bare],
    [3, true, keyed],
    [4, true, { k: 1, made: 1 }],
    [3, true, keyed],
  ]);
});

const MERGE_NODES = "CALL apoc.merge.node(['A', 'B'], {k: i % $n, j: 0}) YIELD node AS x";
const MERGE_LOOPS = "CALL apoc.merge.relationship(a, 'R', {k: i % $n}, {}, a) YIELD rel AS x";
test.each([
  ['a constraint', 'CREATE CONSTRAINT FOR (n:A) REQUIRE n.k IS UNIQUE', MERGE_NODES],
  ['an index', 'CREATE INDEX FOR (n:B) ON (n.j, n.k)', MERGE_NODES],
  ['a constraint on edges', 'CREATE CONSTRAINT FOR ()-[r:R]-() REQUIRE r.k IS UNIQUE', MERGE_LOOPS],
  ['no index', 'RETURN 1', MERGE_NODES],
  [
    'a hub',
    'RETURN 1',
    "MERGE (b:P {k: i % $n}) WITH * CALL apoc.merge.relationship(a, 'R', {}, {}, b) YIELD rel AS x",
  ],
  ['parallel edges', 'RETURN 1', MERGE_LOOPS],
])('the work of many merges is linear with %s', async (_, setup, merge) => {
  const workFor = async (n: number) => {
    const db = await TestDatabase.open(setup, 'CREATE (:Hub)');
    const pacer = new CountingPacer();
    const text = `MATCH (a:Hub) UNWIND range(1, 2 * $n) AS i ${merge} RETURN count(x), count(DISTINCT x)`;
    expect((await db.run(text, { n }, pacer)).rows).toEqual([[2 * n, n]]);
    return pacer.steps;
  };
  expect(await workFor(1000)).toBeLessThan(6 * (await workFor(250)));
});

test('one merge seeks an index instead of scanning', async () => {
  const db = await TestDatabase.open(
    'CREATE INDEX FOR (n:A) ON (n.k)',
    'UNWIND range(1, 2000) AS k CREATE (:A {k: k, j: 1})',
  );
  const pacer = new CountingPacer();
  const text = "CALL apoc.merge.node(['A'], {k: 1500, j: 1}) YIELD node RETURN id(node)";
  expect((await db.run(text, {}, pacer)).rows).toEqual([[1500]]);
  expect(pacer.steps).toBeLessThan(1000);
});

test('merges agree with MERGE while other clauses change what they look for', async () => {
  const outcomes = [];
  for (const merge of [
    'MERGE (node:A {k: i % 23})',
    "CALL apoc.merge.node(['A'], {k: i % 23}) YIELD node",
  ]) {
    const db = await TestDatabase.open();
    await db.run(`UNWIND range(1, 400) AS i CALL (i) { ${merge}
      SET node.k = CASE i % 5 WHEN 0 THEN i % 7 ELSE node.k END, node.hits = coalesce(node.hits, 0) + 1
      FOREACH (_ IN CASE i % 11 WHEN 0 THEN [1] END | REMOVE node:A)
      FOREACH (_ IN CASE i % 13 WHEN 0 THEN [1] END | DELETE node) }`);
    outcomes.push(await db.rows('MATCH (n) RETURN id(n), labels(n), n.k, n.hits ORDER BY id(n)'));
  }
  expect(outcomes[0].length).toBeGreaterThan(20);
  expect(outcomes[1]).toEqual(outcomes[0]);
});

test('later clauses see all the writes, earlier ones none, and LIMIT cuts none short', async () => {
  const db = await TestDatabase.open('UNWIND range(1, 100) AS k CREATE (:A)');
  const copy = "MATCH (a:A) CALL apoc.create.node(['A'], {}) YIELD node";
  expect(await db.column(`${copy} RETURN DISTINCT COUNT { (:A) }`)).toEqual([200]);
  await db.run(`${copy} RETURN node LIMIT 1`);
  expect(await db.column('MATCH (a:A) RETURN count(*)')).toEqual([400]);
});

test('create.* makes and changes nodes and relationships', async () => {
  const db = await TestDatabase.open();
  const node = (call: string) =>
    plainRows(db, `CALL apoc.create.${call} YIELD node RETURN labels(node), properties(node)`);
  expect(await node("node(['A', 'B'], {k: 1})")).toEqual([[['A', 'B'], { k: 1 }]]);
  expect(await node('nodes(null, [{k: 2}, null])')).toEqual([
    [[], { k: 2 }],
    [[], {}],
  ]);
  expect(await node("addLabels([2, null, 'n3'], ['C'])")).toEqual([
    [['C'], { k: 2 }],
    [['C'], {}],
  ]);
  expect(await node("setLabels(1, ['B', 'D'])")).toEqual([[['B', 'D'], { k: 1 }]]);
  expect(await node("removeLabels(1, ['B', 'X'])")).toEqual([[['D'], { k: 1 }]]);
  expect(await node("setProperty(1, 'a b', [1])")).toEqual([[['D'], { k: 1, 'a b': [1] }]]);
  expect(await node("setProperties(1, ['k', 'j'], [null, 2])")).toEqual([
    [['D'], { 'a b': [1], j: 2 }],
  ]);
  expect(await node("removeProperties(1, ['a b'])")).toEqual([[['D'], { j: 2 }]]);
  expect(await node("addLabels(null, ['A'])")).toEqual([]);
  expect(
    await plainRows(
      db,
      `MATCH (d:D), (c {k: 2}) CALL apoc.create.relationship(d, 'IS A', {a: 1}, c) YIELD rel
      CALL apoc.create.setRelProperty(rel, 'b', 2) YIELD rel AS r2
      CALL apoc.create.setRelProperties(id(rel), ['c'], [3]) YIELD rel AS r3
      CALL apoc.create.removeRelProperties([elementId(rel)], ['a']) YIELD rel AS r4
      MATCH (d)-[r]->(c) RETURN type(r4), properties(r)`,
    ),
  ).toEqual([['IS A', { b: 2, c: 3 }]]);
});

test('bad input is refused', () =>
  expectErrors(
    {
      "CALL apoc.merge.node(['A'], {})": 'needs an identifying property',
      "CALL apoc.merge.node(['A'], {k: null})": 'could never match "k"',
      'CALL apoc.merge.node([null], {k: 1})': 'must be a String',
      "CALL apoc.merge.node([''], {k: 1})": '1 to',
      "CALL apoc.merge.node('A', {k: 1})": 'Expected List',
      "CALL apoc.merge.node(['Person'], {age: 1}, {name: 'Ann'})": 'ConstraintVerificationFailed',
      "CALL apoc.merge.relationship(null, 'R', {}, {}, null)": 'must not be null',
      "MATCH (c:City) DETACH DELETE c WITH c CALL apoc.create.relationship(c, 'R', {}, c) YIELD rel RETURN rel":
        'has been deleted',
      'MATCH (c:City) CALL apoc.create.relationship(c, null, {}, c) YIELD rel RETURN rel':
        'must be a String',
      "CALL apoc.create.addLabels(99, ['A'])": 'EntityNotFound',
      "CALL apoc.create.addLabels('e1', ['A'])": '"e1" is not the element ID',
      "CALL apoc.create.addLabels(1.5, ['A'])": 'Expected Node',
      "CALL apoc.create.setProperties(1, ['a'], [])": 'as many values as keys',
      "CALL apoc.create.nodes(['A'], [1])": 'Expected Map',
      'RETURN EXISTS { CALL apoc.create.node([], {}) YIELD node RETURN node }': 'SyntaxError',
      'CALL apoc.merge.nod([], {})':
        'no procedure named "apoc.merge.nod". Did you mean "apoc.merge.node"?',
    },
    PEOPLE,
    'CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE',
  ));
