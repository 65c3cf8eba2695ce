import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { LIMITS } from '../../src/base/limits.js';
import { isReinterpreted } from '../../src/values/spreadsheet.js';
import { folderWith, refuse, sharedNode, succeed } from '../cli/support.js';
import { newNode, startCluster, startLoad, startNode } from '../support/fixtures.js';
import type { Api } from '../support/http.js';
import { freePort } from '../support/ports.js';
import { run } from '../support/programs.js';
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

test.each(['graph', 'graph.jsonl', 'graph.json.gz', 'graph.graphml'])(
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

/** What is left of `contentsOf` without the IDs, which change with the order of the records. */
async function unorderedContentsOf(node: Api) {
  const withoutIds = (line: string) =>
    line.replace(/^\{"id\(x\)":\d+,|(?<="about":\[)\d+,|,\d+(?=\],"key")/g, '');
  const ends = await node.rows(
    'MATCH (a)-[x]->(b) RETURN labels(a), a.text, type(x), labels(b), a = b',
  );
  return [
    ...(await contentsOf(node)).map(withoutIds),
    ...ends.map((row) => JSON.stringify(row)),
  ].sort();
}

test('an export to Parquet is imported as an equal graph, and replaces an earlier one', async () => {
  if ((await shared.node.get('/api/stats')).json.node_count === 0) await fill(shared.node);
  const [out, copy] = [folderWith({ 'nodes/mine.txt': 'kept' }), await startNode()];
  await succeed('export', '--out', out, '--format', 'parquet', '--url', shared.node.url);
  await succeed('import', out, '--url', copy.url);
  expect(await unorderedContentsOf(copy)).toEqual(await unorderedContentsOf(shared.node));

  await copy.rows('MATCH (n) WHERE n.text IS NULL DETACH DELETE n');
  await succeed('export', '--out', out, '--format', 'parquet', '--url', copy.url);
  expect(readdirSync(join(out, 'nodes')).sort()).toEqual(['mine.txt', 'unlabelled.parquet']);
  rmSync(join(out, 'nodes/unlabelled.parquet'));
  expect(await refuse(1, 'import', out, '--url', copy.url)).toContain(
    'lacks nodes/unlabelled.parquet',
  );
});

test('a live Bolt database is copied with its indexes and constraints', async () => {
  const source = await newNode([], { env: { GRAPHDB_ADMIN_PASSWORD: 'a long secret' } });
  source.boltPort = await freePort();
  await source.start();
  // Bolt's strings are UTF-8, and the driver makes plain objects of maps.
  const carried = EXPRESSIONS.filter((expression) => !expression.includes('__proto__'));
  for (const [i, value] of carried.entries())
    await source.rows(`CREATE (n:A:B {own${i}: ${value}})-[:R {at: point({x: 1, y: ${i}})}]->(n)`);
  for (const statement of [
    'CREATE CONSTRAINT one FOR (n:A) REQUIRE (n.own0, n.own1) IS UNIQUE',
    'CREATE CONSTRAINT two FOR (n:C) REQUIRE n.k IS NODE KEY',
    'CREATE CONSTRAINT three FOR ()-[r:R]-() REQUIRE r.at IS NOT NULL',
    'CREATE CONSTRAINT four FOR (n:C) REQUIRE n.k IS :: INTEGER | LIST<STRING NOT NULL>',
    'CREATE INDEX five FOR ()-[r:R]-() ON (r.w)',
    'CREATE POINT INDEX six FOR ()-[r:R]-() ON (r.at)',
    "CREATE FULLTEXT INDEX seven FOR (n:A|C) ON EACH [n.t] OPTIONS {indexConfig: {`fulltext.analyzer`: 'english'}}",
    "CREATE VECTOR INDEX eight FOR (n:C) ON (n.v) OPTIONS {indexConfig: {`vector.dimensions`: 3, `vector.similarity_function`: 'euclidean'}}",
  ])
    await source.rows(statement);
  const copy = await startNode();
  const from = (password: string) => `neo4j://admin:${password}@127.0.0.1:${source.boltPort}`;
  const refusal = await refuse(1, 'import', '--from', from('wrong-secret'), '--url', copy.url);
  expect(refusal).toContain('NEO4J_PASSWORD');
  expect(refusal).not.toContain('wrong-secret');
  await succeed('import', '--from', from('a%20long%20secret'), '--url', copy.url);
  expect(await contentsOf(copy)).toEqual(await contentsOf(source));
  for (const what of ['INDEXES', 'CONSTRAINTS']) {
    const show = `SHOW ${what} YIELD createStatement`;
    expect(await copy.rows(show)).toEqual(await source.rows(show));
  }
});

test(
  'a record of the largest size is imported again, through a follower',
  { tags: ['slow'], timeout: 400_000 },
  async () => {
    const node = await startNode();
    const third = `${'x'.repeat(97)}é"`.repeat(Math.floor(LIMITS.recordBytes / 300));
    await node.rows('CREATE (:Large {t: [$third, $third, $third]})', { third });
    const [leader, follower] = await (await startCluster()).roles();
    for (const name of ['g', 'g.jsonl', 'g.graphml', 'g.parquet']) {
      const out = join(scratchDirectory(), name);
      await succeed('export', '--out', out, '--url', node.url);
      await succeed('import', out, '--url', follower.url);
    }
    const equal = 'MATCH (n:Large) WHERE n.t = [$third, $third, $third] RETURN count(n)';
    expect(await leader.rows(equal, { third })).toEqual([[4]]);
  },
);

test('an export that has lost lines is refused, and so is a run that skips every row', async () => {
  const node = await startNode();
  await node.rows('UNWIND range(1, 3) AS k CREATE ({k: k})');
  const saved = (await succeed('export', '--out', '-', '--url', node.url)).split('\n');
  const served = (await node.get('/api/export')).text.split('\n');
  for (const lines of [saved.slice(0, 2), served.slice(1)]) {
    const folder = folderWith({ 'g.jsonl': lines.join('\n') });
    expect(await refuse(1, 'import', folder, '--url', node.url)).toContain('cut short');
  }
  const folder = folderWith({ 'n.csv': '~id,k:int\n1,x\n' });
  expect(await refuse(1, 'import', folder, '--skip-bad-rows', '--url', node.url)).toContain(
    'Every row was skipped',
  );
});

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
  expect(printed.replace(/,"lines":\d+/, '').startsWith(lines.join('\n'))).toBe(true);
});

test('an export to a folder and its import need no TMPDIR', async () => {
  const [node, out] = [await startNode(), scratchDirectory()];
  await node.rows('CREATE ()');
  const env = { TMPDIR: join(out, 'absent') };
  for (const args of [
    ['export', '--out', out],
    ['import', out],
  ])
    expect(await run('graphdb', [...args, '--url', node.url], { env })).toMatchObject({
      status: 0,
    });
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
