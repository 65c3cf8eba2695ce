/** The types that a column may have. Each reads a cell exactly, or throws the reason why not. */
import { messageOf } from '../../../base/errors.js';
import { parseJson } from '../../../values/json/parser.js';
import { Point } from '../../../values/point.js';
import { pointFrom } from '../../../values/point-fields.js';
import { float, integer } from '../../../values/value.js';
import type { Temporal, Value } from '../../../values/value.js';
import { fromTagged, parseTemporal, TEMPORAL_TYPES } from '../../tagged.js';
import { plainNumber } from './numbers.js';
import type { NumberStyle } from './numbers.js';

/** How one file writes its values. */
export interface Conventions {
  readonly numbers: NumberStyle;
  readonly dateOrder: string | undefined;
  /** The order of the first date that could have only one. */
  seenOrder?: string;
  readonly arrayDelimiter: string;
}

type Read = (text: string, conventions: Conventions) => Value;

const OR_NULL = 'If it means no value, pass --null';
const BOOLEANS = new Map([
  ...['true', 'yes', 't', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'f', 'n', '0'].map((word) => [word, false] as const),
]);

const TEXT_TYPES = new Map<string, Read>([
  ['string', (text) => text],
  ['char', (text) => text],
  // What an export has guarded from a spreadsheet.
  ['text', (text) => (text.startsWith("'") ? text.slice(1) : text)],
]);

/** Spaces around these mean nothing. */
const TRIMMED_TYPES = new Map<string, Read>([
  ...['int', 'integer', 'long', 'short', 'byte'].map((name) => [name, readInteger] as const),
  ...['double', 'float'].map((name) => [name, readFloat] as const),
  ...['bool', 'boolean'].map((name) => [name, readBoolean] as const),
  ...TEMPORAL_TYPES.map((type) => [type.toLowerCase(), temporalReader(type)] as const),
  ['point', explained(readPoint)],
  ['json', explained((text) => fromTagged(parseJson(text)))],
]);

export const TYPE_NAMES = `${[...TEXT_TYPES.keys(), ...TRIMMED_TYPES.keys()].join(', ')}, with [] for a list`;

export function isCellType(type: string): boolean {
  const base = type.replace(/\[\]$/, '');
  return TEXT_TYPES.has(base) || TRIMMED_TYPES.has(base);
}

export function isIntegerType(type: string): boolean {
  return TRIMMED_TYPES.get(type) === readInteger;
}

export function isFloatType(type: string | undefined): boolean {
  return TRIMMED_TYPES.get(type ?? '') === readFloat;
}

/** The reader gives null for a cell that sets no property. */
export function readerOf(type: string, conventions: Conventions): (text: string) => Value {
  if (type.endsWith('[]')) {
    const readItem = readerOf(type.slice(0, -2), conventions);
    const ofEmpty = TEXT_TYPES.has(type.slice(0, -2)) ? '' : null;
    return (text) =>
      text.trim() === ''
        ? null
        : text.split(conventions.arrayDelimiter).map((item) => readItem(item) ?? ofEmpty);
  }
  const read = TRIMMED_TYPES.get(type) ?? TEXT_TYPES.get(type)!;
  const keepsSpaces = TEXT_TYPES.has(type);
  return (given) => {
    const text = keepsSpaces ? given : given.trim();
    return text === '' ? null : read(text, conventions);
  };
}

/** Data frames write `5.0` in a column with gaps. `5.000` could mean five thousand. */
function readInteger(text: string, { numbers }: Conventions): Value {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  const form = numbers.allowsGroups ? /^([+-]?\d+)(\.0*)?$/ : /^([+-]?\d+)(\.00?)?$/;
  const digits = form.exec(plainNumber(text, numbers) ?? '')?.[1];
  if (digits === undefined)
    throw new Error(`is not a whole number in plain digits. ${adviceOn(text)}`);
  const value = integer(BigInt(digits));
  if (value === undefined) throw new Error('does not fit in a 64-bit integer');
  return value;
}

function readFloat(text: string, { numbers }: Conventions): Value {
  const plain = plainNumber(text, numbers);
  if (plain === undefined)
    throw new Error(`is not a number with a decimal ${numbers.mark}. ${adviceOn(text)}`);
  const value = Number(plain);
  const vanishes = value === 0 && /^[^e]*[1-9]/i.test(plain);
  if (!Number.isFinite(value) || vanishes) throw new Error('does not fit in a 64-bit float');
  return float(value);
}

function adviceOn(text: string): string {
  if (!/\d/.test(text)) return OR_NULL;
  return /^[-+\d\s.,']+$/.test(text)
    ? 'For another mark or grouped digits, pass --decimal point or --decimal comma'
    : 'Correct it, or make the column a string';
}

function readBoolean(text: string): Value {
  const value = BOOLEANS.get(text.toLowerCase());
  if (value === undefined) throw new Error(`is neither true nor false. ${OR_NULL}`);
  return value;
}

/** Well-known text, or neo4j-admin's `{latitude: 55.7, longitude: 12.5}`. */
function readPoint(text: string): Value {
  const [, fields] = /^(?:point\()?\{(.*)\}\)?$/.exec(text) ?? [];
  if (fields === undefined) return Point.parse(text);
  const entries = fields.split(',').map((field): [string, Value] => {
    const [key = '', value = ''] = field.split(':').map((part) => part.replace(/['"\s]/g, ''));
    return [key, /^[-+.\d]/.test(value) ? float(Number(value)) : value];
  });
  return pointFrom(new Map(entries.filter(([, value]) => value !== 'null')));
}

function explained(read: (text: string) => Value): (text: string) => Value {
  return (text) => {
    try {
      return read(text);
    } catch (cause) {
      throw new Error(`cannot be read. ${messageOf(cause)}`, { cause });
    }
  };
}

function temporalReader(type: Temporal['type']): Read {
  const hasDate = type.includes('Date');
  // Gremlin's one type, `date`, may have a time of day.
  const read = explained((text) =>
    parseTemporal(type === 'Date' && /\dT\d/.test(text) ? 'DateTime' : type, text),
  );
  return (text, conventions) => read(hasDate ? isoDate(text, conventions) : text);
}

/** ISO 8601 also takes `2031` for a date, and would take a spreadsheet's serial number for one. */
function isoDate(text: string, conventions: Conventions): string {
  const [, first = '', second, third = '', time] =
    /^(\d+)[-/.](\d\d?)[-/.](\d+)(?:[T ](.+))?$/.exec(text) ?? [];
  if (second === undefined) {
    if (/^([+-]\d+-\d\d-\d\d|\d{8}(T|$)|\d{4}-?W)/.test(text)) return text;
    throw new Error(`is not a date such as 2031-05-17. ${OR_NULL}`);
  }
  let date = [first, second, third];
  if (first.length !== 4) {
    if (third.length !== 4) throw new Error('has no year of four digits');
    const order =
      conventions.dateOrder ??
      (Number(first) > 12 ? 'dmy' : Number(second) > 12 ? 'mdy' : undefined);
    if (!order)
      throw new Error(
        'may have its day or its month first. Pass --date-order dmy or --date-order mdy',
      );
    if (order !== (conventions.seenOrder ??= order))
      throw new Error(
        `is in the order ${order}, and earlier dates are in ${conventions.seenOrder}`,
      );
    date = order === 'dmy' ? [third, second, first] : [third, first, second];
  }
  return date.join('-') + (time === undefined ? '' : `T${time}`);
}
