import { expect, test } from 'vitest';
import { freePort } from '../support/ports.js';
import { Program, run } from '../support/programs.js';
import { refuse, sharedNode, succeed } from './support.js';

const shared = sharedNode();
const query = (...args: string[]) => succeed('query', '--url', shared.node.url, ...args);

test('a table is aligned, escapes control characters and ends with the statistics', async () => {
  const cypher = 'CREATE (n:A {t: $t}) RETURN n.t AS text, "港" AS wide, 1.0 AS f, null AS none';
  expect((await query(cypher, '--param', 't=a\x1b[2J\n\x9b')).split('\n')).toEqual([
    'text                wide  f    none',
    '──────────────────  ────  ───  ────',
    'a\\u001b[2J\\n\\u009b  港    1.0  null',
    '(1 row)',
    '1 node created, 1 label set, 1 property set.',
    '',
  ]);
});

test('a parameter is JSON if it parses and text otherwise, and JSON output is exact', async () => {
  const params = ['a=9007199254740993', 'b=[1.0]', 'c=007', 'd=x=\x9b', 'e="1"'];
  const flags = params.flatMap((param) => ['--param', param]);
  expect(await query('RETURN [$a, $b, $c, $d, $e] AS v', '--format', 'json', ...flags)).toBe(
    '{"columns":["v"],"rows":[{"v":[9007199254740993,[1.0],"007","x=\\u009b","1"]}]}\n',
  );
});

test('CSV quotes what it must, and keeps a spreadsheet from running text', async () => {
  const cypher = `RETURN '=1+1' AS a, -5 AS b, 'x,"y"\\nz' AS c, '' AS d, null AS e, '-5' AS f`;
  expect(await query(cypher, '--format', 'csv')).toBe(
    `a,b,c,d,e,f\n'=1+1,-5,"x,""y""\nz","",,'-5\n`,
  );
});

test('a plan is drawn as a tree', async () => {
  expect(await query('PROFILE MATCH (n:B) RETURN n')).toMatch(
    /^ProduceResults .*\[0 rows, estimated 0, [\d.]+ ms\]\n(.*\n)* *└─ NodeByLabelScan n:B/,
  );
});

test('a failure gives status 1 and its cause', async () => {
  const env = { GRAPHDB_URL: shared.node.url };
  expect(await run('graphdb', ['query', 'MATCH (n\nRETURN n'], { env })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^graphdb: SyntaxError at line 2, column 1: .*\nRETURN n\n\^\n$/),
  });
  const down = `127.0.0.1:${await freePort()}`;
  expect(await refuse(1, 'query', 'RETURN 1', '--url', down)).toBe(
    `graphdb: Cannot reach http://${down}: nothing listens there.\n`,
  );
});

test.each([
  [['--param', 'novalue'], 'Write name=value.'],
  [['--param', 'n=99999999999999999999'], '64'],
  [['--format', 'xml'], 'table, json, csv'],
  [['--url', 'ftp://127.0.0.1'], 'is not a URL'],
])('the wrong call %j gives status 2', async (args, cause) => {
  expect(await refuse(2, 'query', 'RETURN 1', '--url', shared.node.url, ...args)).toContain(cause);
});

test('a closed pipe is no error', async () => {
  const args = ['query', 'UNWIND range(1, 20000) AS n RETURN n', '--url', shared.node.url];
  const program = new Program('graphdb', args);
  program.child.stdout!.destroy();
  expect([await program.exited, program.stderr]).toEqual([0, '']);
});

test('a query loads no native module', async () => {
  const source = 'process.dlopen = () => process.exit(9)';
  const preload = `data:text/javascript,${encodeURIComponent(source)}`;
  const args = ['query', 'RETURN 1', '--url', shared.node.url];
  expect((await run('graphdb', args, { preload })).status).toBe(0);
});

test('a URL that is wrong is not repeated, since it may hold a password', async () => {
  const { status, stderr } = await run('graphdb', [
    'query',
    '--url',
    'http://a:hid#den@127.0.0.1',
    'RETURN 1',
  ]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('--url is invalid')]);
  expect(stderr).not.toContain('hid');
});
