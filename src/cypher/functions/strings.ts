/** Lengths and offsets count code points, so no function here cuts a character in two. */
import { GraphDbError } from '../../base/errors.js';
import { MAX_INTEGER } from '../../values/value.js';
import { checkLimit, QUERY_LIMITS } from '../limits.js';
import { INTEGER, optional, strict, STRING, type Operation } from './operation.js';
import { occurrences } from './search.js';

const SURROGATE = /[\ud800-\udfff]/;

function widthAt(text: string, offset: number): number {
  return text.codePointAt(offset)! > 0xffff ? 2 : 1;
}

export function lengthOf(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let length = 0;
  for (let offset = 0; offset < text.length; offset += widthAt(text, offset)) length++;
  return length;
}

export function charactersOf(text: string): string[] {
  checkLimit('listItems', lengthOf(text));
  return Array.from(text);
}

function substring(text: string, start: number | bigint, length: number | bigint): string {
  const from = advance(text, 0, start);
  return text.slice(from, advance(text, from, length));
}

function advance(text: string, from: number, count: number | bigint): number {
  if (count < 0) throw new GraphDbError('ArgumentError', 'A length or offset cannot be negative.');
  let offset = from;
  for (let left = Number(count); left > 0 && offset < text.length; left--) {
    offset += widthAt(text, offset);
  }
  return offset;
}

function split(text: string, separator: string): string[] {
  if (separator === '') return charactersOf(text);
  const ends = occurrences(text, separator, QUERY_LIMITS.listItems.max);
  checkLimit('listItems', ends.push(text.length));
  return ends.map((end, i) => text.slice(i === 0 ? 0 : ends[i - 1]! + separator.length, end));
}

function replace(text: string, search: string, replacement: string): string {
  const parts = search === '' ? ['', ...charactersOf(text), ''] : split(text, search);
  const growth = (parts.length - 1) * (replacement.length - search.length);
  checkLimit('stringLength', text.length + growth);
  return parts.join(replacement);
}

function transform(change: (text: string) => string): Operation {
  return strict([STRING], 'String', ([text]) => change(text));
}

export const STRING_FUNCTIONS: Record<string, Operation> = {
  left: strict([STRING, INTEGER], 'String', ([text, length]) => substring(text, 0, length)),
  lTrim: transform((text) => text.trimStart()),
  replace: strict([STRING, STRING, STRING], 'String', (args) => replace(...args)),
  right: strict([STRING, INTEGER], 'String', ([text, length]) =>
    substring(text, Math.max(0, lengthOf(text) - Number(length)), length),
  ),
  rTrim: transform((text) => text.trimEnd()),
  split: strict([STRING, STRING], 'List', (args) => split(...args)),
  substring: strict([STRING, INTEGER, optional(INTEGER, MAX_INTEGER)], 'String', (args) =>
    substring(...args),
  ),
  toLower: transform((text) => text.toLowerCase()),
  toUpper: transform((text) => text.toUpperCase()),
  trim: transform((text) => text.trim()),
};
