import { describe, expect, test } from 'vitest';
import { toJson } from '../../src/values/json/writer.js';
import { PEOPLE, repeat, TestDatabase } from './support.js';

async function expectRows(cases: Record<string, string>) {
  const db = await TestDatabase.open(PEOPLE);
  for (const [text, rows] of Object.entries(cases))
    expect(toJson(await db.rows(text)), text).toBe(rows.replaceAll("'", '"'));
}

async function expectErrors(cases: Record<string, string>) {
  const db = await TestDatabase.open(PEOPLE);
  for (const [text, message] of Object.entries(cases))
    expect((await db.error(text)).message, text).toContain(message);
}

test('UNION removes repeats unless it is ALL, and matches columns by name', async () => {
  await expectRows({
    'RETURN 1 AS a, 2 AS b UNION RETURN 2.0 AS b, 1 AS a UNION RETURN 3 AS a, 4 AS b':
      '[[1,2],[3,4]]',
    'UNWIND [1, 1] AS a RETURN a UNION ALL RETURN 1 AS a': '[[1],[1],[1]]',
    'CREATE (:New) RETURN 0 AS n UNION MATCH (n:New) RETURN count(n) AS n': '[[0],[1]]',
  });
  await expectErrors({
    'RETURN 1 AS a UNION RETURN 1 AS b': 'same columns',
    'RETURN 1 AS a UNION RETURN 1 AS a UNION ALL RETURN 1 AS a': 'cannot be mixed',
  });
});

describe('CALL { }', () => {
  test('runs once for each row, and sees only what it imports', async () => {
    await expectRows({
      'MATCH (p:Person) CALL { WITH p MATCH (p)-->(x) RETURN count(x) AS n } RETURN p.name, n ORDER BY p.name':
        "[['Ann',2],['Bob',1],['Cy',1],['Di',0]]",
      'MATCH (p:Person) CALL (p) { MATCH (p)-->(x) WITH x ORDER BY x.name DESC LIMIT 1 RETURN p.name + x.name AS s } RETURN s ORDER BY s':
        "[['AnnOslo'],['BobCy'],['CyAnn']]",
      "MATCH (p {name: 'Di'}) OPTIONAL CALL (*) { MATCH (p)-->() RETURN p AS q } RETURN p.name, q":
        "[['Di',null]]",
      'UNWIND [1, 2] AS p CALL { MATCH (p:City) RETURN p.name AS c } RETURN p, c':
        "[[1,'Oslo'],[2,'Oslo']]",
      'UNWIND [1, 2] AS i CALL { RETURN 1 AS x UNION RETURN 1 AS x } RETURN sum(x)': '[[2]]',
    });
    await expectErrors({
      'WITH 1 AS a CALL { RETURN a AS b } RETURN b': '"a" is not defined',
      'WITH 1 AS a, 2 AS c CALL { WITH a RETURN c AS b } RETURN b': '"c" is not defined',
      'WITH 1 AS a CALL { RETURN 2 AS a } RETURN a': 'already defined',
      'CALL { RETURN 1 AS a }': 'must end with RETURN',
    });
  });

  test("sees earlier rows' writes, and what follows sees them all", async () => {
    await expectRows({
      'UNWIND [1, 2, 3] AS i CALL { CREATE (:T) WITH 0 AS zero MATCH (t:T) RETURN count(t) AS n } RETURN n':
        '[[1],[2],[3]]',
      'UNWIND [1, 2] AS i CALL { UNWIND [1, 2] AS j CREATE (:U) } MATCH (u:U) RETURN i, count(u)':
        '[[1,4],[2,4]]',
      'CALL { UNWIND range(1, 9) AS i CREATE (v:V) RETURN v } WITH v LIMIT 1 RETURN COUNT { (:V) }':
        '[[9]]',
      'MATCH (p:Person) CALL { CREATE (:Person) } RETURN count(*)': '[[4]]',
    });
  });
});

