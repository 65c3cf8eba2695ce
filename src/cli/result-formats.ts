/** The ways to write a reply of `/api/cypher`. */
import { formatPlan } from '../base/reports.js';
import type { PlanDescription } from '../base/reports.js';
import { counted, printable } from '../base/text.js';
import { Fields } from '../values/fields.js';
import { toJson } from '../values/json-writer.js';
import { toProps } from '../values/plain.js';
import type { Value } from '../values/value.js';
import { csvCell, isFormula } from './spreadsheet.js';
import { drawTable } from './table.js';
import { note, print } from './terminal.js';

export const FORMATS = { table: writeTable, json: writeJson, csv: writeCsv } as const;

export type Format = keyof typeof FORMATS;

const STATISTICS = [
  ['nodesCreated', 'node', 'nodes', 'created'],
  ['nodesDeleted', 'node', 'nodes', 'deleted'],
  ['edgesCreated', 'edge', 'edges', 'created'],
  ['edgesDeleted', 'edge', 'edges', 'deleted'],
  ['labelsSet', 'label', 'labels', 'set'],
  ['labelsRemoved', 'label', 'labels', 'removed'],
  ['propsSet', 'property', 'properties', 'set'],
  ['indexesAdded', 'index', 'indexes', 'added'],
  ['indexesRemoved', 'index', 'indexes', 'removed'],
  ['constraintsAdded', 'constraint', 'constraints', 'added'],
  ['constraintsRemoved', 'constraint', 'constraints', 'removed'],
] as const;

function writeTable(result: Fields): void {
  const columns = result.strings('columns');
  const rows = rowsOf(result).map((row) => row.map(textOf));
  const isPlanOnly = result.has('plan') && rows.length === 0;
  if (columns.length > 0 && !isPlanOnly) {
    print(drawTable(columns, rows));
    print(`(${counted(rows.length, 'row')})`);
  }
  for (const line of remarksOn(result)) print(line);
}

function writeJson({ map }: Fields): void {
  const parts = ['columns', 'rows', 'stats', 'plan'];
  print(toJson(new Map([...map].filter(([key]) => parts.includes(key)))));
}

/** A file or a pipe gets the text unchanged, since CSV has no escape for control characters. */
function writeCsv(result: Fields): void {
  const columns = result.strings('columns');
  if (columns.length > 0) {
    const lines = [columns, ...rowsOf(result)].map((row) => row.map(cellOf).join(','));
    process.stdout.write(`${(process.stdout.isTTY ? lines.map(printable) : lines).join('\n')}\n`);
  }
  for (const line of remarksOn(result)) note(line);
}

function cellOf(value: Value): string {
  if (value === null) return '';
  const text = typeof value === 'string' && isFormula(value) ? `'${value}` : textOf(value);
  return text === '' ? '""' : csvCell(text);
}

function rowsOf(result: Fields): Value[][] {
  const columns = result.strings('columns');
  return result.objects('rows').map(({ map }) => columns.map((name) => map.get(name) ?? null));
}

function textOf(value: Value): string {
  return typeof value === 'string' ? value : toJson(value);
}

/** The lines of the plan and of the write statistics, where the result has them. */
function remarksOn(result: Fields): string[] {
  const plan = result.has('plan')
    ? [formatPlan(toProps(result.object('plan')) as unknown as PlanDescription)]
    : [];
  if (!result.has('stats')) return plan;
  const stats = new Fields(result.object('stats'));
  const changes = STATISTICS.filter(([key]) => stats.natural(key) > 0).map(
    ([key, one, many, verb]) => `${counted(stats.natural(key), one, many)} ${verb}`,
  );
  return [...plan, changes.length > 0 ? `${changes.join(', ')}.` : 'No changes.'];
}
