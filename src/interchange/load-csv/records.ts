/** Turns a file's bytes into the records of LOAD CSV, which reads CSV as Neo4j does. */
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import type { Row } from '../import/csv/row.js';
import { RowScanner } from '../import/csv/scanner.js';
import { MAX_STATEMENT_BYTES } from '../records.js';
import { faultAt, readText } from '../text.js';
import { shownLocation, unreadable } from './locations.js';

/** The first bytes must be in one piece, since they tell the compression and the encoding. */
const HEAD_BYTES = 4;
const GZIP_START = '1f8b';

export interface CsvRecord {
  readonly line: number;
  /** An empty cell is null, unless it has quotes. */
  readonly cells: readonly (string | null)[];
}

/** Gives the records some at a time. `location` is for messages. */
export async function* csvRecords(
  location: string,
  bytes: AsyncIterable<Buffer>,
  delimiter: string,
): AsyncGenerator<CsvRecord[], void> {
  const name = shownLocation(location);
  const scanner = new RowScanner(
    { delimiter, hasQuotes: true, isPadded: false, isLenient: true },
    1,
    MAX_STATEMENT_BYTES,
  );
  const take = (piece: string | undefined): CsvRecord[] => {
    scanner.push(piece);
    const records: CsvRecord[] = [];
    for (let row; (row = scanner.next());) {
      if (row.kind === 'bad') throw faultAt(name, row.line, row.reason.split('. ')[0]!);
      records.push({ line: row.line, cells: cellsOf(row) });
    }
    return records;
  };
  try {
    const decoding = { advice: 'Save the file as UTF-8' };
    for await (const piece of readText(name, unpacked(bytes), decoding)) yield take(piece);
    yield take(undefined);
  } catch (error) {
    if (codeOf(error) === 'BadRequest')
      throw new GraphDbError('ExternalResourceFailed', messageOf(error));
    if (!String(codeOf(error)).startsWith('Z_')) throw error;
    throw unreadable(location, `it is damaged or cut short (${messageOf(error)})`);
  }
}

function cellsOf({ text, bounds, size }: Row): (string | null)[] {
  const cells: (string | null)[] = [];
  for (let i = 0; i < size; i++) {
    const [start, end] = [bounds[2 * i]!, bounds[2 * i + 1]!];
    // A slice would keep the whole piece of text in memory, and joining makes V8 copy it.
    const cell = ` ${text.slice(start, end)}`.slice(1);
    const isQuoted = text[start - 1] === '"';
    cells.push(isQuoted ? cell.replace(/""|\\["\\]/g, (pair) => pair[1]!) : cell || null);
  }
  return cells;
}

async function* unpacked(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  const pieces = withWholeHead(bytes);
  const { value: head } = await pieces.next();
  if (!head) return;
  async function* all(): AsyncGenerator<Buffer, void> {
    yield head!;
    yield* pieces;
  }
  try {
    yield* head.toString('hex', 0, 2) === GZIP_START
      ? pipeline(Readable.from(all(), { highWaterMark: 1 }), createGunzip(), () => undefined)
      : all();
  } finally {
    await pieces.return();
  }
}

async function* withWholeHead(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const piece of bytes) {
    const joined: Buffer = head ? Buffer.concat([head, piece]) : piece;
    head = head && joined.length < HEAD_BYTES ? joined : undefined;
    if (!head) yield joined;
  }
  if (head?.length) yield head;
}
