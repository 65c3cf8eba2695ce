import { expect, test } from 'vitest';
import { PEOPLE, TestDatabase } from '../support.js';
import { expectErrors, expectValues, plainRows } from './support.js';

const INDEXES = [
  'CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE',
  'CREATE INDEX FOR (p:Person) ON (p.age)',
  'CREATE CONSTRAINT FOR (c:City) REQUIRE c.name IS NOT NULL',
];
const PATTERNS = `YIELD label, other, elementType, type, property
  WHERE type = 'RELATIONSHIP' AND elementType = 'node' UNWIND other AS end
  RETURN label + ' ' + property + ' ' + end AS pattern ORDER BY pattern`;

test('meta.data has the properties and the patterns', async () => {
  const db = await TestDatabase.open(PEOPLE, ...INDEXES);
  expect(
    await db.rows(`CALL apoc.meta.data() YIELD label, property, type, elementType, unique, index, existence
      WHERE type <> 'RELATIONSHIP' RETURN elementType, label, property, type, unique, index, existence ORDER BY label, property`),
  ).toEqual([
    ['node', 'Admin', 'age', 'INTEGER', false, false, false],
    ['node', 'Admin', 'name', 'STRING', false, false, false],
    ['node', 'City', 'name', 'STRING', false, false, true],
    ['relationship', 'KNOWS', 'since', 'INTEGER', false, false, false],
    ['node', 'Person', 'age', 'INTEGER', false, true, false],
    ['node', 'Person', 'name', 'STRING', true, true, false],
  ]);
  const patterns = (config: string) => db.column(`CALL apoc.meta.data(${config}) ${PATTERNS}`);
  expect(await patterns('null')).toEqual([
    'Admin KNOWS Person',
    'Person KNOWS Admin',
    'Person KNOWS Person',
    'Person LIVES_IN City',
  ]);
  expect(await patterns("{excludeLabels: ['Admin'], includeRels: ['KNOWS']}")).toEqual([
    'Person KNOWS Person',
  ]);
  expect(await patterns("{includeLabels: ['City', 'Person'], excludeRels: ['KNOWS']}")).toEqual([
    'Person LIVES_IN City',
  ]);
});

test('a sample is spread over a label, and misses neither a rare label nor a rare type', async () => {
  const db = await TestDatabase.open(
    "UNWIND range(0, 99) AS i CREATE (a:A)-[:R]->(:B) SET a['k' + i] = i",
    'MATCH (a {k51: 51}) CREATE (a)-[:RARE]->(:C)-[:R]->(a)',
  );
  const keys = (sample: string) =>
    db.column(
      `CALL apoc.meta.data({sample: ${sample}}) YIELD property, type WHERE type = 'INTEGER' RETURN property`,
    );
  expect(await keys('4.0')).toEqual(['k0', 'k25', 'k50', 'k75']);
  expect(await keys('-1')).toHaveLength(100);
  expect(await db.column(`CALL apoc.meta.data({sample: 4}) ${PATTERNS}`)).toEqual([
    'A R B',
    'A RARE C',
    'C R A',
  ]);
});

test('meta.schema is a map by label and type', async () => {
  const db = await TestDatabase.open('CREATE (:A {on: datetime()})-[:R {tags: [1]}]->(:B), (:R)');
  const tags = { tags: { type: 'LIST', indexed: false, existence: false, array: true } };
  const node = { type: 'node', count: 1, labels: [], properties: {}, relationships: {} };
  expect(await plainRows(db, 'CALL apoc.meta.schema({sample: 1000})')).toEqual([
    [
      {
        A: {
          ...node,
          properties: {
            on: { type: 'DATE_TIME', indexed: false, existence: false, unique: false },
          },
          relationships: { R: { direction: 'out', count: 1, labels: ['B'], properties: tags } },
        },
        B: {
          ...node,
          relationships: { R: { direction: 'in', count: 1, labels: ['A'], properties: tags } },
        },
        R: node,
        'R (RELATIONSHIP)': { type: 'relationship', count: 1, properties: tags },
      },
    ],
  ]);
});

test.each(['graph({sample: 1000, maxRels: 100})', 'graphSample()', 'subGraph({})'])(
  'meta.%s gives virtual nodes and relationships',
  async (call) => {
    const db = await TestDatabase.open('CREATE (a:A)-[:R]->(:B), (a)-[:R]->(:B)');
    const text = `CALL apoc.meta.${call} YIELD nodes, relationships RETURN nodes,
    [rel IN relationships | [apoc.any.property(rel, 'type'), apoc.any.property(rel, 'count'), rel.in]]`;
    expect(await plainRows(db, text)).toMatchObject([
      [
        [
          { id: -1, labels: ['A'], props: { name: 'A', count: 1 } },
          { id: -2, labels: ['B'], props: { name: 'B', count: 2 } },
        ],
        [['R', 2, 2]],
      ],
    ]);
  },
);

