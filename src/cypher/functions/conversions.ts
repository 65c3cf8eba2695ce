import {
  float,
  integer,
  isInteger,
  isNumeric,
  type Numeric,
  type Value,
} from '../../values/value.js';
import { checkedInteger, formatNumber, toDouble } from './arithmetic.js';
import { BOOLEAN, either, INTEGER, NUMBER, strict, STRING, type Operation } from './operation.js';

type Scalar = string | boolean | Numeric;

const SCALAR = either(STRING, either(NUMBER, BOOLEAN));
const INTEGER_TEXT = /^[+-]?\d{1,100}$/;
const FLOAT_TEXT = /^(?:[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity)|NaN)$/;

function parseFloatText(text: string): number | undefined {
  return FLOAT_TEXT.test(text.trim()) ? Number(text) : undefined;
}

/** Text that is no integer of 64 bits gives null. A float that is none is an error. */
function toInteger(value: Scalar): Value {
  if (typeof value === 'boolean') return Number(value);
  if (isInteger(value)) return value;
  if (typeof value === 'string' && INTEGER_TEXT.test(value.trim())) {
    return integer(BigInt(value)) ?? null;
  }
  const real = isNumeric(value) ? toDouble(value) : parseFloatText(value);
  if (real === undefined || !Number.isFinite(real)) return null;
  const whole = BigInt(Math.trunc(real));
  return isNumeric(value) ? checkedInteger(whole) : (integer(whole) ?? null);
}

function toBoolean(value: string | boolean | number | bigint): Value {
  if (typeof value !== 'string') return Boolean(value);
  const word = value.trim().toLowerCase();
  return word === 'true' || word === 'false' ? word === 'true' : null;
}

export const CONVERSION_FUNCTIONS = {
  toBoolean: strict([either(STRING, either(BOOLEAN, INTEGER))], 'Boolean', ([value]) =>
    toBoolean(value),
  ),
  toFloat: strict([either(STRING, NUMBER)], 'Float', ([value]) => {
    const real = isNumeric(value) ? toDouble(value) : parseFloatText(value);
    return real === undefined ? null : float(real);
  }),
  toInteger: strict([SCALAR], 'Integer', ([value]) => toInteger(value)),
  toString: strict([SCALAR], 'String', ([value]) =>
    isNumeric(value) ? formatNumber(value) : String(value),
  ),
} satisfies Record<string, Operation>;
