/** The few primitives of which every block is made. `docs/storage.md` gives their bytes. */
import { decodeValue, encodeValue } from '../values/binary.js';
import type { Value } from '../values/value.js';

/** Whole numbers are in an `Int32Array` if all of them fit. */
export type Numbers = Int32Array | Float64Array;

const FLAG = { counting: 1, negative: 2 } as const;
/** Integers that lie this far apart are stored as floats, which hold every safe integer exactly. */
const WIDE_SPAN = 2 ** 32;
const INT32_END = 2 ** 31;
const MAX_COUNT_BYTES = 8;

export function fitsInt32(least: number, most: number): boolean {
  return least >= -INT32_END && most < INT32_END;
}

export function numbersFor(count: number, least: number, most: number): Numbers {
  return fitsInt32(least, most) ? new Int32Array(count) : new Float64Array(count);
}

function widthOf(span: number): number {
  return Math.ceil((32 - Math.clz32(span)) / 8);
}

/** Both are 0 if there are no numbers. */
export function boundsOf(values: Numbers): [least: number, most: number] {
  let least = values.length > 0 ? values[0]! : 0;
  let most = least;
  for (let i = 1; i < values.length; i++) {
    const value = values[i]!;
    if (value < least) least = value;
    else if (value > most) most = value;
  }
  return [least, most];
}

function countsFrom(first: number, values: Numbers): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== first + i) return false;
  return true;
}

/** Each number is written as four bytes, of which the next overwrites those that are not needed. */
function pack(values: Numbers, least: number, width: number, bytes: Buffer, at: number): void {
  for (let i = 0; i < values.length; i++, at += width) {
    const bits = (values[i]! - least) | 0;
    bytes[at] = bits;
    bytes[at + 1] = bits >> 8;
    bytes[at + 2] = bits >> 16;
    bytes[at + 3] = bits >> 24;
  }
}

export class ByteWriter {
  private buffer: Buffer;
  private length = 0;

  constructor(expectedBytes = 0) {
    this.buffer = Buffer.allocUnsafe(1024 + expectedBytes);
  }

  get size(): number {
    return this.length;
  }

  /** A whole number from 0 up: seven bits to a byte, the lowest first. */
  count(value: number): void {
    this.reserve(MAX_COUNT_BYTES);
    for (; value >= 128; value = Math.floor(value / 128)) {
      this.buffer[this.length++] = (value % 128) + 128;
    }
    this.buffer[this.length++] = value;
  }

  bytes(bytes: Uint8Array): void {
    this.count(bytes.length);
    this.append(bytes);
  }

  /** A string that has one byte in each character. */
  latin1(text: string): void {
    this.count(text.length);
    this.reserve(text.length);
    for (let i = 0; i < text.length; i++) this.buffer[this.length++] = text.charCodeAt(i);
  }

  value(value: Value): void {
    this.bytes(encodeValue(value));
  }

  /** Safe integers, as their distances from the least, in as few bytes as the greatest needs. */
  integers(list: Numbers | readonly number[]): void {
    // Loops that meet many kinds of array are several times slower.
    const values = ArrayBuffer.isView(list) ? list : new Float64Array(list);
    const { length } = values;
    const [least, most] = boundsOf(values);
    const isCounting = length === 0 || (most - least === length - 1 && countsFrom(least, values));
    this.count((isCounting ? FLAG.counting : 0) + (least < 0 ? FLAG.negative : 0));
    this.count(Math.abs(least));
    if (isCounting) return;
    const span = Math.min(most - least, WIDE_SPAN);
    this.count(span);
    if (span === WIDE_SPAN) return this.floats(values);
    const width = widthOf(span);
    if (width === 0) return;
    this.reserve(length * width + 4);
    pack(values, least, width, this.buffer, this.length);
    this.length += length * width;
  }

  floats(values: ArrayLike<number>): void {
    this.append(new Uint8Array(new Float64Array(values).buffer));
  }

  finish(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(2 * this.buffer.length, this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

/** Reads what a `ByteWriter` wrote. Other bytes make it throw a `RangeError`, or give wrong numbers. */
export class ByteReader {
  private offset = 0;

  /** A run of equal numbers takes no bytes, so bytes from outside need a bound on `numbersLeft`. */
  constructor(
    private readonly buffer: Buffer,
    private numbersLeft = Infinity,
  ) {}

  get isDone(): boolean {
    return this.offset === this.buffer.length;
  }

  count(): number {
    let value = 0;
    for (let i = 0, scale = 1; i < MAX_COUNT_BYTES; i++, scale *= 128) {
      const byte = this.buffer[this.advance(1)]!;
      if (byte < 128) return value + byte * scale;
      value += (byte - 128) * scale;
    }
    throw new RangeError('a count is too large');
  }

  /** Part of the buffer, not a copy. */
  bytes(): Buffer {
    return this.buffer.subarray(this.advance(this.count()), this.offset);
  }

  latin1(): string {
    return this.buffer.toString('latin1', this.advance(this.count()), this.offset);
  }

  value(): Value {
    return decodeValue(this.bytes());
  }

  /** `shift` is added to each, unless they are stored as floats. */
  integers(count: number, shift = 0): Numbers {
    const flags = this.count();
    const least = shift + (flags & FLAG.negative ? -this.count() : this.count());
    const span = flags & FLAG.counting ? count : this.count();
    if (span >= WIDE_SPAN) return this.floats(count);
    this.spend(count);
    const values = numbersFor(count, least, least + span);
    if (flags & FLAG.counting) for (let i = 0; i < count; i++) values[i] = least + i;
    else if (span === 0) values.fill(least);
    else this.unpack(values, least, widthOf(span));
    return values;
  }

  floats(count: number): Float64Array {
    const start = this.advance(8 * this.spend(count));
    return new Float64Array(new Uint8Array(this.buffer.subarray(start, this.offset)).buffer);
  }

  private unpack(values: Numbers, least: number, width: number): void {
    const { buffer } = this;
    const { length } = values;
    const start = this.advance(length * width);
    const view = new DataView(buffer.buffer, buffer.byteOffset + start, length * width);
    // Four bytes are read at a time, but for the last few numbers, where that would pass the end.
    const quick = Math.max(length - 3, 0);
    const unused = 32 - 8 * width;
    for (let i = 0; i < quick; i++) {
      values[i] = least + ((view.getInt32(i * width, true) << unused) >>> unused);
    }
    for (let i = quick; i < length; i++) {
      values[i] = least + buffer.readUIntLE(start + i * width, width);
    }
  }

  private spend(count: number): number {
    if ((this.numbersLeft -= count) < 0) throw new RangeError('it has too many values');
    return count;
  }

  /** Gives the offset from before. */
  private advance(bytes: number): number {
    const start = this.offset;
    if ((this.offset += bytes) > this.buffer.length) throw new RangeError('it is cut off');
    return start;
  }
}

/** How many of some rising numbers, from `low` up to `high`, are below a value, plus `low`. */
export function lowerBound(
  numbers: Numbers,
  value: number,
  low = 0,
  high = numbers.length,
): number {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (numbers[middle]! < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where each of some stretches begins, given their lengths, and then where the last ends. */
export function startsOf(lengths: Numbers): Int32Array {
  const starts = new Int32Array(lengths.length + 1);
  for (let i = 0; i < lengths.length; i++) starts[i + 1] = starts[i]! + lengths[i]!;
  return starts;
}
