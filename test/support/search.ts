/** Random items with text, a place and a vector, and scans to hold their indexes against. `db` is a Database or a Client. */
import assert from 'node:assert/strict';
import type { Random } from './random.js';

const DIMENSIONS = 8;
const SET_ALL = 'SET n.title = r.title, n.body = r.body, n.at = point(r.at), n.v = r.v';

export function normalOf(random: Random) {
  return Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
}

export function clusteredVectors(random: Random, dimensions: number, clusters: number) {
  const normal = () => normalOf(random);
  const centres = Array.from({ length: clusters }, () =>
    Array.from({ length: dimensions }, normal),
  );
  return () => random.pick(centres).map((each) => each + 0.5 * normal());
}

/** Words are as unevenly common as in a language. */
export function textOf(random: Random, words: number, vocabulary = 300) {
  const word = () =>
    `${random.pick(['w', 'w', 'W', 'ŵ'])}${Math.floor(vocabulary ** random.next()).toString(36)}`;
  return Array.from({ length: words }, word).join(' ');
}

/** Many lie at the date line, at a pole or on an axis. */
function placeOf(random: Random) {
  const near = (most: number) =>
    random.pick([-1, 1]) *
    random.pick([
      most * random.next(),
      most * random.next(),
      most - random.next(),
      most,
      random.next(),
      0,
    ]);
  const [longitude, latitude] = [near(180), near(90)];
  const height = 1e5 * random.next();
  return random.pick([
    { longitude, latitude },
    { longitude, latitude },
    { longitude, latitude, height },
    { x: longitude, y: latitude },
  ]);
}

function itemOf(random: Random) {
  const maybe = (value) => (random.chance(0.9) ? value : null);
  const v = Array.from({ length: DIMENSIONS }, () => random.next() - 0.5);
  return {
    title: maybe(textOf(random, 3)),
    body: maybe(textOf(random, random.int(0, 20))),
    at: maybe(placeOf(random)),
    v: maybe(v),
  };
}

export async function createSearchIndexes(db, dimensions = DIMENSIONS) {
  await db.cypher('CREATE FULLTEXT INDEX text FOR (n:Item) ON EACH [n.title, n.body]');
  await db.cypher('CREATE POINT INDEX place FOR (n:Item) ON (n.at)');
  await db.cypher(
    `CREATE VECTOR INDEX near FOR (n:Item) ON (n.v) OPTIONS {indexConfig: {\`vector.dimensions\`: ${dimensions}}}`,
  );
}

export function loadItems(db, random: Random, count: number) {
  return db.cypher(`UNWIND $rows AS r CREATE (n:Item) ${SET_ALL}`, {
    rows: Array.from({ length: count }, () => itemOf(random)),
  });
}

export async function churn(db, random: Random, writes: number) {
  for (let i = 0; i < writes; i++) {
    const change = random.pick([
      SET_ALL,
      SET_ALL,
      'DELETE n',
      'REMOVE n:Item',
      'SET n:Item',
      'SET n.other = 1',
      'SET n.title = r.title',
    ]);
    const rows = Array.from({ length: 5 }, () => ({ ...itemOf(random), id: random.int(1, 1500) }));
    await db.cypher(`UNWIND $rows AS r MATCH (n) WHERE id(n) = r.id ${change}`, { rows });
    if (random.chance(0.2)) await loadItems(db, random, 5);
  }
}

export async function checkSearches(db, random: Random) {
  const { rows: items } = await db.cypher(
    'MATCH (n:Item) RETURN id(n) AS id, n.title AS title, n.body AS body, n.v AS v',
  );
  await checkText(db, random, items);
  await checkPlaces(db, random);
  const vectors = items.flatMap(({ v }) => (v ? [v] : []));
  const targets = Array.from({ length: 20 }, () =>
    random.pick(vectors).map((each) => each + 0.1 * random.next()),
  );
  assert((await recallOf(db, targets)) >= 0.95);
}

