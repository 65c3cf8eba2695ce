/** Each search index against a plain scan that is written apart from it. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { Database } from '../../src/index.js';
import { codeOf, openDatabase } from '../library/support.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { checkSearches, churn, createSearchIndexes, loadItems } from '../support/search.js';

const DATA = process.env.GRAPHDB_TEST_DATA;
const seed = testSeed();
const vectorIndex = (dimensions: number, more = '') =>
  `CREATE VECTOR INDEX near FOR (n:Item) ON (n.v) OPTIONS {indexConfig: {\`vector.dimensions\`: ${dimensions}${more}}}`;

test(`indexes agree with scans through builds, updates and a restart (seed ${seed})`, async () => {
  const [path, random] = [scratchDirectory(), new Random(seed)];
  let db = await Database.open(path, { shards: 2 });
  await loadItems(db, random, 1500);
  // Writes go on while the indexes are built.
  await Promise.all([createSearchIndexes(db), churn(db, random, 30)]);
  await checkSearches(db, random);
  await churn(db, random, 150);
  await checkSearches(db, random);
  await db.close();
  db = await openDatabase({}, path);
  await checkSearches(db, random);
  expect((await db.verifyIntegrity()).errors).toEqual([]);
  for (const name of ['text', 'place', 'near']) await db.cypher(`DROP INDEX ${name}`);
  expect((await db.verifyIntegrity()).errors).toEqual([]);
});

test.skipIf(!DATA)(
  `indexes agree with scans on air-routes (seed ${seed})`,
  { tags: ['slow'] },
  async () => {
    const [db, random] = [await openDatabase(), new Random(seed)];
    const rows = parse(readFileSync(join(DATA!, 'air-routes/nodes.csv')), { columns: true })
      .filter((row) => row['~label'] === 'airport')
      .map((row) => ({
        title: row['city:string'],
        body: row['desc:string'],
        lat: +row['lat:double'],
        lon: +row['lon:double'],
      }));
    await createSearchIndexes(db, 3);
    await db.cypher(
      `UNWIND $rows AS r WITH r, radians(r.lat) AS lat, radians(r.lon) AS lon
     CREATE (:Item {title: r.title, body: r.body, at: point({latitude: r.lat, longitude: r.lon}), v: [cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)]})`,
      { rows },
    );
    await checkSearches(db, random);
    await db.cypher('MATCH (n:Item) WHERE id(n) % 3 = 0 DELETE n');
    await db.cypher(
      "MATCH (n:Item) WHERE id(n) % 5 = 0 SET n.body = n.title + ' Field', n.v = reverse(n.v), n.at = point({latitude: -n.at.y, longitude: n.at.x})",
    );
    await checkSearches(db, random);
  },
);

test('full-text queries have fields, signs and limits, and say what is wrong with them', async () => {
  const db = await openDatabase();
  await db.cypher('CREATE FULLTEXT INDEX text FOR (n:A|B) ON EACH [n.title, n.tags]');
  await db.cypher(`CREATE (:A {title: 'red fox', tags: ['wild', 'dog']}), (:B {title: 'Red dog, red collar'}),
    (:A {title: "O'Hare 東京都", tags: 7}), (:C {title: 'red'}), (:B {title: 'fox', tags: 'red'})`);
  const call = (text: string, options = {}) =>
    db.cypher(
      "CALL db.index.fulltext.queryNodes('text', $text, $options) YIELD node RETURN id(node) AS id",
      { text, options },
    );
  const found = async (text: string, options?: object) =>
    (await call(text, options)).rows.map(({ id }) => id).join();
  for (const [text, ids] of Object.entries({
    red: '2,5,1',
    'title:red': '2,1',
    'tags:(red dog)': '1,5',
    '+red -fox': '2',
    '+fox dog': '1,5',
    'red AND (NOT dog)': '5',
    'collar OR fox AND wild': '1,2',
    '"wild dog" "fox red"': '',
    "o'ha* && 東京": '3',
    京東: '3',
    '"京東"': '',
    'rad~1': '2,5,1',
    '*ox': '5,1',
    'tags:*': '1,5',
    'fox collar^9': '2,5,1',
    ' , ': '',
  }))
    expect(await found(text), text).toBe(ids);
  expect(await found('red', { skip: 1, limit: 1 })).toBe('5');
  for (const [text, cause] of Object.entries({
    'NOT red': 'what must not be there',
    'red AND': 'lacks a word at its end',
    '(red': 'without a ")"',
    'red)': 'without a "("',
    '"red': 'not closed',
    ['('.repeat(100)]: 'nested',
    ['a '.repeat(2000)]: 'more than 1024 words',
  }))
    await expect(call(text), text).rejects.toThrow(cause);
  await expect(db.cypher("CALL db.index.fulltext.queryNodes('test', 'a')")).rejects.toThrow(
    'Did you mean',
  );
  await expect(
    db.cypher('CREATE (:A {title: $title})', { title: 'a '.repeat(600_000) }),
  ).rejects.toThrow('longer than');
});

test('a search sees its own transaction and its own snapshot, and conflicts with what it missed', async () => {
  const db = await openDatabase();
  await createSearchIndexes(db, 2);
  const add = "CREATE (:Item {title: 'new', at: point({x: 1, y: 1}), v: [1, 2]})";
  const searches = [
    "CALL db.index.fulltext.queryNodes('text', 'new') YIELD node RETURN node",
    'MATCH (n:Item) WHERE point.distance(n.at, point({x: 0, y: 0})) < 2 RETURN n',
    "CALL db.index.vector.queryNodes('near', 5, [1, 1]) YIELD node RETURN node",
  ];
  const counts = (graph) =>
    Promise.all(searches.map(async (query) => (await graph.cypher(query)).rows.length));
  const [writer, snapshot] = [await db.begin(), await db.snapshot()];
  const rivals = await Promise.all(searches.map(() => db.begin()));
  for (const [i, rival] of rivals.entries())
    await rival.cypher(searches[i]).then(() => rival.addNode({}));
  await writer.cypher(add);
  expect([await counts(writer), await counts(db)]).toEqual([
    [1, 1, 1],
    [0, 0, 0],
  ]);
  await writer.commit();
  expect([await counts(db), await counts(snapshot)]).toEqual([
    [1, 1, 1],
    [0, 0, 0],
  ]);
  for (const rival of rivals) expect(await codeOf(rival.commit())).toBe('Conflict');

  const { stats } = await db.cypher(
    'MATCH (n:Item) WHERE point.withinBBox(n.at, point({x: 0, y: 0}), point({x: 9, y: 9})) CREATE (:Item {at: point({x: 2, y: 2})})',
  );
  expect(stats!.nodesCreated).toBe(1);
});

test('a vector of the wrong size or kind is refused in a write, a build and a query', async () => {
  const db = await openDatabase();
  await db.cypher('CREATE (:Item {v: [1, 2]})');
  await expect(db.cypher(vectorIndex(3))).rejects.toThrow(
    'node 1: its "v" has 2 dimensions, and not 3',
  );
  await db.cypher(
    vectorIndex(2, ", `vector.similarity_function`: 'EUCLIDEAN', `vector.hnsw.m`: 8"),
  );
  for (const [v, cause] of [
    [[1], 'has 1 dimensions'],
    ['a', 'is a String'],
    [[1, NaN], 'no number that fits a 32-bit float at position 1'],
    [[1e200, 1], 'no number that fits a 32-bit float at position 0'],
  ] as const)
    await expect(db.addNodeWithLabels(['Item'], { v })).rejects.toThrow(cause);
  const query = (v: number[]) =>
    db.cypher("CALL db.index.vector.queryNodes('near', 3, $v) YIELD score RETURN score", { v });
  await expect(query([1, 2, 3])).rejects.toThrow('it has 3 dimensions, and not 2');
  expect((await query([1, 0])).rows).toEqual([{ score: 0.2 }]);
  await expect(db.cypher(vectorIndex(0))).rejects.toThrow('vector.dimensions');

  const { rows } = await db.cypher('SHOW VECTOR INDEXES YIELD name, type, options');
  const indexConfig = { 'vector.dimensions': 2, 'vector.similarity_function': 'EUCLIDEAN' };
  expect(rows).toEqual([{ name: 'near', type: 'VECTOR', options: { indexConfig } }]);
  expect((await db.cypher('SHOW RANGE INDEXES')).rows).toEqual([]);
});

test("Neo4j's usual options and calls are taken", async () => {
  const db = await openDatabase();
  await db.cypher(`CREATE FULLTEXT INDEX text FOR (n:A) ON EACH [n.a] OPTIONS
    {indexProvider: 'fulltext-1.0', indexConfig: {\`fulltext.analyzer\`: 'standard-no-stop-words'}}`);
  await db.cypher("CALL db.awaitIndex('text', 300)");
  await expect(
    db.cypher(
      "CREATE FULLTEXT INDEX FOR (n:B) ON EACH [n.a] OPTIONS {indexConfig: {`fulltext.analyzer`: 'englsh'}}",
    ),
  ).rejects.toThrow('Did you mean');
  const { rows } = await db.cypher('CALL dbms.components()');
  expect(rows[0]).toEqual({ name: 'Neo4j Kernel', versions: ['5.26.0'], edition: 'community' });
});

test('a statement and a nested part of a transaction find what they have just written', async () => {
  const db = await openDatabase();
  await createSearchIndexes(db, 2);
  const { rows } = await db.cypher(`UNWIND range(1, 3) AS i CALL (i) {
      CREATE (:Item {title: 'new', v: [i, 1]}) WITH i
      CALL db.index.fulltext.queryNodes('text', 'new') YIELD node WITH count(node) AS texts
      CALL db.index.vector.queryNodes('near', 5, [1, 1]) YIELD node RETURN texts, count(node) AS vectors
    } RETURN texts, vectors`);
  expect(rows).toEqual([1, 2, 3].map((count) => ({ texts: count, vectors: count })));
  expect((await db.verifyIntegrity()).errors).toEqual([]);
});

test('an index keeps to its analyzer, and says which that is', async () => {
  const db = await openDatabase();
  const create = (name: string) =>
    `CREATE FULLTEXT INDEX ${name} FOR (n:A) ON EACH [n.a] OPTIONS {indexConfig: {\`fulltext.analyzer\`: '${name}'}}`;
  await db.cypher("CREATE (:A {a: 'The Running of the Bulls'})");
  for (const name of ['english', 'keyword']) await db.cypher(create(name));
  const finds = async (name: string, text: string) =>
    (await db.cypher('CALL db.index.fulltext.queryNodes($name, $text)', { name, text })).rows
      .length;
  for (const [name, text, count] of [
    ['english', 'runs', 1],
    ['english', 'the', 0],
    ['english', '"run with a bull"', 1],
    ['english', '"running bulls"', 0],
    ['keyword', 'Running', 0],
    ['keyword', '"The Running of the Bulls"', 1],
  ] as const)
    expect(await finds(name, text), text).toBe(count);
  const shown = await db.cypher('SHOW FULLTEXT INDEXES YIELD options, createStatement');
  expect(shown.rows[0]).toEqual({
    options: { indexConfig: { 'fulltext.analyzer': 'english' } },
    createStatement: expect.stringContaining("{`fulltext.analyzer`: 'english'}"),
  });
  const listed = await db.cypher('CALL db.index.fulltext.listAvailableAnalyzers()');
  expect(listed.rows.find(({ analyzer }) => analyzer === 'english')!.stopwords).toContain('the');
});
