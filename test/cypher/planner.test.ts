import { describe, expect, test } from 'vitest';
import { flatten, PEOPLE, TestDatabase } from './support.js';

async function details(db: TestDatabase, text: string) {
  const { plan } = await db.run(`EXPLAIN ${text}`);
  return flatten(plan!).map(({ operator, details }) => `${operator} ${details}`);
}

describe('the planner', () => {
  test('starts at the rarest label, filters early and closes a cycle with a seek', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const text = 'MATCH (a:Person)-[r]->(b:Admin)-[s]->(a) WHERE a.age > 1 RETURN a';
    expect(await details(db, text)).toEqual([
      'NodeByLabelScan b:Admin',
      'Expand (b)<-[r]-(a)',
      'Filter a:Person AND a.age > 1',
      'ExpandInto (b)-[s]->(a)',
      'ProduceResults a',
    ]);
  });

  test('seeks in the narrowest index that the predicates cover', async () => {
    const db = await TestDatabase.open(PEOPLE);
    await db.graph.createIndex(null, ['name']);
    await db.graph.createIndex('Person', ['age', 'name']);
    await db.graph.createIndex('City', ['name'], true);
    const first = async (text: string) => (await details(db, text))[0];
    expect(await first('MATCH (n:Person) WHERE $x = n.name RETURN n')).toBe(
      'NodeIndexSeek n(name) WHERE name = $x',
    );
    expect(await first("MATCH (n:Person {name: 'Cy'}) WHERE n.age IN [30] RETURN n")).toBe(
      "NodeIndexSeek n:Person(age, name) WHERE age IN [30] AND name = 'Cy'",
    );
    expect(await first('MERGE (n:City {name: $x})')).toBe(
      'NodeIndexSeek UNIQUE n:City(name) WHERE name = $x',
    );
    expect(await first('MATCH (n:Person {age: 30}) RETURN n')).toBe('NodeByLabelScan n:Person');
    expect(await first('MATCH (n) WHERE n.name = n.alias RETURN n')).toBe('AllNodesScan n');
  });

  test('puts a barrier only between steps that could disturb each other', async () => {
    const db = await TestDatabase.open();
    expect(await db.operators('MATCH (a) CREATE ()')).toContain('Eager');
    expect(await db.operators('MATCH (a), (b) CREATE (a)-[:R]->(b)')).not.toContain('Eager');
    expect(await db.operators('UNWIND $rows AS row CREATE ({k: row.k})')).not.toContain('Eager');
  });
});

