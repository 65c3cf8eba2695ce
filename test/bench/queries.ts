/** The air-routes queries beside Kuzu's. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import type { Benchmark } from './measure.js';
import { writeCsv } from './social.js';
import type { Table } from './social.js';
import { besideKuzu } from './workload.js';
import type { Workload } from './workload.js';

/** `desc` is left out: it is a keyword in Kuzu, and no query reads it. */
const AIRPORT = {
  code: 'string',
  city: 'string',
  country: 'string',
  runways: 'long',
  elev: 'long',
} as const;

function pathOf(file: string) {
  const data = process.env.GRAPHDB_TEST_DATA;
  assert(data, 'GRAPHDB_TEST_DATA must name the folder that holds air-routes.');
  return join(data, 'air-routes', file);
}

/** A route's ends are given by their codes. */
export function readAirRoutes() {
  const read = (file: string, label: string): Record<string, string>[] =>
    parse(readFileSync(pathOf(file)), {
      columns: (header) => header.map((column) => column.split(':')[0]),
    }).filter((row) => row['~label'] === label);
  const airports = read('nodes.csv', 'airport');
  const codes = new Map(airports.map((row) => [row['~id'], row.code]));
  const routes = read('edges.csv', 'route').map((row) => ({
    from: codes.get(row['~from']),
    to: codes.get(row['~to']),
    dist: row.dist,
  }));
  return { airports, routes };
}

export function airRoutesWorkload(directory: string): Workload {
  const { airports, routes } = readAirRoutes();
  const write = (table: Omit<Table, 'path' | 'rows'>, keys: string[], rows: object[]): Table => {
    const line = (i: number) => keys.map((key) => `"${rows[i][key].replaceAll('"', '""')}"`).join();
    const path = writeCsv(join(directory, `${table.name}.csv`), keys.join(), rows.length, line);
    return { ...table, path, rows: rows.length };
  };
  return {
    name: 'air-routes',
    importArguments: ['nodes.csv', 'edges.csv'].map(pathOf),
    schema: ['CREATE CONSTRAINT FOR (a:airport) REQUIRE a.code IS UNIQUE'],
    kuzuTables: [
      write({ name: 'airport', columns: AIRPORT }, Object.keys(AIRPORT), airports),
      write(
        { name: 'route', ends: ['airport', 'airport'], columns: { dist: 'long' } },
        ['from', 'to', 'dist'],
        routes,
      ),
    ],
    queries: JSON.parse(readFileSync(pathOf('answers.json'), 'utf8')),
  };
}

export const queries: Benchmark = (directory) =>
  besideKuzu(directory, airRoutesWorkload(directory), { mean: 0.6, each: 2 });
