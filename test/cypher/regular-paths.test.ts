import { expect, test } from 'vitest';
import { TestDatabase } from './support.js';

/** Two ways from a to d, a longer third one, and a dead end behind a. */
const MAP = `
  CREATE (a:S {n: 'a'}), (b:S {n: 'b'}), (c:S:Closed {n: 'c'}), (d:S {n: 'd'}), (e:S {n: 'e'}),
         (f:S {n: 'f'}), (z:S {n: 'z'}),
         (a)-[:X {w: 1}]->(b)-[:Y {w: 2}]->(d), (a)-[:X {w: 3}]->(c)-[:Y {w: 1}]->(d),
         (a)-[:X {w: 1}]->(e)-[:Y {w: 1}]->(f)-[:X {w: 1}]->(d), (z)-[:X {w: 1}]->(a)`;
const NAMES = "reduce(s = '', x IN nodes(p) | s + x.n)";
const [A, D] = ["(a {n: 'a'})", "(d {n: 'd'})"];

async function pathsOf(db: TestDatabase, match: string) {
  const query = `MATCH ${match} RETURN ${NAMES} AS s ORDER BY s`;
  const found = await db.column(query);
  expect(await db.column(`CYPHER planner=literal ${query}`)).toEqual(found);
  return found.join(' ');
}

test.each([
  [`p = ${A} (()-->())+ ${D}`, 'abd acd aefd'],
  [`p = ${A} (()-->(:!Closed)){2,3} ${D}`, 'abd aefd'],
  [`p = ${A} (()-[:X]->()-[:Y]->())+`, 'abd acd aef'],
  [`p = (()-[:X]->()-[:Y]->())* ${D}`, 'abd acd d'],
  [`p = ${A} (()-[r]->()-[s]->() WHERE r.w < s.w)+`, 'abd'],
  [`p = ${A} ((x)-->(y) WHERE x.n < y.n)+ ${D}`, 'abd acd'],
  [`p = ${A} (()-->(y) WHERE y.n <= last.n)+ (last)`, 'ab abd ac acd ae aef'],
  [`p = ${A} (()-[:X]->())+ (()-[:Y]->())+ ()-[:X]->()`, 'aefd'],
  [`p = ${A} ((x)--()--()--()--(x))+`, 'abdca acdba'],
  [`p = ${A}-[:X]->({n: 'b'}) (()--()){1} ()`, 'abd'],
  [`(p = ${A}-->(x) WHERE x:Closed)`, 'ac'],
  [`p = ALL SHORTEST ${A}-->+${D}`, 'abd acd'],
  [`p = SHORTEST 3 ${A}-->+${D}`, 'abd acd aefd'],
  [`p = SHORTEST 9 GROUPS ${A}-->+${D}`, 'abd acd aefd'],
  [`p = ALL PATHS ${A}-->+${D}`, 'abd acd aefd'],
  [`p = ANY ${A}-[r WHERE r.w = 1]->+${D}`, 'aefd'],
  [`p = SHORTEST 1 ${A}-->+(:Closed)-->+${D}`, 'acd'],
  [`p = SHORTEST 1 ${A}-->{3,}${D}`, 'aefd'],
  [`p = ALL SHORTEST ${A}-->*()`, 'a ab abd ac acd ae aef'],
  [`p = ALL SHORTEST ()-->+${D}`, 'abd acd bd cd efd fd zabd zacd'],
  [`p = ALL SHORTEST ${A}--+(a)`, 'abdca acdba'],
  [`p = ALL SHORTEST ${A}-->+${D} WHERE length(p) = 3`, ''],
  [`ALL SHORTEST (p = ${A}-->+${D} WHERE length(p) = 3)`, 'aefd'],
  [`ALL SHORTEST (p = ${A}-->+${D} WHERE none(x IN nodes(p) WHERE x:Closed))`, 'abd'],
  [`p = ALL SHORTEST (${A}-[r]->+${D} WHERE all(x IN r WHERE x.w = 1))`, 'aefd'],
  [`p = SHORTEST 5 ${A}-[first]->() (()-[r]->() WHERE r.w <= first.w)+ ${D}`, 'acd aefd'],
])('%s finds %j', async (match, expected) => {
  expect(await pathsOf(await TestDatabase.open(MAP), match)).toBe(expected);
});

test('a variable of a quantified pattern is a list outside it, in the order of the pattern', async () => {
  const db = await TestDatabase.open(MAP);
  const result = 'RETURN [n IN x | n.n], [e IN r | e.w], [n IN y | n.n]';
  expect(await db.rows(`MATCH (:Closed)<--() ((x)-[r]->(y)){2} ({n: 'f'}) ${result}`)).toEqual([
    [
      ['a', 'e'],
      [1, 1],
      ['e', 'f'],
    ],
  ]);
  expect(await db.rows(`MATCH ((x)-[r]->()-->(y)){2} ${D} ${result}`)).toEqual([
    [
      ['z', 'e'],
      [1, 1],
      ['e', 'd'],
    ],
  ]);
  expect(await db.rows(`MATCH ${D} ((x)-[r]->(y))* ${result}`)).toEqual([[[], [], []]]);
});

test('a selector ends on a dense graph though no further trail exists', async () => {
  const db = await TestDatabase.open(
    'UNWIND range(1, 40) AS i CREATE (:K {i: i})',
    'MATCH (a:K), (b:K) WHERE a.i < b.i CREATE (a)-[:R]->(b)',
    'MATCH (k:K {i: 1}) CREATE (:End)-[:R]->(:Leaf)-[:R]->(k)',
  );
  expect(await db.column('MATCH SHORTEST 2 (:Leaf)--+(:End) RETURN count(*)')).toEqual([1]);
  expect(await db.column('MATCH ALL SHORTEST (:End)--+(x) RETURN count(*)')).toEqual([41]);
});

test('a pattern of one relationship gets the searches of a variable length', async () => {
  const db = await TestDatabase.open(MAP);
  expect(await db.operators(`MATCH ${A} ((:S)-->(:S))+ (b) RETURN DISTINCT b`)).toContain(
    'PruningVarLengthExpand',
  );
  expect(await db.operators(`MATCH p = ANY ${A}-->+(b) RETURN p`)).toContain(
    'ShortestVarLengthExpand',
  );
  expect(await db.operators(`MATCH p = SHORTEST 2 ${A}-->+(b) RETURN p`)).toContain(
    'StatefulShortestPath',
  );
});

test.each([
  ['MATCH (()-->+())+', 'cannot hold anything of variable length'],
  ['MATCH ((a))+', 'needs a relationship'],
  ['MATCH (()-->()){0}', 'upper bound of at least 1'],
  ['MATCH (a) (()-->()) (b)', 'needs a quantifier'],
  ['MATCH (a)-->(()-->())+', 'A node must stand between'],
  ['MATCH (a) ((a)-->())+', 'already defined'],
  ['MATCH (q = ()-->())+', 'cannot be named'],
  ['MATCH p = (()-->() WHERE length(p) > 1)+', 'is not known yet'],
  ['MATCH SHORTEST 0 ()-->+()', 'at least one path'],
  ['MATCH ANY ()-->+(), ()', 'a MATCH of its own'],
  ['CREATE (()-[:R]->())+', 'variable length'],
  ['MERGE ANY ()-[:R]->()', 'Only MATCH'],
])('%s is refused', async (clause, sentence) => {
  const db = await TestDatabase.open();
  expect((await db.error(`${clause} RETURN 1`)).message).toContain(sentence);
});