describe('on a graph of uneven shape', () => {
  const SHOP = [
    'CREATE (shop:Shop) WITH shop UNWIND range(1, 2000) AS i CREATE (shop)-[:SELLS]->(:Item {k: i, group: i % 2, name: "n" + i})',
    'MATCH (i:Item) WHERE i.k <= 5 SET i:Rare CREATE (i)-[:LIKE]->(:Note {k: i.k})',
    'CREATE INDEX FOR (i:Item) ON (i.k)',
    'CREATE INDEX FOR (i:Item) ON (i.group)',
    'CREATE INDEX FOR (i:Item) ON (i.name)',
  ];

  /** The rows, and the most that any one operator gave. */
  async function profile(db: TestDatabase, text: string, params = {}) {
    const { rows, plan } = await db.run(`PROFILE ${text}`, params);
    const steps = flatten(plan!);
    return {
      rows,
      operators: steps.map(({ operator }) => operator),
      work: Math.max(...steps.map((step) => step.rows!)),
    };
  }

  test('each of these reads little, and by the expected operator', async () => {
    const db = await TestDatabase.open(...SHOP);
    for (const [text, operator, rows] of [
      ['MATCH (:Shop)-[:SELLS]->(i:Rare) RETURN count(i.k)', 'NodeByLabelScan', [[5]]],
      ['MATCH (i:Item {group: $one, k: $one}) RETURN i.name', 'NodeIndexSeek', [['n1']]],
      ['MATCH (i:Item) WHERE i.k = 3 OR i.k = 4 RETURN sum(i.k)', 'NodeIndexSeek', [[7]]],
      ['MATCH (i:Item) WHERE 10 < i.k <= 12 RETURN sum(i.k)', 'NodeIndexSeekByRange', [[23]]],
      [
        "MATCH (i:Item) WHERE i.name STARTS WITH 'n199' RETURN count(*)",
        'NodeIndexSeekByRange',
        [[11]],
      ],
      ['MATCH (i:Item) RETURN i.k ORDER BY i.k DESC LIMIT 2', 'NodeIndexScan', [[2000], [1999]]],
      [
        'MATCH (i:Item) WHERE i.k > $one RETURN i.k ORDER BY i.k, i.name LIMIT 1',
        'PartialSort',
        [[2]],
      ],
      [
        'MATCH (i:Item) WITH i, i.name AS name WHERE i.k = 7 RETURN name',
        'NodeIndexSeek',
        [['n7']],
      ],
      [
        'MATCH (i:Item) MATCH (i)-[:LIKE]->(n:Note) RETURN sum(n.k)',
        'RelationshipTypeScan',
        [[15]],
      ],
      ['MATCH ()-[r:LIKE]->(n) RETURN sum(n.k)', 'RelationshipTypeScan', [[15]]],
      ['MATCH ()-[r]->(i) WHERE id(r) = 9 RETURN i.k', 'RelationshipByIdSeek', [[9]]],
      ["MATCH (i) WHERE elementId(i) IN ['n3', 'e4'] RETURN i.k", 'NodeByIdSeek', [[2]]],
      ['MATCH (n:Note|Rare|Shop) RETURN count(n.k)', 'UnionNodeByLabelsScan', [[10]]],
      ['MATCH (i:Item) RETURN count(i)', 'NodeCountFromCountStore', [[2000]]],
      ['MATCH ()-[r:SELLS|LIKE]->() RETURN count(*)', 'RelationshipCountFromCountStore', [[2005]]],
    ] as const) {
      const found = await profile(db, text, { one: 1 });
      expect(found, text).toMatchObject({ rows, operators: expect.arrayContaining([operator]) });
      expect(found.work, text).toBeLessThan(30);
    }
  });

  test('an equality with no index is joined by hash, also to the rows of earlier clauses', async () => {
    const db = await TestDatabase.open(
      'UNWIND range(1, 1000) AS i CREATE (:A {x: i}), (:B {y: 2 * i})',
    );
    for (const text of [
      'MATCH (a:A), (b:B) WHERE a.x = b.y RETURN count(b)',
      'UNWIND range(1, 1000) AS x MATCH (b:B {y: x}) RETURN count(b)',
      'MATCH (a:A) OPTIONAL MATCH (b:B {y: a.x}) RETURN count(b)',
      'MATCH (a:A) WHERE EXISTS { (b:B) WHERE b.y = a.x } RETURN count(a)',
    ]) {
      expect(await profile(db, text), text).toMatchObject({ rows: [[500]], work: 1000 });
    }
  });

  test('a long chain between two known nodes is joined in the middle, and distinct ends are not enumerated', async () => {
    const db = await TestDatabase.open(
      'UNWIND range(0, 199) AS k CREATE (:P {k: k})',
      'CREATE CONSTRAINT FOR (p:P) REQUIRE p.k IS UNIQUE',
      'MATCH (a:P) UNWIND range(1, 12) AS i MATCH (b:P {k: (a.k * i + i * i) % 200}) CREATE (a)-[:R]->(b)',
    );
    const chain = 'MATCH (:P {k: 1})-->()-->()-->()-->()-->()-->(:P {k: 2}) RETURN count(*)';
    expect((await profile(db, chain)).operators).toContain('NodeHashJoin');
    for (const text of [
      'MATCH (:P {k: 1})-[*]-(b) RETURN count(DISTINCT b)',
      'MATCH (a:P) WHERE (a)-[*2..]-(:P {k: 1}) RETURN count(*)',
    ]) {
      expect(await profile(db, text), text).toMatchObject({
        rows: [[200]],
        operators: expect.arrayContaining(['PruningVarLengthExpand']),
      });
    }
  });

  test('EXPLAIN gives estimates from the counts, and a plan follows the counts and the schema', async () => {
    const db = await TestDatabase.open(...SHOP);
    const { plan } = await db.run('EXPLAIN MATCH (:Shop)-[:SELLS]->(i) RETURN i');
    expect(flatten(plan!).map(({ estimatedRows }) => estimatedRows)).toEqual([1, 2000, 2000]);

    const text = 'MATCH (r:Rare)-[:LIKE]->(n:Note) WHERE n.k = $k RETURN r';
    await db.run('UNWIND range(1, 200) AS k CREATE (:Note {k: k})');
    expect((await details(db, text))[0]).not.toContain('Note');
    await db.run('CREATE INDEX notes FOR (n:Note) ON (n.k)');
    expect((await details(db, text))[0]).toContain('NodeIndexSeek');
    await db.run('DROP INDEX notes');
    await db.run('MATCH (n:Note) WITH n SKIP 1 DETACH DELETE n');
    await db.run('MATCH (r:Rare), (n:Note) UNWIND range(1, 20) AS i CREATE (r)-[:LIKE]->(n)');
    expect((await details(db, text))[0]).toBe('NodeByLabelScan n:Note');
  });
});

