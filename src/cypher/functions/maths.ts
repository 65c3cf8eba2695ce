import { GraphDbError } from '../../base/errors.js';
import { float, isInteger, unbox } from '../../values/value.js';
import { negate, toDouble } from './arithmetic.js';
import { INTEGER, NUMBER, optional, strict, type Operation } from './operation.js';
import { numericType } from './operators.js';

function real(compute: (x: number) => number): Operation {
  return strict([NUMBER], 'Float', ([x]) => float(compute(toDouble(x))));
}

function constant(value: number): Operation {
  return strict([], 'Float', () => value);
}

/** Moves the decimal point in the text, where 1.005 is not a little less than it looks. */
function shift(value: number, places: number): number {
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits!}e${Number(exponent) + places}`);
}

/** As in Neo4j, a tie goes up at 0 places and away from zero at more. */
function round(value: number, places: number): number {
  if (places < 0) throw new GraphDbError('ArgumentError', 'A precision cannot be negative.');
  if (places === 0) return Math.round(value) + 0;
  const scaled = shift(Math.abs(value), places);
  if (!Number.isFinite(scaled)) return value;
  return Math.sign(value) * shift(Math.round(scaled), -places) + 0;
}

export const MATHS_FUNCTIONS: Record<string, Operation> = {
  abs: strict([NUMBER], numericType, ([x]) => {
    if (!isInteger(x)) return float(Math.abs(toDouble(x)));
    return unbox(x) < 0 ? negate(x) : x;
  }),
  acos: real(Math.acos),
  asin: real(Math.asin),
  atan: real(Math.atan),
  atan2: strict([NUMBER, NUMBER], 'Float', ([y, x]) => float(Math.atan2(toDouble(y), toDouble(x)))),
  ceil: real(Math.ceil),
  cos: real(Math.cos),
  cot: real((x) => 1 / Math.tan(x)),
  degrees: real((x) => (x * 180) / Math.PI),
  e: constant(Math.E),
  exp: real(Math.exp),
  floor: real(Math.floor),
  haversin: real((x) => (1 - Math.cos(x)) / 2),
  isNaN: strict([NUMBER], 'Boolean', ([x]) => Number.isNaN(x)),
  log: real(Math.log),
  log10: real(Math.log10),
  pi: constant(Math.PI),
  radians: real((x) => (x * Math.PI) / 180),
  rand: { ...strict([], 'Float', () => float(Math.random())), volatile: true },
  round: strict([NUMBER, optional(INTEGER, 0)], 'Float', ([x, places]) =>
    float(round(toDouble(x), Number(places))),
  ),
  sign: strict([NUMBER], 'Integer', ([x]) => Math.sign(toDouble(x)) || 0),
  sin: real(Math.sin),
  sqrt: real(Math.sqrt),
  tan: real(Math.tan),
};
