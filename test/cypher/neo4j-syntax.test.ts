import { expect, test } from 'vitest';
import { PEOPLE, TestDatabase } from './support.js';

async function expectValues(cases: Record<string, string>) {
  const db = await TestDatabase.open();
  for (const [expression, json] of Object.entries(cases))
    expect([expression, await db.evaluate(expression)]).toEqual([expression, json]);
}

test('a type predicate is never null, and null belongs to a type unless it is NOT NULL', () =>
  expectValues({
    '[1 IS :: INTEGER, 1.0 IS :: INT, 1.0 IS TYPED FLOAT, 1 + 1 :: STRING]':
      '[true,false,true,false]',
    '[null IS :: DATE, null IS :: DATE NOT NULL, null IS NOT :: DATE!]': '[true,false,true]',
    '[null IS :: NULL, 1 IS :: NULL, null IS :: NOTHING, null IS :: ANY]':
      '[true,false,false,true]',
    "['a' IS :: INTEGER | STRING, true IS :: ANY<INTEGER | STRING>]": '[true,false]',
    '[[1, null] IS :: LIST<INTEGER>, [1, null] IS :: LIST<INTEGER NOT NULL>]': '[true,false]',
    '[[] IS :: LIST<NOTHING>, [[1], []] IS :: INTEGER LIST ARRAY]': '[true,true]',
    "[x IN [1, 'a', 2.5] WHERE x IS :: INTEGER | FLOAT | x * 2]": '[2,5.0]',
    "[x IN [[1, 2.5], [1, 'a'], {}, 'a'] | x IS :: PROPERTY VALUE]": '[true,false,false,true]',
    '[datetime() IS :: TIMESTAMP WITH TIME ZONE, localtime() IS :: ZONED TIME]': '[true,false]',
  }));

test('IS NORMALIZED tests a string for a normal form, and is null for anything else', () =>
  expectValues({
    "['\\u00e4' IS NORMALIZED, 'a\\u0308' IS NORMALIZED, 'a\\u0308' IS NFD NORMALIZED]":
      '[true,false,true]',
    "['\\ufb01' IS NOT NFKC NORMALIZED, 1 IS NORMALIZED, null IS NOT NORMALIZED]":
      '[true,null,null]',
  }));

test('WHEN takes operators beside values, and the subject is evaluated once', async () => {
  await expectValues({
    "[x IN [null, 1, 5, 'ab', 20] | CASE x WHEN IS NULL THEN 0 WHEN 1, STARTS WITH 'a' THEN 1 WHEN < 10 THEN 2 ELSE 3 END]":
      '[0,1,2,1,3]',
    'CASE 2 WHEN > 1 THEN CASE 0 WHEN > 1 THEN 1 WHEN IS :: INTEGER THEN 2 END END': '2',
    'CASE count(*) WHEN > 0 THEN count(*) + 1 END': '2',
    'all(i IN range(1, 200) WHERE CASE rand() WHEN < 0.5 THEN true WHEN >= 0.5 THEN true ELSE false END)':
      'true',
  });
  const db = await TestDatabase.open();
  expect(
    await db.column('WITH 1 AS is, 1 AS starts RETURN CASE 1 WHEN is, starts THEN 7 END'),
  ).toEqual([7]);
});

test('toString gives the seconds always, and a fraction without its last zeros', () =>
  expectValues({
    "toString(localtime('09:05'))": '"09:05:00"',
    "toString(datetime('2021-03-07T09:05:10.120+01:00'))": '"2021-03-07T09:05:10.12+01:00"',
    "toString(localtime('09:05:10'))": '"09:05:10"',
    "[localtime('09:05'), localtime('09:05:10.12')]": '["09:05","09:05:10.120"]',
    "'at ' + localtime('09:05') + ' ' + true": '"at 09:05:00 true"',
  }));

test('IS can stand for the colon of a label, and is still a name for a variable', async () => {
  const db = await TestDatabase.open(PEOPLE);
  const query = 'MATCH (a IS Person&!Admin)-[IS KNOWS]->(IS Admin) WHERE a IS Person RETURN a.name';
  expect(await db.column(query)).toEqual(['Bob']);
  expect(await db.column('MATCH (is:City), (IS IS City) RETURN is.name + IS.name')).toEqual([
    'OsloOslo',
  ]);
  expect(await db.column('MATCH (n:City) SET n IS Port REMOVE n IS City RETURN labels(n)')).toEqual(
    [['Port']],
  );
});

