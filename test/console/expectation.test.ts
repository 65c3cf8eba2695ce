import { expect, test } from 'vitest';
import { expectationAfter } from '../../src/console/query/expectation.js';

test.each([
  ['MATCH (n:', 'label', ''],
  ['MATCH (:Hä', 'label', 'Hä'],
  ['MATCH (n:A:', 'label', ''],
  ['MATCH (n:`a``b` & !(B | ', 'label', ''],
  ['MATCH (n:(A|B)&', 'label', ''],
  ['MATCH (n IS Ha', 'label', 'Ha'],
  ['MATCH (n:`two w', 'label', '`two w'],
  ["MATCH (n {a: '{'}) /* [ */ SET n:", 'label', ''],
  ['RETURN [(a)-->(b:', 'label', ''],
  ['CALL (a) { MATCH (n) WHERE n:', 'label', ''],
  ['MATCH ()-[:', 'type', ''],
  ['MATCH ()<-[r:A|:B|C', 'type', 'C'],
  ['MATCH ()-[r IS ', 'type', ''],
  ['MATCH ()-[r]->(n) WHERE r:', 'type', ''],
  ['MATCH (n)-[r WHERE n:', 'label', ''],
  ['RETURN n.', 'member', ''],
  ['RETURN n {.na', 'member', 'na'],
  ['RETURN `a b`.`c', 'member', '`c'],
  ['RETURN apoc.coll.s', 'member', 's'],
  ['MATCH (n {', 'entry', ''],
  ["MATCH ()-[:R {a: ':', b", 'entry', 'b'],
  ['CALL ', 'procedure', ''],
  ['optional call db.la', 'procedure', 'db.la'],
  ['MATCH (n {a: toU', 'any', 'toU'],
  ['MATCH (n:A) RET', 'any', 'RET'],
  [`MATCH (n:${'A | '.repeat(60)}B) RET`, 'any', 'RET'],
  ['MATCH (n) WHERE n IS NU', 'any', 'NU'],
  ['RETURN [n IN all WHERE n:A | toU', 'any', 'toU'],
])('after %j comes a name of the kind %s', (text, kind, typed) => {
  expect(expectationAfter(text)).toMatchObject({ kind, typed });
});

test.each([
  "RETURN 'n:",
  "RETURN 'it\\'s n.",
  "RETURN 'a'",
  'RETURN 1 // n:',
  'RETURN /* n:',
  'MATCH (n:`A`',
  'RETURN 1.',
  'RETURN list[1..',
  'RETURN $na',
  'RETURN 1 AS na',
  'RETURN 1 IS :: IN',
])('nothing is completed after %j', (text) => {
  expect(expectationAfter(text)).toBeUndefined();
});
