/** Random full-text queries of every kind against a plain scan, while segments come, go and are merged. */
import { expect, test } from 'vitest';
import { openDatabase } from '../library/support.js';
import { Random, testSeed } from '../support/random.js';

const seed = testSeed();

/** Each property is a list of strings, and each string a list of words. */
type Item = Record<'a' | 'b', string[][]>;
type Query = [text: string, matches: (item: Item) => boolean];

const wordOf = (random: Random) =>
  Array.from({ length: random.int(1, random.chance(0.7) ? 2 : 6) }, () =>
    random.pick([...'abcde']),
  ).join('');

function itemOf(random: Random): Item {
  const some = <T>(most: number, make: () => T) =>
    Array.from({ length: random.int(0, most) }, make);
  const strings = () => some(2, () => some(12, () => wordOf(random)));
  return { a: strings(), b: strings() };
}

/** Whether one edit, or none, turns a word into another. */
function isWithinOneEdit(a: string, b: string) {
  const at = [...a].findIndex((letter, i) => letter !== b[i]);
  if (at < 0) return b.length <= a.length + 1;
  const [x, y] = [a.slice(at), b.slice(at)];
  const swapped = x.charAt(1) + x.charAt(0) + x.slice(2);
  return x.slice(1) === y.slice(1) || x.slice(1) === y || x === y.slice(1) || swapped === y;
}

/** Tries every choice of different positions for the words of a phrase. */
function hasPhrase(words: string[], phrase: string[], slop: number, chosen: number[] = []) {
  const starts = chosen.map((position, i) => position - i);
  if (Math.max(...starts) - Math.min(...starts) > slop) return false;
  if (chosen.length === phrase.length) return true;
  return words.some(
    (word, position) =>
      word === phrase[chosen.length] &&
      !chosen.includes(position) &&
      hasPhrase(words, phrase, slop, [...chosen, position]),
  );
}

function leafOf(random: Random): Query {
  const [word, other, third] = [wordOf(random), wordOf(random), wordOf(random)];
  const [phrase, slop] = [
    random.pick([
      [word, other],
      [word, word],
      [word, other, third],
    ]),
    random.int(0, 4),
  ];
  const any = (holds: (word: string) => boolean) => (words: string[]) => words.some(holds);
  const [text, holds] = random.pick<[string, (words: string[]) => boolean]>([
    [word, any((each) => each === word)],
    [`${word}*`, any((each) => each.startsWith(word))],
    [`*${word}?${other}`, any((each) => new RegExp(`${word}.${other}$`).test(each))],
    [`${word}~1`, any((each) => isWithinOneEdit(word, each))],
    [`[${word} TO ${other}}`, any((each) => each >= word && each < other)],
    [`{${word} TO *]`, any((each) => each > word)],
    [`"${phrase.join(' ')}"~${slop}`, (words) => hasPhrase(words, phrase, slop)],
    [`"${phrase.join(' ')}"`, (words) => hasPhrase(words, phrase, 0)],
    [`${word}\\-${other}*`, (words) => ` ${words.join(' ')}`.includes(` ${word} ${other}`)],
    ['*', (words) => words.length > 0],
  ]);
  const key = random.pick(['a', 'b', undefined, undefined] as const);
  if (key) return [`${key}:${text}`, (item) => item[key].some(holds)];
  return [text, ({ a, b }) => [...a, ...b].some(holds)];
}

function queryOf(random: Random, depth = 0): Query {
  if (depth === 2 || random.chance(0.4)) return leafOf(random);
  const [[left, isLeft], [right, isRight]] = [0, 1].map(() => queryOf(random, depth + 1));
  return random.pick<Query>([
    [`(${left} OR ${right})`, (item) => isLeft(item) || isRight(item)],
    [`(${left} AND ${right})^2`, (item) => isLeft(item) && isRight(item)],
    [`(${left} -${right})`, (item) => isLeft(item) && !isRight(item)],
    [`(+${left} ${right})`, isLeft],
  ]);
}

