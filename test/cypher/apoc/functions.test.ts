import { test } from 'vitest';
import { expectErrors, expectValues } from './support.js';

/** Each key is a call of a function of this package. */
const within = (name: string, cases: Record<string, string>, head = '') =>
  Object.fromEntries(
    Object.entries(cases).map(([call, wanted]) => [`${head}apoc.${name}.${call}`, wanted]),
  );

test('apoc.coll', () =>
  expectValues(
    within('coll', {
      'sum([1, null, 2])': '3.0',
      'sum([])': 'null',
      'avg([1, 2])': '1.5',
      'min([2, null, 1.5])': '1.5',
      "max(['a', null, 'b'])": "'b'",
      'max(null)': 'null',
      'contains([[1]], [1.0])': 'true',
      'contains(null, 1)': 'false',
      'indexOf([1, 2, 2], 2)': '1',
      'indexOf([1], null)': '-1',
      'occurrences([1, 2, 1], 1)': '2',
      'containsAll([1, 2], [2, 3])': 'false',
      'containsAll([1, 2], [2, 2])': 'true',
      'isEqualCollection([1, 2, 1], [1, 1, 2])': 'true',
      'isEqualCollection([1, 2, 1], [1, 2, 2])': 'false',
      'containsDuplicates([{a: 1}, {a: 1}])': 'true',
      'toSet([2, null, 1, 2.0, null])': '[2, null, 1]',
      'toSet(null)': 'null',
      'duplicates([[1], 2, [1], [1]])': '[[1]]',
      'dropDuplicateNeighbors([1, 1, 2, 1])': '[1, 2, 1]',
      'union([1, 1, 2], [3, 2, 3])': '[1, 2, 3]',
      'union(null, [1])': '[1]',
      'unionAll([1], [1, [2]])': '[1, 1, [2]]',
      'intersection([1, 2, 2], [2, 3])': '[2]',
      'disjunction([1, 2], [2, 3])': '[1, 3]',
      'subtract([1, 1, 2], [2])': '[1]',
      'removeAll([1, 1, 2], [2])': '[1, 1]',
      'removeAll([1], null)': '[1]',
      'frequencies([7, 8, 7])': '[{item: 7, count: 2}, {item: 8, count: 1}]',
      "frequenciesAsMap([7, 'a', 7])": '{`7`: 2, a: 1}',
      'sort([10, null, 9, 1.5])': '[1.5, 9, 10, null]',
      'sort(null)': '[]',
      "sortMaps([{}, {k: 1}, {k: 2}], 'k')": '[{k: 2}, {k: 1}, {}]',
      "sortMaps([{}, {k: 2}, {k: 1}], '^k')": '[{k: 1}, {k: 2}, {}]',
      "sortNodes(COLLECT { MATCH (n) RETURN n }, 'k')[0].k": '2',
      'flatten([1, [2, [3]], null])': '[1, 2, [3], null]',
      'flatten([1, [2, [3]]], true)': '[1, 2, 3]',
      'zip([1, 2], [3])': '[[1, 3], [2, null]]',
      'pairs([1, 2])': '[[1, 2], [2, null]]',
      'pairsMin([1, 2])': '[[1, 2]]',
      'partition([1, 2, 3], 2)': '[[1, 2], [3]]',
      'insert([1], 1, [2])': '[1, [2]]',
      'insert([1], 2, 2)': '[1]',
      'insertAll([1], 0, [2, 3])': '[2, 3, 1]',
      'set([1, 2], 1, 3)': '[1, 3]',
      'set([1], 1, 3)': '[1]',
      'remove([1, 2, 3], 1, 5)': '[1]',
      'remove([1], -1)': '[1]',
      'sort(apoc.coll.shuffle(range(1, 50)))': 'range(1, 50)',
      'shuffle(range(1, 50)) = range(1, 50)': 'false',
      'randomItem([4])': '4',
      'randomItem([])': 'null',
    }),
    'CREATE ({k: 1}), ({k: 2})',
  ));

