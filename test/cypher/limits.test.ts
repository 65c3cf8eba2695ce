import { describe, expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { repeat, TestDatabase } from './support.js';

const DENSE = `UNWIND range(1, 12) AS k CREATE (:K {k: k})
  WITH count(*) AS made MATCH (a:K), (b:K) CREATE (a)-[:R]->(b)`;

/** None of these would end in a test's lifetime, and none gives a row meanwhile. */
const ENDLESS = {
  'a filtered product': `MATCH ${repeat(12, (i) => `(n${i})`, ',')} WHERE rand() < 0 RETURN 1`,
  'a walk': 'MATCH (a:K)-[*1000..]->() RETURN 1',
  'a pattern predicate': 'MATCH (a:K) WHERE (a)-[*1000..]->() RETURN 1',
  'an aggregate': 'UNWIND range(1, 9000000000000) AS i RETURN count(*)',
  'a top-k': 'UNWIND range(1, 9000000000000) AS i RETURN i ORDER BY i DESC LIMIT 1',
  'one expression': 'WITH range(1, 1000000) AS l RETURN any(x IN l WHERE any(y IN l WHERE y < 0))',
};

describe.each(Object.entries(ENDLESS))('%s', (_, text) => {
  test('lets a timer run, and stops when it cancels', async () => {
    const db = await TestDatabase.open(DENSE);
    const pacer = new Pacer({ signal: AbortSignal.timeout(60) });
    expect((await db.error(text, {}, pacer)).code).toBe('Cancelled');
  });
});

test('a statement stops at its deadline, even while it is being parsed', async () => {
  const db = await TestDatabase.open();
  for (const text of [ENDLESS['an aggregate'], `RETURN [${'1, '.repeat(1_000_000)}`]) {
    expect((await db.error(text, {}, new Pacer({ timeoutMs: 5 }))).code).toBe('QueryTimeout');
  }
});

const TEXT = `WITH 'x' AS s ${'WITH s + s AS s '.repeat(22)}`;

test.each([
  ['characters in a statement', `RETURN 1${' '.repeat(17 * 2 ** 20)}`],
  ['levels of nesting', `RETURN ${'('.repeat(10_000)}1${')'.repeat(10_000)}`],
  ['levels of nesting', `RETURN ${repeat(10_000, () => '1', '+')}`],
  ['levels of nesting', `MATCH (a) RETURN ${'[(a)-->({k: '.repeat(250)}1${'}) | 1]'.repeat(250)}`],
  ['in one MATCH', `MATCH ()${'--()'.repeat(1000)} RETURN 1`],
  ['variables times', repeat(6000, (i) => `MATCH (n${i})`) + ' RETURN 1'],
  ['shown by EXPLAIN', `EXPLAIN ${'CREATE () '.repeat(1000)}`],
  ['items in a list', 'RETURN range(0, 5000000000)'],
  ['items in a list', 'UNWIND range(0, 5000000000) AS i RETURN collect(i)'],
  ['characters in a string', `${TEXT} ${'WITH s + s AS s '.repeat(20)} RETURN 1`],
  ['characters in a string', `${TEXT} RETURN replace(left(s, 1000), 'x', s)`],
  ['levels of lists', `WITH 1 AS l ${'WITH [l] AS l '.repeat(200)} RETURN l`],
  ['bytes in one value', `WITH 1 AS l ${'WITH [l, l] AS l '.repeat(60)} RETURN l = l`],
  ['bytes of memory', `${TEXT} UNWIND range(1, 999) AS i RETURN [s, i] ORDER BY i`],
])('a statement past the limit on %s is refused (%#)', async (limit, text) => {
  const db = await TestDatabase.open();
  const error = await db.error(text);
  expect(error.code).toBe('LimitExceeded');
  expect(error.message).toContain(limit);
});

test('the deepest expressions allowed fit on the stack', async () => {
  const db = await TestDatabase.open('CREATE (a)-[:R]->(a)');
  for (const [open, close, depth] of [
    ['abs(', ')', 295],
    ['CASE WHEN true THEN ', ' END', 295],
    ['size([(a)-->() | ', '])', 145],
    ['size([(a)-->() WHERE 1 = ', ' | 1])', 95],
    ['size([(a)-->({k: ', '}) | 1]) + 1', 40],
  ] as const) {
    const text = `MATCH (a) RETURN ${open.repeat(depth)}1${close.repeat(depth)}`;
    expect(await db.column(text)).toEqual([1]);
  }
});

test('a large list that all rows share is counted once', async () => {
  const db = await TestDatabase.open();
  const text = 'WITH range(1, 50000) AS l UNWIND l AS i WITH l, i ORDER BY -i RETURN count(l)';
  expect(await db.column(text)).toEqual([50_000]);
});

test.each([',', ' CREATE'])('a script of 15,000 patterns joined by "%s" runs', async (joint) => {
  const pattern = (i: number) => ` (n${i + 1}:N {k: ${i}})<-[:NEXT]-(n${i})`;
  const db = await TestDatabase.open(`CREATE (n0) CREATE${repeat(15_000, pattern, joint)}`);
  expect(await db.column('MATCH (a)-->(b) WHERE b.k = a.k + 1 RETURN count(*)')).toEqual([14_999]);
});
