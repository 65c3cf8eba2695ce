/**
 * A stable sort of rows that are held in columns. It sorts by one key at a time, with a radix sort of the
 * key's words, and then sorts each range of ties by the next characters or the next key. Short ranges, and
 * keys of mixed or other types, are sorted by comparison.
 */
import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import { order } from '../../../values/compare.js';
import type { Value } from '../../../values/value.js';
import { mergeSort } from '../../merge-sort.js';
import { WORD_FORMATS } from './key-words.js';
import type { KeyedRows, WordFormat } from './key-words.js';

const INSERTION_ROWS = 16;
const RADIX_ROWS = 64;
/** Strings that agree in so many characters are compared. */
const MAX_OFFSET = 64;
/** So many rows are handled between two chances to pause. */
const STRIDE = 8192;

export interface KeyColumn {
  readonly values: readonly Value[];
  readonly descending: boolean;
}

/** Rows that agree in the keys before `key`, and in its characters before `offset`. */
interface Range {
  readonly start: number;
  readonly end: number;
  readonly key: number;
  readonly offset: number;
}

/** Gives the row numbers in order. `work` is the cost of comparing two rows, in the pacer's units. */
export function sortColumns(
  keys: readonly KeyColumn[],
  pacer: Pacer,
  work: number,
): Task<Int32Array> {
  return new ColumnSort(keys, pacer, work).run();
}

class ColumnSort {
  private readonly rows: Int32Array;
  private readonly unsorted: Range[] = [];
  /** The second is the space into which a radix pass moves the first. */
  private buffers: [KeyedRows, KeyedRows] | undefined;

  constructor(
    private readonly keys: readonly KeyColumn[],
    private readonly pacer: Pacer,
    private readonly work: number,
  ) {
    this.rows = new Int32Array(keys[0]!.values.length);
    for (let i = 0; i < this.rows.length; i++) this.rows[i] = i;
  }

  *run(): Task<Int32Array> {
    let range: Range | undefined = { start: 0, end: this.rows.length, key: 0, offset: 0 };
    for (; range; range = this.unsorted.pop()) {
      const size = range.end - range.start;
      if (size <= INSERTION_ROWS) yield* this.byInsertion(range);
      else if (size < RADIX_ROWS || range.offset >= MAX_OFFSET) yield* this.byMerging(range);
      else if (!(yield* this.byWords(range))) yield* this.byMerging(range);
    }
    return this.rows;
  }

  private compare(a: number, b: number, firstKey: number): number {
    for (let key = firstKey; key < this.keys.length; key++) {
      const { values, descending } = this.keys[key]!;
      const sign = order(values[a]!, values[b]!);
      if (sign !== 0) return descending ? -sign : sign;
    }
    return 0;
  }

  private *byInsertion({ start, end, key }: Range): Task {
    const { rows, pacer, work } = this;
    for (let next = start + 1; next < end; next++) {
      const row = rows[next]!;
      let at = next;
      for (; at > start; at--) {
        if (pacer.due(work)) yield;
        if (this.compare(rows[at - 1]!, row, key) <= 0) break;
        rows[at] = rows[at - 1]!;
      }
      rows[at] = row;
    }
  }

  private *byMerging({ start, end, key }: Range): Task {
    const rows = new Array<number>(end - start);
    for (let i = start; i < end; i++) rows[i - start] = this.rows[i]!;
    const compare = (a: number, b: number): number => this.compare(a, b, key);
    this.rows.set(yield* mergeSort(rows, compare, this.pacer, this.work), start);
  }

  /** Gives false if no format takes all the keys. */
  private *byWords(range: Range): Task<boolean> {
    const words = (): Int32Array => new Int32Array(this.rows.length);
    const [own, spare] = (this.buffers ??= [
      { rows: this.rows, high: words(), low: words() },
      { rows: words(), high: words(), low: words() },
    ]);
    for (const format of WORD_FORMATS) {
      let at = range.start;
      for (; at < range.end && this.writeWords(format, range, at, own); at += STRIDE) {
        if (this.pacer.due(Math.min(STRIDE, range.end - at) * this.work)) yield;
      }
      if (at < range.end) continue;
      const sorted = yield* radixSort(own, spare, range, this.pacer);
      if (sorted !== own) own.rows.set(sorted.rows.subarray(range.start, range.end), range.start);
      yield* this.findTies(sorted, format, range);
      return true;
    }
    return false;
  }