test('an element with no variable may begin with IS or WHERE, whatever follows', async () => {
  const db = await TestDatabase.open('CREATE (:A)-[:R]->(:B)');
  for (const pattern of [
    "(IS $all(['A']))-[IS $any(['R', 'S'])]->()",
    '(WHERE 1 < 2)-[WHERE ($p = 1)]->(WHERE $p > 0)',
    '(where)-[is]->()',
  ])
    expect(await db.column(`MATCH ${pattern} RETURN count(*)`, { p: 1 }), pattern).toEqual([1]);
});

test('INSERT creates, and an aggregate may say ALL', async () => {
  const db = await TestDatabase.open('INSERT (:A&B {k: 1})-[:R]->(:A {k: 1})');
  expect(
    await db.rows('MATCH (all:A) RETURN count(ALL all.k), count(all), count(DISTINCT all.k)'),
  ).toEqual([[2, 2, 1]]);
});

test('labels and types can come from expressions', async () => {
  const db = await TestDatabase.open();
  const params = { labels: ['A', 'B'], type: 'R' };
  await db.run("CREATE (:$($labels):C)-[:$($type)]->(:$('D'))", params);
  for (let i = 0; i < 2; i++)
    await db.run('MERGE (:$($labels) {k: 1})-[:$([$type])]->(:D)', params);
  const count = async (pattern: string) =>
    (await db.column(`MATCH ${pattern} RETURN count(*)`, params))[0];
  expect(await count('(:$($labels))-[:$($type)]->(:D)')).toBe(2);
  expect(await count("(:$any(['C', 'D']))")).toBe(3);
  expect(await count("(:$all(['C', 'D']))")).toBe(0);
  expect(await count("()-[:$any(['R', 'S'])*]->()")).toBe(2);
  const changed = "MATCH (n:C) SET n:$('E' + 1) REMOVE n:$($labels) RETURN labels(n)";
  expect(await db.column(changed, params)).toEqual([['C', 'E1']]);

  for (const [text, sentence] of Object.entries({
    'CREATE (:$([null]))': 'must be a String',
    'MATCH (n:$(null)) RETURN n': 'must be a String',
    "CREATE (:$(''))": 'must have 1 to',
    'CREATE ()-[:$($labels)]->()': 'needs one type, but was given 2',
    'CREATE (:$any($labels))': 'plain labels',
    'MATCH (n:$type) RETURN n': 'write $($type)',
  })) {
    expect((await db.error(text, params)).message).toContain(sentence);
  }
});

test('the items of one SET read the values from before it', async () => {
  const db = await TestDatabase.open('CREATE (:P {a: 1, b: 2}), (:Q {a: 9})');
  expect(await db.rows('MATCH (p:P) SET p.a = p.b, p.b = p.a RETURN p.a, p.b')).toEqual([[2, 1]]);
  expect(await db.rows('MATCH (p:P), (q:Q) SET p = q, q = p RETURN p.a, p.b, q.a')).toEqual([
    [9, null, 2],
  ]);
  expect(await db.rows('MATCH (p:P) SET p.a = 1 SET p.b = p.a RETURN p.b')).toEqual([[1]]);
  const merge =
    'MERGE (n:N) ON CREATE SET n.a = 1, n.b = n.a ON CREATE SET n.c = n.a RETURN n.b, n.c';
  expect(await db.rows(merge)).toEqual([[null, 1]]);
});

test('a map projection is named after its subject, unless that name is taken', async () => {
  const db = await TestDatabase.open(PEOPLE);
  const columns = async (items: string) => (await db.run(`MATCH (n:City) RETURN ${items}`)).columns;
  expect(await columns('n {.name}')).toEqual(['n']);
  expect(await columns('n {.name}, n, n {.age}')).toEqual(['n {.name}', 'n', 'n {.age}']);
  const first = async (rest: string) =>
    ((await db.column(`MATCH (n:Person) ${rest} LIMIT 1`))[0] as Map<string, unknown>).get('name');
  expect(await first('RETURN n {.name} ORDER BY n.age')).toBe('Bob');
  expect(await first('RETURN n {.name, size: size(n.name)} ORDER BY n.size, n.name DESC')).toBe(
    'Di',
  );
  expect(await first('WITH n {.name} RETURN n ORDER BY n.name')).toBe('Ann');
});

test('a property with one value can be looped over like a list', async () => {
  const db = await TestDatabase.open("CREATE ({tag: 'a'}), ({tag: ['a', 'b']}), ({tag: 'b'})");
  expect(await db.column("MATCH (n) WHERE any(t IN n.tag WHERE t = 'a') RETURN count(*)")).toEqual([
    2,
  ]);
});
