/** What a look at a table's first rows shows. */
import type { SourceFile } from '../source-file.js';
import { RowScanner } from './scanner.js';
import type { Syntax } from './scanner.js';

const SAMPLE_ROWS = 100;
const NUMBER = /^\s*-?[\d.,]+\s*$/;

export function firstRows({ head }: SourceFile, syntax: Syntax, firstLine: number): string[][] {
  const [scanner, rows]: [RowScanner, string[][]] = [new RowScanner(syntax, firstLine), []];
  scanner.push(head);
  scanner.push(undefined);
  for (let row, count = 0; count < SAMPLE_ROWS && (row = scanner.next()); count++)
    if (row.kind === 'row') rows.push(row.cells);
  return rows;
}

/**
 * The line at which the data begins, in a file whose header is in another. `--header-line` may be meant for that
 * other file, so it skips a first line only if that looks like a header.
 */
export function firstLineOfPart(
  part: SourceFile,
  syntax: Syntax,
  titles: readonly string[],
  isOwn: boolean,
): number {
  const given = Number(part.flags.one('header-line') ?? 0);
  if (isOwn && given > 1) return given + 1;
  const [first, second] = firstRows(part, syntax, 1);
  if (!first || first.some((cell) => NUMBER.test(cell))) return 1;
  const isTitle = (cell: string, i: number): boolean =>
    cell.trim() !== '' &&
    (titles[i] ?? '').toLowerCase().split(/[:~(]/).includes(cell.trim().toLowerCase());
  const isRepeated = first.every((cell, i) => cell.trim() === titles[i]);
  if (
    !isRepeated &&
    !first.some(isTitle) &&
    !second?.some((cell, i) => NUMBER.test(cell) && first[i] !== '')
  )
    return 1;
  if (given === 1) return 2;
  part.tell(
    'its first line looks like a header of its own, and is read as data. To skip it, pass --header-line 1.',
  );
  return 1;
}

export function noteSingleQuotes(source: SourceFile, rows: readonly (readonly string[])[]): void {
  const isQuoted = (_: string, i: number): boolean =>
    rows.every((row) => /^'.*'$/s.test(row[i] ?? ''));
  if (!source.flags.one('quotes') && rows[0]?.some(isQuoted))
    source.tell(
      'some cells are in single quotes, which stay. To take them off, pass --quotes single.',
    );
}
