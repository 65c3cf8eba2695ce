/** Finds a CSV file's header among its first lines, and from that how its cells are separated. */
import { parse } from 'csv-parse/sync';
import { quote } from '../../../base/errors.js';
import { afterLines, countLineBreaks, faultAt } from '../../text.js';
import type { SourceFile } from '../source-file.js';
import { isKnownHeader } from './columns.js';
import { NO_VALUE } from './numbers.js';
import type { Syntax } from './scanner.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down a header is looked for. */
const MAX_LINES = 100;
/** Excel's own way to name the delimiter, on a first line. */
const DELIMITER_LINE = /^"?sep=(.)"?[,;]*(\r|\n)/i;
const NUMBER = /^-?[\d.,]+$/;
const HOW_TO_NAME =
  'It needs ~id, or ~from and ~to; or :ID, or :START_ID and :END_ID. For plain names, say what the ' +
  'rows are with --label and --id, or --type, --from and --to. For a list of edges with no header, pass --format edges';

export interface Layout {
  readonly syntax: Syntax;
  readonly titles: readonly string[];
  readonly line: number;
  /** The first line after the header. */
  readonly nextLine: number;
  /** Whether there is text above the header. */
  readonly hasTitle: boolean;
}

/** The layout that results from taking one line as the header, with one delimiter. */
interface Guess extends Omit<Layout, 'hasTitle'> {
  readonly filled: number;
}

/** With `isAtTop`, it heeds no `--header-line` but 1. */
export function findLayout(file: SourceFile, isAtTop = false): Layout {
  const { path, flags, head } = file;
  const named = DELIMITER_LINE.exec(head)?.[1];
  const given = flags.character('delimiter') ?? named;
  const usual = file.extension === 'tsv' ? '\t' : ',';
  const delimiters = given ? [given] : [...new Set([usual, ...DELIMITERS])];
  const givenLine = Math.min(Number(flags.one('header-line') ?? 0), isAtTop ? 1 : Infinity);
  const firstLine = givenLine || (named ? 2 : 1);

  // For each line that is not empty, one guess for each delimiter.
  const lines: Guess[][] = [];
  for (let line = firstLine; line < firstLine + (givenLine ? 1 : MAX_LINES); line++) {
    const text = afterLines(head, line - 1);
    const guesses = delimiters.map((each) => guessOf(text, line, each, flags.one('quotes')));
    if (guesses.some(({ filled }) => filled === 0)) continue;
    const header = widest(guesses.filter(({ titles }) => isKnownHeader(titles, flags)));
    // Rows as wide as the header are data, and must not be dropped.
    const isWidest = (found: Guess): boolean =>
      lines.every((above) => above[guesses.indexOf(found)]!.filled < Math.max(found.filled, 2));
    if (header && isWidest(header)) return { ...header, hasTitle: lines.length > 0 };
    lines.push(guesses);
  }
  if (lines.length === 0)
    throw faultAt(path, firstLine, 'the file is empty, and needs at least a header');
  return { ...plainHeader(file, lines, givenLine > 0), hasTitle: false };
}

/**
 * A plain header has no marks such as `:ID` to know it by, so it must be the first line, and look
 * like a header.
 */
function plainHeader(
  { path, flags }: SourceFile,
  [first, ...below]: Guess[][],
  isGiven: boolean,
): Guess {
  const header = widest(first!)!;
  const { titles, filled, syntax } = header;
  const refuse = (reason: string): never => {
    throw faultAt(path, header.line, reason);
  };
  const shown = quote(titles.join(syntax.delimiter));
  const elsewhere = 'If the header is elsewhere, pass --header-line or --header';
  if (!flags.describeRecords) refuse(`the header is ${shown}. ${HOW_TO_NAME}. ${elsewhere}`);
  const rival = first!.find((other) => other !== header && other.titles.length === titles.length);
  if (rival && titles.length > 1) {
    const both = `${quote(syntax.delimiter)} or by ${quote(rival.syntax.delimiter)}`;
    refuse(`cells may be separated by ${both}. Pass --delimiter`);
  }
  if (isGiven) return header;
  const ifItIs = `If it is the header, pass --header-line ${header.line}`;
  const rows = below.map((guesses) => guesses[first!.indexOf(header)]!);
  if ((filled === 1 && (widest(below[0] ?? [])?.filled ?? 0) > 1) || isUnderTitle(header, rows)) {
    refuse(`${shown} looks like a title. ${ifItIs}. ${elsewhere}`);
  }
  if (titles.some((title) => NUMBER.test(title))) {
    refuse(`${shown} looks like data. ${ifItIs}. ${elsewhere}`);
  }
  return header;
}

/** Whether the next line looks more like the header: it has no number, and is wider or stands over a column of them. */
function isUnderTitle(first: Guess, [next, ...rows]: readonly Guess[]): boolean {
  if (!next || next.titles.some((cell) => NUMBER.test(cell))) return false;
  const headsNumbers = (cell: string, i: number): boolean =>
    /^\p{L}/u.test(cell) && rows.every(({ titles }) => NUMBER.test(titles[i] ?? ''));
  const words = next.titles.map((cell) => (NO_VALUE.test(cell) ? '' : cell));
  return (
    next.filled > first.filled || (first.filled > 1 && rows.length > 0 && words.some(headsNumbers))
  );
}

function widest(guesses: readonly Guess[]): Guess | undefined {
  return guesses.toSorted((a, b) => b.titles.length - a.titles.length)[0];
}

function guessOf(text: string, line: number, delimiter: string, quotes = 'double'): Guess {
  const plain = {
    delimiter,
    hasQuotes: quotes !== 'none',
    hasSingleQuotes: quotes === 'single',
    isPadded: false,
  };
  const bare = firstRow(text, plain);
  // Spaces are part of a cell, unless the header shows that this file uses them for layout.
  const syntax = { ...plain, isPadded: bare.some((cell) => cell !== cell.trim()) };
  const cells = syntax.isPadded ? firstRow(text, syntax) : bare;
  const titles = cells.map((cell) => cell.trim());
  const nextLine = line + 1 + countLineBreaks(cells.join());
  return { syntax, titles, line, nextLine, filled: titles.filter((title) => title !== '').length };
}

/** The line may be a title or have another delimiter, so this parser is more lenient than the scanner. */
function firstRow(
  text: string,
  { delimiter, hasQuotes, hasSingleQuotes, isPadded }: Syntax,
): string[] {
  const mark = hasSingleQuotes ? "'" : '"';
  const [line] = /.*/.exec(text)!;
  const isOpen = hasQuotes && line.split(mark).length % 2 === 0;
  const options = {
    delimiter,
    quote: hasQuotes && mark,
    escape: mark,
    trim: isPadded,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_quotes: true,
    to: 1,
  };
  try {
    return parse(isOpen ? text : line, options)[0] ?? [];
  } catch {
    return [line];
  }
}
