/**
 * The binary form of values: msgpack, in which nothing is ambiguous.
 *
 * What msgpackr would change (a whole float, a string with a lone surrogate or a leading byte-order
 * mark) and what msgpack lacks (nodes, edges, paths, points, temporal values) travels as `bin`, whose first
 * byte is a tag. Extension types are avoided because msgpackr registers them for the whole
 * process.
 */
import { Packr } from 'msgpackr';
import { Bytes } from './bytes.js';
import { CompactMap } from './compact-map.js';
import { Point } from './point.js';
import { Duration } from './temporal/duration.js';
import { Moment } from './temporal/moment.js';
import { floorDivide, NANOS } from './temporal/units.js';
import { Edge, integer, isList, isMap, Node, Path, WholeFloat } from './value.js';
import type { Value, ValueMap } from './value.js';

export const TAG = {
  wholeFloat: 1,
  utf16: 2,
  node: 3,
  edge: 4,
  path: 5,
  moment: 6,
  duration: 7,
  point: 8,
  bytes: 9,
} as const;
const BYTE_ORDER_MARK = 0xfeff;

const packr = new Packr({ useRecords: false, mapsAsObjects: false, int64AsType: 'bigint' });

export function encodeValue(value: Value): Buffer {
  return packr.pack(toWire(value));
}

export function decodeValue(bytes: Uint8Array): Value {
  return fromWire(packr.unpack(bytes));
}

/** Decodes values that stand one after another, a few at a time so that no step is long. */
export function* decodeValues(bytes: Buffer): Generator<Value, void> {
  let offset = 0;
  while (offset < bytes.length) {
    const base = offset;
    const some: unknown[] = [];
    packr.unpackMultiple(bytes.subarray(base), (wire, _start, end) => {
      offset = base + end!;
      return some.push(wire) < 256;
    });
    for (const wire of some) yield fromWire(wire);
  }
}

function tagged(tag: number, body: Uint8Array): Buffer {
  return Buffer.concat([Uint8Array.of(tag), body]);
}

/**
 * Most pages of sets are lists of safe integers, which msgpackr can take without a converted copy.
 */
function isSafeIntegers(list: readonly unknown[]): list is number[] {
  for (const item of list) if (!Number.isSafeInteger(item)) return false;
  return true;
}

/**
 * A copy of a list of numbers, or undefined if it holds anything else. V8 lays out the arrays that are made at
 * one place in the code alike, so these hold their floats themselves, and not an object for each.
 */
function asFloats(list: readonly unknown[]): number[] | undefined {
  if (typeof list[0] !== 'number') return undefined;
  const floats = new Array<number>(list.length);
  for (let i = 0; i < list.length; i++) {
    const item = list[i];
    if (typeof item !== 'number') return undefined;
    floats[i] = item;
  }
  return floats;
}

function survives(text: string): boolean {
  return text.isWellFormed() && text.charCodeAt(0) !== BYTE_ORDER_MARK;
}

/** Most properties are maps of scalars, which need no converted copy to be encoded or decoded. */
function holdsScalars(map: ReadonlyMap<unknown, unknown>): boolean {
  for (const [key, item] of map) {
    if (typeof key !== 'string' || !survives(key) || Number.isNaN(item)) return false;
    if (typeof item === 'string' ? !survives(item) : typeof item === 'object') return false;
  }
  return true;
}

function toWire(value: Value): unknown {
  if (typeof value === 'string') {
    return survives(value) ? value : tagged(TAG.utf16, Buffer.from(value, 'utf16le'));
  }
  // NaN has many bit patterns, and replicas must store equal bytes.
  if (typeof value !== 'object' || value === null) return Number.isNaN(value) ? NaN : value;
  if (isList(value)) return isSafeIntegers(value) ? value : value.map(toWire);
  if (isMap(value)) {
    const isNative = !(value instanceof CompactMap);
    if (isNative && holdsScalars(value)) return value;
    const wire = new Map<unknown, unknown>();
    for (const [key, item] of value as ValueMap) wire.set(toWire(key), toWire(item));
    return wire;
  }
  if (value instanceof WholeFloat) {
    const bytes = Buffer.allocUnsafe(9);
    bytes[0] = TAG.wholeFloat;
    bytes.writeDoubleBE(value.value, 1);
    return bytes;
  }
  if (value instanceof Moment) {
    const { epochDay, nanoOfDay, offsetSeconds, zoneName } = value;
    return tagged(TAG.moment, encodeValue([epochDay, nanoOfDay, offsetSeconds, zoneName]));
  }
  if (value instanceof Duration) {
    const [seconds, nanos] = floorDivide(value.nanos, NANOS.second);
    const parts = [Number(value.months), Number(value.days), integer(seconds)!, nanos];
    return tagged(TAG.duration, encodeValue(parts));
  }
  if (value instanceof Point) {
    const body = Buffer.allocUnsafe(2 + 8 * value.coordinates().length);
    body.writeUInt16BE(value.srid);
    value.coordinates().forEach((each, i) => body.writeDoubleBE(each, 2 + 8 * i));
    return tagged(TAG.point, body);
  }
  if (value instanceof Bytes) return tagged(TAG.bytes, Buffer.from(value.latin1, 'latin1'));
  if (value instanceof Node) {
    return tagged(TAG.node, encodeValue([value.id, value.labels, value.props]));
  }
  if (value instanceof Edge) {
    return tagged(TAG.edge, encodeValue([value.id, value.from, value.to, value.type, value.props]));
  }
  if (value instanceof Path) return tagged(TAG.path, encodeValue([value.nodes, value.edges]));
  throw new Error('A node or edge must be read before it is encoded.');
}

function fromWire(wire: unknown): Value {
  if (typeof wire !== 'object' || wire === null) return wire as Value;
  if (Array.isArray(wire))
    return isSafeIntegers(wire) ? wire : (asFloats(wire) ?? wire.map(fromWire));
  if (wire instanceof Map) {
    if (holdsScalars(wire)) return wire as ValueMap;
    const map = new Map<string, Value>();
    for (const [key, item] of wire) map.set(fromWire(key) as string, fromWire(item));
    return map;
  }
  return fromTagged(asBuffer(wire as Uint8Array));
}

/** The same bytes, not a copy. */
export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

function fromTagged(bytes: Buffer): Value {
  const body = bytes.subarray(1);
  switch (bytes[0]) {
    case TAG.wholeFloat:
      return new WholeFloat(body.readDoubleBE());
    case TAG.utf16:
      return body.toString('utf16le');
    case TAG.node:
      return new Node(...(decodeValue(body) as [number, string[], ValueMap]));
    case TAG.edge:
      return new Edge(...(decodeValue(body) as [number, number, number, string, ValueMap]));
    case TAG.path:
      return new Path(...(decodeValue(body) as [Node[], Edge[]]));
    case TAG.moment:
      return new Moment(...(decodeValue(body) as ConstructorParameters<typeof Moment>));
    case TAG.duration: {
      const [months, days, seconds, nanos] = (decodeValue(body) as (number | bigint)[]).map(BigInt);
      return new Duration(months!, days!, seconds! * NANOS.second + nanos!);
    }
    case TAG.point: {
      const z = body.length > 18 ? body.readDoubleBE(18) : undefined;
      return new Point(body.readUInt16BE(), body.readDoubleBE(2), body.readDoubleBE(10), z);
    }
    case TAG.bytes:
      return new Bytes(body.toString('latin1'));
    default:
      throw new Error(`Unknown value tag ${String(bytes[0])}.`);
  }
}