test('apoc.map', () =>
  expectValues(
    within('map', {
      "fromPairs([['a', 1], [2], null, [null, 3]])": '{a: 1, `2`: null}',
      "fromLists(['a'], [[1]])": '{a: [1]}',
      "fromValues(['a', 1, 'b'])": '{a: 1, b: null}',
      'merge({a: 1, b: 1}, {b: 2})': '{a: 1, b: 2}',
      'merge(null, COLLECT { MATCH (n) RETURN n }[0])': '{k: 1}',
      'mergeList([{a: 1}, null, {a: 2}])': '{a: 2}',
      "setKey({a: 1}, 'b', null)": '{a: 1, b: null}',
      "setEntry(null, 'b', 1)": 'null',
      "removeKey({a: 1, b: {a: 1}}, 'a')": '{b: {a: 1}}',
      "removeKeys({a: 1, b: [{a: 1, c: 2}]}, ['a'], {recursive: true})": '{b: [{c: 2}]}',
      "clean({a: 1, b: '', c: null, d: [], e: 2}, ['a'], ['', []])": '{e: 2}',
      "get({a: null}, 'a', 1)": 'null',
      "get({}, 'a', 1)": '1',
      "get({}, 'a', null, false)": 'null',
      "mget({a: 1}, ['a', 'b'], [0, 2])": '[1, 2]',
      "submap({a: 1, b: 2}, ['b'])": '{b: 2}',
      "values({a: 1}, ['b', 'a'])": '[1]',
      "values({a: 1}, ['b', 'a'], true)": '[null, 1]',
      'flatten({a: {b: {c: 1}}, d: [2]})': '{`a.b.c`: 1, d: [2]}',
      "groupBy([{k: 1, v: 1}, {k: 1, v: 2}, {}], 'k')": '{`1`: {k: 1, v: 2}}',
      "groupByMulti([{k: 'a'}, {k: 'a'}], 'k')": "{a: [{k: 'a'}, {k: 'a'}]}",
      'sortedProperties({B: 1, a: 2})': "[['a', 2], ['B', 1]]",
      'sortedProperties({a: 2, B: 1}, false)': "[['B', 1], ['a', 2]]",
    }),
    'CREATE ({k: 1})',
  ));

test('apoc.text', () =>
  expectValues(
    within('text', {
      "join(['a', null, 1.0], ', ')": "'a, null, 1.0'",
      "join(null, '')": 'null',
      "split(',a, b,,', ', *')": "['', 'a', 'b']",
      "split('a,b,', ',', -1)": "['a', 'b', '']",
      "split('a,b,c', ',', 2)": "['a', 'b,c']",
      "split('a😀b', '')": "['a', '😀', 'b']",
      "split('', ',')": "['']",
      "replace('ab ab', '(a)(x)?b', '[$1$2\\\\$]')": "'[a$] [a$]'",
      "regreplace('Ab1', '[^a-z]', '')": "'b'",
      "replace('ab', 'x*', '-')": "'-a-b-'",
      "regexGroups('a=1 b=', '(\\\\w)=(\\\\d)?')": "[['a=1', 'a', '1'], ['b=', 'b', null]]",
      "regexGroups(null, 'a')": '[]',
      "indexOf('😀abab', 'b')": '2',
      "indexOf('abab', 'b', 2)": '3',
      "indexOf('abab', 'b', 2, 3)": '-1',
      "format('%-3s|%05d|%,.2f|%x|%b|%1$S|%%', ['a', -12, 1234.5, 255, null])":
        "'a  |-0012|1,234.50|ff|false|A|%'",
      "format('%s', [[1, {a: 'b'}]])": "'[1, {a=b}]'",
      "capitalize('éa b')": "'Éa b'",
      "capitalizeAll('a b')": "'A B'",
      "decapitalize('AB')": "'aB'",
      "decapitalizeAll('AB C')": "'aB c'",
      "swapCase('aB 1')": "'Ab 1'",
      "camelCase('FOO_bar baz')": "'fooBarBaz'",
      "upperCamelCase('foo-bar')": "'FooBar'",
      "snakeCase('fooBar Baz')": "'foo-bar-baz'",
      "toUpperCase('fooBar baz')": "'FOO_BAR_BAZ'",
      "slug(' Één,  b_c ')": "'Één-b_c'",
      "clean('Café Müller 1!')": "'cafemueller1'",
      "compareCleaned('A b', 'ab!')": 'true',
      "lpad('7', 3, '0')": "'007'",
      "rpad('😀', 2)": "'😀 '",
      "lpad('abc', 2)": "'abc'",
      "repeat('ab', 2)": "'abab'",
      "distance('kitten', 'sitting')": '3',
      "levenshteinDistance('ab', 'ba')": '2',
      "levenshteinSimilarity('abcd', 'abc')": '0.75',
      "levenshteinSimilarity('', '')": '1.0',
      "urlencode('a b&é')": "'a+b%26%C3%A9'",
      "urldecode('a+b%26%C3%A9')": "'a b&é'",
      "base64Encode('é')": "'w6k='",
      "base64Decode('w6k=')": "'é'",
      "random(20, 'a-c_') =~ '[abc_]{20}'": 'true',
      'capitalize(null)': 'null',
    }),
  ));

