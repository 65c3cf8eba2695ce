/** Lengths and offsets count code points, so no function here cuts a character in two. */
import { GraphDbError } from '../../base/errors.js';
import { MAX_INTEGER } from '../../values/value.js';
import { checkLimit, QUERY_LIMITS } from '../limits.js';
import { normalize } from './normalize.js';
import { either, expectType, INTEGER, LIST, optional, strict, STRING } from './builtin.js';
import type { Builtin } from './builtin.js';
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

export function reversed(text: string): string {
  const units = Buffer.from(text, 'utf16le').reverse().swap16().toString('utf16le');
  return units.replace(/([\udc00-\udfff])([\ud800-\udbff])/g, '$2$1');
}

function charactersOf(text: string): string[] {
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

/** Where several delimiters begin at one place, the first in the list counts. */
function splitAtAny(text: string, delimiters: readonly string[]): string[] {
  checkLimit('splitWork', text.length * delimiters.reduce((sum, { length }) => sum + length, 0));
  const solid = delimiters.filter((delimiter) => delimiter !== '');
  const splitsCharacters = solid.length < delimiters.length;
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length;) {
    const found = solid.find((delimiter) => text.startsWith(delimiter, at));
    if (found !== undefined || (splitsCharacters && at > start)) {
      checkLimit('listItems', parts.push(text.slice(start, at)));
      start = at + (found?.length ?? 0);
    }
    at += found?.length ?? widthAt(text, at);
  }
  parts.push(text.slice(start));
  return parts;
}

function replace(text: string, search: string, replacement: string): string {
  const parts = search === '' ? ['', ...charactersOf(text), ''] : split(text, search);
  const growth = (parts.length - 1) * (replacement.length - search.length);
  checkLimit('stringLength', text.length + growth);
  return parts.join(replacement);
}

function transform(change: (text: string) => string): Builtin {
  return strict([STRING], 'String', ([text]) => change(text));
}

/** The characters that are trimmed unless others are given. */
const WHITE_SPACE =
  ' \t\n\v\f\r\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a' +
  '\u2028\u2029\u202f\u205f\u3000\ufeff';
const WHITE_SPACE_POINTS = codePointsOf(WHITE_SPACE);

function trimStart(text: string, unwanted: ReadonlySet<number>): string {
  let start = 0;
  while (start < text.length && unwanted.has(text.codePointAt(start)!))
    start += widthAt(text, start);
  return text.slice(start);
}

function trimEnd(text: string, unwanted: ReadonlySet<number>): string {
  let end = text.length;
  while (end > 0) {
    const last = end > 1 && widthAt(text, end - 2) === 2 ? end - 2 : end - 1;
    if (!unwanted.has(text.codePointAt(last)!)) break;
    end = last;
  }
  return text.slice(0, end);
}

function codePointsOf(text: string): ReadonlySet<number> {
  const points = new Set<number>();
  for (let at = 0; at < text.length; at += widthAt(text, at)) points.add(text.codePointAt(at)!);
  return points;
}

function trimming(trim: typeof trimStart): Builtin {
  return strict([STRING, optional(STRING, WHITE_SPACE)], 'String', ([text, characters]) =>
    trim(text, characters === WHITE_SPACE ? WHITE_SPACE_POINTS : codePointsOf(characters)),
  );
}

const LENGTH = strict([STRING], 'Integer', ([text]) => lengthOf(text));
const LOWER = transform((text) => text.toLowerCase());
const UPPER = transform((text) => text.toUpperCase());
const TRIM = trimming((text, unwanted) => trimEnd(trimStart(text, unwanted), unwanted));

export const STRING_FUNCTIONS: Record<string, Builtin> = {
  btrim: TRIM,
  char_length: LENGTH,
  character_length: LENGTH,
  left: strict([STRING, INTEGER], 'String', ([text, length]) => substring(text, 0, length)),
  lower: LOWER,
  lTrim: trimming(trimStart),
  normalize: strict([STRING, optional(STRING, 'NFC')], 'String', (args) => normalize(...args)),
  replace: strict([STRING, STRING, STRING], 'String', (args) => replace(...args)),
  right: strict([STRING, INTEGER], 'String', ([text, length]) =>
    substring(text, Math.max(0, lengthOf(text) - Number(length)), length),
  ),
  rTrim: trimming(trimEnd),
  split: strict([STRING, either(STRING, LIST)], 'List', ([text, delimiters]) => {
    if (typeof delimiters === 'string') return split(text, delimiters);
    if (delimiters.includes(null)) return null;
    return splitAtAny(
      text,
      delimiters.map((each) => expectType(STRING, each)),
    );
  }),
  substring: strict([STRING, INTEGER, optional(INTEGER, MAX_INTEGER)], 'String', (args) =>
    substring(...args),
  ),
  toLower: LOWER,
  toUpper: UPPER,
  trim: TRIM,
  upper: UPPER,
};
