/** Writes PackStream, a value at a time so that a large one can be paused. */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { Bytes } from '../../values/bytes.js';
import { isPlainObject, keysAndValues } from '../../values/slicing.js';
import { isList, isMap, WholeFloat } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { Structure } from './protocol.js';
import type { Dialect, Metadata, Packable } from './protocol.js';
import { structureOf } from './structures.js';

const FIRST_BYTES = 256;
/** The marker of a size below 16, if there is one, and the first of the three for larger sizes. */
const SIZED = {
  bytes: [undefined, 0xcc],
  string: [0x80, 0xd0],
  list: [0x90, 0xd4],
  map: [0xa0, 0xd8],
} as const;

export function* writeValue(value: Packable, dialect: Dialect, pacer: Pacer): Task<Buffer> {
  const writer = new Writer(dialect);
  const open: Iterator<Packable, void>[] = [[value].values()];
  for (let top = open.at(-1); top; top = open.at(-1)) {
    const { length } = writer;
    const next = top.next();
    const items = next.done ? void open.pop() : writer.begin(next.value);
    if (items) open.push(items);
    if (pacer.due(1 + ((writer.length - length) >> 8))) yield;
  }
  return writer.bytes.subarray(0, writer.length);
}

class Writer {
  bytes = Buffer.allocUnsafe(FIRST_BYTES);
  length = 0;

  constructor(private readonly dialect: Dialect) {}

  /** Writes a scalar, or the head of anything else, whose items it then gives. */
  begin(item: Packable): Iterator<Packable, void> | undefined {
    const value = item as Value;
    if (typeof value === 'string') this.text('string', value, 'utf8');
    else if (typeof value === 'boolean') this.byte(value ? 0xc3 : 0xc2);
    else if (value === null) this.byte(0xc0);
    else if (value instanceof WholeFloat) this.float(value.value);
    else if (typeof value === 'number' && !Number.isSafeInteger(value)) this.float(value);
    else if (typeof value !== 'object') this.integer(value);
    else if (value instanceof Bytes) this.text('bytes', value.latin1, 'latin1');
    else if (isList(value)) return this.size('list', value.length, value.values());
    else if (isMap(value)) return this.size('map', value.size, keysAndValues(value));
    else if (item instanceof Structure) return this.structure(item);
    else if (isPlainObject(value)) return this.metadata(item as Metadata);
    else return this.structure(structureOf(value, this.dialect));
    return undefined;
  }

  private structure({ tag, fields }: Structure): Iterator<Packable, void> {
    this.byte(0xb0 + fields.length);
    this.byte(tag);
    return fields.values();
  }

  private metadata(members: Metadata): Iterator<Packable, void> {
    const entries = Object.entries(members).filter(([, member]) => member !== undefined);
    return this.size('map', entries.length, keysAndValues(entries as [string, Packable][]));
  }

  private integer(value: number | bigint): void {
    if (value >= -16 && value < 128) return this.byte(Number(value) & 0xff);
    const step = [2 ** 7, 2 ** 15, 2 ** 31].findIndex((end) => value >= -end && value < end);
    this.byte(step < 0 ? 0xcb : 0xc8 + step);
    const at = this.reserve(step < 0 ? 8 : 1 << step);
    if (step < 0) this.bytes.writeBigInt64BE(BigInt(value), at);
    else this.bytes.writeIntBE(Number(value), at, 1 << step);
  }

  private float(value: number): void {
    this.byte(0xc1);
    const at = this.reserve(8);
    this.bytes.writeDoubleBE(value, at);
  }

  private text(kind: 'string' | 'bytes', text: string, encoding: BufferEncoding): void {
    const length = Buffer.byteLength(text, encoding);
    this.size(kind, length, undefined);
    const at = this.reserve(length);
    this.bytes.write(text, at, length, encoding);
  }

  private size<Items>(kind: keyof typeof SIZED, size: number, items: Items): Items {
    const [tiny, first] = SIZED[kind];
    if (tiny && size < 16) {
      this.byte(tiny + size);
      return items;
    }
    const step = size < 2 ** 8 ? 0 : size < 2 ** 16 ? 1 : 2;
    this.byte(first + step);
    const at = this.reserve(1 << step);
    this.bytes.writeUIntBE(size, at, 1 << step);
    return items;
  }

  private byte(value: number): void {
    const at = this.reserve(1);
    this.bytes[at] = value;
  }

  /**
   * Makes room and gives its offset. It may replace `this.bytes`, so callers must read that
   * afterwards.
   */
  private reserve(more: number): number {
    const { bytes, length } = this;
    this.length += more;
    if (this.length > bytes.length) {
      this.bytes = Buffer.allocUnsafe(Math.max(this.length, 2 * bytes.length));
      bytes.copy(this.bytes, 0, 0, length);
    }
    return length;
  }
}
