import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { FUNCTION_NAMES } from '../../src/cypher/functions/catalog.js';
import { matchesWhole } from '../../src/cypher/functions/regex.js';
import { TestDatabase } from './support.js';

/** Checks expressions against the JSON of their values. */
async function expectValues(cases: Record<string, string>) {
  const database = await TestDatabase.open();
  for (const [expression, json] of Object.entries(cases)) {
    expect(await database.evaluate(expression), expression).toBe(json);
  }
}

test('every function is in docs/functions.md', () => {
  const text = readFileSync(new URL('../../docs/functions.md', import.meta.url), 'utf8');
  const own = FUNCTION_NAMES.filter((name) => !name.startsWith('apoc.'));
  expect(own.filter((name) => !text.includes(`\`${name}(`))).toEqual([]);
});

test('points are made from maps, and have components', () =>
  expectValues({
    'point({x: 1, y: 2.5})': '{"srid":7203,"x":1.0,"y":2.5}',
    'point({latitude: -90, longitude: 190, height: 3})':
      '{"srid":4979,"x":-170.0,"y":-90.0,"z":3.0}',
    "[point({x: 1, y: 2, crs: 'WGS-84'}).latitude, point({x: 1, y: 2, z: 3}).crs]":
      '[2.0,"cartesian-3d"]',
    '[point({x: 1, y: null}), point(null)]': '[null,null]',
    'toString(point({x: 1, y: 2}))': `"point({x: 1.0, y: 2.0, crs: 'cartesian'})"`,
    '[point({x: 1, y: 2}) = point({x: 1.0, y: 2.0}), point({x: 1, y: 2}) = point({x: 1, y: 2, srid: 4326})]':
      '[true,false]',
    'point({x: 1, y: 2}) < point({x: 2, y: 3})': 'null',
  }));

test('distances and boxes hold across the date line and at the poles', () => {
  const at = (longitude: number, latitude: number) =>
    `point({longitude: ${longitude}, latitude: ${latitude}})`;
  // One degree of a great circle is 2π × 6,378,140 m / 360.
  return expectValues({
    'point.distance(point({x: 0, y: 0}), point({x: 3, y: 4}))': '5.0',
    [`round(point.distance(${at(179.5, 0)}, ${at(-179.5, 0)}), 2)`]: '111319.54',
    [`round(point.distance(${at(10, 89.5)}, ${at(-170, 89.5)}), 2)`]: '111319.54',
    [`point.distance(${at(0, 0)}, point({x: 0, y: 0}))`]: 'null',
    [`[p IN [${at(180, 1)}, ${at(-175, 1)}, ${at(0, 1)}, ${at(175, 3)}] | point.withinBBox(p, ${at(170, 0)}, ${at(-170, 2)})]`]:
      '[true,true,false,false]',
  });
});

test.each([
  ['{x: 1}', 'needs x and y'],
  ['{latitude: 91, longitude: 0}', 'beyond ±90'],
  ["{x: 1, y: 2, crs: 'mars'}", 'no crs "mars"'],
  ['{x: 1, y: 2, srid: 9157}', 'has 3 coordinates'],
  ["{x: '1', y: 2}", 'found String'],
  ['{x: 0.0 / 0.0, y: 2}', 'finite'],
])('point(%s) is refused', async (fields, cause) => {
  const database = await TestDatabase.open();
  expect((await database.error(`RETURN point(${fields})`)).message).toContain(cause);
});

test('lenient conversions give null for what they cannot convert', () =>
  expectValues({
    "[toBooleanOrNull(1.5), toBooleanOrNull('TRUE'), toFloatOrNull(true), toFloatOrNull('2')]":
      '[null,true,null,2.0]',
    '[toIntegerOrNull(1e30), toIntegerOrNull([]), toStringOrNull({})]': '[null,null,null]',
    "toIntegerList(['1', 2.9, 'x', null, [1], true])": '[1,2,null,null,null,1]',
    "toStringList([1.0, date('2024'), {}])": '["1.0","2024-01-01",null]',
    "toFloatList([1, 'x']) + toBooleanList([0, 'x'])": '[1.0,null,false,null]',
  }));

test('rounding follows its mode, on the digits as they are written', () =>
  expectValues({
    "[m IN ['UP', 'DOWN', 'CEILING', 'FLOOR', 'HALF_UP', 'HALF_DOWN', 'HALF_EVEN'] | round(-1.25, 1, m)]":
      '[-1.3,-1.2,-1.2,-1.3,-1.3,-1.2,-1.2]',
    "[round(-2.5), round(-2.5, 0, 'HALF_UP'), round(1.005, 2), round(1.1, 1, 'UP')]":
      '[-2.0,-3.0,1.01,1.1]',
    'round(0.1, 9223372036854775807)': '0.1',
    '[sinh(0), cosh(0), tanh(1000), coth(1000), ln(1), ceiling(0.5)]': '[0.0,1.0,1.0,1.0,0.0,1.0]',
  }));

