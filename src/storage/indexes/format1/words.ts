/** Text as the words that a full-text index knows. Postings are stored, so these rules never change. */
import { chargeSteps } from '../../../base/pacer.js';

const MAX_WORD_LENGTH = 255;

/** Scripts without spaces between words. Each character is a word, and a phrase finds the real ones. */
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const WORD = new RegExp(
  String.raw`(?=[\p{L}\p{N}])[${UNSPACED}]\p{M}*|(?:(?![${UNSPACED}])[\p{L}\p{N}\p{M}]){1,4096}`,
  'gu',
);
const ASCII_WORD = /[a-z0-9]{1,4096}/g;
/** Accents, the vowel points of Hebrew and Arabic, and what cannot be seen. Other marks spell words. */
const IGNORED =
  // eslint-disable-next-line no-misleading-character-class -- each is to match by itself
  /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670\u1ab0-\u1aff\u1dc0-\u1dff\u00ad\u200c\u200d\ufe00-\ufe0f]/g;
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
  ς: 'σ',
};
const UNPLAIN = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');

export function wordsOf(text: string): string[] {
  chargeSteps(text.length >> 4);
  const isAscii = Buffer.byteLength(text) === text.length;
  const words = isAscii ? text.toLowerCase().match(ASCII_WORD) : folded(text).match(WORD);
  return (words ?? []).map((word) => word.slice(0, MAX_WORD_LENGTH));
}

export function folded(text: string): string {
  // A sign such as ™ turns into letters, which are no part of the word before it.
  const spaced = text.replace(/\p{So}/gu, ' $& ');
  const bare = spaced.normalize('NFKD').replace(IGNORED, '').toUpperCase().toLowerCase();
  return bare.replace(UNPLAIN, (letter) => PLAIN_LETTERS[letter]!).normalize('NFC');
}
