import { expect, test } from 'vitest';
import { repeat, TestDatabase } from './support.js';

/** For each behaviour, expressions and their values as JSON. */
const BEHAVIOURS: Record<string, Record<string, string>> = {
  'literals keep their type and value': {
    '[1, 1.0, .5, 1e3, 0x1F, 0o17, -0.0]': '[1,1.0,0.5,1000.0,31,15,-0.0]',
    '-9223372036854775808': '-9223372036854775808',
    "'a\\tb\\u00e9' + \"'\"": '"a\\tbé\'"',
    '{`a``b`: 1, __proto__: 2, match: 3} /* note */ // note': '{"a`b":1,"__proto__":2,"match":3}',
  },
  'integer arithmetic is exact to 64 bits': {
    '9007199254740991 + 2': '9007199254740993',
    '9007199254740993 - 9007199254740992': '1',
    '3037000499 * 3037000499': '9223372030926249001',
    '[7 / 2, -7 / 2, -7 % 2, -4 % 2, 0 * -1]': '[3,-3,-1,0,0]',
    '9007199254740993 > 9007199254740992.0': 'true',
  },
  'a float operand makes a float': {
    '[1 + 1.0, 0.5 + 0.5, 7 / 2.0, 2 ^ 3, 5.5 % 2]': '[2.0,1.0,3.5,8.0,1.5]',
    '[1 / 0.0, 0 / 0.0]': '["Infinity","NaN"]',
  },
  'operators bind in the order of openCypher': {
    '[1 + 2 * 3, -2 ^ 2, 2 ^ 3 ^ 2, 8 - 2 - 1]': '[7,4.0,64.0,5]',
    '[true OR false AND false, NOT 1 = 2, true XOR true OR true]': '[true,true,true]',
    '[1 + 1 IN [2], false = 1 IS NULL, (1) - -(2)]': '[true,true,3]',
    '[1 < 2 <= 2, 1 < 3 < 2, 1 < 2 < null, 2 < 1 < null]': '[true,false,null,false]',
  },
  'null is unknown': {
    '[null AND false, null AND true, null OR true, null OR false]': '[false,null,true,null]',
    '[NOT null, null XOR true, null = null, null + 1, 1 < "a"]': '[null,null,null,null,null]',
    '[1 IN [1, null], 2 IN [1, null], null IN [], 1 IN null]': '[true,null,false,null]',
    '[null IS NULL, 1 IS NOT NULL, size(null), {a: 1}.b.c]': '[true,true,null,null]',
  },
  'what cannot change the result is not evaluated': {
    '[false AND 1 / 0 = 1, coalesce(null, 2, 1 / 0)]': '[false,2]',
    'CASE WHEN true THEN 1 ELSE 1 / 0 END': '1',
  },
  'CASE takes the first branch that applies': {
    "CASE 2 WHEN 1 THEN 'a' WHEN 2.0 THEN 'b' WHEN 2 THEN 'c' END": '"b"',
    '[CASE null WHEN null THEN 1 ELSE 2 END, CASE WHEN null THEN 1 END]': '[2,null]',
  },
  'lists are joined, indexed and sliced': {
    '[[1] + [2], [1] + 2, 0 + [1]]': '[[1,2],[1,2],[0,1]]',
    "[[1, 2][-1], [1, 2][2], {a: 1}['a']]": '[2,null,1]',
    '[[1, 2, 3][1..], [1, 2, 3][..-1], [1, 2][5..], [1][null..]]': '[[2,3],[1,2],[],null]',
    '[range(1, 7, 3), range(2, 0, -1), range(0, -1, 2)]': '[[1,4,7],[2,1,0],[]]',
    'range(9007199254740992, 9007199254740993)': '[9007199254740992,9007199254740993]',
    '[head([1, 2]), last([]), tail([1, 2]), reverse([1, 2]), isEmpty({})]':
      '[1,null,[2],[2,1],true]',
  },
  'comprehensions and quantifiers have a variable of their own': {
    '[x IN range(1, 5) WHERE x % 2 = 1 | [x IN [x, 0] | x + 1]]': '[[2,1],[4,1],[6,1]]',
    '[all(x IN [] WHERE x), any(x IN [null, true] WHERE x)]': '[true,true]',
    '[none(x IN [null] WHERE x), single(x IN [true, null] WHERE x)]': '[null,null]',
    '[single(x IN [1, 2] WHERE x > 1), single(x IN [1, 2] WHERE x > 0)]': '[true,false]',
  },
  'strings count in code points': {
    "[size('a😀'), reverse('a😀'), substring('😀ab', 1, 1), left('😀a', 1), right('a😀', 1)]":
      '[2,"😀a","a","😀","😀"]',
    "['\\uffff' < '😀', 'ab' STARTS WITH 'a', 'ab' ENDS WITH 'a', 1 CONTAINS 'a']":
      '[true,true,false,null]',
    "[split('a,,b,', ','), split('a😀', ''), replace('aaa', 'aa', '$&')]":
      '[["a","","b",""],["a","😀"],"$&a"]',
    "[toUpper(trim(' a ')), lTrim(' a '), 'a' + 1 + 2.0]": '["A","a ","a12.0"]',
  },
  'a long pattern is found after a false start': {
    [`split('${'ab'.repeat(25)}cx', '${'ab'.repeat(20)}c')`]: '["ababababab","x"]',
    [`'${'a'.repeat(99)}' CONTAINS '${'a'.repeat(40)}b'`]: 'false',
  },
  'conversions give null for text that does not convert': {
    "[toInteger('9007199254740993'), toInteger('-2.9'), toInteger(''), toInteger('0x1')]":
      '[9007199254740993,-2,null,null]',
    "[toFloat(1), toFloat('1e2'), toFloat('x'), toBoolean('TRUE'), toBoolean('y')]":
      '[1.0,100.0,null,true,null]',
    '[toString(1.0), toString(1), toString(false)]': '["1.0","1","false"]',
  },
  'maths functions keep integers only where Cypher does': {
    '[abs(-2), abs(-2.0), sign(-0.5), ceil(1.2), floor(3), sqrt(4)]': '[2,2.0,-1,2.0,3.0,2.0]',
    '[round(2.5), round(-2.5), round(1.005, 2), round(-1.25, 1)]': '[3.0,-2.0,1.01,-1.3]',
    '[0 <= rand() < 1, timestamp() = timestamp()]': '[true,true]',
  },
  'a very large expression gives the same as a small one': {
    [repeat(250, () => '1', ' + ')]: '250',
    [repeat(6000, (i) => `${i} + 1 = 6000`, ' OR ')]: 'true',
  },
};

