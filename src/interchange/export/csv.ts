/**
 * Nodes or edges as CSV that `graphdb import` reads back exactly. Each key gets a column, of the type
 * that most of its values have. Whatever fits no column goes into `~props`, as JSON.
 */
import { toJson } from '../../values/json/writer.js';
import { Point } from '../../values/point.js';
import { csvCell, isFormula, isReinterpreted } from '../../values/spreadsheet.js';
import { isInteger, isNumeric, isTemporal } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { toTagged } from '../tagged.js';
import { rowIn } from './spool.js';
import type { Row, Spool } from './spool.js';

/** Every row pays for every column, so keys beyond the first this many get none. */
const MAX_COLUMNS = 250;
/** A title that is read back as it is, and that a spreadsheet leaves alone. */
const PLAIN_KEY = /^[\p{L}\p{N}_$]([\p{L}\p{M}\p{N}_$ .-]{0,200}[\p{L}\p{M}\p{N}_$])?$/u;
/** Excel takes a file without this to be in a code page. */
const BYTE_ORDER_MARK = '\ufeff';

type Type = 'node' | 'edge';

interface Plan {
  /** By key. `text` is `string` with guarded cells. */
  readonly columns: ReadonlyMap<string, string>;
  readonly hasOthers: boolean;
  readonly hasOddLabels: boolean;
  readonly isAscii: boolean;
}

export async function* csvText(spool: Spool, type: Type): AsyncGenerator<string, void> {
  const plan = await planFor(spool, type);
  const titles = [
    ...(type === 'node' ? ['~id'] : ['~id', '~from', '~to']),
    plan.hasOddLabels ? '~label:json' : '~label',
    ...[...plan.columns].map(([key, columnType]) => `${key}:${columnType}`),
    ...(plan.hasOthers ? ['~props'] : []),
  ];
  yield `${plan.isAscii ? '' : BYTE_ORDER_MARK}${titles.join()}\n`;
  for await (const lines of spool.lines(type)) {
    yield lines.map((line) => `${cellsOf(rowIn(line, type), plan).map(csvCell).join()}\n`).join('');
  }
}

async function planFor(spool: Spool, type: Type): Promise<Plan> {
  const counts = new Map<string, Map<string, number>>();
  const guarded = new Set<string>();
  let [hasOthers, hasOddLabels, isAscii] = [false, false, true];
  for await (const lines of spool.lines(type)) {
    for (const line of lines) {
      const { labels, props } = rowIn(line, type);
      isAscii &&= Buffer.byteLength(line) === line.length;
      hasOddLabels ||= !labels.every(isPlainLabel);
      for (const [key, value] of props) {
        if (!counts.has(key) && counts.size < MAX_COLUMNS && PLAIN_KEY.test(key))
          counts.set(key, new Map());
        const [ofKey, valueType] = [counts.get(key), typeOf(value)];
        if (ofKey && valueType) ofKey.set(valueType, (ofKey.get(valueType) ?? 0) + 1);
        hasOthers ||= !ofKey || !valueType || ofKey.size > 1;
        if (ofKey && typeof value === 'string' && needsGuard(value)) guarded.add(key);
      }
    }
  }
  const columns = new Map<string, string>();
  for (const [key, ofKey] of counts) {
    const [commonest] = [...ofKey].sort((a, b) => b[1] - a[1])[0] ?? [];
    if (commonest)
      columns.set(key, commonest === 'string' && guarded.has(key) ? 'text' : commonest);
  }
  return { columns, hasOthers, hasOddLabels, isAscii };
}

function cellsOf(
  { ids, labels, props }: Row,
  { columns, hasOthers, hasOddLabels }: Plan,
): string[] {
  const cells = [...ids.map(String), hasOddLabels ? toJson(labels) : labels.join(';')];
  const others = new Map(props);
  for (const [key, type] of columns) {
    const value = props.get(key) ?? null;
    const fits = value !== null && typeOf(value) === (type === 'text' ? 'string' : type);
    cells.push(fits ? textOf(value) : '');
    if (fits) others.delete(key);
  }
  if (hasOthers) cells.push(others.size > 0 ? toJson(toTagged(others)) : '');
  return cells;
}

/** The type of column that can hold it, if any can. */
function typeOf(value: Value): string | undefined {
  if (typeof value === 'string') return isStorable(value) ? 'string' : undefined;
  if (typeof value === 'boolean') return 'boolean';
  if (isInteger(value)) return 'long';
  if (isNumeric(value))
    return typeof value === 'number' && !Number.isFinite(value) ? undefined : 'double';
  if (isTemporal(value)) return isFormula(value.toString()) ? undefined : value.type.toLowerCase();
  return value instanceof Point ? 'point' : 'json';
}

function textOf(value: Value): string {
  if (typeof value === 'string') return needsGuard(value) ? `'${value}` : value;
  return isTemporal(value) || value instanceof Point ? value.toString() : toJson(toTagged(value));
}

/**
 * Whether a cell needs an apostrophe in front. Empty text does, as an empty cell imports as no
 * property.
 */
function needsGuard(text: string): boolean {
  return text === '' || text.startsWith("'") || isReinterpreted(text);
}

function isStorable(text: string): boolean {
  return text.isWellFormed() && !text.includes('\0');
}

function isPlainLabel(label: string): boolean {
  return label === label.trim() && !label.includes(';') && isStorable(label) && !needsGuard(label);
}
