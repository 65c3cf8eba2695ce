/**
 * Turns sort keys into pairs of unsigned 32-bit words that have the same order. A pair holds all of a number
 * or a node, and a few characters of a string.
 */
import { NodeRef, WholeFloat } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';

/** Row numbers, and the two words of each row's key at the same positions. */
export interface KeyedRows {
  readonly rows: Int32Array;
  readonly high: Int32Array;
  readonly low: Int32Array;
}

export interface WordFormat {
  /** How many characters a pair holds. It is 0 if a pair holds a whole key. */
  readonly characters: number;
  /** Writes a key's words at a position. It gives false if the key does not fit this format. */
  write(key: Value, offset: number, into: KeyedRows, position: number): boolean;
}

const DOUBLE = new DataView(new ArrayBuffer(8));

function writeNumber(number: number, { high, low }: KeyedRows, position: number): true {
  // Adding 0 makes -0 equal to 0. NaN goes above infinity, and below null.
  DOUBLE.setFloat64(0, number + 0);
  const isNaN = Number.isNaN(number);
  const upper = isNaN ? 0x7ff80000 : DOUBLE.getInt32(0);
  const sign = upper >> 31;
  high[position] = upper ^ (sign | 0x80000000);
  low[position] = isNaN ? 0 : DOUBLE.getInt32(4) ^ sign;
  return true;
}

const NUMBERS: WordFormat = {
  characters: 0,
  write(key, _, into, position) {
    if (typeof key === 'number') return writeNumber(key, into, position);
    return key instanceof WholeFloat && writeNumber(key.value, into, position);
  },
};

const NODES: WordFormat = {
  characters: 0,
  write: (key, _, into, position) => key instanceof NodeRef && writeNumber(key.id, into, position),
};

/** A character counts one more than its code, so that the end of a string can be 0. */
const NARROW_STRINGS: WordFormat = {
  characters: 8,
  write(key, offset, { high, low }, position) {
    if (typeof key !== 'string') return false;
    let word = 0;
    for (let i = 0; i < 8; i++) {
      const unit = offset + i < key.length ? key.charCodeAt(offset + i) + 1 : 0;
      if (unit >= 0xff) return false;
      word = (word << 8) | unit;
      if (i === 3) high[position] = word;
    }
    low[position] = word;
    return true;
  },
};

const WIDE_STRINGS: WordFormat = {
  characters: 2,
  write(key, offset, { high, low }, position) {
    if (typeof key !== 'string') return false;
    high[position] = wideUnit(key, offset);
    low[position] = wideUnit(key, offset + 1);
    return true;
  },
};

/** Strings sort by code point, so a surrogate comes after every other unit. */
function wideUnit(text: string, offset: number): number {
  if (offset >= text.length) return 0;
  const unit = text.charCodeAt(offset);
  return 1 + (unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit);
}

export const WORD_FORMATS = [NUMBERS, NARROW_STRINGS, WIDE_STRINGS, NODES];