test('virtual nodes keep their contents in bulk, match nothing and cannot be changed', async () => {
  const db = await TestDatabase.open(
    "UNWIND range(100, 399) AS i CREATE (a:$('L' + i) {name: 'real'})-[:R]->(a)",
  );
  const each = 'CALL apoc.meta.graph() YIELD nodes, relationships UNWIND nodes AS n';
  expect(
    await db.rows(
      `${each} WITH DISTINCT n ORDER BY n.name DESC RETURN n.name, labels(n), n:L399 LIMIT 1`,
    ),
  ).toEqual([['L399', ['L399'], true]]);
  expect(
    await db.rows(`${each} WITH n, count(*) AS c RETURN sum(n.count), count(DISTINCT n.name)`),
  ).toEqual([[300, 300]]);
  expect(await db.column(`${each} MATCH (n)--(m) RETURN count(m)`)).toEqual([0]);
  expect(await db.column(`${each} MATCH (n)-[*1..2]-(m) RETURN count(m)`)).toEqual([0]);
  expect(
    await db.column(
      `${each} WITH relationships LIMIT 1 UNWIND relationships AS r RETURN min(r.count)`,
    ),
  ).toEqual([300]);
  for (const write of ['SET n.k = 1', 'CREATE (n)-[:R]->()'])
    expect((await db.error(`${each} ${write}`)).message).toContain('Node -1 does not exist');
});

test('meta.stats, schema.nodes and schema.properties.distinct are exact', async () => {
  const db = await TestDatabase.open(PEOPLE, ...INDEXES);
  const [[stats, byType]] = await plainRows(
    db,
    'CALL apoc.meta.stats() YIELD stats, relTypesCount RETURN stats, relTypesCount',
  );
  expect(byType).toEqual({ KNOWS: 3, LIVES_IN: 1 });
  expect(stats).toMatchObject({
    labelCount: 3,
    relTypeCount: 2,
    propertyKeyCount: 3,
    nodeCount: 5,
    relCount: 4,
    labels: { Admin: 1, City: 1, Person: 4 },
    relTypes: { '()-[:KNOWS]->()': 3, '(:Admin)-[:KNOWS]->()': 1, '()-[:LIVES_IN]->(:City)': 1 },
  });
  expect(
    await plainRows(
      db,
      `CALL apoc.schema.nodes() YIELD label, properties, type, size, valuesSelectivity
      WHERE type = 'RANGE' RETURN label, properties, size, size * valuesSelectivity`,
    ),
  ).toEqual([
    ['Person', ['name'], 4, 4],
    ['Person', ['age'], 3, 2],
  ]);
  expect(
    await db.column("CALL apoc.schema.nodes({labels: ['City']}) YIELD type RETURN type"),
  ).toEqual(['NODE_PROPERTY_EXISTENCE']);
  expect(await db.column("CALL apoc.schema.properties.distinct('Person', 'age')")).toEqual([
    [30, 25],
  ]);
});

test('a key is unique, indexed and required', async () => {
  const db = await TestDatabase.open(
    'CREATE (:A {k: 1})',
    'CREATE CONSTRAINT FOR (a:A) REQUIRE a.k IS NODE KEY',
  );
  expect(await db.column('CALL apoc.schema.nodes() YIELD type RETURN type')).toEqual([
    'RANGE',
    'NODE_KEY',
  ]);
  expect(await db.rows('CALL apoc.meta.data() YIELD unique, index, existence RETURN *')).toEqual([
    [true, true, true],
  ]);
});

test('meta.*TypeProperties count each property by labels and by type', async () => {
  const db = await TestDatabase.open(
    "CREATE (a:B:A {k: 1})-[:R {w: [1.5]}]->(c:C), (:A:B {k: 'x', j: true}), (a)-[:R]->(c)",
  );
  expect(await db.rows('CALL apoc.meta.nodeTypeProperties()')).toEqual([
    [':`A`:`B`', ['A', 'B'], 'k', ['Long', 'String'], false, 2, 2],
    [':`A`:`B`', ['A', 'B'], 'j', ['Boolean'], false, 1, 2],
    [':`C`', ['C'], null, null, false, 0, 1],
  ]);
  expect(await db.column("CALL apoc.meta.nodeTypeProperties({excludeLabels: ['B']})")).toEqual([
    ':`C`',
  ]);
  expect(await db.rows('CALL apoc.meta.relTypeProperties()')).toEqual([
    [':`R`', ['A', 'B'], ['C'], 'w', ['DoubleArray'], false, 1, 2],
  ]);
});

test('types have the names that APOC gives them', () =>
  expectValues({
    "[x IN [1, 1.0, null, localtime(), [1], [1, 'a'], {}] | apoc.meta.cypher.type(x)]":
      "['INTEGER', 'FLOAT', 'NULL', 'LOCAL_TIME', 'LIST OF INTEGER', 'LIST OF ANY', 'MAP']",
    "apoc.meta.cypher.isType('', 'STRING')": 'true',
    'apoc.meta.cypher.types({a: date()})': "{a: 'DATE'}",
    "apoc.any.properties({a: 1, b: 2}, ['b', 'c'])": '{b: 2}',
    'apoc.any.properties({a: 1})': '{a: 1}',
    "[apoc.any.property({a: 1}, 'b'), apoc.any.property(null, 'b')]": '[null, null]',
    "apoc.version() STARTS WITH '5.'": 'true',
  }));

test('a bad setting is named', () =>
  expectErrors({
    "CALL apoc.meta.data({sample: 'all'})": 'The setting sample: Expected Integer',
    'CALL apoc.meta.schema({excludeLabels: [1]})': 'The setting excludeLabels',
  }));
