/**
 * Rows of RFC 4180, with any of the three line ends.
 *
 * We have our own because `csv-parse` would take most of an import's time, and `udsv` (0.7.3) misreads
 * files as people save them: it knows one line end for a file, joins a short row with the next, and
 * reports neither faults in quoting nor lines. A property test holds this one to `csv-parse`.
 */
import { MIB } from '../../../base/limits.js';
import { MAX_ROW_BYTES } from '../../records.js';
import type { BadRow } from '../../records.js';
import { countLineBreaks } from '../../text.js';
import { Row } from './row.js';

const LF = 10;
const CR = 13;
const QUOTE = 34;
const NO_CHARACTER = -1;
const SPACE = /\s/;
const QUOTE_OR_ESCAPE = /""?|\\["\\]/g;

const QUOTING = 'Put the whole cell in quotes and double those inside, or pass --quotes none';
const FAULTS = {
  unclosed: 'a quote is opened and never closed',
  afterQuote: `a cell goes on after its closing quote. ${QUOTING}`,
  strayQuote: `a quote stands in the middle of a cell. ${QUOTING}`,
};

export interface Syntax {
  readonly delimiter: string;
  readonly hasQuotes: boolean;
  /** With single quotes, one in the middle of a cell is an apostrophe. */
  readonly hasSingleQuotes?: boolean;
  /** Whether the spaces around cells, outside quotes, are dropped. */
  readonly isPadded: boolean;
  /**
   * As LOAD CSV reads: a quote inside a cell is text, a backslash escapes a quote between quotes,
   * and a row of empty cells counts.
   */
  readonly isLenient?: boolean;
}

export interface RowCursor {
  /** Gives undefined when the text so far has no more. A row is valid until the next call. */
  next(): Row | BadRow | undefined;
}

/** Gives the rows that have something in them. After a fault it goes on at the next line. */
export class RowScanner implements RowCursor {
  private readonly row = new Row();
  private readonly delimiter: number;
  private readonly quote: number;
  private readonly isPadded: boolean;
  private readonly isLenient: boolean;
  private text = '';
  /** Where the next row begins, in the text and in the file. */
  private start = 0;
  private line = 1;
  private linesToSkip: number;
  /** An unfinished row is scanned again once its text has doubled, which keeps the work linear. */
  private awaitedLength = 0;
  private isEnded = false;
  /** What `scan` found: where the row ends, and whether a cell in it has quotes. */
  private end = 0;
  private isQuoted = false;

  constructor(
    syntax: Syntax,
    firstLine: number,
    private readonly mostBytes: number = MAX_ROW_BYTES,
  ) {
    const { delimiter, hasQuotes, isPadded, isLenient = false } = syntax;
    if (syntax.hasSingleQuotes) this.row.quote = "'";
    this.delimiter = delimiter.charCodeAt(0);
    this.quote = hasQuotes ? this.row.quote.charCodeAt(0) : NO_CHARACTER;
    this.isPadded = isPadded;
    this.isLenient = isLenient;
    this.linesToSkip = firstLine - 1;
  }

  /** Takes a piece of text that splits no line break. With none, it ends the input. */
  push(piece: string | undefined): void {
    if (piece === undefined) this.isEnded = true;
    else [this.text, this.start] = [this.text.slice(this.start) + piece, 0];
  }

  next(): Row | BadRow | undefined {
    const { row, text } = this;
    for (;;) {
      if (this.linesToSkip > 0) this.skipLines();
      const { start, line } = this;
      const left = text.length - start;
      if (left === 0 || (left < this.awaitedLength && !this.isEnded)) return undefined;
      this.awaitedLength = 0;

      let outcome = this.scan();
      if ((outcome === 'unfinished' ? left : this.end - start) > this.mostBytes)
        outcome = 'tooLong';
      if (outcome === 'unfinished') {
        this.awaitedLength = Math.min(2 * left, this.mostBytes + 1);
        return undefined;
      }
      if (outcome !== 'whole') {
        this.linesToSkip = 1;
        const tooLong = `the row is over ${this.mostBytes / MIB} MiB, or a quote is not closed`;
        return { kind: 'bad', line, reason: outcome === 'tooLong' ? tooLong : FAULTS[outcome] };
      }
      row.line = line;
      if (this.isQuoted) this.line += countLineBreaks(text.slice(start, this.end));
      this.passLineBreak(this.end);
      if (this.isLenient ? this.end > start : !isBlank(row)) return row;
    }
  }

  /** Notes the cells of the row at `start`. After a fault, `end` is where that was found. */
  private scan(): 'whole' | 'unfinished' | 'tooLong' | keyof typeof FAULTS {
    const { row, text, delimiter, quote, isPadded } = this;
    const { bounds } = row;
    const { length } = text;
    const stray = this.isLenient || quote !== QUOTE ? NO_CHARACTER : quote;
    row.text = text;
    row.hasDoubledQuotes = this.isQuoted = false;
    for (let at = this.start, count = 0; ; at++) {
      if (isPadded) at = this.afterPadding(at);
      let code = at < length ? text.charCodeAt(at) : LF;
      if (code === quote) {
        this.isQuoted = true;
        const closing = this.isLenient ? this.unescapedQuote(at) : this.closingQuote(at);
        this.end = length;
        if (closing < 0) return this.isEnded ? 'unclosed' : 'unfinished';
        bounds[count++] = at + 1;
        bounds[count++] = closing;
        this.end = at = isPadded ? this.afterPadding(closing + 1) : closing + 1;
        code = at < length ? text.charCodeAt(at) : LF;
        if (code !== delimiter && code !== LF && code !== CR) return 'afterQuote';
      } else {
        const first = at;
        while (code !== delimiter && code !== LF && code !== CR && code !== stray) {
          code = ++at < length ? text.charCodeAt(at) : LF;
        }
        this.end = at;
        if (code === stray) return 'strayQuote';
        bounds[count++] = first;
        bounds[count++] = isPadded ? first + text.slice(first, at).trimEnd().length : at;
      }
      if (code === delimiter) continue;
      row.size = count >> 1;
      return at < length || this.isEnded ? 'whole' : 'unfinished';
    }
  }

  /** Gives -1 if the text so far has none. */
  private closingQuote(opening: number): number {
    const { text } = this;
    const { quote } = this.row;
    let at = text.indexOf(quote, opening + 1);
    while (at >= 0 && text[at + 1] === quote) {
      this.row.hasDoubledQuotes = true;
      at = text.indexOf(quote, at + 2);
    }
    return at;
  }

  /** Like `closingQuote`, where a backslash escapes too. */
  private unescapedQuote(opening: number): number {
    QUOTE_OR_ESCAPE.lastIndex = opening + 1;
    for (let found; (found = QUOTE_OR_ESCAPE.exec(this.text));)
      if (found[0] === '"') return found.index;
    return -1;
  }

  private afterPadding(at: number): number {
    const { text, delimiter } = this;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === delimiter || code === LF || code === CR || !SPACE.test(text[at]!)) break;
    }
    return at;
  }

  /** What it skips of an unfinished line is dropped, so such a line may have any length. */
  private skipLines(): void {
    const lineBreak = /[\r\n]/g;
    for (; this.linesToSkip > 0; this.linesToSkip--) {
      lineBreak.lastIndex = this.start;
      this.start = this.text.length;
      if (!lineBreak.test(this.text)) return;
      this.passLineBreak(lineBreak.lastIndex - 1);
    }
  }

  private passLineBreak(at: number): void {
    const { text } = this;
    this.start = Math.min(at + (text[at] === '\r' && text[at + 1] === '\n' ? 2 : 1), text.length);
    this.line++;
  }
}

function isBlank(row: Row): boolean {
  for (let position = 0; position < row.size; position++) {
    const code = row.initial(position);
    const isVisibleAscii = code > 32 && code < 127;
    if (isVisibleAscii || (code >= 0 && row.cell(position).trim() !== '')) return false;
  }
  return true;
}
