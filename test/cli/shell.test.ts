import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Splitter } from '../../src/cli/splitter.js';
import { DIST } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { sharedNode } from './support.js';

const shared = sharedNode();

function launch(command: string, args: string[], env = {}) {
  const child = spawn(command, args, {
    env: { ...process.env, GRAPHDB_URL: shared.node.url, ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text));
  return { child, seen, status: once(child, 'close').then(([status]) => status) };
}

async function script(text: string | Buffer) {
  const { child, seen, status } = launch(process.execPath, [`${DIST}/cmd/graphdb.js`, 'shell']);
  child.stdin.end(text);
  return { status: await status, ...seen };
}

/** The shell at a terminal, which util-linux's `script` supplies. */
function terminal(history: string) {
  const command = `exec '${process.execPath}' '${DIST}/cmd/graphdb.js' shell`;
  const { child, seen, status } = launch('script', ['-qec', command, '/dev/null'], {
    GRAPHDB_HISTORY: history,
    TERM: 'xterm',
  });
  const type = (keys: string, awaited: RegExp) => {
    seen.stdout = '';
    child.stdin.write(keys);
    return eventually(`it shows ${awaited}`, () => awaited.test(seen.stdout));
  };
  return { type, status };
}

test('a semicolon ends a statement only outside quotes and comments', () => {
  const splitter = new Splitter();
  const lines = [
    "RETURN ';\\'' AS `a;b`, // not; here",
    '"x',
    'y" /* nor;',
    'here */; ; RETURN 2;',
    '// the end;',
  ];
  expect([...lines.flatMap((line) => splitter.push(line)), ...splitter.finish()]).toEqual([
    {
      text: lines.slice(0, 3).join('\n') + '\nhere */',
      line: expect.stringMatching(/^RETURN ';\\'' AS `a;b`, +"x\\ny"$/),
    },
    { text: 'RETURN 2', line: 'RETURN 2' },
  ]);
});

test('a script runs with parameters, tables and plans, and stops at its first error', async () => {
  const good = await script(
    '\uFEFF:param n => 2\r\nCREATE (:Shell {n: $n});\r\nEXPLAIN MATCH (s:Shell)\r\nRETURN s;\n:format csv\nMATCH (s:Shell) RETURN s.n',
  );
  expect(good.stdout).toMatch(
    /^1 node created.*\nProduceResults s .*\n└─ NodeByLabelScan .*\ns\.n\n2\n$/,
  );
  expect(good.status).toBe(0);
  const bad = await script('RETURN 1;\nRETURN\nnope;\nCREATE (:Never);');
  expect([bad.status, bad.stderr]).toEqual([
    1,
    expect.stringContaining('ends on line 3 failed. SyntaxError at line 2, column 1'),
  ]);
  expect(await shared.node.rows('MATCH (n:Never) RETURN n')).toEqual([]);
});

test('a script in UTF-16 is read, and one in a code page is refused', async () => {
  const text = ":format csv\nRETURN 'Ådå' AS a;\n:exit\n";
  expect(await script(Buffer.from(`\uFEFF${text}`, 'utf16le'))).toEqual({
    status: 0,
    stdout: 'a\nÅdå\n',
    stderr: '',
  });
  const refused = await script(Buffer.from(text, 'latin1'));
  expect(refused).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('line 2: this is not UTF-8'),
  });
});

test.skipIf(process.platform !== 'linux')(
  'at a terminal it goes on after errors and Ctrl+C, and remembers whole statements',
  async () => {
    const history = join(scratchDirectory(), 'history');
    const first = terminal(history);
    await first.type('', /graphdb> /);
    await first.type('RETURN nope;\r', /SyntaxError[^]*graphdb> /);
    await first.type('UNWIND range(1, 1000000000000) AS i RETURN count(*);\r', /count/);
    await eventually('it runs', async () => (await shared.node.metric('queries_running')) === 1);
    await first.type('\x03', /cancelled[^]*graphdb> /);
    await first.type("RETURN 'dropped\r", /…> /);
    await first.type('\x03', /graphdb> /);
    await first.type('RETURN 6 // six\r', /…> /);
    await first.type('* 7 AS answer;\r', /42\r\n\(1 row\)[^]*graphdb> /);
    await first.type('\x1b[A\r', /42\r\n\(1 row\)[^]*graphdb> /);
    await first.type('\x04', /^/);
    expect(await first.status).toBe(0);
    expect([
      readFileSync(history, 'utf8').split('\n').length,
      statSync(history).mode & 0o777,
    ]).toEqual([4, 0o600]);

    const second = terminal(history);
    await second.type('', /graphdb> /);
    await second.type('\x1b[A\r', /42\r\n\(1 row\)[^]*graphdb> /);
    await second.type(':exit\r', /^/);
    expect(await second.status).toBe(0);
  },
);