describe('EXPLAIN', () => {
  test('writes nothing and needs no parameters', async () => {
    const db = await TestDatabase.open();
    expect(await db.run('EXPLAIN CREATE (n {k: $k}) RETURN n')).toMatchObject({
      rows: [],
      plan: { operator: 'ProduceResults', children: [{ operator: 'Create', children: [] }] },
    });
    expect(await db.column('MATCH (n) RETURN count(*)')).toEqual([0]);
  });
});

describe('PROFILE', () => {
  test('gives the rows, and what each operator did', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const { rows, plan } = await db.run(
      'PROFILE MATCH (n:Person) WHERE (n)-->(:City) OR n:Admin RETURN n.name ORDER BY n.name LIMIT 1',
    );
    expect(rows).toEqual([['Ann']]);
    expect(flatten(plan!).map(({ operator, rows }) => `${operator} ${rows}`)).toEqual([
      'NodeByLabelScan 4',
      'Expand 4',
      'Filter 1',
      'Filter 2',
      'Projection 2',
      'Top 1',
      'ProduceResults 1',
    ]);
    expect(flatten(plan!).every(({ timeMs }) => typeof timeMs === 'number')).toBe(true);
  });

  test('shows that LIMIT stops a scan early', async () => {
    const db = await TestDatabase.open('UNWIND range(1, 2000) AS i CREATE ()');
    const { rows, plan } = await db.run('PROFILE MATCH (n) RETURN n LIMIT 10');
    expect(rows).toHaveLength(10);
    expect(flatten(plan!)[0]!.rows).toBeLessThan(40);
  });
});

test('a predicate that is tested early fails only for a row that it would meet as written', async () => {
  const db = await TestDatabase.open(
    "CREATE (:A {x: 0, v: 'text'}), (:A {x: 5, v: 4})-[:R]->(:B), (:K {x: 5}), (:K {x: 6}), (:K {x: 7})",
    'UNWIND range(1, 20) AS i CREATE (:C)-[:R]->(:B)',
  );
  for (const guarded of [
    'MATCH (a:A) WITH a, a.x AS d WHERE d <> 0 AND 10 / a.x > 1',
    'MATCH (k:K) MATCH (a:A {x: k.x}) WITH a WHERE a.v * 2 > 1',
    'MATCH (k:K), (a:A {x: k.x}) WHERE a.v * 2 > 1',
    'MATCH (a:A)-[:R]->() WHERE 10 / a.x > 1',
    'MATCH (a:A)-[r:R]->(b) WHERE b:B AND 10 / a.x > 1',
  ]) {
    expect(await db.column(`${guarded} RETURN a.x`), guarded).toEqual([5]);
  }
  expect(await db.rows('WITH 0 AS z MATCH (a:None) WHERE 1 / z > 1 RETURN a')).toEqual([]);
  const reached = 'MATCH (a:A)-[:R]->() WHERE 10 / (a.x - 5) > 1 RETURN a';
  expect(await db.error(reached)).toMatchObject({ code: 'ArithmeticError' });
});

