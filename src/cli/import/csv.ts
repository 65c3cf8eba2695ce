/** Rows of RFC 4180, with any of the three line ends. */
import { createReadStream } from 'node:fs';
import { finished } from 'node:stream/promises';
import { Parser } from 'csv-parse';
import { codeOf, messageOf } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { faultAt, MAX_ROW_BYTES } from './records.js';
import { countLineBreaks, readText } from './text.js';

const QUOTING = 'Put the whole cell in quotes and double those inside; cells are split at commas';
const CSV_FAULTS = new Map<unknown, string>([
  ['CSV_QUOTE_NOT_CLOSED', 'a quote is opened and never closed'],
  ['CSV_INVALID_CLOSING_QUOTE', `a closing quote is not followed by a comma. ${QUOTING}`],
  ['INVALID_OPENING_QUOTE', `a quote stands in the middle of a cell. ${QUOTING}`],
  ['CSV_MAX_RECORD_SIZE', `the row is over ${MAX_ROW_BYTES / MIB} MiB, or a quote is not closed`],
]);

export interface Row {
  /** Where the row begins. */
  readonly line: number;
  readonly cells: readonly string[];
}

/** Keeps its records out of its stream, which would drop those before a fault. */
class RowParser extends Parser {
  /** Where the next row begins. */
  line = 1;
  rows: Row[] = [];

  override push(cells: string[] | null): boolean {
    if (cells === null) return super.push(null);
    const { line } = this;
    let isBlank = true;
    for (const cell of cells) {
      isBlank &&= cell.trim() === '';
      this.line += countLineBreaks(cell);
    }
    this.line++;
    if (!isBlank) this.rows.push({ line, cells });
    return true;
  }
}

/** The rows that have something in them, some at a time. `trim` drops the spaces around cells, outside quotes. */
export async function* readRows(path: string, trim: boolean): AsyncGenerator<Row[], void> {
  const parser = new RowParser({
    record_delimiter: ['\r\n', '\n', '\r'],
    trim,
    relax_column_count: true,
    max_record_size: MAX_ROW_BYTES,
  });
  const ended = finished(parser.resume()).catch((error: unknown) => error);
  for await (const text of readText(path, createReadStream(path))) {
    const failed = await new Promise((resolve) => parser.write(text, resolve));
    if (parser.rows.length > 0) yield parser.rows.splice(0);
    if (failed) break;
  }
  parser.end();
  const error = await ended;
  if (parser.rows.length > 0) yield parser.rows;
  if (error === undefined) return;
  throw faultAt(path, parser.line, CSV_FAULTS.get(codeOf(error)) ?? messageOf(error));
}
