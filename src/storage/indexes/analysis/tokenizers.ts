/** The ways to split text other than the standard one. Each takes well-formed text. */
import { createHash } from 'node:crypto';
import { characterTable, Trait, widthOf } from './characters.js';
import { cutWord, MAX_WORD_LENGTH, splitStandard } from './standard-tokenizer.js';

export type Tokenizer = (text: string) => string[];

/** What Java takes for white space differs from Unicode's in these. */
const JAVA_SPACES = new Set([0x1c, 0x1d, 0x1e, 0x1f]);
const JAVA_NON_SPACES = new Set([0x85, 0xa0, 0x2007, 0x202f]);

const URL_PATTERN = String.raw`\b(?:https?|ftp|file)://[!#-;=?-~]{0,2048}[\w/=#&%+~-]`;
const EMAIL_PATTERN = String.raw`(?<![\w.%+-])[\w.%+-]{1,64}@[a-z\d-]{1,63}(?:\.[a-z\d-]{1,63}){1,8}`;
const ADDRESS = new RegExp(`(${URL_PATTERN}|${EMAIL_PATTERN})`);
const DIGEST_LENGTH = 22;

export const splitLetters = runsOf((traits) => (traits & (Trait.letter | Trait.combining)) !== 0);

export const splitAtUnicodeSpaces = runsOf((traits) => !(traits & Trait.space));

export const splitAtSpaces = runsOf((traits, code) =>
  traits & Trait.space ? JAVA_NON_SPACES.has(code) : !JAVA_SPACES.has(code),
);

/** One that is too long ends in a digest of the whole, so that it equals no other with its start. */
export function keepWhole(text: string): string[] {
  if (text.length <= MAX_WORD_LENGTH) return text === '' ? [] : [text];
  const digest = createHash('sha256').update(text).digest('hex').slice(0, DIGEST_LENGTH);
  return [text.slice(0, MAX_WORD_LENGTH - DIGEST_LENGTH).toWellFormed() + digest];
}

/** As the standard one, but a URL or an email address in lower case is one word. */
export function splitAroundAddresses(text: string): string[] {
  return text.split(ADDRESS).flatMap((part, i) => (i % 2 ? keepWhole(part) : splitStandard(part)));
}

/** As the standard one, but Chinese, Japanese and Korean give each pair of neighbours. */
export function splitBigrams(text: string): string[] {
  const parts: string[][] = [];
  let done = 0;
  const isCjkLetter = (traits: number): boolean =>
    !!(traits & Trait.cjk && !(traits & Trait.symbol));
  forEachRun(text, isCjkLetter, (start, end) => {
    parts.push(splitStandard(text.slice(done, start)), bigramsOf(text.slice(start, end)));
    done = end;
  });
  parts.push(splitStandard(text.slice(done)));
  return parts.flat();
}

function bigramsOf(run: string): string[] {
  const characters = Array.from(run);
  if (characters.length === 1) return characters;
  return characters.slice(1).map((second, i) => characters[i]! + second);
}

type CharacterTest = (traits: number, code: number) => boolean;

function runsOf(belongs: CharacterTest): Tokenizer {
  return (text) => {
    const words: string[] = [];
    forEachRun(text, belongs, (start, end) => words.push(cutWord(text, start, end)));
    return words;
  };
}

function forEachRun(
  text: string,
  belongs: CharacterTest,
  visit: (start: number, end: number) => void,
): void {
  const table = characterTable();
  let start = 0;
  for (let at = 0, code: number; at < text.length; at += widthOf(code)) {
    code = text.codePointAt(at)!;
    if (belongs(table[code]!, code)) continue;
    if (at > start) visit(start, at);
    start = at + widthOf(code);
  }
  if (text.length > start) visit(start, text.length);
}