/** Unicode's rules, as far as these texts need them: an apostrophe or a dot between letters joins them. */
const WORD = /(?:[\p{L}\p{N}]|(?<=\p{L})['’.](?=\p{L})|(?<=\d)[.,](?=\d))+/gu;
const SPELLED_OUT = { ø: 'o', æ: 'ae', ß: 'ss', ł: 'l', đ: 'd', ð: 'd', þ: 'th', ı: 'i', '’': "'" };

function split(text: string | null): string[] {
  const bare = (text ?? '').toLowerCase().normalize('NFD').replace(/\p{M}/gu, '');
  return bare.replace(/[^ -~]/g, (letter) => SPELLED_OUT[letter] ?? letter).match(WORD) ?? [];
}

async function checkText(db, random: Random, items) {
  const texts = items
    .map(({ id, title, body }) => ({
      id,
      fields: [split(title), split(body)],
      words: split(`${title ?? ''} ${body ?? ''}`),
    }))
    .filter(({ words }) => words.length > 0);
  const meanLength = texts.reduce((sum, { words }) => sum + words.length, 0) / texts.length;
  const ask = async (text: string) =>
    (
      await db.cypher(
        "CALL db.index.fulltext.queryNodes('text', $text) YIELD node, score RETURN id(node) AS id, score",
        { text },
      )
    ).rows;
  for (let round = 0; round < 5; round++) {
    const { words: sample } = random.pick(
      texts.filter(({ words }) => words.length > 2 && /^\w+$/.test(words.join(''))),
    );
    const [a, b, c] = sample;
    const has = (word: string) => (text) => text.words.includes(word);
    for (const [query, matches] of Object.entries({
      [`${a} AND ${b}`]: (text) => has(a)(text) && has(b)(text),
      [`(${a} OR ${b}) NOT ${c}`]: (text) => (has(a)(text) || has(b)(text)) && !has(c)(text),
      [`"${a} ${b}"`]: ({ fields }) =>
        fields.some((words) => ` ${words.join(' ')} `.includes(` ${a} ${b} `)),
      [`${c.slice(0, 5)}*`]: ({ words }) => words.some((word) => word.startsWith(c.slice(0, 5))),
    })) {
      const ids = (await ask(query)).map(({ id }) => id).sort((x, y) => x - y);
      assert.deepEqual(
        ids,
        texts.filter(matches).map(({ id }) => id),
        query,
      );
    }
    const having = new Map(texts.filter(has(a)).map(({ id, words }) => [id, words]));
    const rarity = Math.log(1 + (texts.length - having.size + 0.5) / (having.size + 0.5));
    let before = Infinity;
    for (const { id, score } of await ask(a.toUpperCase())) {
      const count = having.get(id).filter((word) => word === a).length;
      const wanted =
        (rarity * count) / (count + 1.2 * (0.25 + (0.75 * having.get(id).length) / meanLength));
      assert(
        Math.abs(score / wanted - 1) < 1e-3 && score <= before,
        `${a}: ${score} is not ${wanted}`,
      );
      before = score;
    }
  }
}

async function checkPlaces(db, random: Random) {
  for (let round = 0; round < 20; round++) {
    const a = placeOf(random);
    let b = placeOf(random);
    while (Object.keys(a).join() !== Object.keys(b).join()) b = placeOf(random);
    const radius = random.chance(0.1)
      ? 0
      : 'x' in a
        ? 400 ** random.next()
        : 1e4 * 3000 ** random.next();
    for (const test of [
      'point.distance(n.at, point($a)) <= $radius',
      '$radius > point.distance(point($a), n.at)',
      'point.withinBBox(n.at, point($a), point($b))',
    ]) {
      const ask = (where: string) =>
        db.cypher(`PROFILE MATCH (n:Item) WHERE ${where} RETURN id(n) AS id ORDER BY id`, {
          a,
          b,
          radius,
        });
      const [indexed, scanned] = [await ask(test), await ask(`coalesce(${test}, false)`)];
      assert.deepEqual(
        [indexed, scanned].map(({ plan }) => JSON.stringify(plan).includes('ByArea')),
        [true, false],
      );
      assert.deepEqual(
        indexed.rows,
        scanned.rows,
        `${test} with ${JSON.stringify({ a, b, radius })}`,
      );
    }
  }
}

export const NEAREST =
  "CALL db.index.vector.queryNodes('near', 10, $v) YIELD node, score RETURN score";
export const NEAREST_BY_SCAN =
  'MATCH (n:Item) WHERE n.v IS NOT NULL RETURN vector.similarity.cosine(n.v, $v) AS score ORDER BY score DESC LIMIT 10';

/** The share of what the index gives that is as near as the true tenth. */
export async function recallOf(db, targets: number[][]) {
  let hits = 0;
  for (const v of targets) {
    const tenth = (await db.cypher(NEAREST_BY_SCAN, { v })).rows.at(-1).score;
    hits += (await db.cypher(NEAREST, { v })).rows.filter(({ score }) => score >= tenth).length;
  }
  return hits / (10 * targets.length);
}
