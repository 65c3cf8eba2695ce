/** The air-routes queries: ours over HTTP, and Kuzu's prepared and in this process. */
import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { Client } from 'undici';
import { ROOT, run } from '../support/programs.js';
import { execute, typicalMs, withNode } from './measure.js';
import type { Benchmark, Figure } from './measure.js';

const KUZU_HOME = join(ROOT, 'node_modules', '.cache', 'kuzu');
const CALLS = 21;
/** `desc` is left out: it is a keyword there, and no query reads it. */
const AIRPORT = {
  code: 'STRING',
  city: 'STRING',
  country: 'STRING',
  runways: 'INT64',
  elev: 'INT64',
};

interface Query {
  name: string;
  query: string;
  rows: unknown[][];
}

async function ours(directory: string, folder: string, queries: Query[]) {
  return withNode(directory, async (node) => {
    const files = ['nodes.csv', 'edges.csv'].map((name) => join(folder, name));
    assert.equal((await run('graphdb', ['import', '--url', node.url, ...files])).status, 0);
    await node.rows('CREATE CONSTRAINT FOR (a:airport) REQUIRE a.code IS UNIQUE');
    const client = new Client(node.url);
    const prepare = async (query: string) => async () => {
      const request = { method: 'POST', path: '/api/cypher', body: JSON.stringify({ query }) };
      const { rows } = await (await client.request(request)).body.json();
      return rows.map(Object.values);
    };
    return timeAll(queries, prepare).finally(() => client.close());
  });
}

async function timeAll(
  queries: Query[],
  prepare: (query: string) => Promise<() => Promise<unknown>>,
) {
  const asks = [];
  for (const { name, query, rows } of queries) {
    asks.push(await prepare(query));
    for (let i = 0; i < 3; i++) assert.deepEqual(await asks.at(-1)!(), rows, name);
  }
  const times = [];
  for (const ask of asks) times.push(await typicalMs(CALLS, ask));
  return times;
}

export async function loadKuzu() {
  if (!existsSync(join(KUZU_HOME, 'node_modules', 'kuzu', 'index.js'))) {
    await execute('npm', ['install', '--prefix', KUZU_HOME, '--no-audit', 'kuzu@0.11.3']);
  }
  return createRequire(join(KUZU_HOME, 'index.js'))('kuzu');
}

/** Writes the airports and the routes as Kuzu's COPY takes them. */
function writeTables(directory: string, folder: string) {
  const read = (name: string, label: string) =>
    parse(readFileSync(join(folder, name)), {
      columns: (header) => header.map((column) => column.split(':')[0]),
    }).filter((row) => row['~label'] === label);
  const write = (name: string, rows: string[][]) => {
    const lines = rows.map((cells) =>
      cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(),
    );
    writeFileSync(join(directory, name), lines.join('\n'));
  };
  const airports = read('nodes.csv', 'airport');
  const codes = new Map(airports.map((row) => [row['~id'], row.code]));
  write(
    'airport.csv',
    airports.map((row) => Object.keys(AIRPORT).map((column) => row[column])),
  );
  write(
    'route.csv',
    read('edges.csv', 'route').map((row) => [
      codes.get(row['~from']),
      codes.get(row['~to']),
      row.dist,
    ]),
  );
}

async function kuzu(directory: string, folder: string, queries: Query[]) {
  const { Connection, Database } = await loadKuzu();
  writeTables(directory, folder);
  const database = new Database(join(directory, 'kuzu'));
  const connection = new Connection(database);
  const columns = Object.entries(AIRPORT).map((column) => column.join(' '));
  for (const statement of [
    `CREATE NODE TABLE airport(${columns.join()}, PRIMARY KEY (code))`,
    'CREATE REL TABLE route(FROM airport TO airport, dist INT64)',
    ...['airport', 'route'].map(
      (table) => `COPY ${table} FROM '${join(directory, table)}.csv' (header = false)`,
    ),
  ]) {
    (await connection.query(statement)).close();
  }
  const times = await timeAll(queries, async (query) => {
    const prepared = await connection.prepare(query);
    return async () => {
      const result = await connection.execute(prepared);
      const rows = (await result.getAll()).map(Object.values);
      result.close();
      return rows;
    };
  });
  await connection.close();
  await database.close();
  return times;
}

function geometricMean(values: number[]) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export const queries: Benchmark = async (directory) => {
  assert(
    process.env.GRAPHDB_TEST_DATA,
    'GRAPHDB_TEST_DATA must name the folder that holds air-routes.',
  );
  const folder = join(process.env.GRAPHDB_TEST_DATA, 'air-routes');
  const list: Query[] = JSON.parse(readFileSync(join(folder, 'answers.json'), 'utf8'));
  const [own, theirs] = [await ours(directory, folder, list), await kuzu(directory, folder, list)];
  const figure = (name: string, ours: number, theirs: number, atMost: number): Figure => {
    return { name: `air-routes: ${name} (Kuzu)`, unit: 'ms', ours, theirs, must: { atMost } };
  };
  return [
    figure('geometric mean', geometricMean(own), geometricMean(theirs), 1),
    ...list.map(({ name }, i) => figure(name, own[i], theirs[i], 5)),
  ];
};