test(`every kind of query finds what a scan does, best first (seed ${seed})`, async () => {
  const [db, random] = [await openDatabase({ noSync: true }), new Random(seed)];
  await db.cypher('CREATE FULLTEXT INDEX text FOR (n:Item) ON EACH [n.a, n.b]');
  const model = new Map<number, Item>();
  const propsOf = ({ a, b }: Item) => ({
    a: a.map((words) => words.join(' ')),
    b: b.map((words) => words.join(', ')),
  });
  for (let round = 0; round < 120; round++) {
    const items = Array.from({ length: round === 0 ? 500 : random.int(0, 6) }, () =>
      itemOf(random),
    );
    const ids = await db.addNodeBatch(items.map(propsOf), { labels: ['Item'] });
    ids.forEach((id, i) => model.set(id, items[i]));
    const [changed, deleted] = [0, 1].map(() =>
      [...model.keys()].filter(() => random.chance(0.004)),
    );
    for (const id of changed)
      await db.setNodeProps(id, propsOf(model.set(id, itemOf(random)).get(id)!));
    await db.cypher('MATCH (n) WHERE id(n) IN $deleted DELETE n', { deleted });
    for (const id of deleted) model.delete(id);

    for (const [text, matches] of [0, 1, 2].map(() => queryOf(random))) {
      const { rows } = await db.cypher(
        "CALL db.index.fulltext.queryNodes('text', $text) YIELD node, score RETURN id(node) AS id, score",
        { text },
      );
      const wanted = [...model].filter(([, item]) => matches(item)).map(([id]) => id);
      expect(
        rows
          .map(({ id }) => id)
          .sort((a, b) => a - b)
          .join(),
        text,
      ).toBe(wanted.join());
      const inOrder = rows.toSorted((a, b) => b.score - a.score || a.id - b.id);
      expect(
        rows.every((row, i) => row === inOrder[i] && row.score >= 0),
        text,
      ).toBe(true);
    }
  }
  expect((await db.verifyIntegrity()).errors).toEqual([]);
});

test('the word itself beats a rare misspelling, and a close phrase beats a loose one', async () => {
  const texts = ['old harbur wall', 'wall old harbour', 'harbour wall old', 'harbour old wall'];
  const { found } = await withTexts(
    'standard',
    texts.map((a) => ({ a })),
  );
  expect(await found('harbour~')).toEqual([2, 3, 4, 1]);
  expect(await found('"harbour wall"~3')).toEqual([3, 4, 2]);
});

async function withTexts(analyzer: string, items: object[]) {
  const db = await openDatabase();
  await db.cypher(
    `CREATE FULLTEXT INDEX text FOR (n:Item) ON EACH [n.a, n.b] OPTIONS {indexConfig: {\`fulltext.analyzer\`: '${analyzer}'}}`,
  );
  await db.addNodeBatch(items, { labels: ['Item'] });
  const found = async (text: string) =>
    (await db.cypher("CALL db.index.fulltext.queryNodes('text', $text)", { text })).rows.map(
      ({ node }) => node.id,
    );
  return { db, found };
}

test('words that are deleted, or in another property, do not crowd out those of a fuzzy term', async () => {
  const near = [...'abcdefghijklmnopqrstuvwxyz'].flatMap((x) => [`${x}ary`, `m${x}ry`, `mar${x}`]);
  const { db, found } = await withTexts('standard', [{ a: 'Marie' }, { b: near }, { a: 'other' }]);
  expect(await found('a:mary~')).toEqual([1]);
  await db.deleteNode(2);
  expect(await found('mary~')).toEqual([1]);
});

test('a prefix may end in a sign or within an address, and a phrase may repeat one word', async () => {
  const items = [{ a: 'hello there, Bob@Example.com' }, { a: 'no '.repeat(3000) }];
  const { found } = await withTexts('url_or_email', items);
  for (const text of ['hello.*', 'bob@exa*']) expect(await found(text), text).toEqual([1]);
  const { found: plainly } = await withTexts('simple', items);
  expect(await plainly(`"${'no '.repeat(1000)}"`)).toEqual([2]);
});

test('a wildcard that stands for many words scores each record by its best', async () => {
  const items = Array.from({ length: 600 }, (_, i) => ({ a: `w${i} wall ${'pad '.repeat(i)}` }));
  const { found } = await withTexts('standard', items);
  expect(await found('w*')).toEqual(items.map((_, i) => i + 1));
});