  private writeWords(format: WordFormat, range: Range, start: number, into: KeyedRows): boolean {
    const [{ values, descending }, { rows, high, low }] = [this.keys[range.key]!, into];
    const flip = descending ? -1 : 0;
    for (let i = start, end = Math.min(start + STRIDE, range.end); i < end; i++) {
      const value = values[rows[i]!] ?? null;
      if (value === null) high[i] = low[i] = -1;
      else if (!format.write(value, range.offset, into, i)) return false;
      high[i]! ^= flip;
      low[i]! ^= flip;
    }
    return true;
  }

  private *findTies(
    { rows, high, low }: KeyedRows,
    { characters }: WordFormat,
    range: Range,
  ): Task {
    const { key } = range;
    const [offset, isLastKey] = [range.offset + characters, key + 1 === this.keys.length];
    if (characters === 0 && isLastKey) return;
    for (let start = range.start, end; start < range.end; start = end) {
      end = start + 1;
      while (end < range.end && high[end] === high[start] && low[end] === low[start]) end++;
      if (end - start === 1) continue;
      // If one of the strings ended inside these words, they all did.
      const value = this.keys[key]!.values[rows[start]!];
      if (typeof value === 'string' && value.length >= offset) {
        this.unsorted.push({ start, end, key, offset });
      } else if (!isLastKey) {
        this.unsorted.push({ start, end, key: key + 1, offset: 0 });
      }
      if (this.pacer.due(1 / 8)) yield;
    }
  }
}

/** Sorts by the least significant digit first, and gives whichever of the two buffers has the result. */
function* radixSort(
  from: KeyedRows,
  to: KeyedRows,
  { start, end }: Range,
  pacer: Pacer,
): Task<KeyedRows> {
  const bits = end - start < 4096 ? 8 : 11;
  const places = new Int32Array(1 << bits);
  for (const word of ['low', 'high'] as const) {
    const varying = varyingBits(from[word], start, end);
    for (let shift = 0; shift < 32; shift++) {
      if (((varying >>> shift) & 1) === 0) continue;
      findPlaces(from[word], shift, places, start, end);
      for (let at = start; at < end; at += STRIDE) {
        const stop = Math.min(at + STRIDE, end);
        scatter(from[word], shift, places, from, to, at, stop);
        if (pacer.due((stop - at) / 32)) yield;
      }
      [from, to] = [to, from];
      shift += bits - 1;
    }
  }
  return from;
}

function varyingBits(words: Int32Array, start: number, end: number): number {
  let bits = 0;
  for (let i = start + 1; i < end; i++) bits |= words[i]! ^ words[start]!;
  return bits;
}

/** Finds where the first row with each digit belongs. */
function findPlaces(
  words: Int32Array,
  shift: number,
  places: Int32Array,
  start: number,
  end: number,
): void {
  const mask = places.fill(0).length - 1;
  for (let i = start; i < end; i++) places[(words[i]! >>> shift) & mask]!++;
  for (let digit = 0, place = start; digit <= mask; digit++) {
    const count = places[digit]!;
    places[digit] = place;
    place += count;
  }
}

function scatter(
  words: Int32Array,
  shift: number,
  places: Int32Array,
  { rows, high, low }: KeyedRows,
  to: KeyedRows,
  start: number,
  end: number,
): void {
  const mask = places.length - 1;
  for (let i = start; i < end; i++) {
    const place = places[(words[i]! >>> shift) & mask]!++;
    to.rows[place] = rows[i]!;
    to.high[place] = high[i]!;
    to.low[place] = low[i]!;
  }
}
