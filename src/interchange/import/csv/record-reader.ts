/**
 * The node or edge that a row stands for. One record is filled again for each row, and its shape is
 * looked up only when it differs from that of the row before. Faults are thrown as bare reasons.
 */
import { quote } from '../../../base/errors.js';
import { isList, isMap } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import { checkLabel, idIn, keyOf, shapeOf } from '../../records.js';
import type { FileId, GraphRecord } from '../../records.js';
import { isIntegerType, readerOf } from './cell-types.js';
import type { Conventions } from './cell-types.js';
import type { Column } from './columns.js';
import type { Header } from './header.js';
import type { Row } from './row.js';

type Reader<T> = (row: Row) => T;

/** Call once every property has a type. The reader takes rows that are data. */
export function recordReader(header: Header, conventions: Conventions): Reader<GraphRecord> {
  const readLabels = labelsReader(header, conventions);
  const content = new Content(header, conventions);
  const [idColumn, from, to] = [header.one('id'), header.one('from'), header.one('to')];
  const id = idIn(idColumn?.space, '');
  const blank = { line: 0, id: undefined, shape: content.shape, values: content.values };
  const record: GraphRecord =
    header.holds === 'nodes'
      ? { kind: 'nodes', ...blank }
      : { kind: 'edges', ...blank, from: idIn(from!.space, ''), to: idIn(to!.space, '') };
  return (row) => {
    const labels = readLabels(row);
    record.line = row.line;
    if (idColumn) {
      const key = keyAt(row, idColumn);
      id.key = record.kind === 'nodes' ? required(key, idColumn) : key;
      record.id = key === '' ? undefined : id;
    }
    if (record.kind === 'edges') {
      record.from.key = required(keyAt(row, from!), from!);
      record.to.key = required(keyAt(row, to!), to!);
    }
    content.read(row, labels);
    record.shape = content.shape;
    return record;
  };
}

function keyAt(row: Row, { position }: Column): FileId['key'] {
  const number = row.natural(position);
  return number >= 0 ? number : keyOf(row.cell(position).trim());
}

function required(key: FileId['key'], { title }: Column): FileId['key'] {
  if (key === '') throw new Error(`${title} is empty`);
  return key;
}

/** The shape and the values of the row that was read last. */
class Content {
  shape = shapeOf([], []);
  readonly values: Value[] = [];
  private readonly keys: string[] = [];
  private labels: readonly string[] = [];
  private readonly properties: readonly { name: string; read: Reader<Value> }[];
  private readonly readOthers: Reader<Value> | undefined;

  constructor(header: Header, conventions: Conventions) {
    this.properties = header.columns.flatMap((column) => {
      const { name, type } = column;
      return name === undefined
        ? []
        : { name, read: cellReader(header, column, type!, conventions) };
    });
    const others = header.one('props');
    this.readOthers = others && cellReader(header, others, 'json', conventions);
  }

  read(row: Row, labels: readonly string[]): void {
    const { keys, values } = this;
    let count = 0;
    for (const { name, read } of this.properties) {
      const value = read(row);
      if (value === null) continue;
      keys[count] = name;
      values[count++] = value;
    }
    // Setting a length is slow even when that changes nothing.
    if (keys.length !== count) keys.length = values.length = count;
    if (this.readOthers) this.addOthers(this.readOthers(row));
    if (labels === this.labels && isSameList(keys, this.shape.keys)) return;
    this.labels = labels;
    this.shape = shapeOf(labels, [...keys]);
  }

  private addOthers(others: Value): void {
    if (others === null) return;
    if (!isMap(others)) throw new Error('~props is not a JSON object');
    const twice = this.keys.find((name) => others.has(name));
    if (twice !== undefined) throw new Error(`${quote(twice)} is both in its column and in ~props`);
    for (const [name, value] of others) {
      if (value === null) continue;
      this.keys.push(name);
      this.values.push(value);
    }
  }
}

function isSameList(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Gives a node's labels or an edge's one type. It is the same list for as long as the cells are. */
function labelsReader(header: Header, conventions: Conventions): Reader<readonly string[]> {
  const columns = header.all('label');
  const readers = columns.map((column) => namesReader(header, column, conventions));
  const given = [
    ...header.flags.all('label'),
    ...header.columns.flatMap(({ label }) => label ?? []),
  ];
  const givenType = header.flags.one('type');
  const labelsOf = (names: readonly string[]): string[] => {
    if (header.holds === 'nodes') return [...given, ...names].map(checkLabel);
    const [type = givenType, second] = names;
    if (type === undefined) throw new Error('the edge has no type');
    if (second === undefined) return [checkLabel(type)];
    throw new Error(`an edge has one type, not ${quote(type)} and ${quote(second)}`);
  };

  let labels: readonly string[] | undefined;
  let cells: string[] = [];
  return (row) => {
    let same = 0;
    while (same < cells.length && row.has(columns[same]!.position, cells[same]!)) same++;
    if (labels && same === columns.length) return labels;
    labels = labelsOf(readers.flatMap((read) => read(row)));
    cells = columns.map(({ position }) => row.cell(position));
    return labels;
  };
}

function namesReader(
  header: Header,
  column: Column,
  conventions: Conventions,
): Reader<readonly string[]> {
  const { position, title, type } = column;
  if (type === 'json') {
    const read = cellReader(header, column, 'json', conventions);
    return (row) => {
      const labels = read(row) ?? [];
      if (isList(labels) && labels.every((label) => typeof label === 'string')) return labels;
      throw new Error(`${title} is not a list of strings`);
    };
  }
  return (row) => {
    const cell = row.cell(position);
    if (header.nulls.includes(cell.trim())) return [];
    if (column.delimiter && header.holds === 'edges') return cell === '' ? [] : [cell];
    const names = cell
      .split(column.delimiter ?? conventions.arrayDelimiter)
      .map((name) => name.trim());
    return names.filter((name) => name !== '');
  };
}

function cellReader(
  { nulls }: Header,
  { position, title }: Column,
  type: string,
  conventions: Conventions,
): Reader<Value> {
  const read = readerOf(type, conventions);
  const takesDigits = isIntegerType(type) && !nulls.some((text) => /^\d+$/.test(text));
  return (row) => {
    const number = takesDigits ? row.natural(position) : -1;
    if (number >= 0) return number;
    const text = row.cell(position);
    try {
      return nulls.length > 0 && nulls.includes(text.trim()) ? null : read(text);
    } catch (cause) {
      const reason = (cause as Error).message;
      throw new Error(`${quote(text)} in the column ${quote(title)} ${reason}`, { cause });
    }
  };
}
