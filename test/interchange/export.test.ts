import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { isReinterpreted } from '../../src/values/spreadsheet.js';
import { refuse, sharedNode, succeed } from '../cli/support.js';
import { startLoad, startNode } from '../support/fixtures.js';
import type { Api } from '../support/http.js';
import { scratchDirectory } from '../support/scratch.js';

const shared = sharedNode();

// prettier-ignore
const TEXTS = [
  '', ' ', ' a ', '=1+1', "'=1", "'", '-', '@x', '\t', '00420', '1e5', 'TRUE', 'MAR1', '1/2', 'a,"b";\r\nc\r', '\ufeffé😀',
  '\0', '\ud800', 'NaN', '2031-05-17', 'Total', '~id', '{"a":1}', '\u2028',
];
// prettier-ignore
const EXPRESSIONS = [
  '1', '1.0', '-0.0', '1e300', '-9223372036854775808', '9007199254740993', '0.0/0', '-1.0/0', 'true', '[]', '{}',
  "[1, 1.0, null, 'a;b', [date('2031-05-17')], {x: 1.0/0}]", "{`$type`: 'Date', _value: '2031-05-17'}",
  "{`$$type`: date('2031-05-17'), _value: 1}", '{__proto__: {a: 1}}', "date('2031-05-17')", "date('-0044-03-15')",
  "date('0001-01-01')", "date('+12345-01-01')", "localtime('10:00')", "time('10:00:00.000000001-02:30')", "localdatetime('2031-05-17T00:00')",
  "datetime('2031-10-26T02:30+01:00[Europe/Oslo]')", "datetime('1850-01-01T00:00[Europe/Oslo]')", "duration('P1M-2DT-0.5S')", "duration('PT0S')",
];
const ODD_NAMES = ['=cmd', ' a', 'a;b', 'a:int', '~id', 'a"b,c', 'A', 'a', '`'];

async function fill(node: Api) {
  for (const [i, expression] of EXPRESSIONS.entries()) {
    const props = `{mixed: ${expression}, own${i}: ${expression}}`;
    await node.rows(`CREATE (n:A:B ${props})-[:R ${props}]->(n)`);
  }
  await node.rows(
    'UNWIND $texts AS text CREATE (a {text: text})-[:S {text: text}]->(b), (a)-[:S]->(b)',
    { texts: TEXTS },
  );
  for (const name of ODD_NAMES) {
    const { id } = (
      await node.post('/api/nodes', { labels: [name, 'B'], props: { [name]: 1, '': 2 } })
    ).json;
    await node.post('/api/edges', { from: 1, to: id, label: name });
  }
  await node.post('/api/nodes', {
    props: Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`wide${i}`, i])),
  });
  await node.post('/api/indexes', { property: 'text' });
  await node.rows('CREATE CONSTRAINT `one ``of` FOR (n:A) REQUIRE (n.own0, n.own1) IS UNIQUE');
}

/** Types are asked of the engine, so that nothing here rests on the export's own forms. */
async function contentsOf(node: Api) {
  const props =
    'UNWIND keys(x) + [null] AS key RETURN id(x), about, key, x[key], valueType(x[key]), toStringOrNull(x[key]) ORDER BY id(x), key';
  const queries = [
    `MATCH (x) WITH x, labels(x) AS about ${props}`,
    `MATCH (a)-[x]->(b) WITH x, [id(a), type(x), id(b)] AS about ${props}`,
    'MATCH (n) WHERE n.own11 IS NOT NULL RETURN valueType(n.own11[4][0]), valueType(n.own11[5].x)',
    'SHOW INDEXES YIELD name, labelsOrTypes, properties, owningConstraint',
  ];
  const texts = await Promise.all(
    queries.map(async (query) => (await node.post('/api/cypher/stream', { query })).text),
  );
  expect(texts.join()).not.toContain('"error"');
  return texts.join('').split('\n');
}

test.each(['graph', 'graph.jsonl', 'graph.json.gz'])(
  'an export to %s is imported as an equal graph',
  async (name) => {
    if ((await shared.node.get('/api/stats')).json.node_count === 0) await fill(shared.node);
    const folder = scratchDirectory();
    const out = join(folder, name);
    expect(await succeed('export', '--out', out, '--url', shared.node.url)).toMatch(
      /^Exported 84 nodes and 83 edges as of LSN/,
    );
    expect(readdirSync(folder)).toEqual([name]);
    const copy = await startNode();
    await succeed('import', out, '--url', copy.url);
    expect(await contentsOf(copy)).toEqual(await contentsOf(shared.node));
    if (name !== 'graph') return;

    expect(readdirSync(out).sort()).toEqual(['edges.csv', 'indexes.jsonl', 'nodes.csv']);
    for (const file of ['nodes.csv', 'edges.csv']) {
      const rows = parse(readFileSync(join(out, file)), { bom: true });
      expect(
        rows
          .flat()
          .filter(
            (cell) =>
              /^(\s*[=+\-@]|[\t\r])/.test(cell) &&
              Number.isNaN(Number(cell) || Number(`0${cell.slice(1)}`)),
          ),
      ).toEqual([]);
      const column = rows.map((row) => row[rows[0].indexOf('text:text')]);
      expect(column).toEqual(
        expect.arrayContaining(["'00420", "'=1+1", "''=1", "'MAR1", "'", 'NaN']),
      );
    }
  },
);

test('an export is of one snapshot, whatever is written meanwhile', async () => {
  const node = await startNode();
  await node.rows('UNWIND range(1, 20000) AS i CREATE ()');
  const load = startLoad([node]);
  await load.progress();
  const lines = (await node.get('/api/export')).text.trim().split('\n');
  const end = JSON.parse(lines.pop()!);
  await load.stop();
  // Each entry after the first adds one node.
  expect([lines.length, end.nodes]).toEqual([20_000 + end.lsn - 1, lines.length]);
  const printed = await succeed('export', '--out', '-', '--url', node.url);
  expect(printed.startsWith(lines.join('\n'))).toBe(true);
});

test('a failed export leaves no file', async () => {
  const folder = scratchDirectory();
  expect(
    await refuse(1, 'export', '--out', join(folder, 'g.json'), '--url', '127.0.0.1:1'),
  ).toContain('Nothing was exported');
  expect(await refuse(2, 'export', '--out', '-', '--format', 'csv')).toContain('--format jsonl');
  expect(readdirSync(folder)).toEqual([]);
});

test('only text that a spreadsheet would change is guarded', () => {
  const changed = [
    '007',
    '1,5',
    '$5',
    '(3)',
    '5%',
    '1E5',
    '10:30 PM',
    'SEPT2',
    '2 May 2031',
    '2031-05-17T10:00Z',
    'false',
    '#N/A',
    ' =1',
  ];
  expect(changed.filter((text) => !isReinterpreted(text))).toEqual([]);
  expect(['Ada', 'A380', 'May', '1st Avenue', 'x=1'].filter(isReinterpreted)).toEqual([]);
});
