/** Rows of RFC 4180, with any of the three line ends. */
import { finished } from 'node:stream/promises';
import { parse } from 'csv-parse';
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

/** The rows that have something in them. `trim` drops the spaces around cells, outside quotes. */
export async function* readRows(path: string, trim: boolean): AsyncGenerator<Row, void> {
  // Rows bypass the parser's stream, which would drop those before a fault.
  const rows: Row[] = [];
  let line = 1;
  const parser = parse({
    record_delimiter: ['\r\n', '\n', '\r'],
    trim,
    relax_column_count: true,
    max_record_size: MAX_ROW_BYTES,
    on_record: (cells) => {
      if (cells.some((cell) => cell.trim() !== '')) rows.push({ line, cells });
      line += 1 + countLineBreaks(cells.join());
      return null;
    },
  });
  const ended = finished(parser.resume()).catch((error: unknown) => error);
  for await (const text of readText(path)) {
    const failed = await new Promise((resolve) => parser.write(text, resolve));
    yield* rows.splice(0);
    if (failed) break;
  }
  parser.end();
  const error = await ended;
  yield* rows;
  if (error === undefined) return;
  throw faultAt(path, line, CSV_FAULTS.get(codeOf(error)) ?? messageOf(error));
}
