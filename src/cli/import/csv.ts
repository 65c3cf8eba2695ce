/** Rows of RFC 4180, with any of the three line ends. */
import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { MIB } from '../../base/limits.js';
import { faultAt, MAX_ROW_BYTES } from './records.js';
import { countLineBreaks, readText } from './text.js';

const QUOTING = 'Put the whole cell in quotes and double those inside; cells are split at commas';
const CSV_FAULTS = new Map([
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

/** The rows that have something in them. */
export async function* readRows(path: string): AsyncGenerator<Row, void> {
  // Counted as rows are parsed, since the rows before a fault may never be delivered.
  let line = 1;
  const firstLines = new WeakMap<string[], number>();
  const parser = parse({
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    max_record_size: MAX_ROW_BYTES,
    on_record: (cells) => {
      firstLines.set(cells, line);
      line += 1 + countLineBreaks(cells.join());
      return cells.some((cell) => cell.trim() !== '') ? cells : null;
    },
  });
  // A failure on either side destroys the parser, and so is thrown by the loop.
  pipeline(Readable.from(readText(path)), parser, () => undefined);
  try {
    for await (const cells of parser as AsyncIterable<string[]>) {
      yield { line: firstLines.get(cells)!, cells };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw faultAt(path, line, CSV_FAULTS.get(error.code) ?? error.message);
  }
}
