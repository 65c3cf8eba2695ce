/**
 * An _edge list_ has a line for each edge, with its two ends and perhaps more, and no quoting. SNAP, KONECT and
 * NetworkX write these. This file tells one from a table, and finds how its lines are made.
 */
import { endsAmong } from '../end-names.js';
import type { SourceFile } from '../source-file.js';

/** So many lines are looked at. */
const SAMPLE_LINES = 200;
const YEAR = /^(19|20)\d\d$/;
export const NUMBER = /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|nan)$/i;
/** NetworkX ends a line with the edge's attributes, as Python shows a dictionary. */
const ATTRIBUTES = /[\s,;]\{(\}|['"\d].*\})$/;

export interface EdgeListLayout {
  /** Undefined for any white space. */
  readonly delimiter: string | undefined;
  /** The number of the line that has titles and is no comment, or 0. */
  readonly headerLine: number;
  /** Of every column, the two ends included, if a header or a comment names them. */
  readonly titles: readonly string[] | undefined;
  /** The columns of a row. */
  readonly width: number;
  /** NetworkX leaves the third column out for an edge with no weight. */
  readonly mayLackWeight?: boolean;
  /** The columns without a title that hold text in all the first rows. */
  readonly texts?: readonly number[];
}

export interface Cells {
  readonly cells: string[];
  readonly attributes: string | undefined;
}

/** A hashtag may be a node, and NetworkX's attributes show that its line is an edge. */
export function isComment(line: string): boolean {
  return /^\s*[#%]/.test(line) && (/^\s*[#%]\s/.test(line) || !ATTRIBUTES.test(line.trimEnd()));
}

export function cellsOf(line: string, delimiter: string | undefined): Cells {
  const text = line.trim();
  const at = text.endsWith('}') ? text.search(ATTRIBUTES) : -1;
  const start = at < 0 ? text.replace(/\s#\s.*/, '').trimEnd() : text.slice(0, at).trimEnd();
  const cells = delimiter ? start.split(delimiter).map((cell) => cell.trim()) : start.split(/\s+/);
  while (cells.at(-1) === '') cells.pop();
  return { cells, attributes: at < 0 ? undefined : text.slice(at + 1) };
}

export function findEdgeListLayout(file: SourceFile): EdgeListLayout {
  const { delimiter, comments, lines, rows } = sampleOf(file);
  const [first = [], ...others] = rows.map(({ cells }) => cells);
  const isOverNumbers = (cell: string, i: number): boolean =>
    !NUMBER.test(cell) && others.length > 0 && others.every((row) => NUMBER.test(row[i] ?? ''));
  if (endsAmong(first) || (first.length > 0 && first.every(isOverNumbers)))
    return { delimiter, headerLine: lines[0]!, titles: first, width: first.length };
  // The first line of a Matrix Market file has the size of the matrix.
  if (comments[0]?.startsWith('%%MatrixMarket'))
    return {
      delimiter,
      headerLine: lines[0] ?? 0,
      titles: undefined,
      width: others[0]?.length ?? 2,
    };
  if (hasSomeWeights(rows))
    return { delimiter, headerLine: 0, titles: undefined, width: 3, mayLackWeight: true };
  const named = cellsOf(comments.at(-1)?.replace(/^[\s#%]+/, '') ?? '', delimiter).cells;
  const titles = named.length === first.length && endsAmong(named) ? named : undefined;
  const texts = [...first.keys()].filter(
    (i) => i > 2 && rows.every(({ cells }) => !NUMBER.test(cells[i] ?? '')),
  );
  return { delimiter, headerLine: 0, titles, width: first.length, texts };
}

function hasSomeWeights(rows: readonly Cells[]): boolean {
  const weighted = rows.filter(({ cells }) => cells.length === 3 && NUMBER.test(cells[2]!)).length;
  const bare = rows.filter(({ cells }) => cells.length === 2).length;
  return weighted > 0 && bare > 0 && weighted + bare === rows.length;
}

/** It says no wherever the first line could as well be the header of a table. */
export function isEdgeList(file: SourceFile): boolean {
  const { flags, extension } = file;
  const { delimiter, comments, rows } = sampleOf(file);
  const isDescribed = (['header', 'header-line', 'id', 'from', 'to', 'label-column'] as const).some(
    (name) => flags.one(name),
  );
  const [first] = rows;
  if (isDescribed || !first || first.cells.length < 2) return false;
  const { cells, attributes } = first;
  if (cells.some((cell) => /^["~:]|:(ID|START_ID|END_ID)\b/.test(cell))) return false;
  const areNumbers = (from: number): boolean =>
    cells.slice(from).every((cell) => NUMBER.test(cell));
  const isTabular = isTable(extension, delimiter);
  // With a label, it is a table of nodes whose header may begin with `#` or `%`.
  const titles = comments.length === 1 ? comments[0]!.split(/[\t|]/) : [];
  if (
    flags.one('label') !== undefined &&
    (isTabular || (titles.length === cells.length && !endsAmong(titles)))
  )
    return false;
  if (attributes !== undefined) return cells.length === 2 || !isTabular;
  // Years are common titles.
  const isYear = (row: Cells | undefined): boolean => YEAR.test(row?.cells.at(-1) ?? '');
  if (
    isTabular &&
    comments.length === 0 &&
    isYear(first) &&
    rows.slice(1).every((row) => !isYear(row))
  )
    return false;
  // A table with a header has more care taken over its cells, so only spaces keep one from being read as such.
  if (endsAmong(cells)) return delimiter === undefined && !/[,;|\t]/.test(cells.join(''));
  if (
    areNumbers(0) ||
    (!isTabular && cells.length > 3 && cells.slice(0, 3).every((cell) => NUMBER.test(cell)))
  )
    return true;
  if (flags.one('label') !== undefined || !areNumbers(2)) return false;
  const isSteady =
    hasSomeWeights(rows) ||
    rows.filter((row) => row.cells.length === cells.length).length > 0.9 * rows.length;
  if (!isSteady || /[,;|\t]/.test(cells.join(''))) return false;
  if (cells.length === 3 && !NUMBER.test(cells[0]!)) return true;
  const isNamedSo = /^(edges|edgelist|el|ncol)$/.test(extension);
  return isNamedSo || comments.length > 0 || (delimiter === undefined && !isTabular);
}

function isTable(extension: string, delimiter: string | undefined): boolean {
  return extension === 'csv' || extension === 'tsv' || delimiter === ',' || delimiter === ';';
}

interface Sample {
  readonly delimiter: string | undefined;
  /** Those above the first row. */
  readonly comments: string[];
  /** The first rows, and the line of each. */
  readonly rows: Cells[];
  readonly lines: number[];
}

function sampleOf({ head, flags }: SourceFile): Sample {
  const [comments, texts, lines]: [string[], string[], number[]] = [[], [], []];
  for (const [i, text] of head.split(/\r\n?|\n/, 10 * SAMPLE_LINES).entries()) {
    if (isBlank(text) || texts.length === SAMPLE_LINES) continue;
    if (!isComment(text)) lines[texts.push(text) - 1] = i + 1;
    else if (texts.length === 0) comments.push(text);
  }
  const ends = texts.map((text) => text.replace(ATTRIBUTES, '').trim());
  const isInAll = (sign: string): boolean => ends.every((text) => text.includes(sign));
  // Numbers may be lined up with tabs and spaces together, but a name between tabs may have a space in it.
  const areBare = ends.every((text) => text.split(/\s+/).every((cell) => NUMBER.test(cell)));
  const delimiter =
    flags.character('delimiter') ?? (areBare ? undefined : ['\t', ';', ',', '|'].find(isInAll));
  return { delimiter, comments, lines, rows: texts.map((text) => cellsOf(text, delimiter)) };
}

/** A spreadsheet saves an empty row as its separators. */
export function isBlank(line: string): boolean {
  return /^[\s,;]*$/.test(line);
}
