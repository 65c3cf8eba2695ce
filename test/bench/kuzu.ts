/** Kuzu in this process, with its default settings. It is installed from npm on first use. */
import { existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT } from '../support/programs.js';
import { execute } from './measure.js';
import type { Table } from './social.js';

const KUZU_HOME = join(ROOT, 'node_modules', '.cache', 'kuzu');
const TYPES = { long: 'INT64', double: 'DOUBLE', string: 'STRING' };

export async function loadKuzu() {
  if (!existsSync(join(KUZU_HOME, 'node_modules', 'kuzu', 'index.js'))) {
    await execute('npm', ['install', '--prefix', KUZU_HOME, '--no-audit', 'kuzu@0.11.3']);
  }
  return createRequire(join(KUZU_HOME, 'index.js'))('kuzu');
}

export function definitionOf({ name, ends, columns }: Table) {
  const typed = Object.entries(columns).map(([key, type]) => `${key} ${TYPES[type]}`);
  return ends
    ? `CREATE REL TABLE ${name}(${[`FROM ${ends[0]} TO ${ends[1]}`, ...typed].join()})`
    : `CREATE NODE TABLE ${name}(${typed.join()}, PRIMARY KEY (${Object.keys(columns)[0]}))`;
}

/** Loads the tables into a new database, and lets `work` prepare queries on it. */
export async function withKuzu<T>(
  folder: string,
  tables: Table[],
  work: (prepare: (query: string) => Promise<() => Promise<unknown[][]>>) => Promise<T>,
) {
  const { Connection, Database } = await loadKuzu();
  mkdirSync(folder, { recursive: true });
  const database = new Database(join(folder, 'graph'));
  const connection = new Connection(database);
  try {
    for (const table of tables) {
      (await connection.query(definitionOf(table))).close();
      (await connection.query(`COPY ${table.name} FROM '${table.path}' (header = true)`)).close();
    }
    return await work(async (query) => {
      const prepared = await connection.prepare(query);
      return async () => {
        const result = await connection.execute(prepared);
        const rows = (await result.getAll()).map(Object.values);
        result.close();
        return rows;
      };
    });
  } finally {
    await connection.close();
    await database.close();
  }
}
