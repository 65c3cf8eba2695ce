import { float, integer, type Numeric } from '../../values/value.js';
import type { Token } from './lexer.js';

/** More digits than a 64-bit integer has in any base, and few enough to convert at once. */
const MAX_INTEGER_LENGTH = 100;

/**
 * The value of a number token, or undefined if it is out of range. The sign is applied here because
 * the least integer has no positive counterpart.
 */
export function numberOf({ kind, text }: Token, negative: boolean): Numeric | undefined {
  if (kind === 'float') {
    const value = Number(text);
    return Number.isFinite(value) ? float(negative ? -value : value) : undefined;
  }
  if (text.length > MAX_INTEGER_LENGTH) return undefined;
  const value = BigInt(/^0[0-7]+$/.test(text) ? `0o${text}` : text);
  return integer(negative ? -value : value);
}
