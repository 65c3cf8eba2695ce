import { Point, systemOf } from '../../values/point.js';
import { formatWithSeconds, Moment } from '../../values/temporal/moment.js';
import { float, formatFloat, integer, isInteger, isNumeric } from '../../values/value.js';
import type { Numeric, Temporal, Value, ValueType } from '../../values/value.js';
import { checkLimit } from '../limits.js';
import { checkedInteger, formatNumber, toDouble } from './arithmetic.js';
import {
  ANY,
  BOOLEAN,
  either,
  INTEGER,
  LIST,
  NUMBER,
  POINT,
  strict,
  STRING,
  TEMPORAL,
} from './builtin.js';
import type { Builtin, Parameter } from './builtin.js';

type Scalar = string | boolean | Numeric;

const SCALAR = either(STRING, either(NUMBER, BOOLEAN));
/** The types that `toString()` takes. */
export const PRINTABLE = either(SCALAR, either(TEMPORAL, POINT));
const INTEGER_TEXT = /^[+-]?\d{1,100}$/;
const FLOAT_TEXT = /^(?:[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity)|NaN)$/;

function parseFloatText(text: string): number | undefined {
  return FLOAT_TEXT.test(text.trim()) ? Number(text) : undefined;
}

/** A value that does not fit in 64 bits gives null. */
function toInteger(value: Scalar): Value {
  if (typeof value === 'boolean') return Number(value);
  if (isInteger(value)) return value;
  if (typeof value === 'string' && INTEGER_TEXT.test(value.trim())) {
    return integer(BigInt(value)) ?? null;
  }
  const real = isNumeric(value) ? toDouble(value) : parseFloatText(value);
  if (real === undefined || !Number.isFinite(real)) return null;
  return integer(BigInt(Math.trunc(real))) ?? null;
}

function toBoolean(value: string | boolean | number | bigint): Value {
  if (typeof value !== 'string') return Boolean(value);
  const word = value.trim().toLowerCase();
  return word === 'true' || word === 'false' ? word === 'true' : null;
}

function toFloat(value: string | Numeric): Value {
  const real = isNumeric(value) ? toDouble(value) : parseFloatText(value);
  return real === undefined ? null : float(real);
}

export function toText(value: Scalar | Temporal | Point): string {
  if (value instanceof Moment) return formatWithSeconds(value);
  if (value instanceof Point) {
    const fields = value.coordinates().map((each, i) => `${'xyz'[i]!}: ${formatFloat(each)}`);
    return `point({${fields.join(', ')}, crs: '${systemOf(value.srid).name}'})`;
  }
  return isNumeric(value) ? formatNumber(value) : String(value);
}

/**
 * `toX`, which refuses what `source` does not accept, `toXOrNull`, which gives null for it, and
 * `toXList`, which does that for each item.
 */
function family<Source extends Value>(
  type: ValueType,
  source: Parameter<Source>,
  convert: (value: Source) => Value,
): Record<string, Builtin> {
  const orNull = (value: Value): Value => (source.accepts(value) ? convert(value) : null);
  return {
    [`to${type}`]: strict<[Source]>([source], type, ([value]) => convert(value)),
    [`to${type}OrNull`]: strict([ANY], type, ([value]) => orNull(value)),
    [`to${type}List`]: strict([LIST], 'List', ([list]) => {
      checkLimit('convertedItems', list.length);
      return list.map(orNull);
    }),
  };
}

export const CONVERSION_FUNCTIONS: Record<string, Builtin> = {
  ...family('Boolean', either(STRING, either(BOOLEAN, INTEGER)), toBoolean),
  ...family('Float', either(STRING, NUMBER), toFloat),
  ...family('Integer', SCALAR, toInteger),
  ...family('String', PRINTABLE, toText),
  // Unlike `toIntegerOrNull` and `toIntegerList`, this raises an error for a float beyond 64 bits.
  toInteger: strict([SCALAR], 'Integer', ([value]) =>
    typeof value === 'number' && Number.isFinite(value) && !isInteger(value)
      ? checkedInteger(BigInt(Math.trunc(value)))
      : toInteger(value),
  ),
};
