import { expect, test } from 'vitest';
import { float } from '../../src/values/value.js';
import { TestDatabase } from './support.js';

const KINDS = [
  'CONSTRAINT a FOR (n:A) REQUIRE (n.x, n.y) IS NODE KEY',
  'CONSTRAINT b FOR ()-[r:R]-() REQUIRE r.k IS KEY',
  'CONSTRAINT c FOR ()-[r:R]-() REQUIRE (r.x, r.y) IS REL UNIQUE',
  'CONSTRAINT d FOR (n:A) REQUIRE ONLY (n.x, n.y, n.s)',
  'INDEX e FOR ()<-[r:R]-() ON (r.s)',
  'TEXT INDEX f FOR (n:A) ON n.s',
  'TEXT INDEX g FOR ()-[r:R]-() ON (r.s)',
  'LOOKUP INDEX h FOR (n) ON EACH labels(n)',
  'LOOKUP INDEX i FOR ()-[r]-() ON type(r)',
  'FULLTEXT INDEX j FOR ()-[r:R|S]-() ON EACH [r.s, r.t]',
  'POINT INDEX k FOR ()-[r:R]-() ON (r.at)',
  'VECTOR INDEX l FOR ()-[r:R]-() ON (r.v)',
];
const withAllKinds = () => TestDatabase.open(...KINDS.map((kind) => `CREATE ${kind}`));

test('SHOW lists each kind, with a statement that makes it again', async () => {
  const [db, copy] = [await withAllKinds(), await TestDatabase.open()];
  expect(await copy.rows('SHOW INDEXES')).toEqual([]);
  expect(
    await db.rows(
      'SHOW INDEXES YIELD name, type, entityType, labelsOrTypes, properties, indexProvider',
    ),
  ).toEqual([
    ['a', 'RANGE', 'NODE', ['A'], ['x', 'y'], 'range-1.0'],
    ['b', 'RANGE', 'RELATIONSHIP', ['R'], ['k'], 'range-1.0'],
    ['c', 'RANGE', 'RELATIONSHIP', ['R'], ['x', 'y'], 'range-1.0'],
    ['e', 'RANGE', 'RELATIONSHIP', ['R'], ['s'], 'range-1.0'],
    ['f', 'TEXT', 'NODE', ['A'], ['s'], 'text-2.0'],
    ['g', 'TEXT', 'RELATIONSHIP', ['R'], ['s'], 'text-2.0'],
    ['h', 'LOOKUP', 'NODE', null, null, 'token-lookup-1.0'],
    ['i', 'LOOKUP', 'RELATIONSHIP', null, null, 'token-lookup-1.0'],
    ['j', 'FULLTEXT', 'RELATIONSHIP', ['R', 'S'], ['s', 't'], 'fulltext-1.0'],
    ['k', 'POINT', 'RELATIONSHIP', ['R'], ['at'], 'point-1.0'],
    ['l', 'VECTOR', 'RELATIONSHIP', ['R'], ['v'], 'vector-2.0'],
  ]);
  expect(await db.rows('SHOW CONSTRAINTS YIELD type, ownedIndex')).toEqual([
    ['NODE_KEY', 'a'],
    ['RELATIONSHIP_KEY', 'b'],
    ['RELATIONSHIP_UNIQUENESS', 'c'],
    ['NODE_PROPERTY_KEYS', null],
  ]);
  for (const [listing, names] of Object.entries({
    'KEY CONSTRAINTS': 'ab',
    'REL KEY CONSTRAINTS': 'b',
    'RELATIONSHIP UNIQUENESS CONSTRAINTS': 'c',
    'NODE UNIQUE CONSTRAINTS': '',
    'TEXT INDEXES': 'fg',
    'LOOKUP INDEXES': 'hi',
  }))
    expect((await db.column(`SHOW ${listing} YIELD name`)).join(''), listing).toBe(names);

  const all = async (from: TestDatabase) => [
    ...(await from.rows('SHOW INDEXES YIELD createStatement, type, options')),
    ...(await from.rows('SHOW CONSTRAINTS YIELD createStatement, type, options')),
  ];
  for (const text of new Set((await all(db)).map(([statement]) => statement as string)))
    await copy.run(text);
  expect(await all(copy)).toEqual(await all(db));
});

