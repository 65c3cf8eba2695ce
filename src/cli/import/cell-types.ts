/** The types that a header may declare. Each reads a cell exactly, or throws the reason why not. */
import { float, integer } from '../../values/value.js';
import type { Value } from '../../values/value.js';

/** Gives null for a cell that sets no property. */
export type CellType = (text: string) => Value;

export const CELL_TYPES: ReadonlyMap<string, CellType> = new Map([
  ['string', (text: string) => (text === '' ? null : text)],
  ...['int', 'long', 'short', 'byte'].map((name) => [name, trimmed(readInteger)] as const),
  ...['double', 'float'].map((name) => [name, trimmed(readFloat)] as const),
  ...['bool', 'boolean'].map((name) => [name, trimmed(readBoolean)] as const),
]);

function trimmed(read: CellType): CellType {
  return (text) => (text.trim() === '' ? null : read(text.trim()));
}

/** Data frames write `5.0` in a column with gaps. `5.000` could mean five thousand. */
function readInteger(text: string): Value {
  const digits = /^([+-]?\d+)(\.0)?$/.exec(text)?.[1];
  if (digits === undefined) throw new Error('is not a whole number in plain digits');
  const value = integer(BigInt(digits));
  if (value === undefined) throw new Error('does not fit in a 64-bit integer');
  return value;
}

function readFloat(text: string): Value {
  const digits = /^[+-]?(\d+(?:\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.exec(text)?.[1];
  if (digits === undefined) {
    throw new Error('is not a number such as -1234.5 or 1.2e3, with a point and no grouping');
  }
  const value = Number(text);
  const vanishes = value === 0 && /[1-9]/.test(digits);
  if (!Number.isFinite(value) || vanishes) throw new Error('does not fit in a 64-bit float');
  return float(value);
}

function readBoolean(text: string): Value {
  if (!/^(true|false)$/i.test(text)) throw new Error('is neither true nor false');
  return text.toLowerCase() === 'true';
}
