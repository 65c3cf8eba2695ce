/**
 * What is known of each code point. It comes from packages of an exact version and never from the
 * runtime, whose Unicode tables change with Node, so that all replicas find the same words.
 */
import { createRequire } from 'node:module';

/** The classes of UAX #29 that a word can hold, and two that it leaves to the tokenizer. */
export const WordClass = {
  other: 0,
  letter: 1,
  hebrewLetter: 2,
  digit: 3,
  katakana: 4,
  /** Such as the underscore. */
  connector: 5,
  /** Marks and format characters, which belong to the character before them. */
  extend: 6,
  midLetter: 7,
  midNumber: 8,
  midEither: 9,
  singleQuote: 10,
  doubleQuote: 11,
  regionalIndicator: 12,
  /** A letter of a script that has no spaces between its words, such as Han, Hiragana or Thai. */
  unspaced: 13,
  pictograph: 14,
} as const;

/** The bits of an entry that hold its `WordClass`. The others are `Trait`s. */
export const WORD_CLASS_MASK = 0xf;

export const Trait = {
  /** It is in Unicode 15.0, which every supported version of Node knows. */
  assigned: 1 << 4,
  letter: 1 << 5,
  /** It may combine with the character before it. */
  combining: 1 << 6,
  symbol: 1 << 7,
  space: 1 << 8,
  invisible: 1 << 9,
  cjk: 1 << 10,
} as const;

/** By the numbers that `unicode-default-word-boundary` gives to the values of Word_Break. */
const WORD_BREAK_CLASSES: Readonly<Record<number, number>> = {
  5: WordClass.doubleQuote,
  6: WordClass.singleQuote,
  7: WordClass.midNumber,
  8: WordClass.midEither,
  9: WordClass.digit,
  10: WordClass.midLetter,
  11: WordClass.letter,
  12: WordClass.connector,
  13: WordClass.extend,
  14: WordClass.extend,
  15: WordClass.hebrewLetter,
  16: WordClass.extend,
  17: WordClass.katakana,
  18: WordClass.regionalIndicator,
};

const TRAIT_PROPERTIES: readonly (readonly [number, string])[] = [
  [Trait.assigned, 'Binary_Property/Assigned'],
  [Trait.letter, 'General_Category/Letter'],
  [Trait.combining, 'General_Category/Mark'],
  [Trait.symbol, 'General_Category/Other_Symbol'],
  [Trait.space, 'Binary_Property/White_Space'],
  [Trait.invisible, 'Binary_Property/Default_Ignorable_Code_Point'],
  [Trait.cjk, 'Script/Han'],
  [Trait.cjk, 'Script/Hiragana'],
  [Trait.cjk, 'Script/Hangul'],
];

/** The first code point, and the one after the last. */
type Range = readonly [number, number];

export const CODE_POINTS = 0x110000;
const HANGUL_VOWELS_AND_FINALS: Range = [0x1161, 0x11c3];
/** These planes are kept for ideographs, so those that Unicode adds later are words already. */
const IDEOGRAPHIC_PLANES: Range = [0x20000, 0x3fffe];

const load = createRequire(import.meta.url);
let table: Uint16Array | undefined;

/** For each code point, its `WordClass` and its `Trait`s. */
export function characterTable(): Uint16Array {
  return (table ??= buildTable());
}

/** How many UTF-16 code units it takes. */
export function widthOf(codePoint: number): number {
  return codePoint > 0xffff ? 2 : 1;
}

export function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}

function buildTable(): Uint16Array {
  const entries = new Uint16Array(CODE_POINTS);
  const addTrait = (trait: number, [start, end]: Range): void => {
    for (let code = start; code < end; code++) entries[code]! |= trait;
  };
  const classifyRest = (wordClass: number, [start, end]: Range): void => {
    for (let code = start; code < end; code++)
      if ((entries[code]! & WORD_CLASS_MASK) === WordClass.other) entries[code]! |= wordClass;
  };

  const { WORD_BREAK_PROPERTY: starts } = load(
    'unicode-default-word-boundary/lib/gen/WordBreakProperty.js',
  ) as { WORD_BREAK_PROPERTY: [start: number, value: number][] };
  for (const [i, [start, value]] of starts.entries()) {
    const wordClass = WORD_BREAK_CLASSES[value] ?? WordClass.other;
    const traits = wordClass === WordClass.katakana ? Trait.cjk : 0;
    entries.fill(wordClass | traits, start, starts[i + 1]?.[0]);
  }
  for (const range of rangesOf('Binary_Property/Extended_Pictographic'))
    classifyRest(WordClass.pictograph, range);
  const letters = ['General_Category/Letter', 'Binary_Property/Ideographic'].flatMap(rangesOf);
  for (const range of [...letters, IDEOGRAPHIC_PLANES]) classifyRest(WordClass.unspaced, range);

  for (const [trait, property] of TRAIT_PROPERTIES)
    for (const range of rangesOf(property)) addTrait(trait, range);
  addTrait(Trait.combining, HANGUL_VOWELS_AND_FINALS);
  addTrait(Trait.letter | Trait.cjk, IDEOGRAPHIC_PLANES);
  return entries;
}

function rangesOf(property: string): Range[] {
  const { characters } = load(`regenerate-unicode-properties/${property}.js`) as {
    characters: { toArray(): number[] };
  };
  const ranges: [number, number][] = [];
  let last: [number, number] | undefined;
  for (const code of characters.toArray()) {
    if (last?.[1] === code) last[1]++;
    else ranges.push((last = [code, code + 1]));
  }
  return ranges;
}
