/** The words of a segment, in pages, and the head that says which page has a word. */
import { ByteCell } from '../../cells/cell.js';
import { ByteReader, ByteWriter, startsOf } from '../../encoding.js';
import type { Numbers } from '../../encoding.js';

/** What the objects of a decoded page take, and each of its numbers. */
const PAGE_BYTES = 1200;
const NUMBER_BYTES = 4;

/** Sorted words, and some numbers for each. A word is cut out only when it is asked for. */
export class DictionaryPage {
  private readonly text: string;
  private readonly starts: Int32Array;
  readonly columns: Numbers[] = [];

  private constructor(bytes: Buffer) {
    const reader = new ByteReader(bytes);
    const size = reader.count();
    this.text = reader.value() as string;
    this.starts = startsOf(reader.integers(size));
    while (!reader.isDone) this.columns.push(reader.integers(size));
  }

  static in(cell: ByteCell): DictionaryPage {
    return cell.decoded((bytes) => new DictionaryPage(bytes));
  }

  static encode(words: readonly string[], columns: readonly (readonly number[])[]): ByteCell {
    const [writer, text] = [new ByteWriter(), words.join('')];
    writer.count(words.length);
    writer.value(text);
    for (const column of [words.map(({ length }) => length), ...columns]) writer.integers(column);
    const numbers = words.length * (1 + columns.length);
    return new ByteCell(writer.finish(), PAGE_BYTES + 2 * text.length + NUMBER_BYTES * numbers);
  }

  get size(): number {
    return this.starts.length - 1;
  }

  wordAt(position: number): string {
    return this.text.slice(this.starts[position], this.starts[position + 1]);
  }

  /** The position of the last word that is not above this one, or else 0. */
  floor(word: string): number {
    let low = 1;
    for (let high = this.size; low < high;) {
      const middle = (low + high) >> 1;
      if (this.wordAt(middle) <= word) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }
}
