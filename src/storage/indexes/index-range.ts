/** Stretches of an index. A range holds every key that its conditions admit, and maybe a few more. */
import type { Value, ValueList } from '../../values/value.js';
import { indexKey, ORDERED_KEY_BYTES } from './index-key.js';

/** Sorts after every byte, so `key + AFTER` lies just past all keys that begin with `key`. */
const AFTER = '\u0100';

/** The keys from `low` up to, but not including, `high`. */
export interface KeyRange {
  readonly low: string;
  readonly high: string;
}

export type RangeRelation = '<' | '<=' | '>' | '>=' | 'STARTS WITH';

export interface RangeBound {
  readonly relation: RangeRelation;
  readonly value: Value;
}

/** The keys whose first properties are `equal`, and whose next one keeps to all the bounds. */
export function keyRange(equal: ValueList, bounds: readonly RangeBound[]): KeyRange {
  const head = indexKey(equal);
  let { low, high } = beginningWith(head);
  if (head.length >= ORDERED_KEY_BYTES) return { low, high };
  for (const { relation, value } of bounds) {
    const range = boundedBy(relation, indexKey([...equal, value]), head.length);
    if (range.low > low) low = range.low;
    if (range.high < high) high = range.high;
  }
  return { low, high };
}

/** Keys that share their ordered part stand in no order among themselves. This gives that part. */
export function unorderedGroupOf(key: string): string | undefined {
  return key.length > ORDERED_KEY_BYTES ? key.slice(0, ORDERED_KEY_BYTES) : undefined;
}

export function beginningWith(start: string): KeyRange {
  const low = start.slice(0, ORDERED_KEY_BYTES);
  return { low, high: low + AFTER };
}

/** Only values of one type compare, and a value's first byte names its type. */
function boundedBy(relation: RangeRelation, key: string, valueOffset: number): KeyRange {
  // A string's last byte ends it. Without that byte, it begins the strings that it is a prefix of.
  if (relation === 'STARTS WITH') return beginningWith(key.slice(0, -1));
  const type = beginningWith(key.slice(0, valueOffset + 1));
  const same = beginningWith(key);
  const includesSame = relation.endsWith('=') || key.length > ORDERED_KEY_BYTES;
  return relation.startsWith('>')
    ? { low: includesSame ? same.low : same.high, high: type.high }
    : { low: type.low, high: includesSame ? same.high : same.low };
}
