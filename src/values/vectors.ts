/** Lists of numbers as vectors, and how alike two of them are, from 0 to 1 as in Neo4j. */
import { LIMITS } from '../base/limits.js';
import { isList, isNumeric, typeOf, unbox } from './value.js';
import type { Value } from './value.js';

export type Similarity = 'cosine' | 'euclidean';

/** An index holds 32-bit floats, which reach no further than this. */
const MAX_COMPONENT = 3.4e38;

/** Gives the numbers, or the end of a sentence that says why it is no such vector. Null admits any length. */
export function numbersIn(
  value: Value,
  {
    dimensions,
    similarity,
  }: { readonly dimensions: number | null; readonly similarity: Similarity },
): number[] | string {
  if (!isList(value))
    return `is a ${typeOf(value)}, and not a list of ${dimensions === null ? '' : `${dimensions} `}numbers`;
  const { length } = value;
  if (dimensions === null ? length < 1 || length > LIMITS.vectorDimensions : length !== dimensions)
    return `has ${length} dimensions, and not ${dimensions ?? `1 to ${LIMITS.vectorDimensions}`}`;
  const numbers = value.map((item) =>
    typeof item === 'number' ? item : isNumeric(item) ? Number(unbox(item)) : NaN,
  );
  const odd = numbers.findIndex((each) => !(Math.abs(each) <= MAX_COMPONENT));
  if (odd >= 0) return `has no number that fits a 32-bit float at position ${odd}`;
  return similarity === 'cosine' && dot(numbers, numbers) === 0
    ? 'is all zeros, or too near that to have a direction'
    : numbers;
}

export function similarityOf(kind: Similarity, a: readonly number[], b: readonly number[]): number {
  if (kind === 'euclidean')
    return 1 / (1 + a.reduce((sum, each, i) => sum + (each - b[i]!) ** 2, 0));
  const cosine = dot(a, b) / (Math.sqrt(dot(a, a)) * Math.sqrt(dot(b, b)));
  return Math.min(Math.max((1 + cosine) / 2, 0), 1);
}

/**
 * A vector as an index holds it. For cosine similarity it is normalized, since unit vectors are in
 * the same order by distance as by cosine.
 */
export function packed(kind: Similarity, numbers: readonly number[]): Float32Array {
  const length = kind === 'cosine' ? Math.sqrt(dot(numbers, numbers)) : 1;
  return new Float32Array(numbers.map((each) => each / length));
}

/** Stops early once the sum passes `enough`, so a result above that is only a lower bound. */
export function squaredDistance(a: Float32Array, b: Float32Array, enough = Infinity): number {
  const { length } = a;
  let sum = 0;
  let i = 0;
  // The loop takes four components at a time, so that the processor can work on them in parallel.
  for (; i + 3 < length && sum <= enough; i += 4) {
    const first = a[i]! - b[i]!;
    const second = a[i + 1]! - b[i + 1]!;
    const third = a[i + 2]! - b[i + 2]!;
    const fourth = a[i + 3]! - b[i + 3]!;
    sum += first * first + second * second + (third * third + fourth * fourth);
  }
  for (; i < length && sum <= enough; i++) sum += (a[i]! - b[i]!) * (a[i]! - b[i]!);
  return sum;
}

function dot(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}
