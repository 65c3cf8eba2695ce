import { expect, test } from 'vitest';
import { editsFrom } from '../../src/graph/search/edit-distance.js';
import { parseTextQuery, type TextQuery } from '../../src/graph/search/text-query.js';
import { analyzerNamed, DEFAULT_ANALYZER } from '../../src/storage/indexes/analysis/analyzers.js';
import { Random, testSeed } from '../support/random.js';

const seed = testSeed();
const parse = (text: string, analyzer = DEFAULT_ANALYZER) =>
  parseTextQuery(text, ['name', 'group_id', 'a b'], analyzerNamed(analyzer));
const textOf = (random: Random, alphabet: string[], least: number, most: number) =>
  Array.from({ length: random.int(least, most) }, () => random.pick(alphabet)).join('');

/** In the query language, but a wildcard shows only its prefix, and a gap is a dot. */
function print(query: TextQuery | undefined): string {
  if (!query) return '';
  if (query.kind === 'boost') return `${print(query.query)}^${query.factor}`;
  if (query.kind === 'group') {
    const signed = (sign: string, queries: readonly TextQuery[]) =>
      queries.map((each) => sign + print(each));
    const { must, should, not } = query;
    return `(${[...signed('+', must), ...signed('', should), ...signed('-', not)].join(' ')})`;
  }
  const name = query.property ? `${query.property}:` : '';
  switch (query.kind) {
    case 'all':
      return `${name}*`;
    case 'word':
      return name + query.word;
    case 'fuzzy':
      return `${name}${query.word}~${query.edits}`;
    case 'wildcard':
      return `${name}${query.prefix}…`;
    case 'phrase': {
      const words = query.words.map((word) => word || '.').join(' ');
      return `${name}"${words}${query.isPrefix ? '…' : ''}"${query.slop ? `~${query.slop}` : ''}`;
    }
    case 'range': {
      const bounds = `${query.low ?? '*'} TO ${query.high ?? '*'}`;
      return `${name}${query.includesLow ? '[' : '{'}${bounds}${query.includesHigh ? ']' : '}'}`;
    }
  }
}

test.each([
  ['Salt OR marsh || fog', '(salt marsh fog)'],
  ['a OR b AND c && NOT d', '(a (+b +c -d))'],
  ['+a -b !c d', '(+a d -b -c)'],
  ['a AND (NOT b)', '(+a -b)'],
  ['a - b + c ! d -', '(a b c d)'],
  ['--force wow!', '(force wow)'],
  [' , () "" ...?', ''],
  ['* *:* name:*', '(* * name:*)'],
  ['name:(a group_id:b) a\\ b:c name:-5', '((name:a group_id:b) a b:c name:5)'],
  ['note:ferry', '(note:ferry note ferry)'],
  ['note: a note:fer* note:[a TO b]', '(note a note fer… note [a TO b])'],
  ['+wi-fi /a/ b[0]', '(+(wi fi) a (b 0))'],
  ['部署docker', '(部 署 docker)'],
  ['ไทย', '"ไ ท ย"'],
  ['"Salt marsh"~2^3 "one"~4 "a b"~', '("salt marsh"~2^3 one "a b")'],
  ['Tromsø~ a~1 b~0 c~3 d^2~1', '(tromso~2 a~1 b c~2 d~1^2)'],
  ['harbour~0.8 ferry~0.8 ferry~0.5', '(harbour~1 ferry ferry~2)'],
  ['(a b)^0.5 [a TO b]^2', '((a b)^0.5 [a TO b]^2)'],
  ['{Å TO *] name:["a b" TO \\*}', '({a TO *] name:[a b TO *})'],
  ['Ferr* f?r*y *ry #tag* 3.*', '(ferr… f… … tag… 3.…)'],
  ["foo-ba* 東京* o'ha*", `("foo ba…" "東 京…" o'ha…)`],
  ['\\u0041b \\AND a\\* \\(c\\) \\users d\\', '(ab and a c users d)'],
  ['Who is Tom?', '(who is (tom tom…))'],
  ['Who is \\Tom\\? ?', '(who is tom)'],
  ['tom~2 AND hanks~2', '(+tom~2 +hanks~2)'],
  ['group_id:"team_a" AND (ferry fog)', '(+group_id:team_a +(ferry fog))'],
  ['group_id:"x" AND ()', 'group_id:x'],
])('%s is read as %s', (text, tree) => expect(print(parse(text))).toBe(tree));

test.each([
  ['english', '"the ferries of the north are"', '"ferri . . north"'],
  ['english', 'the AND ferries', 'ferri'],
  ['english', 'the -ferries', ''],
  ['english', 'the* ferries* running-the* Ferries~1', '(the… ferries… "run the…" ferries~1)'],
  ['keyword', '"New York" New\\ Y* urn:a urn:b*', '(New York New Y… urn:a urn:b…)'],
  ['whitespace', 'a - B', '(a - B)'],
  ['cjk', '東京都 "東京都"', '((東京 京都) "東京 京都")'],
  ['url', 'https://a.example/b', 'https://a.example/b'],
])('under %s, %s is read as %s', (analyzer, text, tree) =>
  expect(print(parse(text, analyzer))).toBe(tree),
);

