/** Making and scaling durations. Fractions are worked out exactly, as ratios of integers. */
import { GraphDbError, quote } from '../../base/errors.js';
import { Duration } from './duration.js';
import { invalid } from './fields.js';
import { MAX_TEXT_LENGTH } from './parse.js';
import { NANOS } from './units.js';
import { unbox, type Numeric } from '../value.js';

type Part = 'months' | 'days' | 'nanos';
/** The denominator is a power of ten. */
export type Decimal = readonly [numerator: bigint, denominator: bigint];

/** The part of a duration that each unit counts in, and how many of those it is. */
export const DURATION_UNITS = new Map<string, readonly [Part, bigint]>([
  ['years', ['months', 12n]],
  ['quarters', ['months', 3n]],
  ['months', ['months', 1n]],
  ['weeks', ['days', 7n]],
  ['days', ['days', 1n]],
  ['hours', ['nanos', NANOS.hour]],
  ['minutes', ['nanos', NANOS.minute]],
  ['seconds', ['nanos', NANOS.second]],
  ['milliseconds', ['nanos', NANOS.millisecond]],
  ['microseconds', ['nanos', NANOS.microsecond]],
  ['nanoseconds', ['nanos', 1n]],
]);

const amount = (unit: string, letter: string): string =>
  String.raw`(?:(?<${unit}>[+-]?\d+(?:[.,]\d+)?)${letter})?`;
const DATE_AMOUNTS =
  amount('years', 'Y') + amount('months', 'M') + amount('weeks', 'W') + amount('days', 'D');
const TIME_AMOUNTS = amount('hours', 'H') + amount('minutes', 'M') + amount('seconds', 'S');
const LIKE_DATE = String.raw`(?<years>\d{4})-?(?<months>0\d|1[0-2])-?(?<days>[0-2]\d|3[01])`;
const LIKE_TIME = String.raw`(?<hours>[01]\d|2[0-4]):?(?<minutes>[0-5]\d):?(?<seconds>[0-5]\d(?:[.,]\d+)?)`;
const FORMS = [
  `${DATE_AMOUNTS}(?:T(?!$)${TIME_AMOUNTS})?`,
  `(?:${LIKE_DATE})?(?:T${LIKE_TIME})?`,
].map((form) => new RegExp(`^[+-]?P(?!$)${form}$`, 'i'));

function parseDecimal(text: string): Decimal {
  const [digits = '', exponent = 0] = text.split('e');
  const [whole = '', fraction = ''] = digits.split(/[.,]/);
  const shift = BigInt(Number(exponent) - fraction.length);
  const numerator = BigInt(whole + fraction);
  return shift < 0n ? [numerator, 10n ** -shift] : [numerator * 10n ** shift, 1n];
}

/** A float counts as the decimal that it is written as, so 0.1 seconds is 100 milliseconds. */
export function decimalOf(value: Numeric): Decimal {
  const exact = unbox(value);
  if (typeof exact === 'bigint' || Number.isFinite(exact)) return parseDecimal(String(exact));
  throw new GraphDbError('ArithmeticError', `A duration cannot be made with ${exact}.`);
}

/** A fraction of a month passes on to days, and of a day to nanoseconds, where a half is dropped. */
function divided(parts: Record<Part, bigint>, divisor: bigint): Duration {
  const day = NANOS.day * divisor;
  const dayNanos = parts.days * NANOS.day + (parts.months % divisor) * NANOS.month;
  const nanos = parts.nanos + (dayNanos % day);
  const rounded = nanos / divisor;
  const twiceRest = 2n * (nanos % divisor);
  const carry = twiceRest === divisor || twiceRest === -divisor ? 0n : twiceRest / divisor;
  return new Duration(parts.months / divisor, dayNanos / day, rounded + carry);
}

export function sumOf(amounts: readonly (readonly [unit: string, Decimal])[]): Duration {
  const common = amounts.reduce((most, [, [, each]]) => (each > most ? each : most), 1n);
  const parts = { months: 0n, days: 0n, nanos: 0n };
  for (const [unit, [numerator, denominator]] of amounts) {
    const [part, size] = DURATION_UNITS.get(unit)!;
    parts[part] += numerator * size * (common / denominator);
  }
  return divided(parts, common);
}

export function parseDuration(text: string): Duration {
  const form = text.length <= MAX_TEXT_LENGTH ? FORMS.find((each) => each.test(text)) : undefined;
  const groups = form?.exec(text)?.groups;
  if (!groups) throw invalid(`${quote(text)} is not a Duration, such as 'P1Y2M3DT4H5M6.7S'.`);
  const duration = sumOf(
    Object.entries<string | undefined>(groups).map(([unit, digits]) => [
      unit,
      parseDecimal(digits ?? '0'),
    ]),
  );
  return text.startsWith('-') ? negateDuration(duration) : duration;
}

export function addDurations(a: Duration, b: Duration): Duration {
  return new Duration(a.months + b.months, a.days + b.days, a.nanos + b.nanos);
}

export function negateDuration({ months, days, nanos }: Duration): Duration {
  return new Duration(-months, -days, -nanos);
}

function scaled({ months, days, nanos }: Duration, factor: bigint, divisor: bigint): Duration {
  return divided({ months: months * factor, days: days * factor, nanos: nanos * factor }, divisor);
}

export function multiplyDuration(duration: Duration, factor: Numeric): Duration {
  return scaled(duration, ...decimalOf(factor));
}

export function divideDuration(duration: Duration, divisor: Numeric): Duration {
  const [numerator, denominator] = decimalOf(divisor);
  if (numerator === 0n)
    throw new GraphDbError('ArithmeticError', 'A duration was divided by zero.');
  return scaled(duration, denominator, numerator);
}