test.each(Object.entries(BEHAVIOURS))('%s', async (_, cases) => {
  const db = await TestDatabase.open();
  for (const [expression, expected] of Object.entries(cases)) {
    expect(await db.evaluate(expression), expression.slice(0, 100)).toBe(expected);
  }
});

test('literals and text are as in Neo4j where openCypher is silent', async () => {
  const db = await TestDatabase.open();
  for (const [expression, json] of Object.entries({
    "'a.1' =~ 'a\\.\\d'": 'true',
    '1_000 + 1_0.5': '1010.5',
    '[isNaN(NaN), -Inf < Infinity, [NaN IN [1] | NaN]]': '[true,true,[1]]',
    "[toString(1e7), toString(-1.5e-4), '' + 9999999.0, toString(0.001)]":
      '["1.0E7","-1.5E-4","9999999.0","0.001"]',
    "reverse('a😀b')": '"b😀a"',
    "size(reverse(reduce(s = 'ab', i IN range(1, 21) | s + s)))": '4194304',
  })) {
    expect(await db.evaluate(expression), expression).toBe(json);
  }
  expect(await db.column('UNWIND [3, 1, 2] AS x ORDER BY x SKIP 1 RETURN x')).toEqual([2, 3]);
  const long = "WITH reduce(s = 'a', i IN range(1, 14) | s + s) AS s UNWIND range(1, 60) AS i";
  expect(await db.column(`${long} RETURN count(DISTINCT s + i % 20)`)).toEqual([20]);
});