test('keys and unique constraints hold for nodes and relationships', async () => {
  const db = await withAllKinds();
  await db.run(
    "CREATE (a:A {x: 1, y: 'u'})-[:R {k: 1, x: 1, y: 1}]->(a)-[:R {k: 2, x: 1}]->(:B {x: 1})",
  );
  for (const [text, message] of Object.entries({
    "CREATE (:A {x: 1.0, y: 'u'})":
      "Node(1) already exists with label `A` and properties `x` = 1.0, `y` = 'u'",
    'CREATE (:A {x: 2})': 'must have the property "y"',
    'MATCH (n:A) REMOVE n.x': 'must have the property "x"',
    'MATCH (n:B) SET n:A': 'must have the property "y"',
    'CREATE ()-[:R]->()': 'must have the property "k"',
    'CREATE ()-[:R {k: 2}]->()': 'Relationship(2) already exists with type `R`',
    'MATCH ()-[r {k: 2}]->() SET r.y = 1': 'must be unique',
    'MATCH ()-[r {k: 2}]->() SET r = {k: 1}': 'must be unique',
  })) {
    const error = await db.error(text);
    expect([error.code, error.message], text).toEqual([
      'ConstraintVerificationFailed',
      expect.stringContaining(message),
    ]);
  }
  await db.run('MATCH ()-[r:R]->() SET r.k = 3 - r.k');
  await db.run('MATCH (n:B) DETACH DELETE n CREATE ()-[:R {k: 1}]->(), ()-[:S {k: 1}]->()');
  await db.run('DROP CONSTRAINT b');
  await db.run('CREATE ()-[:R]->(), ()-[:R {k: 1}]->()');
});

test('a conflict has the status that Neo4j gives it', async () => {
  const db = await withAllKinds();
  await db.run('CREATE (:Z {k: 1})-[:Z {k: 1}]->(:Z)-[:Z {k: 1}]->()');
  await db.run('CREATE INDEX FOR (n:Z) ON (n.other)');
  for (const [text, status] of Object.entries({
    [`CREATE ${KINDS[0]}`]: 'EquivalentSchemaRuleAlreadyExists',
    'CREATE INDEX FOR (n:Z) ON (n.other)': 'EquivalentSchemaRuleAlreadyExists',
    'CREATE INDEX z FOR ()-[r:R]-() ON (r.s)': 'IndexAlreadyExists',
    'CREATE LOOKUP INDEX FOR (n) ON EACH labels(n)': 'IndexAlreadyExists',
    'CREATE CONSTRAINT FOR ()-[r:R]-() REQUIRE r.s IS UNIQUE': 'IndexAlreadyExists',
    'CREATE CONSTRAINT z FOR ()-[r:R]-() REQUIRE r.k IS KEY': 'ConstraintAlreadyExists',
    'CREATE CONSTRAINT IF NOT EXISTS FOR (n:A) REQUIRE (n.x, n.y) IS UNIQUE':
      'ConstraintAlreadyExists',
    'CREATE INDEX FOR ()-[r:R]-() ON (r.k)': 'ConstraintAlreadyExists',
    'CREATE CONSTRAINT e FOR (n:Z) REQUIRE n.k IS UNIQUE': 'IndexWithNameAlreadyExists',
    'CREATE INDEX d FOR (n:Z) ON (n.k)': 'ConstraintWithNameAlreadyExists',
    'DROP INDEX a': 'IndexDropFailed',
    'DROP INDEX z': 'IndexDropFailed',
    'DROP CONSTRAINT e': 'ConstraintDropFailed',
    'CREATE CONSTRAINT FOR (n:Z) REQUIRE n.k IS KEY': 'ConstraintCreationFailed',
    'CREATE CONSTRAINT FOR ()-[r:Z]-() REQUIRE r.k IS UNIQUE': 'ConstraintCreationFailed',
  }))
    expect((await db.error(text)).status, text).toBe(`Schema.${status}`);
  await db.run('CREATE INDEX IF NOT EXISTS FOR ()-[r:R]-() ON (r.k)');
  await db.run('CREATE CONSTRAINT FOR (n:Z) REQUIRE n.other IS UNIQUE');
  expect(await db.rows('SHOW INDEXES')).toHaveLength(13);
});

test('a cluster of format 1 takes only the kinds that its oldest member knows', async () => {
  const db = await TestDatabase.open();
  await db.graph.write((transaction) => transaction.perform({ kind: 'SetMembers', members: [] }));
  const newer = [
    ...KINDS.filter((kind) => !kind.includes('ONLY')),
    'VECTOR INDEX FOR (n:B) ON n.v',
  ];
  for (const kind of newer)
    expect((await db.error(`CREATE ${kind}`)).message, kind).toContain('needs format 2');
  await db.run('CREATE FULLTEXT INDEX FOR (n:A) ON EACH [n.s]');
  await db.run("CALL db.index.vector.createNodeIndex('z', 'Z', 'v', 2, 'cosine')");
  await db.graph.write((transaction) => transaction.perform({ kind: 'SetFormat', format: 2 }));
  for (const kind of newer) await db.run(`CREATE ${kind}`);
});

