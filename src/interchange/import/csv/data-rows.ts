/** Of the rows below a header, those that are data. */
import { messageOf } from '../../../base/errors.js';
import type { BadRow } from '../../records.js';
import type { Header } from './header.js';
import type { Row } from './row.js';
import type { RowCursor, RowScanner } from './scanner.js';

const MAX_FOOTNOTES = 10;

/** Gives a cursor for each piece of the text. It must be read to its end before the next. */
export async function* dataRows(
  text: AsyncIterable<string>,
  scanner: RowScanner,
  header: Header,
  onDropped: (row: Row) => void,
): AsyncGenerator<RowCursor, void> {
  const rows = new DataRows(scanner, header, onDropped);
  for await (const piece of text) {
    scanner.push(piece);
    yield rows;
  }
  scanner.push(undefined);
  yield rows;
  rows.end();
  yield rows;
}

/** The table's last row is judged more strictly, so a doubtful one waits to see what follows it. */
class DataRows implements RowCursor {
  /** A row that may be the table's last, and the footnotes below it. */
  private readonly held: Row[] = [];
  private readonly ready: (Row | BadRow)[] = [];

  constructor(
    private readonly rows: RowCursor,
    private readonly header: Header,
    private readonly onDropped: (row: Row) => void,
  ) {}

  next(): Row | BadRow | undefined {
    const { held, ready } = this;
    while (ready.length === 0) {
      const row = this.rows.next();
      if (!row) return undefined;
      if (held.length > 0 && !isFootnote(row)) this.release(held.length, false);
      if (row.kind === 'bad' || (held.length === 0 && this.header.isPlainlyData(row))) {
        if (this.ready.length === 0) return row;
        // The scanner does not go on until this row has been given out.
        ready.push(row);
      } else if (held.push(row.copy()) > MAX_FOOTNOTES + 1) {
        this.release(1, false);
      }
    }
    return ready.shift();
  }

  end(): void {
    this.release(this.held.length, true);
  }

  private release(count: number, isLast: boolean): void {
    for (const row of this.held.splice(0, count)) {
      try {
        if (this.header.isData(row.cells, isLast)) this.ready.push(row);
        else this.onDropped(row);
      } catch (error) {
        this.ready.push({ kind: 'bad', line: row.line, reason: messageOf(error) });
      }
    }
  }
}

/** A row with one cell filled of several. The table's last row is the one above those. */
function isFootnote(row: Row | BadRow): boolean {
  return row.kind === 'row' && row.size > 1 && row.cells.filter((cell) => cell !== '').length === 1;
}
