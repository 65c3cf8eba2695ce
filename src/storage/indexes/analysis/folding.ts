/**
 * Folding of case, width and accents that gives the same on every version of Node.
 *
 * The runtime is asked only about characters of Unicode 15.0. Unicode's stability policy fixes their
 * normal forms and their case pairs for good. It does let a letter gain a partner that is new, so such
 * an answer is ignored. Case is mapped one character at a time, since the rule for a final sigma reads
 * properties of its neighbours that may change.
 */
import {
  characterTable,
  CODE_POINTS,
  isAscii,
  Trait,
  widthOf,
  WORD_CLASS_MASK,
  WordClass,
} from './characters.js';

export type Folding = (text: string) => string;

/** Accents, and the vowel points of Hebrew and Arabic. Other marks spell words. */
const ACCENTS =
  // eslint-disable-next-line no-misleading-character-class -- each is to match by itself
  /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670\u1ab0-\u1aff\u1dc0-\u1dff]/g;
/** Letters that Unicode does not take apart. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ħ: 'h',
};
const VARIANTS: Readonly<Record<string, string>> = { '’': "'", '‘': "'", ʼ: "'", ς: 'σ', İ: 'i' };
/** They cannot be seen, but they part words or build emoji: a space, a joiner, and the tags of flags. */
const MEANINGFUL = /\u200b|\u200d|[\u{e0020}-\u{e007f}]/u;
/** Normalizing a run of marks takes quadratic time. No real text has more (UAX #15, section 13). */
const MAX_MARKS = 30;
const ZERO_WIDTH_JOINER = /\u200d/g;

/** Lower case, with full-width forms and ligatures made plain. */
export const foldCase: Folding = folding((character) =>
  mapCharacters(character.normalize('NFKC'), lowerCase),
);

/** The same, and without accents. */
export const foldAccents: Folding = folding((character) => {
  const bare = character.normalize('NFKD').replace(ACCENTS, '');
  const lower = mapCharacters(mapCharacters(bare, upperCase), lowerCase);
  return mapCharacters(lower, (letter) => PLAIN_LETTERS[letter] ?? letter);
});

function folding(foldLetter: Folding): Folding {
  // Only some thousands of characters change, which bounds the map.
  const changes = new Map<number, string>();
  let isUnchanged: Uint8Array | undefined;
  return (text) => {
    if (isAscii(text)) return text.toLowerCase();
    isUnchanged ??= new Uint8Array(CODE_POINTS);
    let folded = '';
    let copied = 0;
    for (let at = 0, code: number; at < text.length; at += widthOf(code)) {
      code = text.codePointAt(at)!;
      if (isUnchanged[code]) continue;
      const change = changes.get(code) ?? foldCharacter(code, foldLetter);
      if (change === String.fromCodePoint(code)) {
        isUnchanged[code] = 1;
        continue;
      }
      changes.set(code, change);
      folded += text.slice(copied, at) + change;
      copied = at + widthOf(code);
    }
    return composed(withoutIdleJoiners(folded + text.slice(copied)));
  };
}

function foldCharacter(code: number, foldLetter: Folding): string {
  const character = String.fromCodePoint(code).toWellFormed();
  if (!has(character, Trait.assigned)) return character;
  if (has(character, Trait.invisible)) return MEANINGFUL.test(character) ? character : '';
  const folded = mapCharacters(foldLetter(variantOf(character)), variantOf).normalize('NFC');
  // A sign such as ™ turns into letters, which are no part of the word before it.
  const standsApart = has(character, Trait.symbol) && !has(character, Trait.cjk);
  return standsApart && folded !== character ? ` ${folded} ` : folded;
}

/** Only an emoji is changed by a joiner. In a word it is a matter of typesetting. */
function withoutIdleJoiners(text: string): string {
  return text.replace(ZERO_WIDTH_JOINER, (joiner, at: number) => {
    const next = characterTable()[text.codePointAt(at + 1) ?? 0]!;
    return (next & WORD_CLASS_MASK) === WordClass.pictograph ? joiner : '';
  });
}

/** Normal form C, of text in which each character is in that form by itself. */
function composed(text: string): string {
  const table = characterTable();
  let result = '';
  let copied = 0;
  for (let at = 0; at < text.length;) {
    const start = at;
    const base = text.codePointAt(at)!;
    at += widthOf(base);
    let marks = 0;
    for (; at < text.length && marks < MAX_MARKS; marks++) {
      const code = text.codePointAt(at)!;
      if (!(table[code]! & Trait.combining)) break;
      at += widthOf(code);
    }
    if (marks === 0 || !(table[base]! & Trait.assigned)) continue;
    result += text.slice(copied, start) + text.slice(start, at).normalize('NFC');
    copied = at;
  }
  return result + text.slice(copied);
}

function upperCase(character: string): string {
  const upper = character.toUpperCase();
  return has(upper, Trait.assigned) ? upper : character;
}

function lowerCase(character: string): string {
  const lower = character.toLowerCase();
  return has(lower, Trait.assigned) ? lower : character;
}

function variantOf(character: string): string {
  return VARIANTS[character] ?? character;
}

function has(character: string, trait: number): boolean {
  return (characterTable()[character.codePointAt(0)!]! & trait) !== 0;
}

function mapCharacters(text: string, map: Folding): string {
  let mapped = '';
  for (const character of text) mapped += map(character);
  return mapped;
}
