import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ERROR_STATUS } from '../src/base/errors.js';
import { FLAGS } from '../src/daemon/flags.js';
import { GRAPH_COMMANDS } from '../src/database/graph-commands.js';
import { SCHEMA_COMMANDS } from '../src/database/schema-commands.js';
import { CLUSTER_METRICS, ENGINE_METRICS } from '../src/http/metric-table.js';
import { ROUTES } from '../src/http/server.js';
import { ROOT } from './support/programs.js';
import { scratchDirectory } from './support/scratch.js';

const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');

test.each([
  ['flag', 'operations', FLAGS.map(({ name }) => `--${name}`)],
  ['metric', 'operations', Object.keys({ ...ENGINE_METRICS, ...CLUSTER_METRICS })],
  ['route', 'http', ROUTES.map(({ method, url }) => `${method} ${url}`)],
  ['error code', 'http', Object.keys(ERROR_STATUS)],
  ['write operation', 'http', Object.keys({ ...GRAPH_COMMANDS, ...SCHEMA_COMMANDS })],
])('every %s is in docs/%s.md', (_kind, page, names) => {
  const text = read(`docs/${page}.md`);
  expect(
    names.filter((name) => !text.includes(`\`${name}\``) && !text.includes(`\`${name} `)),
  ).toEqual([]);
});

test('every link in the manual leads somewhere', () => {
  const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
  const targets = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, path]) =>
      join(dirname(page), path),
    ),
  );
  expect(targets.filter((target) => !existsSync(join(ROOT, target)))).toEqual([]);
});

test("the README's program runs, and then exits by itself", async () => {
  const [, program] = /```js\n(.*?)```/s.exec(read('README.md'))!;
  const library = JSON.stringify(pathToFileURL(join(ROOT, 'dist/src/index.js')));
  const code = `${program.replace("'graphdb-node'", library)} console.log(JSON.stringify(rows));`;
  const args = ['--input-type=module', '--eval', code];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: scratchDirectory() });
  expect(JSON.parse(stdout)).toEqual([{ 'b.name': 'Bo' }]);
});
