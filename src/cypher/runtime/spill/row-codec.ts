/**
 * The rows of a running statement as bytes. Unlike `values/binary.ts`, it keeps references to nodes and
 * edges as they are. The bytes never outlive the process, so the format may change freely.
 */
import { decodeValue, encodeValue } from '../../../values/binary.js';
import { EdgeRef, isList, isMap, NodeRef, Path, WholeFloat } from '../../../values/value.js';
import type { Value, ValueList } from '../../../values/value.js';

const TAG = {
  null: 0,
  false: 1,
  true: 2,
  int32: 3,
  number: 4,
  wholeFloat: 5,
  latin1: 6,
  utf16: 7,
  list: 8,
  map: 9,
  node: 10,
  edge: 11,
  path: 12,
  other: 13,
  shared: 14,
} as const;

/** Up to this length, a loop copies a string faster than a call of `Buffer` does. */
const SHORT_STRING = 32;
const WIDE_CHARACTER = /[\u0100-\uffff]/;
const NO_BYTES = Buffer.alloc(0);

/** The large values that stay in memory, so that a row has only their number. */
export interface SharedValues {
  numberOf(value: Value): number | undefined;
  readonly values: readonly Value[];
}

export class RowEncoder {
  length = 0;
  private bytes = NO_BYTES;

  constructor(private readonly shared?: SharedValues) {}

  add(row: ValueList): void {
    this.int(TAG.list, row.length);
    for (const value of row) {
      const number = this.shared?.numberOf(value);
      if (number === undefined) this.value(value);
      else this.int(TAG.shared, number);
    }
  }

  /** Gives the rows so far, and starts anew. */
  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.bytes = NO_BYTES;
    this.length = 0;
    return taken;
  }

  private value(value: Value): void {
    if (typeof value === 'number') {
      if ((value | 0) === value) this.int(TAG.int32, value);
      else this.double(TAG.number, value);
    } else if (typeof value === 'string') {
      this.string(value);
    } else if (value === null || typeof value === 'boolean') {
      this.start(value === null ? TAG.null : value ? TAG.true : TAG.false, 0);
    } else if (value instanceof WholeFloat) {
      this.double(TAG.wholeFloat, value.value);
    } else if (value instanceof NodeRef && value.constructor === NodeRef) {
      this.double(TAG.node, value.id);
    } else if (value instanceof EdgeRef && value.constructor === EdgeRef) {
      this.items(TAG.edge, [value.id, value.from, value.to, value.type]);
    } else if (isList(value)) {
      this.items(TAG.list, value);
    } else if (isMap(value)) {
      this.items(TAG.map, [...value.keys(), ...value.values()]);
    } else if (value instanceof Path) {
      this.items(TAG.path, [value.nodes, value.edges]);
    } else {
      const encoded = encodeValue(value);
      this.int(TAG.other, encoded.length, encoded.length);
      this.length += encoded.copy(this.bytes, this.length);
    }
  }

  private items(tag: number, items: ValueList): void {
    this.int(tag, items.length);
    for (const item of items) this.value(item);
  }

  private string(text: string): void {
    if (text.length <= SHORT_STRING && this.tryLatin1(text)) return;
    // These are V8's own two forms, so nothing is converted and a lone surrogate survives.
    const encoding = WIDE_CHARACTER.test(text) ? 'utf16le' : 'latin1';
    const length = Buffer.byteLength(text, encoding);
    this.int(encoding === 'latin1' ? TAG.latin1 : TAG.utf16, length, length);
    this.length += this.bytes.write(text, this.length, length, encoding);
  }

  private tryLatin1(text: string): boolean {
    const before = this.length;
    this.int(TAG.latin1, text.length, text.length);
    const { bytes, length } = this;
    let bits = 0;
    for (let i = 0; i < text.length; i++) bits |= bytes[length + i] = text.charCodeAt(i);
    this.length = bits < 0x100 ? length + text.length : before;
    return bits < 0x100;
  }

  private int(tag: number, number: number, followingBytes = 0): void {
    this.start(tag, 4 + followingBytes);
    this.length = this.bytes.writeInt32LE(number, this.length);
  }

  private double(tag: number, number: number): void {
    this.start(tag, 8);
    this.length = this.bytes.writeDoubleLE(number, this.length);
  }

  /** Writes a tag, and makes room for what follows it. */
  private start(tag: number, followingBytes: number): void {
    const needed = this.length + 1 + followingBytes;
    if (needed > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed + 1024, 2 * this.bytes.length));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    this.bytes[this.length++] = tag;
  }
}

export class RowDecoder {
  private offset = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly shared?: SharedValues,
  ) {}

  /** Undefined after the last row. */
  next(): Value[] | undefined {
    return this.offset < this.bytes.length ? (this.value() as Value[]) : undefined;
  }

  private value(): Value {
    const { bytes } = this;
    const tag = bytes[this.offset++];
    switch (tag) {
      case TAG.null:
        return null;
      case TAG.false:
      case TAG.true:
        return tag === TAG.true;
      case TAG.int32:
        return this.int();
      case TAG.number:
        return this.double();
      case TAG.wholeFloat:
        return new WholeFloat(this.double());
      case TAG.latin1:
      case TAG.utf16:
        return bytes.toString(
          tag === TAG.latin1 ? 'latin1' : 'utf16le',
          this.skipBytes(),
          this.offset,
        );
      case TAG.list:
        return this.items();
      case TAG.map: {
        const items = this.items();
        const values = items.splice(items.length / 2);
        return new Map(items.map((key, i) => [key as string, values[i]!]));
      }
      case TAG.node:
        return new NodeRef(this.double());
      case TAG.edge:
        return new EdgeRef(...(this.items() as [number, number, number, string]));
      case TAG.path:
        return new Path(...(this.items() as [NodeRef[], EdgeRef[]]));
      case TAG.other:
        return decodeValue(bytes.subarray(this.skipBytes(), this.offset));
      case TAG.shared:
        return this.shared!.values[this.int()]!;
      default:
        throw new Error(`Unknown tag ${String(tag)} in a row.`);
    }
  }

  private items(): Value[] {
    const items = new Array<Value>(this.int());
    for (let i = 0; i < items.length; i++) items[i] = this.value();
    return items;
  }

  /** Passes a length and so many bytes, and says where those began. */
  private skipBytes(): number {
    const length = this.int();
    return (this.offset += length) - length;
  }

  private int(): number {
    return this.bytes.readInt32LE((this.offset += 4) - 4);
  }

  private double(): number {
    return this.bytes.readDoubleLE((this.offset += 8) - 8);
  }
}