test('EXISTS, COUNT and COLLECT see the variables around them, also past a WITH', async () => {
  await expectRows({
    'MATCH (p:Person) WHERE EXISTS { (p)-->(c:City) WHERE c.name = "Oslo" } RETURN p.name':
      "[['Ann']]",
    'MATCH (p:Person) WHERE NOT EXISTS { MATCH (p)--(x) WITH count(x) AS n WHERE n > p.age / 15 RETURN n } RETURN count(p)':
      '[[2]]',
    'MATCH (p:Person) RETURN COUNT { (p)--() } AS n ORDER BY n': '[[0],[2],[2],[3]]',
    'MATCH (p {name: "Ann"}) RETURN COLLECT { MATCH (p)--(x) RETURN x.name ORDER BY x.name }':
      "[[['Bob','Cy','Oslo']]]",
    'MATCH (p:Admin) RETURN COUNT { RETURN 1 AS x UNION MATCH (p)--(q) RETURN q.age AS x }':
      '[[3]]',
  });
  await expectErrors({
    'MATCH (n) WHERE EXISTS { SET n.k = 1 } RETURN n': 'cannot write',
    'RETURN COLLECT { RETURN 1, 2 }': 'one column',
    'MATCH (n) RETURN count(*) + COUNT { (n)--() }': 'no single value',
    [`RETURN ${repeat(100, () => 'EXISTS { RETURN')} 1 ${'}'.repeat(100)}`]: 'levels of nesting',
  });
});

test('FOREACH takes each item through all its clauses in turn', async () => {
  await expectRows({
    'CREATE (c {n: 0, log: []}) FOREACH (i IN [1, 2] | SET c.n = c.n + i SET c.log = c.log + c.n) RETURN c.log':
      '[[[1,3]]]',
    'FOREACH (i IN [1, 2] | FOREACH (j IN [i, 2] | MERGE (:M {j: j}))) FOREACH (x IN null | CREATE (:M)) RETURN COUNT { (:M) }':
      '[[2]]',
    'MATCH p = (:Admin)-->() FOREACH (n IN nodes(p) | SET n:Seen) RETURN COUNT { (:Seen) }':
      '[[2]]',
  });
  await expectErrors({
    'FOREACH (i IN [1] | MATCH (n) SET n.k = i)': 'only hold clauses that write',
    'FOREACH (i IN [1] | CREATE (n)) RETURN n': '"n" is not defined',
  });
});

test('the expressions and patterns that Neo4j adds', async () => {
  await expectRows({
    'MATCH (p:Admin) WITH p, 1 AS x RETURN p {.name, .missing, x, age: 0}, p {.*}, head([m IN [null] | m {.a}])':
      "[[{'name':'Cy','missing':null,'x':1,'age':0},{'name':'Cy','age':30},null]]",
    'RETURN reduce(sum = 0, x IN [1, 2, 3] | sum * 10 + x), reduce(a = 1, x IN null | a)':
      '[[123,null]]',
    'MATCH (n:(City|Admin)&!Ghost) RETURN n.name ORDER BY n.name': "[['Cy'],['Oslo']]",
    'MATCH (n) WITH collect(n) AS all RETURN [n IN all WHERE n:City|Admin | n.name], size([n IN all WHERE n:%])':
      "[[['Cy','Oslo'],5]]",
    "MATCH (a WHERE a.name = 'Ann')-[r:!LIVES_IN WHERE r.since < 9]->{2}(b) RETURN b.name, size(r)":
      "[['Cy',2]]",
    "RETURN CASE 2 WHEN 1, 2 THEN 'low' END, trim(LEADING 'x' FROM 'xax'), normalize('a', NFD), 'a' || 'b'":
      "[['low','ax','a','ab']]",
    "MATCH (c:City) SET c['k' + 1] = 2 REMOVE c['name'] RETURN properties(c)": "[[{'k1':2}]]",
    'CYPHER 5 runtime=slotted MATCH (p:Person) USING SCAN p:Person RETURN p.name ORDER BY p.name OFFSET 3':
      "[['Di']]",
    'MATCH (a:Admin), (c:City), (d {name: "Di"}) RETURN length(shortestPath((a)-[*]-(c))), shortestPath((a)-[*]-(d))':
      '[[2,null]]',
  });
  await expectErrors({
    'CREATE (:A|B)': 'plain labels',
    'MATCH p = shortestPath((a)-[*2..]-(b)) RETURN p': 'least length',
    'MATCH p = shortestPath((a)--()--(b)) RETURN p': 'one relationship',
  });
});

