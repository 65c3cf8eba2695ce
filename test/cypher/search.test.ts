/** Each search index against a plain scan that is written apart from it. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { Database } from '../../src/index.js';
import { wordsOf } from '../../src/storage/indexes/search/words.js';
import { codeOf, openDatabase } from '../library/support.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import {
  checkSearches,
  churn,
  clusteredVectors,
  createSearchIndexes,
  loadItems,
  recallOf,
} from '../support/search.js';

const DATA = process.env.GRAPHDB_TEST_DATA;
const seed = testSeed();
const vectorIndex = (dimensions: number, more = '') =>
  `CREATE VECTOR INDEX near FOR (n:Item) ON (n.v) OPTIONS {indexConfig: {\`vector.dimensions\`: ${dimensions}${more}}}`;

test.each([
  ["Crème BRÛLÉE, São-Paulo's", 'creme brulee sao paulo s'],
  ['Straße STRAẞE Łódź Tromsø İstanbul', 'strasse strasse lodz tromso istanbul'],
  ['Acme™ №5', 'acme tm no 5'],
  ['ΟΔΟΣ οδός Ёж ﬁn Ａ１', 'οδοσ οδοσ еж fin a1'],
  ['東京abc 한국어 हिन्दी co\u00adoperate 😀', '東 京 abc 한국어 हिन्दी cooperate'],
])('%s has the words %s', (text, words) => expect(wordsOf(text).join(' ')).toBe(words));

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
    京東: '',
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
    'rad~': 'not supported',
    '*ed': 'can only end a word',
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

test(
  `recall outlasts the deletion of most vectors, and many equal ones (seed ${seed})`,
  { tags: ['slow'] },
  async () => {
    const [db, next] = [await openDatabase(), clusteredVectors(new Random(seed), 32, 40)];
    await db.cypher(vectorIndex(32));
    const same = next();
    await db.addNodeBatch(
      Array.from({ length: 8000 }, (_, i) => ({ v: i % 16 === 1 ? same : next() })),
      { labels: ['Item'] },
    );
    const targets = Array.from({ length: 40 }, next);
    expect(await recallOf(db, [same, ...targets])).toBeGreaterThanOrEqual(0.95);
    await db.cypher('MATCH (n:Item) WHERE id(n) % 5 <> 0 DELETE n');
    expect(await recallOf(db, targets)).toBeGreaterThanOrEqual(0.95);
  },
);

test('a placeholder that many nodes hold hides no other vector', async () => {
  const [db, random] = [await openDatabase(), new Random(1)];
  await db.cypher(vectorIndex(64, ", `vector.similarity_function`: 'euclidean'"));
  const vector = (scale: number) => Array.from({ length: 64 }, () => scale * (random.next() - 0.5));
  const items = Array.from({ length: 1200 }, (_, i) => ({
    v: vector(Math.sign(i % 5)),
    isReal: i % 5 > 0,
  }));
  await db.addNodeBatch(items, { labels: ['Item'] });
  const { rows } = await db.cypher(`MATCH (n:Item {isReal: true}) WITH n LIMIT 200
    CALL db.index.vector.queryNodes('near', 1, n.v) YIELD node WHERE node = n RETURN count(*) AS found`);
  expect(rows[0].found).toBeGreaterThanOrEqual(190);
});

test("Neo4j's usual options and calls are taken", async () => {
  const db = await openDatabase();
  await db.cypher(`CREATE FULLTEXT INDEX text FOR (n:A) ON EACH [n.a] OPTIONS
    {indexProvider: 'fulltext-1.0', indexConfig: {\`fulltext.analyzer\`: 'standard-no-stop-words'}}`);
  await db.cypher("CALL db.awaitIndex('text', 300)");
  await expect(
    db.cypher(
      "CREATE FULLTEXT INDEX FOR (n:B) ON EACH [n.a] OPTIONS {indexConfig: {`fulltext.analyzer`: 'english'}}",
    ),
  ).rejects.toThrow('fulltext.analyzer');
  const { rows } = await db.cypher('CALL dbms.components()');
  expect(rows[0]).toEqual({ name: 'Neo4j Kernel', versions: ['5.26.0'], edition: 'community' });
});
