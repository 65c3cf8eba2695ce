import { GraphDbError } from '../../base/errors.js';
import { float, isInteger, unbox } from '../../values/value.js';
import { negate, toDouble } from './arithmetic.js';
import { INTEGER, NUMBER, optional, strict, STRING, type Builtin } from './builtin.js';
import { numericType } from './operators.js';

function real(compute: (x: number) => number): Builtin {
  return strict([NUMBER], 'Float', ([x]) => float(compute(toDouble(x))));
}

function constant(value: number): Builtin {
  return strict([], 'Float', () => value);
}

/**
 * Moves the decimal point in the number's text. Multiplying would round wrongly, since the double
 * nearest to 1.005 is a little less than that.
 */
function shift(value: number, places: number): number {
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits!}e${Number(exponent) + places}`);
}

/**
 * Whether to round away from zero, given the whole part and fraction of the magnitude, and the
 * sign.
 */
type Rounding = (whole: number, fraction: number, sign: number) => boolean;

const ROUNDINGS = new Map<string, Rounding>([
  ['UP', () => true],
  ['DOWN', () => false],
  ['CEILING', (_whole, _fraction, sign) => sign > 0],
  ['FLOOR', (_whole, _fraction, sign) => sign < 0],
  ['HALF_UP', (_whole, fraction) => fraction >= 0.5],
  ['HALF_DOWN', (_whole, fraction) => fraction > 0.5],
  ['HALF_EVEN', (whole, fraction) => fraction > 0.5 || (fraction === 0.5 && whole % 2 === 1)],
]);
const NO_MODE = '';

/** As in Neo4j, without a mode a tie goes up at 0 places and away from zero at more. */
function round(value: number, places: number, mode: string): number {
  if (places < 0) throw new GraphDbError('ArgumentError', 'A precision cannot be negative.');
  if (places === 0 && mode === NO_MODE) return Math.round(value) + 0;
  const movesAway = ROUNDINGS.get(mode === NO_MODE ? 'HALF_UP' : mode);
  if (!movesAway) {
    const modes = [...ROUNDINGS.keys()].join(', ');
    throw new GraphDbError('ArgumentError', `The rounding mode must be one of ${modes}.`);
  }
  const scaled = shift(Math.abs(value), places);
  if (!Number.isFinite(scaled) || Number.isInteger(scaled)) return value + 0;
  const whole = Math.floor(scaled);
  const sign = Math.sign(value);
  return sign * shift(whole + Number(movesAway(whole, scaled - whole, sign)), -places) + 0;
}

export const MATHS_FUNCTIONS: Record<string, Builtin> = {
  abs: strict([NUMBER], numericType, ([x]) => {
    if (!isInteger(x)) return float(Math.abs(toDouble(x)));
    return unbox(x) < 0 ? negate(x) : x;
  }),
  acos: real(Math.acos),
  asin: real(Math.asin),
  atan: real(Math.atan),
  atan2: strict([NUMBER, NUMBER], 'Float', ([y, x]) => float(Math.atan2(toDouble(y), toDouble(x)))),
  ceil: real(Math.ceil),
  ceiling: real(Math.ceil),
  cos: real(Math.cos),
  cosh: real(Math.cosh),
  cot: real((x) => 1 / Math.tan(x)),
  coth: real((x) => 1 / Math.tanh(x)),
  degrees: real((x) => (x * 180) / Math.PI),
  e: constant(Math.E),
  exp: real(Math.exp),
  floor: real(Math.floor),
  haversin: real((x) => (1 - Math.cos(x)) / 2),
  isNaN: strict([NUMBER], 'Boolean', ([x]) => Number.isNaN(x)),
  ln: real(Math.log),
  log: real(Math.log),
  log10: real(Math.log10),
  pi: constant(Math.PI),
  radians: real((x) => (x * Math.PI) / 180),
  rand: { ...strict([], 'Float', () => float(Math.random())), volatile: true },
  round: strict(
    [NUMBER, optional(INTEGER, 0), optional(STRING, NO_MODE)],
    'Float',
    ([x, places, mode]) => float(round(toDouble(x), Number(places), mode)),
  ),
  sign: strict([NUMBER], 'Integer', ([x]) => Math.sign(toDouble(x)) || 0),
  sin: real(Math.sin),
  sinh: real(Math.sinh),
  sqrt: real(Math.sqrt),
  tan: real(Math.tan),
  tanh: real(Math.tanh),
};
