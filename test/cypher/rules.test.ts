/** Typed schemas. */
import { expect, test } from 'vitest';
import { codeOf, openDatabase } from '../library/support.js';

const RULES = [
  'FOR (n:cat) REQUIRE n.age IS NOT NULL',
  'FOR (n:cat) REQUIRE n.age IS :: INTEGER',
  'FOR (n:cat) REQUIRE n.toys :: LIST<STRING NOT NULL> | ZONED DATETIME',
  'FOR (n:box) REQUIRE ONLY (n.size)',
  'FOR ()-[r:naps_in]-() REQUIRE r.hours IS NOT NULL',
  'FOR ()-[r:naps_in]-() REQUIRE r.hours IS TYPED FLOAT',
  'FOR (b)<-[r:naps_in]-(c) REQUIRE c:cat AND b:box',
];

async function ruled() {
  const db = await openDatabase();
  await db.cypher('CREATE (:cat {age: 3})-[:naps_in {hours: 2.0}]->(:box)');
  for (const rule of RULES)
    expect((await db.cypher(`CREATE CONSTRAINT ${rule}`)).stats!.constraintsAdded).toBe(1);
  return db;
}

test('a write that breaks the schema is refused whole, by every path, and names the property', async () => {
  const db = await ruled();
  const cypher = (query: string) => () => db.cypher(`CREATE (:Witness) WITH 1 AS one ${query}`);
  for (const [write, cause] of [
    [cypher('CREATE (:cat)'), 'must have the property "age"'],
    [cypher('MATCH (n:cat) SET n.age = 3.0'), 'must have INTEGER in the property "age", not FLOAT'],
    [cypher('MATCH (n:cat) SET n = {}'), '"age"'],
    [cypher("MATCH (n:cat) SET n.toys = ['ball', null]"), '"toys", not LIST<STRING>'],
    [cypher('MATCH (n:box) SET n:cat'), '"age"'],
    [cypher('MATCH (n:box) SET n.lid = true'), 'cannot have the property "lid"'],
    [cypher('MATCH ()-[r]->() SET r = {}'), '"hours"'],
    [
      cypher('MATCH (c:cat) MERGE (c)-[:naps_in {hours: 1.5}]->(c)'),
      'must go to a node with the label "box"',
    ],
    [cypher('MATCH (n:cat) REMOVE n:cat'), 'must go from a node with the label "cat"'],
    [cypher('MATCH (n:box) REMOVE n:box'), 'label "box"'],
    [() => db.updateNode(1, { age: null }), '"age"'],
    [() => db.updateEdge(1, { hours: 'long' }), '"hours", not STRING'],
    [() => db.addEdge(1, 2, 'naps_in'), '"hours"'],
    [() => db.addNodeBatch([{ age: 1 }, { age: '2' }], { labels: ['cat'] }), '"age"'],
    [
      () =>
        db.transaction(async (tx) => [
          await tx.addNode({}),
          await tx.addNodeWithLabels(['cat'], {}),
        ]),
      '"age"',
    ],
  ] as const) {
    await expect(write()).rejects.toMatchObject({
      code: 'ConstraintVerificationFailed',
      message: expect.stringContaining(cause),
    });
  }
  expect(await db.stats()).toMatchObject({ nodeCount: 2, edgeCount: 1 });
  await db.cypher(
    "MATCH (n:cat) SET n.toys = [] CREATE (:cat {age: 1, toys: datetime()}), (:dog {age: 'old'})",
  );
  await db.cypher('MATCH (n:box) REMOVE n:box DETACH DELETE n');
  expect((await db.verifyIntegrity()).errors).toEqual([]);
});

test('a transaction need keep to the schema only at its commit, and two cannot break it together', async () => {
  const db = await ruled();
  await db.transaction(async (tx) =>
    tx.updateNode(await tx.addNodeWithLabels(['cat'], {}), { age: 1 }),
  );
  for (const order of [
    [0, 1],
    [1, 0],
  ]) {
    const box = await db.addNodeWithLabels(['box'], {});
    const both = [await db.begin(), await db.begin()];
    await both[0].addEdge(1, box, 'naps_in', { hours: 0.5 });
    await both[1].cypher('MATCH (n) WHERE id(n) = $box REMOVE n:box', { box });
    await both[order[0]].commit();
    expect(await codeOf(both[order[1]].commit())).toBe('Conflict');
  }
});

test('a constraint that the data breaks is not made, however late that shows', async () => {
  const db = await openDatabase();
  await db.cypher('UNWIND range(1, 30000) AS i CREATE (:A {k: i})-[:R {k: i}]->(:B)');
  await db.cypher("CREATE (:A {k: 'late'})-[:R]->()");
  for (const rule of [
    'FOR (n:A) REQUIRE n.k IS :: INT',
    'FOR ()-[r:R]->() REQUIRE r.k IS NOT NULL',
    'FOR ()-[r:R]->(b) REQUIRE b:B',
  ])
    expect(await codeOf(db.cypher(`CREATE CONSTRAINT c ${rule}`))).toBe(
      'ConstraintVerificationFailed',
    );
  expect((await db.cypher('SHOW CONSTRAINTS')).rows).toEqual([]);
  await db.cypher('CREATE (:A {k: 0.5})');
});

test('SHOW CONSTRAINTS lists them, with statements that make them again', async () => {
  const [db, copy] = [await ruled(), await openDatabase()];
  const show = async (from, kind = '') =>
    (await from.cypher(`SHOW ${kind} CONSTRAINTS YIELD name, type, propertyType, createStatement`))
      .rows;
  const all = await show(db);
  expect(all.map(({ name, type, propertyType }) => [name, type, propertyType])).toEqual([
    ['ends:naps_in', 'RELATIONSHIP_ENDS', null],
    ['existence:cat.age', 'NODE_PROPERTY_EXISTENCE', null],
    ['existence:naps_in.hours', 'RELATIONSHIP_PROPERTY_EXISTENCE', null],
    ['keys:box', 'NODE_PROPERTY_KEYS', null],
    ['type:cat.age', 'NODE_PROPERTY_TYPE', 'INTEGER'],
    ['type:cat.toys', 'NODE_PROPERTY_TYPE', 'LIST<STRING NOT NULL> | ZONED DATETIME'],
    ['type:naps_in.hours', 'RELATIONSHIP_PROPERTY_TYPE', 'FLOAT'],
  ]);
  for (const { createStatement } of all) await copy.cypher(createStatement);
  expect(await show(copy)).toEqual(all);
  expect([
    await show(db, 'NODE PROPERTY EXISTENCE'),
    await show(db, 'UNIQUE'),
    (await db.cypher('SHOW INDEXES')).rows,
  ]).toEqual([[all[1]], [], []]);

  expect(
    (await db.cypher(`CREATE CONSTRAINT IF NOT EXISTS ${RULES[0]}`)).stats!.constraintsAdded,
  ).toBe(0);
  await expect(db.cypher('DROP INDEX `keys:box`')).rejects.toThrow('DROP CONSTRAINT');
  await db.cypher('DROP CONSTRAINT `keys:box`');
  await db.cypher('CREATE (:box {lid: true})');
});
