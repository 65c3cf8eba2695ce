/** A Parquet file as nodes or edges. Its columns have the roles that they would have in CSV, and their own types. */
import { statSync } from 'node:fs';
import { messageOf, quote } from '../../../base/errors.js';
import { textOf } from '../../../values/spreadsheet.js';
import { isInteger, isList, isMap, isNumeric, unbox } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import type { CellReader } from '../../parquet/cells.js';
import { ParquetTable } from '../../parquet/reader.js';
import { checkLabel, entryAt, idIn, shapeOf } from '../../records.js';
import type { FileId, GraphFile, GraphRecord, ImportItem } from '../../records.js';
import type { Column, Role } from '../csv/columns.js';
import type { SourceFile } from '../source-file.js';
import { valueReader } from '../xml/records.js';
import { partitionsOf, rolesOf } from './roles.js';
import type { Roles } from './roles.js';

const SAMPLE_ROWS = 100;
const ROWS_AT_ONCE = 4096;

interface Field extends Column {
  readonly read: (row: unknown[]) => Value;
}

export async function openParquetFile(source: SourceFile): Promise<GraphFile> {
  const fault = (cause: unknown): never => {
    throw new Error(
      `${source.path} cannot be read as Parquet: ${messageOf(cause).replace(/\.$/, '')}.`,
      { cause },
    );
  };
  const path = await source.unpackedPath();
  const table = await ParquetTable.open(path, statSync(path).size).catch(fault);
  const partitions = partitionsOf(source.path, table.titles);
  const titles = [...table.titles, ...partitions.keys()];
  const sample = await sampleOf(table).catch(fault);
  const stored: string[] = [];
  const fieldOf = (column: Column): Field => {
    const { title, position } = column;
    const convert = converterOf(column);
    if (partitions.has(title)) return { ...column, read: () => convert(partitions.get(title)!) };
    const [read, place] = [cellReaderIn(table, column), stored.push(table.titles[position]!) - 1];
    return { ...column, read: (row) => convert(read(row[place])) };
  };
  let roles: Roles;
  let fields: Field[];
  try {
    roles = rolesOf(source, titles, sample);
    fields = roles.columns.filter(({ role, name }) => (role ?? name) !== undefined).map(fieldOf);
  } catch (cause) {
    throw new Error(`${source.path}: ${messageOf(cause)}.`, { cause });
  }
  const recordOf = recordReader(fields, roles);
  async function* entries(): AsyncGenerator<ImportItem[], void> {
    const slices = table.rows(stored.length > 0 ? stored : table.titles.slice(0, 1));
    for (let line = 0, next; !(next = await slices.next().catch(fault)).done;) {
      for (let start = 0; start < next.value.length; start += ROWS_AT_ONCE)
        yield next.value
          .slice(start, start + ROWS_AT_ONCE)
          .map((row) => entryAt(++line, () => recordOf(row, line)));
    }
    source.checkUnchanged();
  }
  return { path: source.path, kinds: [roles.holds], isEdgeList: roles.isEdgeList, entries };
}

/** Only a column named `type` is looked into, to tell an edge's type from its direction. */
async function sampleOf(table: ParquetTable): Promise<string[][]> {
  const position = table.titles.findIndex((title) => title.toLowerCase() === 'type');
  const sample: string[][] = [];
  for await (const rows of position < 0 ? [] : table.rows([table.titles[position]!], SAMPLE_ROWS))
    for (const [cell] of rows)
      sample.push(
        table.titles.map((_, i) => (i === position && typeof cell === 'string' ? cell : '')),
      );
  return sample;
}

function cellReaderIn(table: ParquetTable, { position, title, type }: Column): CellReader {
  const located = (cause: unknown, advice = ''): Error =>
    new Error(`in the column ${quote(title)}, ${messageOf(cause).replace(/\.$/, '')}${advice}`, {
      cause,
    });
  let read: CellReader;
  try {
    read = table.readerOf(position, { prefersText: type !== undefined });
  } catch (cause) {
    throw located(cause, `. Leave it out with --column ${title}:ignore`);
  }
  return (cell) => {
    try {
      return read(cell);
    } catch (cause) {
      throw located(cause);
    }
  };
}

/** A type that the user gives is reached by way of the value's text. */
function converterOf({ title, type }: Column): (value: Value) => Value {
  if (type === undefined) return (value) => value;
  const read = valueReader(title, type);
  return (value) => (value === null ? null : read(textOf(value)));
}

function recordReader(
  fields: readonly Field[],
  { holds, flags }: Roles,
): (row: unknown[], line: number) => GraphRecord {
  const all = (role: Role): Field[] => fields.filter((field) => field.role === role);
  const [[id], [from], [to], [others], names] = [
    all('id'),
    all('from'),
    all('to'),
    all('props'),
    all('label'),
  ];
  const properties = fields.filter(({ name }) => name !== undefined);
  const given =
    holds === 'nodes' ? [...flags.all('label'), ...fields.flatMap(({ label }) => label ?? [])] : [];
  const delimiter = holds === 'nodes' ? (flags.character('array-delimiter') ?? ';') : undefined;
  return (row, line) => {
    const props = new Map<string, Value>();
    for (const { name, read } of properties) props.set(name!, read(row));
    const more = others?.read(row) ?? null;
    if (more !== null && !isMap(more))
      throw new Error(`${quote(others!.title)} holds no JSON object`);
    for (const [key, value] of more ?? []) props.set(key, value);
    for (const [key, value] of props) if (value === null) props.delete(key);
    const labels = [...given, ...names.flatMap((field) => namesIn(field, row, delimiter))];
    if (holds === 'edges' && labels.length === 0) labels.push(...flags.all('type').slice(0, 1));
    const content = {
      line,
      shape: shapeOf(labels.map(checkLabel), [...props.keys()]),
      values: [...props.values()],
    };
    if (holds === 'nodes') return { kind: holds, id: id && idAt(id, row), ...content };
    if (labels.length !== 1)
      throw new Error('an edge needs one type. --type names one for those that have none');
    return { kind: holds, id: undefined, from: idAt(from!, row), to: idAt(to!, row), ...content };
  };
}

function namesIn({ title, read }: Field, row: unknown[], delimiter: string | undefined): string[] {
  const value = read(row);
  const names =
    typeof value === 'string' && delimiter
      ? value.split(delimiter)
      : isList(value)
        ? value
        : [value];
  const filled = names.filter((name) => name !== null && name !== '');
  if (filled.every((name) => typeof name === 'string')) return filled;
  throw new Error(`${quote(title)} holds a label or a type that is no text`);
}

/** pandas makes floats of a column of whole numbers that has gaps. */
function idAt({ title, space, read }: Field, row: unknown[]): FileId {
  const value = read(row);
  if (value === null || value === '') throw new Error(`${quote(title)} is empty`);
  return idIn(
    space,
    isNumeric(value) && isInteger(unbox(value)) ? String(unbox(value)) : textOf(value),
  );
}
