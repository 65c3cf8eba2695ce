import { messageOf } from '../../../base/errors.js';
import { entryAt } from '../../records.js';
import type { BadRow, ImportItem, GraphFile } from '../../records.js';
import { faultAt } from '../../text.js';
import { SourceFile } from '../source-file.js';
import { isFloatType } from './cell-types.js';
import { Header } from './header.js';
import { findLayout } from './layout.js';
import type { NumberStyle } from './numbers.js';
import { readRows } from './rows.js';
import type { Row } from './rows.js';
import { ColumnSurvey, styleOf } from './survey.js';

const MAX_FOOTNOTES = 10;

type Rows = AsyncIterable<readonly (Row | BadRow)[]>;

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
    dataIn(readRows(source.text(), syntax, headed === source ? nextLine : 1), header, onDropped);
  const read = header.readerWith({
    numbers: await settleTypes(source, header, syntax.delimiter, rows, signal),
    dateOrder: flags.one('date-order'),
    arrayDelimiter: flags.character('array-delimiter') ?? ';',
  });
  function* entriesOf(some: readonly (Row | BadRow)[]): Generator<ImportItem, void> {
    for (const row of some) yield row.kind === 'bad' ? row : entryAt(row.line, () => read(row));
  }
  async function* entries(): AsyncGenerator<Iterable<ImportItem>, void> {
    for await (const some of rows()) yield entriesOf(some);
  }
  return { path, kinds: [header.holds], plainNames: header.plainNames, entries };
}

/** A row with one cell filled of several. The table's last row is the one above those. */
function isFootnote(row: Row | BadRow): boolean {
  return (
    row.kind === 'row' &&
    row.cells.length > 1 &&
    row.cells.filter((cell) => cell !== '').length === 1
  );
}

async function* dataIn(rows: Rows, header: Header, onDropped: (row: Row) => void): Rows {
  const kept = (row: Row | BadRow, isLast: boolean): Row | BadRow | [] => {
    try {
      if (row.kind === 'bad' || header.isData(row.cells, isLast)) return row;
      onDropped(row);
      return [];
    } catch (error) {
      return { kind: 'bad', line: row.line, reason: messageOf(error) };
    }
  };
  let last: (Row | BadRow)[] = [];
  for await (const some of rows) {
    const all = [...last, ...some];
    const aboveFootnotes = all.findLastIndex((row) => !isFootnote(row));
    last = all.splice(Math.max(aboveFootnotes, all.length - MAX_FOOTNOTES - 1, 0));
    yield all.flatMap((row) => kept(row, false));
  }
  yield last.flatMap((row) => kept(row, true));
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
    for (const row of some) {
      for (const survey of row.kind === 'row' ? surveys : []) {
        const text = (row as Row).cells[survey.column.position]!.trim();
        if (text !== '' && !header.nulls.includes(text)) survey.add(text, row.line);
      }
    }
  }
  const style = mark ? { mark, allowsGroups: true } : styleOf(path, surveys, delimiter);
  const open = surveys.filter(({ column }) => !column.type);
  for (const survey of open) survey.column.type = survey.typeIn(path, style.mark);
  const types = open.map(({ column }) => `${column.name!}:${column.type!}`);
  if (open.length > 0) note(`${path}: found the types ${types.join(', ')}. --column sets another.`);
  return style;
}
