import { expect, test } from 'vitest';
import { TestDatabase } from './support.js';

/** `»` marks where the error must point. */
const MISTAKES: Record<string, string[]> = {
  SyntaxError: [
    '»',
    'MATCH (n\n  »RETURN n',
    "RETURN »'open",
    "RETURN 'a»\\uH'",
    'RETURN »9223372036854775808',
    'RETURN »12ab',
    'RETURN 1; »RETURN 2',
    '»MATCH (n)',
    'RETURN 1 »RETURN 2',
    'CREATE (a) »MATCH (b) RETURN b',
    'MATCH (a) WITH 1 AS b RETURN »a',
    'MATCH (a) WITH »a.k RETURN 1',
    'RETURN 1 AS a, 2 AS »a',
    'MATCH (a)-[»a]->() RETURN a',
    'MATCH ()-[r]->()-[»r]->() RETURN r',
    'MATCH (a) CREATE (»a:L)',
    'CREATE ()»-[:R]-()',
    'CREATE ()»-->()',
    'MATCH (n »$props) RETURN n',
    'MATCH (a) WHERE »(a)-->(b) RETURN a',
    'MATCH (a) WHERE »count(*) > 1 RETURN a',
    'MATCH (a) RETURN »a.k + count(*)',
    'MATCH (a) RETURN DISTINCT a.k ORDER BY »a.j',
    'RETURN count(»count(*))',
    'RETURN 1 LIMIT »-1',
    'RETURN »nothing(1)',
    'RETURN »size()',
    'RETURN true AND »1',
  ],
  TypeError: [
    'UNWIND [1] AS x RETURN 1, »x.k',
    "UNWIND ['a'] AS x RETURN 1 + »(x * 2)",
    'UNWIND [1] AS x »MATCH (x)-->() RETURN 1',
    'UNWIND [1] AS x »WITH x WHERE x RETURN x',
  ],
  ArithmeticError: [
    'RETURN »1 / 0',
    'RETURN »4611686018427387904 * 2',
    'RETURN »-9223372036854775808 / -1',
    'RETURN »abs(-9223372036854775808)',
  ],
  ArgumentError: ['RETURN »range(1, 2, 0)', "RETURN »substring('a', -1)"],
  ParameterMissing: ['MATCH (n:Nothing) RETURN »$absent'],
};

test.each(Object.entries(MISTAKES))('a %s points at its cause', async (code, queries) => {
  const db = await TestDatabase.open();
  for (const marked of queries) {
    const before = marked.split('»')[0]!.split('\n');
    const position = { line: before.length, column: before.at(-1)!.length + 1 };
    expect(await db.error(marked.replace('»', '')), marked).toMatchObject({ code, position });
  }
});

test('what is not supported is refused by name', async () => {
  const db = await TestDatabase.open();
  const refused = {
    'CREATE INDEX FOR (n:$label) ON (n.k)': 'parameter in place of a label',
    'MATCH (a)-[*1..$n]->(b) RETURN b': 'parameter as a path length',
    'RETURN filter(x IN [] WHERE x)': 'filter()',
    'CREATE DATABASE other': 'CREATE DATABASE',
    'SHOW USERS': 'SHOW USERS',
  };
  for (const [text, name] of Object.entries(refused)) {
    const [sentence] = (await db.error(text)).message.split('\n');
    expect(sentence).toContain(name);
    expect(sentence).toMatch(/is not supported\.$/);
  }
});

test('an error shows its line with a caret, cut if it is long', async () => {
  const db = await TestDatabase.open();
  expect((await db.error('MATCH (n)\n\tRETURN n.a +\t)\nLIMIT 1')).message).toBe(
    'Expected an expression but found ")".\n RETURN n.a + )\n              ^',
  );
  const [, line, caret] = (
    await db.error(`RETURN [${'1, '.repeat(100)}1 / 0${', 2'.repeat(100)}]`)
  ).message.split('\n');
  expect(line).toMatch(/^….{100}…$/);
  expect(line.slice(caret.length - 1)).toMatch(/^1 \/ 0/);
});

test.each([
  ['MATCH (person) RETURN preson', 'Did you mean "person"?'],
  ['MATCH (person) RETURN COUNT { (Person)-->() WHERE persn.k }', 'Did you mean'],
  ['RETURN toUper("a")', 'Did you mean "toUpper"?'],
  ['MATCH (n) RETURN coutn(n)', 'Did you mean "count"?'],
  ['MATCH (n) RETRUN n', 'Did you mean "RETURN"?'],
  ['CALL db.label()', 'Did you mean "db.labels"?'],
  ['MATCH (person) RETURN xyz', 'is not defined.\n'],
])('%s is answered with a suggestion, if there is a good one', async (text, hint) => {
  expect((await (await TestDatabase.open()).error(text)).message).toContain(hint);
});