test('these are answered without going through every walk or combination', async () => {
  const db = await TestDatabase.open(
    'UNWIND range(1, 30) AS k CREATE (:N {k: k, j: k})',
    'MATCH (a:N), (b:N) WHERE a <> b CREATE (a)-[:R {w: 1}]->(b)',
    'CREATE (:M)-[:R]->(:Other)',
    'CREATE INDEX FOR (n:N) ON (n.k, n.j)',
  );
  const ends = 'RETURN count(DISTINCT b)';
  for (const [text, count] of Object.entries({
    [`MATCH p = (:N {k: 1})-[:R*..20]->(b) ${ends}`]: 30,
    [`MATCH p = (:N {k: 1})-[*..20]->(b) WHERE all(r IN relationships(p) WHERE r.w = 1) ${ends}`]: 30,
    [`MATCH (:N {k: 1})-[:R*4..20]->(b) ${ends}`]: 30,
    [`MATCH p = shortestPath((:N {k: 1})-[*]->(b:N {k: 2})) WHERE length(p) < 1 ${ends}`]: 0,
    [`MATCH (b:N) WHERE b.k IN range(1, 50000) AND b.j IN range(21, 50000) ${ends}`]: 10,
  })) {
    expect(await db.column(text), text).toEqual([count]);
  }
  for (const [pattern, count] of Object.entries({
    '(:M)-[:R]->()': 1,
    '()-[:R]->(:M)': 0,
    '(:N)<-[:R]-()': 870,
  })) {
    const text = `MATCH ${pattern} RETURN count(*)`;
    expect([(await db.operators(text))[0], await db.column(text)]).toEqual([
      'RelationshipCountFromCountStore',
      [count],
    ]);
  }
});

test('a label that every edge arrives at is not tested, until an edge arrives elsewhere', async () => {
  const db = await TestDatabase.open(
    'UNWIND range(1, 50) AS k CREATE (:A {k: k})-[:R]->(:B {k: k})',
  );
  const text = 'MATCH (:A {k: 1})-[:R]->(b:B) RETURN b.k';
  expect((await details(db, text)).join()).not.toContain('b:B');
  expect(await db.column(text)).toEqual([1]);
  await db.run('MATCH (b:B {k: 1}) REMOVE b:B');
  expect(await db.column(text)).toEqual([]);
  const writing = 'MATCH (a:A {k: 2})-->(x) REMOVE x:B WITH a MATCH (a)-[:R]->(b:B) RETURN b';
  await db.run('MATCH ()-->(b) SET b:B');
  expect(await db.rows(writing)).toEqual([]);
});

test('degrees, late projections and tables of neighbours give the rows of the plain plan', async () => {
  const db = await TestDatabase.open(
    'UNWIND range(1, 12) AS k CREATE (:N {k: k, g: k % 3})',
    'MATCH (a:N), (b:N) WHERE a.k < 11 UNWIND range(1, (a.k * b.k) % 3) AS i CREATE (a)-[:R]->(b)',
  );
  for (const [text, operators] of Object.entries({
    'MATCH (a:N)-[r:R]->(b) RETURN a.g AS g, count(*), count(r), count(b) ORDER BY g': 'Degree',
    'MATCH (a:N) CALL (a) { MATCH (a)<--() RETURN count(*) AS n } RETURN n ORDER BY a.k': 'Degree',
    'MATCH (a:N) WITH a, a.g AS g ORDER BY a.k DESC SKIP 1 LIMIT 3 RETURN g': 'Top,Projection',
    'MATCH (a:N {k: 2})-[:R]-(b)-[:R]->(c)-[r:R]-(a) RETURN count(*), sum(id(r))': 'Expand',
  })) {
    expect((await db.operators(text)).join(), text).toContain(operators);
    expect(await db.rows(text), text).toEqual(await db.rows(`CYPHER planner=literal ${text}`));
  }
});