test('a shortest path is searched from both ends, and is not recursive on its length', async () => {
  const db = await TestDatabase.open(
    'UNWIND range(0, 20000) AS k CREATE (n) WITH collect(n) AS ns UNWIND range(1, 20000) AS k WITH ns[k - 1] AS a, ns[k] AS b CREATE (a)-[:R]->(b)',
  );
  const between =
    'MATCH (a), (b) WHERE id(a) = 1 AND id(b) = 20001 MATCH p = allShortestPaths((a)-[*]->(b)) RETURN length(p)';
  expect(await db.column(between)).toEqual([20_000]);
});

test('procedures list what is in the graph', async () => {
  await expectRows({
    'MATCH (c:City) DETACH DELETE c': '[]',
    'CALL db.labels': "[['Person'],['Admin']]",
    'CALL db.relationshipTypes() YIELD relationshipType AS t RETURN collect(t)': "[[['KNOWS']]]",
    "CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey < 's' RETURN *":
      "[['age'],['name']]",
  });
  await expectErrors({
    'CALL db.labels() YIELD name RETURN name': 'yields each of these once: label',
    'CALL db.labels(1)': 'takes 0 arguments',
    'MATCH (n) CALL db.labels() RETURN n': 'YIELD must name',
    'CALL gds.list()': 'GDS is not supported',
  });
});

test('indexes and constraints are created, shown and dropped', async () => {
  const db = await TestDatabase.open(
    PEOPLE,
    'CREATE INDEX by_age FOR (p:Person) ON (p.age, p.name)',
    'CREATE INDEX by_age IF NOT EXISTS FOR (p:Other) ON (p.age)',
    'CREATE INDEX ON :City(name)',
    'CREATE CONSTRAINT `one name` FOR (p:Person) REQUIRE p.name IS UNIQUE',
    'CREATE CONSTRAINT IF NOT EXISTS ON (p:Person) ASSERT p.name IS UNIQUE',
  );
  expect(
    await db.rows(
      "SHOW INDEXES YIELD name, labelsOrTypes, properties, state WHERE name <> 'one name'",
    ),
  ).toEqual([
    ['City.name', ['City'], ['name'], 'ONLINE'],
    ['by_age', ['Person'], ['age', 'name'], 'ONLINE'],
  ]);
  expect(await db.rows('SHOW CONSTRAINTS YIELD * RETURN name, type')).toEqual([
    ['one name', 'UNIQUENESS'],
  ]);
  for (const [text, message] of Object.entries({
    "CREATE (:Person {name: 'Ann'})": 'must be unique',
    'CREATE CONSTRAINT FOR (p:Person) REQUIRE p.age IS UNIQUE': 'must be unique',
    'CREATE INDEX by_age FOR (p:Other) ON (p.age)': 'already has that name',
    'CREATE INDEX other FOR (c:City) ON (c.name)': 'already covers this',
    'DROP INDEX `one name`': 'DROP CONSTRAINT',
    'DROP CONSTRAINT missing': 'no constraint named "missing"',
  })) {
    expect((await db.error(text)).message, text).toContain(message);
  }
  for (const text of [
    'DROP INDEX by_age',
    'DROP INDEX by_age IF EXISTS',
    'DROP INDEX ON :City(name)',
    'DROP CONSTRAINT `one name`',
  ]) {
    await db.run(text);
  }
  expect(await db.operators('CREATE INDEX FOR (n:A) ON (n.k)')).toEqual(['CreateIndex']);
  expect(await db.rows('SHOW INDEXES')).toEqual([]);
});
