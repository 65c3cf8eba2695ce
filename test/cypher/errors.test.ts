import { expect, test } from 'vitest';
import { TestDatabase } from './support.js';

/** `»` marks where the error must point. */
const MISTAKES: Record<string, string[]> = {
  SyntaxError: [
    '»',
    'MATCH (n\n  »RETURN n',
    "RETURN »'open",
    "RETURN 'a»\\q'",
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
    'CALL db.labels()': 'CALL',
    'RETURN 1 UNION RETURN 1': 'UNION',
    'FOREACH (x IN [] | CREATE ())': 'FOREACH',
    'MATCH (n) WHERE EXISTS { (n)-->() } RETURN n': 'subquery EXISTS',
    'MATCH p = shortestPath((a)-[*]-(b)) RETURN p': 'shortestPath',
    "RETURN 'a' =~ 'a'": '=~',
    'RETURN date.truncate(1)': 'temporal function',
    'RETURN point({x: 1, y: 2})': 'spatial function',
    'CREATE TEXT INDEX FOR (n:A) ON (n.k)': 'CREATE INDEX',
    'SHOW INDEXES': 'SHOW',
    'MATCH (n) RETURN n {.k}': 'map projection',
    'MATCH (n:A|B) RETURN n': 'label expression',
    'RETURN reduce(a = 0, x IN [] | a)': 'reduce',
  };
  for (const [text, name] of Object.entries(refused)) {
    const { message } = await db.error(text);
    expect(message).toContain(name);
    expect(message).toMatch(/is not supported\.$/);
  }
});
