import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ERROR_STATUS } from '../src/base/errors.js';
import { Client } from '../src/client/index.js';
import { ALGORITHM_PROCEDURES } from '../src/cypher/procedures/algorithms.js';
import { GRAPH_COMMANDS } from '../src/engine/commands/graph-commands.js';
import { SCHEMA_COMMANDS } from '../src/engine/commands/schema-commands.js';
import { ENGINE_METRICS } from '../src/engine/metric-table.js';
import { Database } from '../src/index.js';
import { FILE_FLAGS } from '../src/interchange/import/file-flags.js';
import { QueryBuilder } from '../src/library/query-builder.js';
import { CLUSTER_METRICS } from '../src/replication/metric-table.js';
import { FLAGS } from '../src/server/daemon/flags.js';
import { ARCHIVE_METRICS } from '../src/server/archive/metric-table.js';
import { HTTP_METRICS, TLS_METRICS } from '../src/server/http/monitoring/metric-table.js';
import { ROUTES } from '../src/server/http/routes/index.js';
import { Member } from '../src/server/node/index.js';
import { ROOT } from './support/programs.js';

const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');

function methodsOf(prototype: object): string[] {
  if (prototype === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype)).filter(
    ([name, { value }]) => value && name !== 'constructor',
  );
  return [...own.map(([name]) => name), ...methodsOf(Object.getPrototypeOf(prototype))];
}

test.each([
  [
    'method of Database',
    'library',
    [...methodsOf(Database.prototype), ...methodsOf(QueryBuilder.prototype)],
  ],
  ['method of Member', 'library', methodsOf(Member.prototype)],
  ['method of Client', 'client', methodsOf(Client.prototype)],
  ['algorithm', 'algorithms', ALGORITHM_PROCEDURES.map(({ name }) => name)],
  ['flag', 'operations', FLAGS.map(({ name }) => `--${name}`)],
  [
    'metric',
    'operations',
    Object.keys({
      ...ENGINE_METRICS,
      ...CLUSTER_METRICS,
      ...HTTP_METRICS,
      ...TLS_METRICS,
      ...ARCHIVE_METRICS,
    }),
  ],
  ['flag of import', 'import', Object.keys(FILE_FLAGS).map((name) => `--${name}`)],
  ['route', 'http', ROUTES.map(({ method, url }) => `${method} ${url}`)],
  ['error code', 'http', Object.keys(ERROR_STATUS)],
  ['write operation', 'http', Object.keys({ ...GRAPH_COMMANDS, ...SCHEMA_COMMANDS })],
])('every %s is in docs/%s.md', (_kind, page, names) => {
  const text = read(`docs/${page}.md`);
  expect(
    names.filter((name) => !['`', ' ', '(', '<'].some((next) => text.includes(`\`${name}${next}`))),
  ).toEqual([]);
});

test('every link in the manual leads somewhere', () => {
  const pages = [
    'README.md',
    ...readdirSync(join(ROOT, 'docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const targets = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, path]) =>
      join(dirname(page), path),
    ),
  );
  expect(targets.filter((target) => !existsSync(join(ROOT, target)))).toEqual([]);
});
