/** Rows as `csv-parse` reads them. The import's own scanner is held against this. */
import { finished } from 'node:stream/promises';
import { Parser } from 'csv-parse';
import type { Options } from 'csv-parse';
import { codeOf, messageOf } from '../../src/base/errors.js';
import { MIB } from '../../src/base/limits.js';
import type { Syntax } from '../../src/interchange/import/csv/scanner.js';
import { MAX_STATEMENT_BYTES } from '../../src/interchange/records.js';
import type { BadRow } from '../../src/interchange/records.js';
import { afterLines, countLineBreaks } from '../../src/interchange/text.js';

const QUOTING = 'Put the whole cell in quotes and double those inside, or pass --quotes none';
const CSV_FAULTS = new Map<unknown, string>([
  ['CSV_QUOTE_NOT_CLOSED', 'a quote is opened and never closed'],
  ['CSV_INVALID_CLOSING_QUOTE', `a cell goes on after its closing quote. ${QUOTING}`],
  [
    'CSV_NON_TRIMABLE_CHAR_AFTER_CLOSING_QUOTE',
    `a cell goes on after its closing quote. ${QUOTING}`,
  ],
  ['INVALID_OPENING_QUOTE', `a quote stands in the middle of a cell. ${QUOTING}`],
  [
    'CSV_MAX_RECORD_SIZE',
    `the row is over ${MAX_STATEMENT_BYTES / MIB} MiB, or a quote is not closed`,
  ],
]);

interface Row {
  readonly kind: 'row';
  /** Where the row begins. */
  readonly line: number;
  readonly cells: readonly string[];
}

function parserOptions({ delimiter, hasQuotes, isPadded }: Syntax): Options {
  return {
    delimiter,
    quote: hasQuotes,
    trim: isPadded,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    max_record_size: MAX_STATEMENT_BYTES,
  };
}

/** Keeps its records out of its stream, which would drop those before a fault. */
class RowParser extends Parser {
  rows: (Row | BadRow)[] = [];
  private readonly ended = finished(this.resume()).catch((error: unknown) => error);

  /** `line` is where the next row begins. */
  constructor(
    syntax: Syntax,
    public line: number,
  ) {
    super(parserOptions(syntax));
  }

  override push(cells: string[] | null): boolean {
    if (cells === null) return super.push(null);
    const { line } = this;
    let isBlank = true;
    for (const cell of cells) {
      isBlank &&= cell.trim() === '';
      this.line += countLineBreaks(cell);
    }
    this.line++;
    if (!isBlank) this.rows.push({ kind: 'row', line, cells });
    return true;
  }

  /** With no text, ends the input. After a fault, which is its last row, it takes no more. */
  async feed(text: string | undefined): Promise<'ready' | 'failed'> {
    if (text !== undefined && !(await new Promise((done) => this.write(text, done))))
      return 'ready';
    this.end();
    const error = await this.ended;
    if (error === undefined) return 'ready';
    const reason = CSV_FAULTS.get(codeOf(error)) ?? messageOf(error);
    this.rows.push({ kind: 'bad', line: this.line, reason });
    return 'failed';
  }
}

interface Piece {
  readonly text: string;
  /** The line in which it begins. */
  readonly line: number;
}

/** The rows from `firstLine` on that have something in them, some at a time. After a fault it goes on at the next line. */
export async function* readRows(
  text: AsyncIterable<string>,
  syntax: Syntax,
  firstLine: number,
): AsyncGenerator<(Row | BadRow)[], void> {
  let startLine = firstLine;
  let parser = new RowParser(syntax, startLine);
  /** From the piece in which the unfinished row begins. */
  const kept: Piece[] = [];
  for await (const piece of withEnd(text)) {
    let next = piece ? kept.push(piece) - 1 : kept.length;
    while (next < kept.length + (piece ? 0 : 1)) {
      const taken = kept[next++];
      const state = await parser.feed(taken && afterLines(taken.text, startLine - taken.line));
      if (parser.rows.length > 0) yield parser.rows.splice(0);
      if (state === 'ready') continue;
      parser = new RowParser(syntax, (startLine = parser.line + 1));
      next = 0;
    }
    while (kept.length > 1 && kept[1]!.line < parser.line) kept.shift();
    // The rest of a line that is being skipped, however long.
    if (piece && piece.line + countLineBreaks(piece.text) < startLine) kept.length = 0;
  }
}

async function* withEnd(texts: AsyncIterable<string>): AsyncGenerator<Piece | undefined, void> {
  let line = 1;
  for await (const text of texts) {
    yield { text, line };
    line += countLineBreaks(text);
  }
  yield undefined;
}
