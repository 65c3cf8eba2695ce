import { expect, onTestFinished, test } from 'vitest';
import { parseFeature } from './features.js';
import { ScenarioGraph } from './graph.js';
import { canonical, parseValue } from './notation.js';
import { runScenario } from './scenario.js';

async function failureOf(query: string, ...steps: string[]) {
  const lines = ['Feature: f', 'Scenario: s', `When executing query: ${query}`, ...steps];
  const graph = await ScenarioGraph.open();
  onTestFinished(() => graph.close());
  return runScenario(parseFeature('f.feature', lines.join('\n'))[0]!, graph, '');
}

const ANY_ORDER = 'Then the result should be, in any order:';

test('a scenario passes when its rows and side effects hold', async () => {
  const failure = await failureOf(
    'CREATE p = (:B:A {k: 1.0})<-[:T]-() RETURN p',
    ...[ANY_ORDER, '| p |', '| <(:A:B {k: 1.0})<-[:T]-()> |'],
    ...['And the side effects should be:', '| +nodes | 2 |', '| +relationships | 1 |'],
    ...['| +labels | 2 |', '| +properties | 1 |'],
  );
  expect(failure).toBeUndefined();
});

test.each([
  ['a float for an integer', 'RETURN 1.0 AS x', [ANY_ORDER, '| x |', '| 1 |'], 'rows'],
  ['another column', 'RETURN 1 AS y', [ANY_ORDER, '| x |', '| 1 |'], 'columns'],
  ['a repeated row', 'UNWIND [1, 1] AS x RETURN x', [ANY_ORDER, '| x |', '| 1 |'], 'rows'],
  [
    'rows out of order',
    'UNWIND [2, 1] AS x RETURN x',
    ['Then the result should be, in order:', '| x |', '| 1 |', '| 2 |'],
    'rows',
  ],
  ['a side effect', 'CREATE ()', ['Then no side effects'], '+nodes 1'],
  [
    'another error',
    'RETURN x',
    ['Then a TypeError should be raised at any time: *'],
    'SyntaxError',
  ],
  [
    'a late error',
    'UNWIND [0] AS x RETURN 1 / x',
    ['Then a ArithmeticError should be raised at compile time: *'],
    'only at runtime',
  ],
  ['an unknown step', 'RETURN 1', ['Then all is well'], 'Unknown step'],
])('a scenario fails on %s', async (_, query, steps, reason) => {
  expect(await failureOf(query, ...steps)).toContain(reason);
});

test('the notation keeps directions, types and the order of lists apart', () => {
  const texts = [
    '<()-[:T]->()>',
    '<()<-[:T]-()>',
    '[1, 2]',
    '[2, 1]',
    "'1'",
    '1',
    '1e0',
    '-Inf',
    'NaN',
  ];
  expect(new Set(texts.map((text) => canonical(parseValue(text)))).size).toBe(texts.length);
  expect(canonical(parseValue('{a: [2, 1]}'), true)).toBe(canonical(parseValue('{a: [1, 2]}')));
});
