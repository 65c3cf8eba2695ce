/** Checks that the values in the chunk of a bulk request are ones that we could have written. */
import { isUtf8 } from 'node:buffer';
import { atItem, messageOf } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { Column, Dictionary } from '../storage/columns/column.js';
import { checkOutline } from '../values/binary-outline.js';
import { decodeValue, encodeValue } from '../values/binary.js';
import { Duration } from '../values/temporal/duration.js';
import { parseDuration } from '../values/temporal/durations.js';
import { Moment } from '../values/temporal/moment.js';
import { parseMoment } from '../values/temporal/parse.js';
import { integer, isList, isMap, WholeFloat } from '../values/value.js';
import type { Value } from '../values/value.js';
import { isIndexBelow, malformed, overBulkLimit } from './bulk-layout.js';
import type { Layout } from './bulk-layout.js';
import { checkProperties, checkValueCount } from './validation.js';

const NUMBER_BYTES = 8;

/**
 * A row's text needs no check against `recordBytes`: each name and entry is in the request, which
 * has half that size at most.
 */
export function* checkValues({ chunk, shapeUses }: Layout, pacer: Pacer): Task {
  // A name or an entry is stored once, but the change feed and the indexes have it for each use.
  let bytes = 0;
  const charge = (more: number): void => {
    if ((bytes += more) <= LIMITS.transactionBytes) return;
    throw overBulkLimit(`${LIMITS.transactionBytes / MIB} MiB, with each use of a name or a value`);
  };
  for (const [number, { labels, keys }] of chunk.shapes.entries()) {
    for (const name of [...labels, ...keys]) charge(shapeUses[number]! * Buffer.byteLength(name));
    if (pacer.due(1 + keys.length)) yield;
  }

  /** For each row, the values inside its lists and maps. */
  const nested = new Int32Array(chunk.size);
  for (const [key, column] of chunk.columns) {
    const { type, dictionary, numbers } = column;
    charge(dictionary ? checkCodes(numbers, dictionary) : checkNumbers(column));
    if (pacer.due(1 + (numbers.length >> 6))) yield;
    if (type === 'string') yield* checkStrings(dictionary!, pacer);
    if (type !== 'general') continue;

    const counts = new Int32Array(dictionary!.size);
    for (let position = 0; position < numbers.length; position++) {
      const [row, code] = [column.rows?.[position] ?? position, numbers[position]!];
      try {
        counts[code] ||= checkEntry(key, entryOf(dictionary!, code));
        checkValueCount(chunk.shapeAt(row).keys.length + (nested[row]! += counts[code] - 1));
      } catch (error) {
        throw atItem(error, `${chunk.kind}s`, row);
      }
      if (pacer.due(counts[code])) yield;
    }
  }
}

/** Gives the size of the values. */
function checkNumbers({ type, numbers }: Column): number {
  for (let position = 0; type !== 'float' && position < numbers.length; position++) {
    const number = numbers[position]!;
    const isSound =
      type === 'boolean' ? number === 0 || number === 1 : Number.isSafeInteger(number);
    if (!isSound || Object.is(number, -0))
      throw malformed(`a column has a value that is no ${type}`);
  }
  return NUMBER_BYTES * numbers.length;
}

/** Gives the size of the values. Every entry must be used, so that none escapes the checks. */
function checkCodes(codes: Column['numbers'], { size, starts, bytes }: Dictionary): number {
  const isUsed = new Uint8Array(size);
  let total = 0;
  for (const code of codes) {
    if (!isIndexBelow(code, size)) throw malformed('a code is not in its dictionary');
    isUsed[code] = 1;
    total += starts[code + 1]! - starts[code]!;
  }
  if (isUsed.includes(0)) throw malformed('an entry of a dictionary is not used');
  let isSound = starts[size] === bytes.length;
  for (let code = 0; code < size; code++) isSound &&= starts[code]! <= starts[code + 1]!;
  if (!isSound) throw malformed("a dictionary's lengths do not add up");
  return total;
}

/** Entries must differ, because strings are compared by their codes. */
function* checkStrings({ size, starts, bytes }: Dictionary, pacer: Pacer): Task {
  if (!isUtf8(bytes)) throw malformed('a string is not UTF-8');
  const all = bytes.toString('latin1');
  const seen = new Set<string>();
  for (let code = 0; code < size; code++) {
    const entry = all.slice(starts[code], starts[code + 1]);
    const beginsInCharacter = (entry.charCodeAt(0) & 0xc0) === 0x80;
    if (beginsInCharacter) throw malformed('a string is not UTF-8');
    if (seen.add(entry).size <= code) throw malformed('a dictionary has a string twice');
    if (pacer.due(0.25 + (entry.length >> 8))) yield;
  }
}

function entryOf({ starts, bytes }: Dictionary, code: number): Buffer {
  return bytes.subarray(starts[code], starts[code + 1]);
}

/** Gives the count of its values, itself included. */
function checkEntry(key: string, bytes: Buffer): number {
  let value: Value;
  try {
    checkOutline(bytes, LIMITS.recordValues);
    value = decodeValue(bytes);
    if (value === null || !isGenuine(value) || !encodeValue(value).equals(bytes))
      throw new RangeError('a value is not in its binary form');
  } catch (error) {
    throw malformed(messageOf(error));
  }
  return checkProperties(new Map([[key, value]]));
}

/** The decoder makes values of any fields, and of numbers in a form that they must not have. */
function isGenuine(value: Value): boolean {
  if (typeof value === 'bigint') return integer(value) === value;
  if (value instanceof WholeFloat) return Number.isSafeInteger(value.value);
  if (value instanceof Moment) return isSame(value, parseMoment(value.type, value.toString(), 0n));
  if (value instanceof Duration) return isSame(value, parseDuration(value.toString()));
  if (isList(value)) return value.every(isGenuine);
  if (!isMap(value)) return true;
  for (const [key, item] of value as ReadonlyMap<unknown, Value>) {
    if (typeof key !== 'string' || !isGenuine(item)) return false;
  }
  return true;
}

function isSame(a: Value, b: Value): boolean {
  return encodeValue(a).equals(encodeValue(b));
}
