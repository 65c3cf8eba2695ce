import { GraphDbError } from '../../base/errors.js';
import { float, formatFloat, integer, isInteger, unbox, type Numeric } from '../../values/value.js';

type Arithmetic = (a: Numeric, b: Numeric) => Numeric;

export function toDouble(value: Numeric): number {
  return Number(unbox(value));
}

export function checkedInteger(value: bigint): number | bigint {
  const result = integer(value);
  if (result !== undefined) return result;
  throw new GraphDbError('ArithmeticError', 'The result does not fit in a 64-bit integer.');
}

/** `onDoubles` serves integers too, as long as it gives a safe integer, which is then exact. */
function arithmetic(
  onDoubles: (a: number, b: number) => number,
  onIntegers: (a: bigint, b: bigint) => bigint,
): Arithmetic {
  return (a, b) => {
    if (!isInteger(a) || !isInteger(b)) return float(onDoubles(toDouble(a), toDouble(b)));
    if (typeof a === 'number' && typeof b === 'number') {
      const result = onDoubles(a, b);
      if (Number.isSafeInteger(result)) return result === 0 ? 0 : result;
    }
    return checkedInteger(onIntegers(BigInt(unbox(a)), BigInt(unbox(b))));
  };
}

function divisor(value: bigint): bigint {
  if (value === 0n) throw new GraphDbError('ArithmeticError', 'An integer was divided by zero.');
  return value;
}

export const add = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
);
export const subtract = arithmetic(
  (a, b) => a - b,
  (a, b) => a - b,
);
export const multiply = arithmetic(
  (a, b) => a * b,
  (a, b) => a * b,
);
export const divide = arithmetic(
  (a, b) => a / b,
  (a, b) => a / divisor(b),
);
export const remainder = arithmetic(
  (a, b) => a % b,
  (a, b) => a % divisor(b),
);

export function negate(value: Numeric): Numeric {
  return multiply(value, -1);
}

/** A float that is large or small is written as Neo4j writes it: `1.0E7`, `1.5E-4`. */
export function formatNumber(value: Numeric): string {
  if (isInteger(value)) return String(unbox(value));
  const double = toDouble(value);
  const size = Math.abs(double);
  if (size === 0 || !Number.isFinite(size) || (size >= 1e-3 && size < 1e7))
    return formatFloat(double);
  const [digits, exponent] = double.toExponential().split('e') as [string, string];
  return `${digits}${digits.includes('.') ? '' : '.0'}E${Number(exponent)}`;
}
