import { statSync } from 'node:fs';
import { messageOf } from '../../base/errors.js';
import { note } from '../terminal.js';
import { readRows } from './csv.js';
import type { Row } from './csv.js';
import { Header } from './header.js';
import { faultAt } from './records.js';
import type { GraphFile, GraphRecord } from './records.js';

/** Reads a CSV file's header, which tells whether it holds nodes or edges. */
export async function openGraphFile(path: string): Promise<GraphFile> {
  const version = versionOf(path);
  const rows = readRows(path, false);
  const first = (await rows.next()).value?.[0];
  await rows.return();
  if (!first) throw faultAt(path, 1, 'the file is empty, and needs at least a header');
  const header = interpret(path, first, ({ cells }) => new Header(cells));
  // Spaces are part of a cell, unless the header shows that this file uses them for layout.
  const isPadded = first.cells.some((cell) => cell !== cell.trim());
  if (first.cells.some((cell) => /^\s*~[A-Z]/.test(cell))) {
    note(`${path}: the header has capitals, which the names of properties keep.`);
  }

  const checkUnchanged = (): void => {
    if (versionOf(path) !== version) throw new Error(`${path} changed during the import.`);
  };
  const recordOf = (row: Row): GraphRecord => header.recordOf(row);
  function* recordsOf(rows: readonly Row[]): Generator<GraphRecord, void> {
    for (const row of rows) if (row.line > first!.line) yield interpret(path, row, recordOf);
  }
  async function* records(): AsyncGenerator<Iterable<GraphRecord>, void> {
    checkUnchanged();
    for await (const rows of readRows(path, isPadded)) yield recordsOf(rows);
    checkUnchanged();
  }
  return { path, holds: header.holds, records };
}

function interpret<T>(path: string, row: Row, read: (row: Row) => T): T {
  try {
    return read(row);
  } catch (error) {
    throw faultAt(path, row.line, messageOf(error));
  }
}

function versionOf(path: string): string {
  const { ino, size, mtimeMs } = statSync(path);
  return `${ino} ${size} ${mtimeMs}`;
}