test('names and options may be parameters and expressions', async () => {
  const db = await TestDatabase.open();
  const params = { name: 'a `b`', size: float(3), config: new Map([['vector.dimensions', 5]]) };
  await db.run(
    `CREATE VECTOR INDEX $name IF NOT EXISTS FOR (n:A) ON n.v OPTIONS {indexConfig: {
      \`vector.dimensions\`: toInteger($size) + 1, \`vector.similarity_function\`: toUpper('euclidean')}}`,
    params,
  );
  await db.run('CREATE VECTOR INDEX b FOR (n:B) ON n.v OPTIONS {indexConfig: $config}', params);
  await db.run("CALL db.index.vector.createNodeIndex('c', 'C', 'v', $size, 'cosine')", params);
  const show = `SHOW INDEXES YIELD name, options
    RETURN name, options.indexConfig['vector.dimensions'], options.indexConfig['vector.similarity_function']`;
  expect(await db.rows(show)).toEqual([
    ['a `b`', 4, 'EUCLIDEAN'],
    ['b', 5, 'COSINE'],
    ['c', 3, 'COSINE'],
  ]);
  await db.run('DROP INDEX $name', params);
  expect(await db.rows(show)).toHaveLength(2);

  for (const [text, message] of Object.entries({
    'DROP INDEX $size': 'must be a string',
    'DROP INDEX $absent': '"absent" is missing',
    'CREATE INDEX FOR (n:A) ON n.k OPTIONS $name': 'OPTIONS must be a map',
    'CREATE INDEX FOR (n:A) ON n.k OPTIONS {config: {}}': 'Expected indexConfig',
    'CREATE INDEX FOR (n:A) ON n.k OPTIONS {indexConfig: $config}':
      '"vector.dimensions" is not supported',
    'CREATE INDEX FOR (n:A) ON n.k OPTIONS {indexConfig: n}': '"n" is not defined',
    'CREATE TEXT INDEX FOR (n:A) ON (n.a, n.b)': 'on one property',
    'CREATE CONSTRAINT FOR (n:A) REQUIRE n.k IS REL KEY': 'does not fit',
    "CALL db.index.vector.createNodeIndex('d', 'D', 'v', 2.5, 'cosine')": 'not 2.5',
    "CALL db.index.vector.createNodeIndex('d', 'D', 'v', 2, 'cosine') RETURN 1":
      'statement of its own',
    "CALL db.resampleIndex('z')": 'no index named "z"',
  }))
    expect((await db.error(text, params)).message, text).toContain(message);
});

test('relationships are searched by text, and * finds all', async () => {
  const db = await withAllKinds();
  await db.run(
    "CREATE (a)-[:R {k: 1, s: 'salt marsh'}]->(a)-[:S {k: 2, t: 'marsh salt salt'}]->(a)-[:T {s: 'salt'}]->(a)",
  );
  const find = (query: string, options = '{}') =>
    db.column(
      `CALL db.index.fulltext.queryRelationships('j', $query, ${options}) YIELD relationship RETURN relationship.k`,
      { query },
    );
  expect(await find('salt')).toEqual([2, 1]);
  expect(await find('salt', '{skip: 1, limit: 1}')).toEqual([1]);
  expect(await find('"salt marsh"')).toEqual([1]);
  expect([await find('*'), await find('*:* -t:salt'), await find('t:*')]).toEqual([
    [1, 2],
    [1],
    [2],
  ]);
  await db.run('MATCH ()-[r:S]->() DELETE r');
  expect(await find('*')).toEqual([1]);
  expect((await db.error("CALL db.index.fulltext.queryNodes('j', 'salt')")).message).toContain(
    'queryRelationships',
  );
});

test(
  'a vector index without dimensions compares vectors of one length',
  { tags: ['slow'] },
  async () => {
    const db = await withAllKinds();
    await db.run(`UNWIND range(1, 1200) AS k CREATE ()-[r:R {k: k}]->() WITH r, k
    CALL db.create.setRelationshipVectorProperty(r, 'v', [cos(k / 500.0), sin(k / 500.0), 0][..2 + k % 2])`);
    const nearest = (length: number) =>
      db.column(
        `CALL db.index.vector.queryRelationships('l', 3, [cos(1.0004), sin(1.0004), 0, 0][..$length])
       YIELD relationship RETURN relationship.k`,
        { length },
      );
    expect([await nearest(2), await nearest(3), await nearest(4)]).toEqual([
      [500, 502, 498],
      [501, 499, 503],
      [],
    ]);
    await db.run('MATCH ()-[r:R {k: 500}]->() SET r.v = r.v + 0');
    expect([await nearest(2), await nearest(3)]).toEqual([
      [502, 498, 504],
      [500, 501, 499],
    ]);
    expect((await db.error('CREATE ()-[:R {k: 0, v: []}]->()')).message).toContain(
      'cannot take edge',
    );
    await db.run('DROP INDEX l');
  },
);

test('the vector procedures store floats, and refuse what is no vector', async () => {
  const db = await TestDatabase.open('CREATE (:A)');
  const set = (vector: string) =>
    `MATCH (n:A) CALL db.create.setNodeVectorProperty(n, 'v', ${vector}) RETURN n.v`;
  expect(await db.column(set('[1, 0.5]'))).toEqual([[float(1), 0.5]]);
  expect(
    await db.column(
      "MATCH (n) CALL db.create.setVectorProperty(n, 'v', [0]) YIELD node RETURN node.v",
    ),
  ).toEqual([[float(0)]]);
  for (const vector of ['null', '[]', "['a']", '1'])
    expect((await db.error(set(vector))).code, vector).toBe('ArgumentError');
});