test.each([
  ['what must not be there', 'NOT a', '-a AND -b', 'a (-b -c)'],
  ['lacks a word at its end', 'a AND', 'name:', 'NOT'],
  ['lacks a word before', 'OR a', 'a AND OR b', '(a AND)'],
  ['without a ")"', '(a'],
  ['without a "("', 'a)'],
  ['not closed', '"a', '"a\\"'],
  ['a range is written', '[a b]', '{a TO', 'name:[a]'],
  ['a ~ follows', '~a', 'a~b', '(a)~2'],
  ['a ^ follows', '^2', 'a^', 'a^-1'],
  ['must be whole', 'a~1.5'],
  ['boost of more than', 'a^1000001'],
  ['nested more than 50', '('.repeat(51)],
  ['more than 1024 words', 'a '.repeat(1025), 'a* '.repeat(1025), '東'.repeat(1025)],
  ['longer than 65536', ' '.repeat(65537)],
])('an error says "%s"', (cause, ...texts) => {
  for (const text of texts) expect(() => parse(text), text).toThrow(cause);
});

test(`any text gives a sound query or an ArgumentError (seed ${seed})`, () => {
  const random = new Random(seed);
  const alphabet = [
    ...'ab1.   ()[]{}"\\:*?~^+-!/東😀\u0301\ud800',
    ' AND ',
    ' OR ',
    'NOT ',
    ' TO ',
  ];
  alphabet.push('name:', 'the', '\\u00', '&&');
  const isSound = (query: TextQuery): boolean => {
    if (query.kind === 'group') return [query.must, query.should, query.not].flat().every(isSound);
    if (query.kind === 'boost') return query.factor >= 0 && isSound(query.query);
    if (query.kind === 'phrase')
      return query.words.length > 1 && !!query.words[0] && !!query.words.at(-1) && query.slop >= 0;
    return !('word' in query) || (query.word !== '' && query.word.isWellFormed());
  };
  for (let i = 0; i < 4000; i++) {
    const text = textOf(random, alphabet, 0, 10);
    let query: TextQuery | undefined;
    try {
      query = parse(text, random.pick([DEFAULT_ANALYZER, 'english', 'keyword', 'cjk']));
    } catch (error) {
      expect(error, text).toMatchObject({ code: 'ArgumentError' });
    }
    expect(!query || isSound(query), text).toBe(true);
  }
});

test(`a printed tree parses back (seed ${seed})`, () => {
  const random = new Random(seed);
  const word = () => textOf(random, [...'abc1'], 1, 4);
  const bound = () => (random.chance(0.3) ? undefined : word());
  const leaf = (): TextQuery => {
    const property = random.pick([undefined, 'name']);
    const [includesLow, includesHigh] = [random.chance(0.5), random.chance(0.5)];
    return random.pick<TextQuery>([
      { kind: 'all', property },
      { kind: 'word', word: word(), property },
      { kind: 'fuzzy', word: word(), edits: random.pick([1, 2] as const), property },
      {
        kind: 'phrase',
        words: [word(), word()],
        slop: random.int(0, 2),
        isPrefix: false,
        property,
      },
      { kind: 'range', low: bound(), high: bound(), includesLow, includesHigh, property },
    ]);
  };
  const tree = (depth: number): TextQuery => {
    const some = (least: number) =>
      Array.from({ length: random.int(least, 2) }, () => tree(depth - 1));
    const query: TextQuery =
      depth === 0 || random.chance(0.4)
        ? leaf()
        : { kind: 'group', must: some(1), should: some(1), not: some(0) };
    return random.chance(0.2) ? { kind: 'boost', factor: random.int(0, 9) / 2, query } : query;
  };
  for (let i = 0; i < 300; i++) {
    const query = tree(3);
    expect(parse(print(query)), print(query)).toEqual(query);
  }
});

test(`wildcards match as regular expressions do (seed ${seed})`, () => {
  const random = new Random(seed);
  for (let i = 0; i < 1000; i++) {
    const pattern = `${textOf(random, [...'ab😀*?'], 0, 4)}*${textOf(random, [...'ab😀*?'], 0, 3)}`;
    const query = parse(pattern, 'keyword')!;
    if (query.kind !== 'wildcard') {
      expect(pattern).toMatch(/^\*+$/);
      continue;
    }
    const reference = new RegExp(`^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`, 'u');
    const words = Array.from({ length: 20 }, () => textOf(random, [...'ab😀'], 1, 6));
    const found = words.filter((word) => word.startsWith(query.prefix) && query.matches(word));
    expect(found, pattern).toEqual(words.filter((word) => reference.test(word)));
  }
});

test('a pattern of many stars does not backtrack without end', () => {
  const query = parse(`${'*a'.repeat(100)}*b`)!;
  expect(query.kind === 'wildcard' && query.matches('a'.repeat(255))).toBe(false);
});

test(`edit distances agree with the full table (seed ${seed})`, () => {
  const reference = ([...a]: string, [...b]: string) => {
    const d = Array.from({ length: a.length + 1 }, (_, i) =>
      Array.from({ length: b.length + 1 }, (_, j) => i + j),
    );
    for (let i = 1; i <= a.length; i++)
      for (let j = 1; j <= b.length; j++) {
        const change = d[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
        const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
        const swap = isSwap ? d[i - 2][j - 2] + 1 : Infinity;
        d[i][j] = Math.min(change, swap, d[i - 1][j] + 1, d[i][j - 1] + 1);
      }
    return d[a.length][b.length];
  };
  const random = new Random(seed);
  for (let i = 0; i < 500; i++) {
    const [word, most] = [textOf(random, [...'ab😀'], 0, 8), random.int(0, 3)];
    const others = Array.from({ length: 30 }, () => textOf(random, [...'ab😀'], 0, 9));
    expect(others.map(editsFrom(word, most)), `${word} ${most}`).toEqual(
      others.map((other) => Math.min(reference(word, other), most + 1)),
    );
  }
});