test('string functions work on whole characters', () =>
  expectValues({
    "[btrim('xyaxy', 'yx'), ltrim('xax', 'x'), rtrim('a😀😁', '😁'), trim(' a '), trim(' a', '')]":
      '["a","ax","a😀","a"," a"]',
    "[char_length('a😀'), character_length(''), lower('A'), upper('a')]": '[2,0,"a","A"]',
    "[size(normalize('e\\u0301')), size(normalize('é', 'NFD')), normalize('ﬁ', 'NFKC')]":
      '[1,2,"fi"]',
    "split('a,b;;c--', [',', ';', '--'])": '["a","b","","c",""]',
    "[split('a😀,b', ['', ',']), split('ab', []), split('a', [null])]":
      '[["a","😀","b"],["ab"],null]',
  }));

test('valueType and nullIf look at any value', () =>
  expectValues({
    '[valueType(null), valueType(1.0), valueType(time())]':
      '["NULL","FLOAT NOT NULL","ZONED TIME NOT NULL"]',
    "valueType([1, 'a', 2])": '"LIST<STRING NOT NULL | INTEGER NOT NULL> NOT NULL"',
    'valueType([[], null])': '"LIST<LIST<NOTHING>> NOT NULL"',
    '[nullIf(1, 1.0), nullIf(1, 2), nullIf(1, null)]': '[null,1,1]',
  }));

test('a node and a relationship never share an element ID', async () => {
  const database = await TestDatabase.open();
  expect(await database.rows('CREATE (n)-[r:R]->(n) RETURN elementId(n), elementId(r)')).toEqual([
    ['n1', 'e1'],
  ]);
});

test('work that would hold the thread is refused', async () => {
  const database = await TestDatabase.open();
  const params = { marks: '\u0301\u0316'.repeat(200), text: 'a'.repeat(100_000) };
  for (const expression of [
    'normalize($marks)',
    "split($text, [$text, 'b'])",
    'toStringList(range(0, 250000))',
  ]) {
    expect((await database.error(`RETURN ${expression}`, params)).code).toBe('LimitExceeded');
  }
});

describe('a regular expression', () => {
  const matches = (text: string, pattern: string) => matchesWhole(text, pattern, new Pacer());
  const r = String.raw;

  test.each([
    ['a|b+', 'bb', 'ab'],
    ['(?iu)å(?-i)b', 'Åb', 'ÅB'],
    ['(?i:a)b', 'Ab', 'AB'],
    ['a.b', 'a😀b', 'a\rb'],
    ['(?s:.).', '\na', '\n\n'],
    [r`(?m)a$\n^b`, 'a\nb', 'ab'],
    ['(?x) a b # note\n c', 'abc', 'a b c'],
    [r`\Qa.\E+`, 'a..', 'ab'],
    [r`\p{Alpha}\P{Digit}\p{IsGreek}\pL`, 'a-αé', 'é-αé'],
    [r`\u00e9\x41\0101\cA\e\uD83D\uDE00`, 'éAA\x01\x1b😀', 'é'],
    [r`[a-c[x-z]\d-]+`, 'az1-', 'a]'],
    [r`[]a][^\s]\h\R`, ']x\u00a0\r\n', 'a\v \n'],
    [r`(?<word>\w{2,3}?)\b\.`, 'abc.', 'a.'],
  ])('%s means what it does in Java', (pattern, matching, other) => {
    expect([matches(matching, pattern), matches(other, pattern)]).toEqual([true, false]);
  });

  test.each([
    ['(?=a)a', 'a lookahead'],
    ['(?<!a)b', 'a lookbehind'],
    [r`(a)\1`, 'a backreference'],
    ['a++', 'a possessive quantifier'],
    ['[a-z&&[^b]]', 'an intersection'],
    ['(a', 'missing closing )'],
    ['[a', 'is not closed'],
    ['a\\', 'is no escape'],
  ])('%s is refused by name', (pattern, reason) => {
    expect(() => matches('a', pattern)).toThrow(reason);
  });

  test('does not backtrack without end', () => {
    expect(matches(`${'a'.repeat(50_000)}!`, '(a+)+')).toBe(false);
  });

  test('is refused if it is too much to compile or to match', () => {
    for (const pattern of ['(a{100}b){100}', r`\pL`.repeat(200), `(?i)${'[B-𞥂]'.repeat(10)}`]) {
      expect(() => matches('a', pattern)).toThrow('characters in a regular expression');
    }
    expect(() => matches('a'.repeat(100_000), '(.*){100}')).toThrow('times the length');
  });
});
