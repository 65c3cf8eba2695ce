/** The ways to write a reply of `/api/cypher`. */
import { formatPlan, formatStats } from '../base/reports.js';
import type { PlanDescription, WriteStats } from '../base/reports.js';
import { counted, printable } from '../base/text.js';
import type { Fields } from '../values/fields.js';
import { toJson } from '../values/json/writer.js';
import { toProps } from '../values/plain.js';
import { csvLine, textOf } from '../values/spreadsheet.js';
import type { Value } from '../values/value.js';
import { drawTable } from './table.js';
import { note, print } from './terminal.js';

export const FORMATS = { table: writeTable, json: writeJson, csv: writeCsv } as const;

export type Format = keyof typeof FORMATS;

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
    const lines = [columns, ...rowsOf(result)].map(csvLine);
    process.stdout.write(`${(process.stdout.isTTY ? lines.map(printable) : lines).join('\n')}\n`);
  }
  for (const line of remarksOn(result)) note(line);
}

export function rowsOf(result: Fields): Value[][] {
  const columns = result.strings('columns');
  return result.objects('rows').map(({ map }) => columns.map((name) => map.get(name) ?? null));
}

/** The lines of the plan and of the write statistics, where the result has them. */
export function remarksOn(result: Fields): string[] {
  const plan = result.has('plan')
    ? [formatPlan(toProps(result.object('plan')) as unknown as PlanDescription)]
    : [];
  if (!result.has('stats')) return plan;
  return [...plan, formatStats(toProps(result.object('stats')) as unknown as WriteStats)];
}
