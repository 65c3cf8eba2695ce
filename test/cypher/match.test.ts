import { describe, expect, test } from 'vitest';
import { toJson } from '../../src/values/json/writer.js';
import { PEOPLE, TestDatabase } from './support.js';

describe('MATCH', () => {
  test('finds nodes by labels, properties and WHERE', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const names = (match: string) => db.column(`MATCH ${match} RETURN n.name ORDER BY n.name`);
    expect(await names('(n:Person:Admin)')).toEqual(['Cy']);
    expect(await names('(n {age: 30.0})')).toEqual(['Ann', 'Cy']);
    expect(await names('(n) WHERE NOT n.age > 25')).toEqual(['Bob']);
    expect(await names('(n) WHERE n:City OR n.age IS NULL')).toEqual(['Di', 'Oslo']);
    expect(await names('(n) WHERE id(n) IN [2, 2.0, 99, null, "1"]')).toEqual(['Bob']);
    expect(await names('(n:Ghost)')).toEqual([]);
  });

  test('follows directions and types', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const names = (hop: string) =>
      db.column(`MATCH ({name: 'Ann'})${hop}(n) RETURN n.name ORDER BY n.name`);
    expect(await names('-->')).toEqual(['Bob', 'Oslo']);
    expect(await names('<--')).toEqual(['Cy']);
    expect(await names('-[:KNOWS]-')).toEqual(['Bob', 'Cy']);
    expect(await names('-[:KNOWS|LIVES_IN|KNOWS]->')).toEqual(['Bob', 'Oslo']);
  });

  test('uses a relationship once in one clause, but again in the next', async () => {
    const db = await TestDatabase.open('CREATE ()-[:R]->()-[:R]->()');
    expect(await db.column('MATCH ()--()--() RETURN count(*)')).toEqual([2]);
    expect(await db.column('MATCH ()-->(), ()-->() RETURN count(*)')).toEqual([2]);
    expect(await db.column('MATCH ()--(b) MATCH (b)--() RETURN count(*)')).toEqual([6]);
  });

  test('gives a self-loop once without a direction', async () => {
    const db = await TestDatabase.open('CREATE (a)-[:R]->(a)');
    for (const pattern of ['()--()', '(a)--(a)', '()-[*]-()']) {
      expect(await db.column(`MATCH ${pattern} RETURN count(*)`)).toEqual([1]);
    }
  });

  test('finds the ends of a relationship from an earlier clause', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const text =
      'MATCH ()-[r:LIVES_IN]->() MATCH (a)-[r]-(b) RETURN a.name + b.name AS s ORDER BY s';
    expect(await db.column(text)).toEqual(['AnnOslo', 'OsloAnn']);
  });

  test('finds nothing from a null node', async () => {
    const db = await TestDatabase.open(PEOPLE);
    expect(await db.rows('WITH null AS n MATCH (n) RETURN n')).toEqual([]);
    expect(await db.rows('WITH null AS n MATCH (n)--(m) RETURN m')).toEqual([]);
  });

  test('returns whole nodes and edges at any depth', async () => {
    const db = await TestDatabase.open('CREATE (:A {k: 1})-[:R {w: 2}]->()');
    const a = '{"id":1,"labels":["A"],"props":{"k":1}}';
    const b = '{"id":2,"labels":[],"props":{}}';
    const r = '{"id":1,"from":1,"to":2,"label":"R","props":{"w":2}}';
    expect(toJson(await db.rows('MATCH p = ()<-[r]-(a) RETURN {x: [a, r]}, p'))).toBe(
      `[[{"x":[${a},${r}]},{"nodes":[${b},${a}],"edges":[${r}]}]]`,
    );
  });
});

describe('OPTIONAL MATCH', () => {
  test('keeps a row whose matches all fail WHERE', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const text = `MATCH (a:Person) OPTIONAL MATCH p = (a)-[:KNOWS]->(b) WHERE b.age = 30
      RETURN a.name, b.name, length(p) ORDER BY a.name`;
    expect(await db.rows(text)).toEqual([
      ['Ann', null, null],
      ['Bob', 'Cy', 1],
      ['Cy', 'Ann', 1],
      ['Di', null, null],
    ]);
  });
});

describe('a variable-length pattern', () => {
  const walks = async (pattern: string) => {
    const db = await TestDatabase.open(PEOPLE);
    return db.column(`MATCH p = ${pattern} RETURN [n IN nodes(p) | n.name] AS w ORDER BY w`);
  };

  test('may revisit a node but not a relationship', async () => {
    expect(await walks("({name: 'Ann'})-[:KNOWS*2..]->()")).toEqual([
      ['Ann', 'Bob', 'Cy'],
      ['Ann', 'Bob', 'Cy', 'Ann'],
    ]);
  });

  test('of length zero stays on its node', async () => {
    expect(await walks('(:City)-[*0..1]-()')).toEqual([['Oslo'], ['Oslo', 'Ann']]);
  });

  test('keeps its written order when it is searched from the far end', async () => {
    expect(await walks('()-[*3]->(:City)')).toEqual([['Bob', 'Cy', 'Ann', 'Oslo']]);
  });

  test('applies its properties to every hop', async () => {
    expect(await walks('()-[*2.. {since: 1}]->()')).toEqual([['Cy', 'Ann', 'Bob']]);
  });

  test('walks a chain of 20,000 hops', async () => {
    const db = await TestDatabase.open(
      `CREATE (:First)${'-[:R]->()'.repeat(19_999)}-[:R]->(:Last)`,
    );
    const text = 'MATCH (a:First), (b:Last) MATCH (a)-[r*]->(b) RETURN size(r)';
    expect(await db.column(text)).toEqual([20_000]);
  });
});

describe('a pattern in an expression', () => {
  test('tests whether there is a match', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const names = (where: string) =>
      db.column(`MATCH (n:Person) WHERE ${where} RETURN n.name ORDER BY n.name`);
    expect(await names('NOT (n)--()')).toEqual(['Di']);
    expect(await names('(n)-->(:City) OR exists((n)-->(:Admin))')).toEqual(['Ann', 'Bob']);
    expect(await names('any(y IN [2, 3] WHERE (n)<-[{since: y}]-())')).toEqual(['Cy']);
  });

  test('collects its matches in a comprehension', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const text = "MATCH (a {name: 'Ann'}) RETURN [(a)-[r]->(b) WHERE b:City | type(r)]";
    expect(await db.column(text)).toEqual([['LIVES_IN']]);
  });
});