test('a predicate that calls rand() is tested for each row, also where rows are only counted', async () => {
  const db = await TestDatabase.open(
    'CREATE (a:Hub) FOREACH (i IN range(1, 200) | CREATE (a)-[:R]->()-[:S]->())',
  );
  for (const text of [
    'MATCH (:Hub)-[:R]->() WHERE rand() < 0.5 RETURN count(*)',
    'MATCH (a:Hub) RETURN COUNT { (a)-[:R]->()-[:S]->() WHERE rand() < 0.5 }',
    'MATCH (a:Hub)-[:R]->() WITH a MATCH (a) (()-[r:R]->() WHERE rand() < 0.5){1} ()-[:S]->() WITH r, count(*) AS n RETURN max(n)',
  ]) {
    const [count] = await db.column(text);
    expect(count, text).toBeGreaterThan(0);
    expect(count, text).toBeLessThan(200);
  }
});

test('a named path is put together only if something reads it', async () => {
  const db = await TestDatabase.open('CREATE (:A {k: 1})-[:R]->({k: 2})-[:R]->({k: 3})');
  for (const [text, count, isMade] of [
    ['MATCH p = (:A)-[*..3]->() RETURN count(*)', 2, false],
    ['MATCH p = (:A)-->()-->() RETURN count(p)', 1, false],
    ['MATCH p = (:A)-[*]->() WHERE all(n IN nodes(p) WHERE n.k < 3) RETURN count(*)', 1, false],
    ['MATCH p = (:A)-[*]->() WHERE any(n IN nodes(p) WHERE n.k = 3) RETURN count(*)', 1, true],
    ['MATCH p = (:A)-[*]->() RETURN count(DISTINCT p)', 2, true],
  ]) {
    expect(await db.column(text), text).toEqual([count]);
    expect((await db.operators(text)).includes('Projection'), text).toBe(isMade);
  }
});

describe('on a graph of several groups', () => {
  const PEOPLE_AND_POSTS = [
    "UNWIND range(0, 7999) AS k CREATE (:P {k: k, colour: CASE k % 50 WHEN 0 THEN 'red' ELSE 'grey' END})",
    'CREATE (h:Hub) WITH h UNWIND range(1, 300) AS k CREATE (h)-[:A]->(), (h)-[:B]->(:X {k: k}), (h)-[:C]->()',
  ];

  async function stepsOf(db: TestDatabase, text: string) {
    const { rows, plan } = await db.run(`PROFILE ${text}`);
    return { rows, steps: flatten(plan!) };
  }

  test('a star is counted by the sum of its branches, and not their product', async () => {
    const db = await TestDatabase.open(...PEOPLE_AND_POSTS);
    const { rows, steps } = await stepsOf(
      db,
      'MATCH (h:Hub)-[:A]->(), (h)-[:B]->(x), (h)-[:C]->() WHERE x.k > 100 RETURN count(*)',
    );
    expect(rows).toEqual([[300 * 200 * 300]]);
    expect(Math.max(...steps.map((step) => step.rows!))).toBeLessThanOrEqual(300);
  });

  test('a count that a float cannot hold is refused, and not rounded', async () => {
    const db = await TestDatabase.open(...PEOPLE_AND_POSTS);
    const text = `MATCH (h:Hub) ${'OPTIONAL MATCH (h)-[:A]->() '.repeat(7)} RETURN count(*)`;
    expect(await db.error(text)).toMatchObject({ code: 'LimitExceeded' });
  });

  test('a scan skips the groups whose values are out of range, unless they have unflushed changes', async () => {
    const db = await TestDatabase.open(...PEOPLE_AND_POSTS);
    await db.graph.store.flush();
    const text = 'MATCH (p:P) WHERE p.k >= 7990 RETURN count(*)';
    const { rows, steps } = await stepsOf(db, text);
    expect([rows, steps[0].rows! < 4100]).toEqual([[[10]], true]);
    await db.run('MATCH (p:P {k: 5000}) SET p.k = 9000');
    expect(await db.rows(text)).toEqual([[11]]);
  });

  test('a sample tells a rare value from a common one', async () => {
    const db = await TestDatabase.open(...PEOPLE_AND_POSTS);
    const estimate = async (colour: string) => {
      const { plan } = await db.run(`EXPLAIN MATCH (p:P {colour: '${colour}'}) RETURN p`);
      return plan!.estimatedRows;
    };
    expect(await estimate('red')).toBeLessThan(400);
    expect(await estimate('grey')).toBeGreaterThan(7000);
  });
});
