import { expect, test } from 'vitest';
import { GraphDbError } from '../../src/base/errors.js';
import { PEOPLE, repeat, TestDatabase } from './support.js';

const SEED = Number(process.env.GRAPHDB_TEST_SEED ?? 1 + Math.floor(Math.random() * 2 ** 30));

/** Picks items with Lehmer's generator. */
function picker(seed: number) {
  let state = seed;
  return <Item>(items: readonly Item[]) => {
    state = (state * 48271) % 2147483647;
    return items[state % items.length]!;
  };
}

test(`mangled text gives rows or a query error (seed ${SEED})`, async () => {
  const pick = picker(SEED);
  const db = await TestDatabase.open(PEOPLE);
  const samples = [
    'MATCH p = ( a : Person ) - [ r * 1 .. 2 ] -> ( b ) WHERE NOT ( b ) --> ( a ) RETURN p , r',
    'MATCH ( a ) WITH DISTINCT a . age AS b , count ( * ) AS r ORDER BY b DESC LIMIT 2 RETURN *',
    "UNWIND [ 1 , 'x' , null ] AS a RETURN CASE a WHEN 1 THEN [ b IN [ a ] | b ] [ 0 ] END",
    'OPTIONAL MATCH ( a : City ) - [ r ] - ( b ) RETURN a , { k : keys ( r ) } , - b . age ^ 2',
    'MATCH ( a : ! City | % ) CALL ( a ) { MATCH ( a ) --> ( b ) RETURN b UNION RETURN 1 AS b } RETURN a { . name , b , . * }',
    'MATCH ( a ) , ( b WHERE b . age > 1 ) , p = shortestPath ( ( a ) - [ * ] - ( b ) ) RETURN COUNT { ( a ) --> { 1 , 2 } ( ) } , p',
    "CALL db . labels ( ) YIELD label AS a WHERE a =~ 'P.*' RETURN reduce ( b = '' , r IN [ a ] | b || r ) , date ( ) . year",
    'EXPLAIN MATCH ( a ) FOREACH ( b IN [ 1 ] | SET a [ b ] = b CREATE ( a ) - [ : R ] -> ( ) ) CALL { WITH a DELETE a }',
    'EXPLAIN CREATE CONSTRAINT a IF NOT EXISTS FOR ( a : L ) REQUIRE ( a . k , a . b ) IS UNIQUE',
    'EXPLAIN CREATE CONSTRAINT $p IF NOT EXISTS FOR ( ) - [ r : R ] - ( ) REQUIRE ( r . k ) IS REL KEY',
    'EXPLAIN CREATE VECTOR INDEX a FOR ( ) - [ r : R ] - ( ) ON r . v OPTIONS { indexConfig : { `vector.dimensions` : 1 + 1 } }',
    'EXPLAIN CREATE LOOKUP INDEX FOR ( n ) ON EACH labels ( n )',
    'SHOW INDEXES YIELD name AS a , type ORDER BY a WHERE a > type RETURN *',
    'MATCH p = ( a ) ( ( b ) - [ r ] -> ( c ) --> ( ) WHERE b . age < a . age ) { 1 , 2 } ( ( ) <-- ( ) ) * ( d ) RETURN p , b , r',
    'MATCH p = SHORTEST 2 GROUPS ( a ) - [ r : KNOWS WHERE r . since > 0 ] - + ( b ) -- ( c ) WHERE a <> c RETURN p , r',
    'MATCH ALL SHORTEST PATHS ( p = ( a ) ( ( b ) --> ( ) ) + ( c ) WHERE all ( r IN b WHERE r <> c ) ) MATCH ANY 2 ( c ) --> * ( ) RETURN p',
    'UNWIND [ 1 , [ null ] ] AS a RETURN a IS NOT :: LIST < INTEGER NOT NULL | STRING ! > , a :: ANY VALUE , a IS TYPED FLOAT ARRAY',
    "MATCH ( a IS Person & ! $any ( [ 'City' ] ) ) - [ r : $ ( 'KNOWS' ) ] -> ( b ) WHERE b IS Admin OR r IS KNOWS RETURN a : $all ( labels ( b ) )",
    "MATCH ( a ) RETURN CASE a . name WHEN IS NULL , STARTS WITH 'A' THEN 1 WHEN > 'B' , IS NOT NFKD NORMALIZED , IS :: STRING THEN 2 END",
    "EXPLAIN INSERT ( a : L & M { k : 1 } ) - [ r IS R ] -> ( b ) SET a . k = b . k , b : $ ( a . k ) REMOVE a [ 'k' ] CREATE ( a ) - [ : $ ( $p ) ] -> ( b )",
    'EXPLAIN MERGE ( a { k : $p } ) ON CREATE SET a += { } REMOVE a : L DETACH DELETE a',
  ].map((text) => text.split(' '));
  const vocabulary = [...samples.flat(), '', '', '`', '"', '/*', '\\', '😀'];
  for (let i = 0; i < 9000; i++) {
    const words = pick(samples);
    const spots = [pick([...words.keys()]), pick([-1, pick([...words.keys()])])];
    const text = repeat(words.length, (at) => (spots.includes(at) ? pick(vocabulary) : words[at]!));
    await db.run(text, { p: 1 }).catch((error: unknown) => {
      expect(error, text).toBeInstanceOf(GraphDbError);
      if (error.code !== 'SemanticError') expect(error, text).toHaveProperty('position.line', 1);
    });
  }
});
