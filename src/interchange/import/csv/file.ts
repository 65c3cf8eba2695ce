import { messageOf } from '../../../base/errors.js';
import { badRow } from '../../records.js';
import type { ImportItem, GraphFile } from '../../records.js';
import { faultAt } from '../../text.js';
import { SourceFile } from '../source-file.js';
import { isFloatType } from './cell-types.js';
import { dataRows } from './data-rows.js';
import { Header } from './header.js';
import { findLayout } from './layout.js';
import type { NumberStyle } from './numbers.js';
import { recordReader } from './record-reader.js';
import type { Row } from './row.js';
import { RowScanner } from './scanner.js';
import type { RowCursor } from './scanner.js';
import { ColumnSurvey, styleOf } from './survey.js';

type Rows = AsyncIterable<RowCursor>;

/** Reads a CSV file's header, and where that leaves types open, its cells. */
export async function openCsvFile(source: SourceFile, signal: AbortSignal): Promise<GraphFile> {
  const { path, flags, note } = source;
  const headerPath = flags.one('header');
  const headed = headerPath === undefined ? source : await SourceFile.open(headerPath, flags, note);
  const { syntax, titles, line, nextLine, hasTitle } = findLayout(headed);
  if (hasTitle)
    note(`${headed.path}: the header is on line ${line}, and the text above it is ignored.`);
  let header: Header;
  try {
    header = new Header(titles, flags);
  } catch (error) {
    throw faultAt(headed.path, line, messageOf(error));
  }

  const dropped = new Set<number>();
  const onDropped = ({ line: at }: Row): void => {
    if (dropped.size < dropped.add(at).size)
      note(`${path}, line ${at}: this row of totals is dropped.`);
  };
  const rows = (): Rows =>
    dataRows(
      source.text(),
      new RowScanner(syntax, headed === source ? nextLine : 1),
      header,
      onDropped,
    );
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
  function* entriesOf(some: RowCursor): Generator<ImportItem, void> {
    for (let row; (row = some.next());) yield row.kind === 'bad' ? row : entryOf(row);
  }
  async function* entries(): AsyncGenerator<Iterable<ImportItem>, void> {
    for await (const some of rows()) yield entriesOf(some);
  }
  return { path, kinds: [header.holds], plainNames: header.plainNames, entries };
}

/** Gives every column a type, and the file its style of numbers. */
async function settleTypes(
  { path, flags, note }: SourceFile,
  header: Header,
  delimiter: string,
  rows: () => Rows,
  signal: AbortSignal,
): Promise<NumberStyle> {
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
  if (open.length > 0) note(`${path}: found the types ${types.join(', ')}. --column sets another.`);
  return style;
}

function addCell(survey: ColumnSurvey, row: Row, nulls: readonly string[]): void {
  const { position } = survey.column;
  if (nulls.length === 0 && row.natural(position) >= 0) return survey.addNatural();
  const text = row.cell(position).trim();
  if (text !== '' && !nulls.includes(text)) survey.add(text, row.line);
}
