import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { float, type Value } from '../../src/values/value.js';
import { TestDatabase } from './support.js';

const DATA = process.env.GRAPHDB_TEST_DATA;

type Cells = Record<string, string>;

function read(name: string) {
  return readFileSync(join(DATA!, 'air-routes', name), 'utf8');
}

function propertiesOf(cells: Cells) {
  const properties = new Map<string, Value>();
  for (const [header, text] of Object.entries(cells)) {
    const [name, type] = header.split(':');
    if (header.startsWith('~') || text === '') continue;
    properties.set(name!, type === 'string' ? text : type === 'int' ? +text : float(+text));
  }
  return properties;
}

test.skipIf(!DATA)('the air-routes queries give the known answers, indexed or not', async () => {
  const db = await TestDatabase.open();
  await db.graph.write((transaction) => {
    const ids = new Map<string | undefined, number>();
    for (const node of parse<Cells>(read('nodes.csv'), { columns: true })) {
      ids.set(node['~id'], transaction.createNode([node['~label']!], propertiesOf(node)).id);
    }
    for (const edge of parse<Cells>(read('edges.csv'), { columns: true })) {
      const [from, to] = [ids.get(edge['~from'])!, ids.get(edge['~to'])!];
      transaction.createEdge(from, to, edge['~label']!, propertiesOf(edge));
    }
  });
  const answers: { query: string; rows: Value[][] }[] = JSON.parse(read('answers.json'));
  for (const indexed of [false, true]) {
    if (indexed) await db.graph.createIndex('airport', ['code'], true);
    for (const { query, rows } of answers) expect(await db.rows(query), query).toEqual(rows);
  }
});
