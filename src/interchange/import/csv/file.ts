import { messageOf } from '../../../base/errors.js';
import { badRow, KINDS } from '../../records.js';
import type { ImportItem, GraphFile, Kind } from '../../records.js';
import { countLineBreaks, faultAt } from '../../text.js';
import { endsAmong } from '../end-names.js';
import { SourceFile } from '../source-file.js';
import { isFloatType } from './cell-types.js';
import { apocEdgesAt, dialectOf } from './columns.js';
import { withConventions, withRowNumbers } from './conventions.js';
import { dataRows } from './data-rows.js';
import { firstLineOfPart, firstRows, noteSingleQuotes } from './first-rows.js';
import { Header } from './header.js';
import { findLayout } from './layout.js';
import type { Layout } from './layout.js';
import type { NumberStyle } from './numbers.js';
import { recordReader } from './record-reader.js';
import type { Row } from './row.js';
import { RowScanner } from './scanner.js';
import type { RowCursor } from './scanner.js';
import { ColumnSurvey, styleOf } from './survey.js';

type Rows = AsyncIterable<RowCursor>;

/** Reads a CSV file's header, and where that leaves types open, its cells. */
export async function openCsvFile(source: SourceFile, signal: AbortSignal): Promise<GraphFile> {
  const table = await tableIn(source);
  const { titles } = table;
  if (dialectOf(titles) !== 'apoc') return openRecords(source, table, undefined, signal);
  const [nodes, edges] = [
    await openRecords(source, table, 'nodes', signal),
    await openRecords(source, table, 'edges', signal),
  ];
  return {
    path: source.path,
    kinds: KINDS,
    entries: (kind) => (kind === 'nodes' ? nodes : edges).entries(kind),
  };
}

/** Whether its header alone says that its rows are edges. */
export function isEdgeTable(source: SourceFile): boolean {
  try {
    const { titles } = findLayout(source);
    return (
      dialectOf(titles) === 'plain' &&
      !source.flags.describeRecords &&
      endsAmong(titles) !== undefined
    );
  } catch {
    // What is wrong with it is said when it is opened.
    return false;
  }
}

/** A file's rows, and the header over them, which may be in another file. */
interface Table extends Pick<Layout, 'syntax' | 'titles'> {
  readonly firstLine: number;
  /** The first few. */
  readonly sample: readonly string[][];
  /** Makes the error for a fault in the header. */
  readonly fault: (reason: string) => Error;
}

async function tableIn(source: SourceFile): Promise<Table> {
  const { flags, surroundings } = source;
  const headerPath = flags.one('header');
  const headed =
    headerPath === undefined ? source : await SourceFile.open(headerPath, flags, surroundings);
  // In a file of one line, a later header line can only be the data's own.
  const isOneLine = headed !== source && countLineBreaks(headed.head.trim()) === 0;
  const { syntax, titles, line, nextLine, hasTitle } = findLayout(headed, isOneLine);
  if (hasTitle) headed.tell(`the header is on line ${line}, and the text above it is ignored.`);
  const firstLine =
    headed === source ? nextLine : firstLineOfPart(source, syntax, titles, isOneLine);
  const sample = firstRows(source, syntax, firstLine);
  noteSingleQuotes(source, sample);
  return {
    syntax,
    titles: withRowNumbers(titles, flags),
    firstLine,
    sample,
    fault: (reason) => faultAt(headed.path, line, reason),
  };
}

/** In APOC's one table for both kinds, `side` says whose rows are meant. */
async function openRecords(
  source: SourceFile,
  { syntax, titles, firstLine, sample, fault }: Table,
  side: Kind | undefined,
  signal: AbortSignal,
): Promise<GraphFile> {
  const isPlain = dialectOf(titles) === 'plain';
  const flags = isPlain ? withConventions(source, titles, sample) : source.flags;
  let header: Header;
  try {
    header = new Header(titles, flags, side);
  } catch (error) {
    throw fault(messageOf(error));
  }
  if (side) typeApocColumns(header, sample);

  const onDropped = ({ line }: Row): void =>
    source.tell(`the row of totals on line ${line} is dropped.`);
  const rows = (): Rows =>
    dataRows(source.text(), new RowScanner(syntax, firstLine), header, onDropped);
  const read = recordReader(header, {
    numbers: await settleTypes(source, header, syntax.delimiter, rows, signal),
    dateOrder: flags.one('date-order'),
    arrayDelimiter: flags.character('array-delimiter') ?? ';',
  });
  const entryOf = (row: Row): ImportItem => {
    try {
      return read(row);
    } catch (error) {
      return badRow(row.line, error);
    }
  };
  const edgesAt = side ? apocEdgesAt(titles) : -1;
  function* entriesOf(some: RowCursor): Generator<ImportItem, void> {
    for (let row; (row = some.next());) {
      const isEdge = row.kind === 'row' && edgesAt >= 0 && row.initial(edgesAt) >= 0;
      if (!side || isEdge === (side === 'edges')) yield row.kind === 'bad' ? row : entryOf(row);
    }
  }
  async function* entries(): AsyncGenerator<Iterable<ImportItem>, void> {
    for await (const some of rows()) yield entriesOf(some);
  }
  const { holds, plainNames } = header;
  return {
    path: source.path,
    kinds: [holds],
    isEdgeList: isPlain && holds === 'edges',
    plainNames,
    entries,
  };
}

/** APOC writes lists and points as JSON, under titles that do not say so. */
function typeApocColumns({ columns }: Header, sample: readonly string[][]): void {
  for (const column of columns.filter(({ name, type }) => name !== undefined && !type)) {
    const cells = sample.map((row) => row[column.position] ?? '').filter((cell) => cell !== '');
    const areAll = (form: RegExp): boolean =>
      cells.length > 0 && cells.every((cell) => form.test(cell));
    if (areAll(/^\{"crs":/)) column.type = 'point';
    else if (areAll(/^\[(["\d-].*|true.*|false.*)?\]$/s)) column.type = 'json';
  }
}

/** Gives every column a type, and the file its style of numbers. */
async function settleTypes(
  source: SourceFile,
  header: Header,
  delimiter: string,
  rows: () => Rows,
  signal: AbortSignal,
): Promise<NumberStyle> {
  const { path, flags } = source;
  const mark = flags.one('decimal') as NumberStyle['mark'] | undefined;
  const mayHaveCommas = !mark && delimiter !== ',';
  const surveys = header.columns
    .filter(
      ({ name, type }) => name !== undefined && (!type || (mayHaveCommas && isFloatType(type))),
    )
    .map((column) => new ColumnSurvey(column, mark !== undefined));
  for await (const some of surveys.length > 0 ? rows() : []) {
    signal.throwIfAborted();
    for (let row; (row = some.next());) {
      if (row.kind === 'row') for (const survey of surveys) addCell(survey, row, header.nulls);
    }
  }
  const style = mark ? { mark, allowsGroups: true } : styleOf(path, surveys, delimiter);
  const open = surveys.filter(({ column }) => !column.type);
  for (const survey of open) survey.column.type = survey.typeIn(path, style.mark);
  const types = open.map(({ column }) => `${column.name!}:${column.type!}`);
  if (open.length > 0) source.tell(`found the types ${types.join(', ')}. --column sets another.`);
  return style;
}

function addCell(survey: ColumnSurvey, row: Row, nulls: readonly string[]): void {
  const { position } = survey.column;
  if (nulls.length === 0 && row.natural(position) >= 0) return survey.addNatural();
  const text = row.cell(position).trim();
  if (text !== '' && !nulls.includes(text)) survey.add(text, row.line);
}
