import { naturalIn } from '../../text.js';

/** V8 makes a slice of this length or more a view, which keeps the whole text in memory. */
const VIEW_LENGTH = 13;

/**
 * A row as the places of its cells in a file's text, so that a number is read without making a
 * string. The scanner fills one such object again for each row.
 */
export class Row {
  readonly kind = 'row';
  /** Where the row begins. */
  line = 0;
  /** The count of its cells. */
  size = 0;
  text = '';
  quote = '"';
  hasDoubledQuotes = false;
  /** The start and the end of each cell, without its quotes. Those past `size` are stale. */
  bounds: number[] = [];

  get cells(): string[] {
    return Array.from({ length: this.size }, (_, position) => this.cell(position));
  }

  cell(position: number): string {
    const view = this.text.slice(this.bounds[2 * position], this.bounds[2 * position + 1]);
    // IDs outlive their rows, and joining is what makes V8 copy the characters.
    const cell = view.length < VIEW_LENGTH ? view : ` ${view}`.slice(1);
    return this.hasDoubledQuotes ? cell.replaceAll(this.quote + this.quote, this.quote) : cell;
  }

  /** The code of a cell's first character, or -1 if it is empty. */
  initial(position: number): number {
    const start = this.bounds[2 * position]!;
    return start < this.bounds[2 * position + 1]! ? this.text.charCodeAt(start) : -1;
  }

  /** The number in a cell that is only a few digits, with no zero in front. For any other, -1. */
  natural(position: number): number {
    return naturalIn(this.text, this.bounds[2 * position], this.bounds[2 * position + 1]);
  }

  has(position: number, cell: string): boolean {
    if (this.hasDoubledQuotes) return this.cell(position) === cell;
    const start = this.bounds[2 * position]!;
    if (this.bounds[2 * position + 1]! - start !== cell.length) return false;
    for (let i = 0; i < cell.length; i++) {
      if (this.text.charCodeAt(start + i) !== cell.charCodeAt(i)) return false;
    }
    return true;
  }

  /** Gives a row that stays as it is when the scanner goes on. */
  copy(): Row {
    return Object.assign(new Row(), this, { bounds: this.bounds.slice(0, 2 * this.size) });
  }
}
