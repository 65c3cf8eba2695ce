/** Values as Cap'n Web carries them. It has bigints, dates and bytes, but none of our classes. */
import { Bytes } from '../../values/bytes.js';
import { toPlain } from '../../values/plain.js';
import { Point } from '../../values/point.js';
import { unwrapped } from '../../values/slicing.js';
import { Moment } from '../../values/temporal/moment.js';
import { MILLISECOND } from '../../values/temporal/units.js';
import { isAtom, isList, isMap, WholeFloat } from '../../values/value.js';
import type { Value } from '../../values/value.js';

export function toWire(value: Value): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof WholeFloat || value instanceof Bytes) return toPlain(value);
  if (isList(value)) return value.map(toWire);
  if (value instanceof Point) return value.toJSON();
  if (value instanceof Moment && fitsDate(value)) return value.toDate();
  if (isAtom(value)) return value.toString();
  const entries = isMap(value)
    ? [...value]
    : Object.entries(unwrapped(value) as Record<string, Value>);
  return Object.fromEntries(entries.map(([key, item]) => [key, toWire(item)]));
}

/**
 * A moment that a `Date` holds exactly is sent as one, so a client gets back the type that it
 * stored.
 */
function fitsDate(moment: Moment): boolean {
  const { type, offsetSeconds, zoneName, nanoOfDay } = moment;
  const isInUtc = type === 'DateTime' && offsetSeconds === 0 && zoneName === null;
  return isInUtc && nanoOfDay! % MILLISECOND === 0 && !Number.isNaN(moment.toDate().getTime());
}
