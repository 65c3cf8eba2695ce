import { expect, test } from 'vitest';
import { TestDatabase } from './support.js';

test('the properties of each set of labels, and of each type, are listed with their types', async () => {
  const db = await TestDatabase.open(`
    CREATE (a:B:A {k: 1, tags: ['x'], at: date()}), (:A:B {k: 1.5, tags: []}), (c:C), ({v: [1, 2.5]}),
           (a)-[:R {w: point({x: 1, y: 2})}]->(c), (a)-[:R]->(a), (c)-[:S]->(a)`);
  expect(await db.rows('CALL db.schema.nodeTypeProperties()')).toEqual(
    expect.arrayContaining([
      [':`A`:`B`', ['A', 'B'], 'k', ['Long', 'Double'], true],
      [':`A`:`B`', ['A', 'B'], 'tags', ['StringArray'], true],
      [':`A`:`B`', ['A', 'B'], 'at', ['Date'], false],
      [':`C`', ['C'], null, null, false],
      ['', [], 'v', ['DoubleArray'], true],
    ]),
  );
  expect(await db.rows('CALL db.schema.relTypeProperties()')).toEqual([
    [':`R`', 'w', ['Point'], false],
    [':`S`', null, null, false],
  ]);
});

test('the picture of the schema has a node for each label, which Cypher can read', async () => {
  const db = await TestDatabase.open(
    'CREATE (:A)-[:R]->(b:B)-[:S]->(b), (:Gone)',
    'MATCH (n:Gone) DELETE n',
    'CREATE INDEX FOR (n:A) ON (n.k)',
  );
  const [[nodes, edges]] = await db.rows('CALL db.schema.visualization()');
  expect(nodes.map(({ labels, props }) => [labels, props.get('indexes')]).sort()).toEqual([
    [['A'], ['k']],
    [['B'], []],
  ]);
  expect(edges).toHaveLength(2);
  expect(
    await db.rows(`CALL db.schema.visualization() YIELD relationships UNWIND relationships AS r
      RETURN startNode(r).name, type(r), labels(endNode(r)) ORDER BY type(r)`),
  ).toEqual([
    ['A', 'R', ['B']],
    ['B', 'S', ['B']],
  ]);
});

test('functions and procedures have more columns under YIELD', async () => {
  const db = await TestDatabase.open();
  for (const text of ['SHOW FUNCTIONS', 'SHOW PROCEDURES', 'CALL dbms.procedures()'])
    expect((await db.run(text)).columns).toEqual(['name']);
  expect(
    await db.rows(`SHOW BUILT IN FUNCTIONS YIELD name, category, aggregating, signature
      WHERE name IN ['count', 'toUpper']`),
  ).toEqual([
    ['count', 'Aggregating', true, 'count(arg1 :: ANY) :: INTEGER'],
    ['toUpper', 'String', false, 'toUpper(arg1 :: STRING) :: STRING'],
  ]);
  expect(await db.column('SHOW USER DEFINED FUNCTIONS')).not.toContain('toUpper');
  expect(
    await db.rows("SHOW PROCEDURES YIELD * WHERE name = 'db.labels' RETURN mode, signature"),
  ).toEqual([['READ', 'db.labels() :: (label :: STRING)']]);
  expect(await db.column("SHOW PROCEDURES WHERE mode = 'WRITE'")).toContain(
    'apoc.periodic.iterate',
  );
});

test('USE takes the names of the one database', async () => {
  const db = await TestDatabase.open('USE neo4j CREATE INDEX i FOR (n:A) ON (n.k)');
  const text =
    'USE neo4j CALL { USE `Neo4j` RETURN 1 AS x } RETURN x UNION USE graphdb RETURN 2 AS x';
  expect(await db.column(text)).toEqual([1, 2]);
  expect(await db.column('USE neo4j SHOW RANGE INDEXES YIELD name')).toEqual(['i']);
  expect(await db.error('USE other RETURN 1')).toMatchObject({
    code: 'NotFound',
    status: 'Database.DatabaseNotFound',
  });
});