test('apoc.convert', () => {
  const node = '{"id":"1","type":"node","labels":["A"],"properties":{"k":1}}';
  const edge = `{"id":"1","type":"relationship","label":"R","start":${node},"end":${node},"properties":{}}`;
  return expectValues(
    within('convert', {
      "toJson({a: [1, 1.0, null], b: date('2020-01-02')})": `'{"a":[1,1.0,null],"b":"2020-01-02"}'`,
      'toJson(null)': "'null'",
      'toJson([p = ()-->() | p][0])': `'[${node},${edge},${node}]'`,
      'fromJsonMap(\'{"a": [1, 1.0, 9007199254740993]}\')': '{a: [1, 1.0, 9007199254740993]}',
      "fromJsonList('[{}]')": '[{}]',
      "fromJsonList('null')": 'null',
      'fromJsonMap(null)': 'null',
      'toMap([(n)-->() | n][0])': '{k: 1}',
      'toMap(1)': 'null',
      'toList([1])': '[1]',
      'toSet([1, 1])': '[1]',
      'toNode([(n)-->() | n][0]).k': '1',
      'toRelationship(1)': 'null',
    }),
    'CREATE (a:A {k: 1})-[:R]->(a)',
  );
});

test('bad input is named', () =>
  expectErrors({
    "RETURN apoc.coll.sum(['1'])": 'Expected Integer or Float',
    'RETURN apoc.coll.partition([1], 0)': 'at least 1',
    'UNWIND [1, [1]] AS x RETURN apoc.coll.union(null, x)': 'TypeError: Expected List',
    'RETURN apoc.coll.sort()': 'takes 1 argument',
    "RETURN apoc.map.get({}, 'a')": 'no key "a"',
    "RETURN apoc.map.fromLists(['a'], [])": 'as many values',
    'RETURN apoc.map.fromPairs([1])': 'Expected List',
    "RETURN apoc.text.replace('a', '(?=a)', '')": 'a lookahead',
    "RETURN apoc.text.replace('a', 'a', '$1')": '"$1" names no group',
    "RETURN apoc.text.format('%s %s', [1])": 'has no value',
    "RETURN apoc.text.format('%q', [1])": '"%q" is not supported',
    "RETURN apoc.text.urldecode('%e')": 'broken % escape',
    "RETURN apoc.text.base64Decode('a b')": 'not Base64',
    "RETURN apoc.text.random(1, 'z-a')": 'no character',
    "RETURN apoc.convert.fromJsonMap('{')": 'ArgumentError',
    "RETURN apoc.convert.fromJsonMap('[]')": 'Expected Map',
  }));

test('work that outgrows its input is refused before it is done', () => {
  const long = (count: number) => `apoc.text.repeat('a', ${count})`;
  return expectErrors({
    [`RETURN ${long(1e15)}`]: 'characters in a string',
    "RETURN apoc.text.lpad('', 9223372036854775807)": 'characters in a string',
    [`RETURN apoc.text.join(range(1, 1000), ${long(1e6)})`]: 'characters in a string',
    [`RETURN apoc.text.replace(${long(5000)}, 'a', ${long(5000)})`]: 'characters in a string',
    [`RETURN apoc.text.format(apoc.text.repeat('%1$s', 1000), [${long(1e6)}])`]:
      'characters in a string',
    [`RETURN apoc.text.distance(${long(5000)}, ${long(5000)})`]: 'product of the lengths',
    [`RETURN apoc.text.camelCase(${long(3e6)})`]: 'characters in text',
    [`RETURN apoc.map.fromValues([${long(20_000)}, 1])`]: 'characters in a key',
    [`RETURN apoc.text.split(${long(20_000)}, 'a(?:.{99})*\\\\d|a')`]: 'characters read',
    'RETURN apoc.text.random(1000000000)': 'items in a list or map',
    'RETURN apoc.coll.sort(range(0, 250000))': 'items in a list or map',
  });
});

test('a long text with many matches is within the limit on work', () =>
  expectValues({
    "size(apoc.text.regexGroups(apoc.text.repeat('ab=1, ', 30000), '([a-z]+)=([0-9])'))": '30000',
  }));
