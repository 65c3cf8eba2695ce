/**
 * Words by the rules of UAX #29, whose numbers the comments cite. Like Lucene's StandardTokenizer it
 * keeps the pieces that hold a letter, a digit or an emoji. Unlike it, it makes each letter of Thai,
 * Lao, Khmer and Burmese a word, so that a phrase finds a real word in text without spaces.
 */
import { characterTable, widthOf, WORD_CLASS_MASK, WordClass } from './characters.js';

/** In UTF-16 code units. */
export const MAX_WORD_LENGTH = 255;

const { other, letter, hebrewLetter, digit, katakana, connector, extend } = WordClass;
const { midLetter, midNumber, midEither, singleQuote, doubleQuote } = WordClass;
const { regionalIndicator, unspaced, pictograph } = WordClass;

// A set of classes has one bit for each.
const LETTERS = (1 << letter) | (1 << hebrewLetter);
const ALPHANUMERICS = LETTERS | (1 << digit);
const WORD_PARTS = ALPHANUMERICS | (1 << katakana) | (1 << connector);
const BETWEEN_LETTERS = (1 << midLetter) | (1 << midEither) | (1 << singleQuote);
const BETWEEN_DIGITS = (1 << midNumber) | (1 << midEither) | (1 << singleQuote);

const ZERO_WIDTH_JOINER = 0x200d;
const KEYCAP = 0x20e3;

export function splitStandard(text: string): string[] {
  const table = characterTable();
  const words: string[] = [];
  for (let at = 0; at < text.length;) {
    const start = at;
    const code = text.codePointAt(at)!;
    const first = table[code]! & WORD_CLASS_MASK;
    at += widthOf(code);
    if ((1 << first) & WORD_PARTS) {
      at = endOfWord(table, text, at, first);
      if (first === connector && hasOnlyConnectors(table, text, start, at)) continue;
    } else if (first === unspaced) at = afterMarks(table, text, at);
    else if (first === pictograph) at = endOfEmoji(table, text, at);
    else if (first === regionalIndicator) at = endOfFlag(table, text, at);
    else if (isKeycap(text, start, code)) at++;
    else continue;
    words.push(cutWord(text, start, at));
  }
  return words;
}

/** That part of the text, or as much of it as a word may hold, in whole code points. */
export function cutWord(text: string, start: number, end: number): string {
  if (end - start <= MAX_WORD_LENGTH) return text.slice(start, end);
  const last = start + MAX_WORD_LENGTH - 1;
  return text.slice(start, widthOf(text.codePointAt(last)!) === 1 ? last + 1 : last);
}

function endOfWord(table: Uint16Array, text: string, from: number, first: number): number {
  let last = first;
  let at = from;
  while (at < text.length) {
    const code = text.codePointAt(at)!;
    const next = table[code]! & WORD_CLASS_MASK;
    if (next === other) break;
    // WB4 passes over marks.
    if (next === last || next === extend) at += widthOf(code);
    else if (joins(last, next)) {
      at += widthOf(code);
      last = next;
    } else {
      const beyond = afterMarks(table, text, at + widthOf(code));
      if (bridges(last, next, classAt(table, text, beyond))) at = beyond;
      // WB7a lets a Hebrew word end in an apostrophe.
      else return last === hebrewLetter && next === singleQuote ? beyond : at;
    }
  }
  return at;
}

/** WB5, WB8 to WB10, WB13a and WB13b, for two classes that differ. */
function joins(last: number, next: number): boolean {
  const both = (1 << last) | (1 << next);
  return (both & ~(both & (1 << connector) ? WORD_PARTS : ALPHANUMERICS)) === 0;
}

/** WB6, WB7, WB7b, WB7c, WB11 and WB12: the punctuation in `can't`, `a.b` and `3.14`. */
function bridges(before: number, middle: number, after: number): boolean {
  if (middle === doubleQuote) return before === hebrewLetter && after === hebrewLetter;
  if (before === digit) return after === digit && ((1 << middle) & BETWEEN_DIGITS) !== 0;
  const sides = (1 << before) | (1 << after);
  return (sides & ~LETTERS) === 0 && ((1 << middle) & BETWEEN_LETTERS) !== 0;
}

/** WB3c. */
function endOfEmoji(table: Uint16Array, text: string, from: number): number {
  let at = afterMarks(table, text, from);
  while (text.charCodeAt(at - 1) === ZERO_WIDTH_JOINER && classAt(table, text, at) === pictograph)
    at = afterMarks(table, text, at + widthOf(text.codePointAt(at)!));
  return at;
}

/** WB15 and WB16. */
function endOfFlag(table: Uint16Array, text: string, from: number): number {
  const at = afterMarks(table, text, from);
  return classAt(table, text, at) === regionalIndicator ? afterMarks(table, text, at + 2) : at;
}

/** The keys # and *. Those of the digits are words by the other rules. */
function isKeycap(text: string, at: number, code: number): boolean {
  return (code === 0x23 || code === 0x2a) && text.codePointAt(at + 1) === KEYCAP;
}

function hasOnlyConnectors(table: Uint16Array, text: string, start: number, end: number): boolean {
  let at = start;
  while (at < end && classAt(table, text, at) === connector) at = afterMarks(table, text, at + 1);
  return at >= end;
}

function afterMarks(table: Uint16Array, text: string, from: number): number {
  let at = from;
  while (classAt(table, text, at) === extend) at += widthOf(text.codePointAt(at)!);
  return at;
}

function classAt(table: Uint16Array, text: string, at: number): number {
  return at < text.length ? table[text.codePointAt(at)!]! & WORD_CLASS_MASK : other;
}
