/**
 * Index keys: strings of bytes that sort as Cypher's ORDER BY sorts the values, and that are equal
 * exactly when the values are equivalent (so `1` and `1.0` share a key).
 */
import { createHash } from 'node:crypto';
import type { Hash } from 'node:crypto';
import { chargeSteps } from '../../base/pacer.js';
import { compareStrings } from '../../values/compare.js';
import { isAtom, isList, isMap, isNumeric, Node, unbox } from '../../values/value.js';
import type { Atom, Edge, Value, ValueList } from '../../values/value.js';
import type { IndexSpec } from '../graph/schema.js';

/** A longer key is cut here and ends in a hash of the whole, so it is ordered only this far. */
export const ORDERED_KEY_BYTES = 512;

/** The gaps leave room for types that sort between these. */
const TAG = {
  end: 0x00,
  map: 0x10,
  list: 0x20,
  string: 0x50,
  boolean: 0x58,
  number: 0x60,
  notANumber: 0x61,
  null: 0x70,
} as const;

const ATOM_TAG: Record<Atom['type'], number> = {
  Bytes: 0x24,
  Point: 0x2c,
  DateTime: 0x30,
  LocalDateTime: 0x34,
  Date: 0x38,
  Time: 0x3c,
  LocalTime: 0x40,
  Duration: 0x44,
};

const scratch = new DataView(new ArrayBuffer(8));

/** Collects a key's bytes. Past the part that is kept, they go straight into the hash. */
class KeyWriter {
  private static readonly buffer = Buffer.allocUnsafe(16 * 1024);
  private length = 0;
  private overflow: { kept: string; hash: Hash } | undefined;

  push(byte: number): void {
    if (this.length === KeyWriter.buffer.length) this.spill();
    KeyWriter.buffer[this.length++] = byte;
  }

  finish(): string {
    if (!this.overflow && this.length <= ORDERED_KEY_BYTES)
      return KeyWriter.buffer.toString('latin1', 0, this.length);
    const { kept, hash } = this.spill();
    return kept + hash.digest('binary');
  }

  private spill(): { kept: string; hash: Hash } {
    const { buffer } = KeyWriter;
    this.overflow ??= {
      kept: buffer.toString('latin1', 0, ORDERED_KEY_BYTES),
      hash: createHash('sha256'),
    };
    this.overflow.hash.update(buffer.subarray(0, this.length));
    chargeSteps(this.length >> 6);
    this.length = 0;
    return this.overflow;
  }
}

export function indexKey(values: ValueList): string {
  const bytes = new KeyWriter();
  for (const value of values) writeValue(bytes, value);
  return bytes.finish();
}

/** Whether a node has this label, or an edge this type. */
export function hasLabel(record: Node | Edge, label: string): boolean {
  return record instanceof Node ? record.labels.includes(label) : record.type === label;
}

/** The values under which an index holds a record of its kind, or undefined if it does not hold it. */
export function indexedValues(index: IndexSpec, record: Node | Edge): ValueList | undefined {
  if (index.label !== null && !hasLabel(record, index.label)) return undefined;
  const values = index.properties.map((property) => record.props.get(property) ?? null);
  return values.includes(null) ? undefined : values;
}

/** Whether a stored value can be `=` to this one. Null, NaN and entities equal none, at any depth. */
export function isSeekable(value: Value): boolean {
  if (isList(value)) return value.every(isSeekable);
  if (isMap(value)) return [...value.values()].every(isSeekable);
  if (isNumeric(value)) return !Number.isNaN(value);
  return typeof value !== 'object' || isAtom(value);
}

function writeValue(bytes: KeyWriter, value: Value): void {
  if (typeof value === 'string') {
    writeString(bytes, value);
  } else if (typeof value === 'boolean') {
    bytes.push(TAG.boolean);
    bytes.push(Number(value));
  } else if (isNumeric(value)) {
    writeNumber(bytes, unbox(value));
  } else if (isAtom(value)) {
    bytes.push(ATOM_TAG[value.type]);
    for (const part of value.sortKey()) writeValue(bytes, part);
  } else if (isList(value)) {
    bytes.push(TAG.list);
    for (const item of value) writeValue(bytes, item);
    bytes.push(TAG.end);
  } else if (isMap(value)) {
    // Maps sort by size, then by their sorted keys, then by the values in that order.
    bytes.push(TAG.map);
    writeNumber(bytes, value.size);
    const keys = [...value.keys()].sort(compareStrings);
    for (const key of keys) writeString(bytes, key);
    for (const key of keys) writeValue(bytes, value.get(key)!);
  } else {
    bytes.push(TAG.null);
  }
}

/** The nearest float, and then what an integer beyond 2^53 differs from it by (512 at most). */
function writeNumber(bytes: KeyWriter, value: number | bigint): void {
  if (Number.isNaN(value)) {
    bytes.push(TAG.notANumber);
    return;
  }
  const nearest = Number(value) + 0; // Adding 0 turns -0 into 0.
  const remainder = typeof value === 'bigint' ? Number(value - BigInt(nearest)) : 0;
  scratch.setFloat64(0, nearest);
  bytes.push(TAG.number);
  bytes.push(scratch.getUint8(0) ^ (nearest < 0 ? 0xff : 0x80));
  for (let i = 1; i < 8; i++) bytes.push(scratch.getUint8(i) ^ (nearest < 0 ? 0xff : 0));
  bytes.push((remainder + 0x400) >> 8);
  bytes.push((remainder + 0x400) & 0xff);
}

/** UTF-16 units, with surrogates moved to the top so that the order is that of code points. */
function writeString(bytes: KeyWriter, text: string): void {
  bytes.push(TAG.string);
  for (let i = 0; i < text.length; i++) {
    let unit = text.charCodeAt(i);
    if (unit >= 0xd800) unit += unit < 0xe000 ? 0x2000 : -0x800;
    // One, two or three bytes, of which the first is never that of the end.
    if (unit >= 0x7f00) bytes.push(0xff);
    if (unit >= 0x7f) bytes.push((unit < 0x7f00 ? 0x80 : 0) + (unit >> 8));
    bytes.push(unit < 0x7f ? unit + 1 : unit & 0xff);
  }
  bytes.push(TAG.end);
}
