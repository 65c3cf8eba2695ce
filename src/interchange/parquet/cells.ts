/**
 * From Parquet's types to ours. The library would make floats of decimals and cut times to milliseconds, so it is
 * asked only for the stored numbers and bytes. Faults are thrown as bare reasons.
 */
import type { ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet';
import { quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { Bytes } from '../../values/bytes.js';
import { parseJson } from '../../values/json/parser.js';
import { textOf } from '../../values/spreadsheet.js';
import { Duration } from '../../values/temporal/duration.js';
import { Moment } from '../../values/temporal/moment.js';
import { NANOS, splitDays } from '../../values/temporal/units.js';
import { float, integer } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { fromTagged } from '../tagged.js';

export type CellReader = (cell: unknown) => Value;

interface CellOptions {
  /** Gives decimals and unsigned integers as their digits, and bytes as text. */
  readonly prefersText: boolean;
}

const UNITS = { MILLIS: NANOS.millisecond, MICROS: NANOS.microsecond, NANOS: 1n };
/** The library's own decoder drops a byte-order mark, and hides bytes that are no UTF-8. */
const DECODER = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export const PARSERS = {
  stringFromBytes: (bytes: Uint8Array | undefined) => bytes && DECODER.decode(bytes),
  timestampFromMilliseconds: (millis: bigint) => millis,
  timestampFromNanoseconds: (nanos: bigint) => nanos,
} as Partial<ParquetParsers>;

/** It keeps only the annotations that the library follows without loss. A map is then a list of pairs. */
export function withoutConversions(element: SchemaElement): SchemaElement {
  const kind = kindOf(element);
  const bare = { ...element, converted_type: undefined, logical_type: undefined };
  if (kind === 'UUID' || kind === 'FLOAT16') return element;
  if (kind === 'LIST') return { ...bare, converted_type: 'LIST' };
  return ['STRING', 'UTF8', 'ENUM', 'JSON'].includes(kind)
    ? { ...bare, converted_type: 'UTF8' }
    : bare;
}

export function cellReaderOf(tree: SchemaTree, options: CellOptions): CellReader {
  const read = itemReaderOf(tree, options);
  return tree.element.repetition_type === 'REPEATED' ? listOf(read) : read;
}

function kindOf({ logical_type: logical, converted_type: converted }: SchemaElement): string {
  return logical?.type ?? converted ?? '';
}

function itemReaderOf(tree: SchemaTree, options: CellOptions): CellReader {
  if (tree.path.length > 2 * LIMITS.valueDepth) throw new Error('its types are nested too deep');
  const read =
    tree.children.length > 0 ? groupReaderOf(tree, options) : leafReaderOf(tree.element, options);
  return (cell) => (cell === null || cell === undefined ? null : read(cell));
}

function listOf(read: CellReader): CellReader {
  return (cell) =>
    cell === null || cell === undefined
      ? null
      : Array.from(cell as unknown[], (item) => read(item));
}

function groupReaderOf({ element, children }: SchemaTree, options: CellOptions): CellReader {
  const [kind, repeated] = [kindOf(element), children[0]!];
  if (kind === 'VARIANT' || children.some((child) => child.element.name === '__proto__'))
    throw new Error('its type cannot be read');
  const itemsIn = (cell: unknown): unknown[] =>
    Array.isArray(cell) ? cell : (cell as Record<string, unknown[]>)[repeated.element.name]!;
  if (kind === 'LIST') {
    const read = listOf(
      itemReaderOf(repeated.children.length === 1 ? repeated.children[0]! : repeated, options),
    );
    return (cell) => read(itemsIn(cell));
  }
  if (kind.startsWith('MAP') && repeated.children.length === 2) {
    const [key, value] = repeated.children.map((child) => fieldReaderOf(child, options));
    return (cell) => new Map(itemsIn(cell).map((pair) => [textOf(key!(pair)), value!(pair)]));
  }
  const fields = children.map(
    (child) => [child.element.name, fieldReaderOf(child, options)] as const,
  );
  return (cell) => new Map(fields.map(([name, read]) => [name, read(cell)]));
}

function fieldReaderOf(field: SchemaTree, options: CellOptions): CellReader {
  const read = cellReaderOf(field, options);
  return (group) => read((group as Record<string, unknown>)[field.element.name]);
}

function leafReaderOf(element: SchemaElement, options: CellOptions): CellReader {
  const { type, logical_type: logical, converted_type: converted = '' } = element;
  const kind = kindOf(element);
  if (type === 'INT96' || kind.startsWith('TIME')) return timeReaderOf(element);
  if (kind === 'DATE') return (days) => new Moment(Number(finite(days, 31n)));
  if (kind === 'INTERVAL') return (cell) => intervalOf(bufferOf(cell));
  if (kind === 'JSON') return (text) => fromTagged(parseJson(text as string));
  if (kind === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    if (!(scale >= 0 && scale <= 1000)) throw new Error('its scale is out of range');
    return (cell) => decimalOf(unscaledOf(cell), scale, options);
  }
  if (logical?.type === 'INTEGER' ? !logical.isSigned : converted.startsWith('UINT'))
    return (cell) =>
      decimalOf(BigInt.asUintN(type === 'INT64' ? 64 : 32, BigInt(cell as number)), 0, options);
  if (type === 'FLOAT' || type === 'DOUBLE' || kind === 'FLOAT16')
    return (cell) => float(cell as number);
  if (type === 'INT64') return (cell) => integer(cell as bigint)!;
  return (cell) => {
    if (!(cell instanceof Uint8Array)) return cell as Value;
    return options.prefersText
      ? DECODER.decode(cell)
      : new Bytes(bufferOf(cell).toString('latin1'));
  };
}

/** Spark's INT96, and the annotations from before `isAdjustedToUTC`, are in UTC. */
function timeReaderOf(element: SchemaElement): CellReader {
  const { logical_type: logical, converted_type: converted = '_NANOS' } = element;
  const { unit, isAdjustedToUTC } =
    logical && 'unit' in logical
      ? logical
      : { unit: converted.split('_')[1] as keyof typeof UNITS, isAdjustedToUTC: true };
  const hasDate = element.type === 'INT96' || kindOf(element).startsWith('TIMESTAMP');
  return (cell) => {
    const [day, nano] = splitDays(finite(cell, 63n) * UNITS[unit]);
    if (!hasDate && day !== 0) throw new Error('the time is not within a day');
    return new Moment(hasDate ? day : null, nano, isAdjustedToUTC ? 0 : null);
  };
}

/** DuckDB writes `infinity` as the largest number that fits. */
function finite(cell: unknown, bits: bigint): bigint {
  const [count, most] = [BigInt(cell as number), (1n << bits) - 1n];
  if (count !== most && count !== -most) return count;
  throw new Error(
    'the date is infinite, which cannot be stored. Write null in its place, or leave the column out with --column',
  );
}

function intervalOf(bytes: Buffer): Duration {
  const [months, days, millis] = [0, 4, 8].map((offset) => BigInt(bytes.readUInt32LE(offset)));
  return new Duration(months!, days!, millis! * NANOS.millisecond);
}

function unscaledOf(cell: unknown): bigint {
  if (!(cell instanceof Uint8Array)) return BigInt(cell as number);
  return BigInt.asIntN(8 * cell.length, BigInt(`0x0${bufferOf(cell).toString('hex')}`));
}

/** An integer if the column has no fraction, and otherwise the float that is written with the same digits. */
function decimalOf(unscaled: bigint, scale: number, { prefersText }: CellOptions): Value {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  const text = `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
  if (prefersText) return text;
  const significant = (number: string): string =>
    number.replace(/e.*|\D/g, '').replace(/^0+|0+$/g, '');
  const isKept = (): boolean =>
    digits.length <= 15 || significant(String(Number(text))) === significant(digits);
  const value = scale === 0 ? integer(unscaled) : isKept() ? float(Number(text)) : undefined;
  if (value !== undefined) return value;
  throw new Error(
    `${quote(text)} has more digits than a number keeps. Give the column the type string, or double, with --column`,
  );
}

function bufferOf(cell: unknown): Buffer {
  const { buffer, byteOffset, byteLength } = cell as Uint8Array;
  return Buffer.from(buffer, byteOffset, byteLength);
}
