/** Lists of numbers as vectors, and how alike two of them are, from 0 to 1 as in Neo4j. */
import { LIMITS } from '../base/limits.js';
import { isList, isNumeric, typeOf, unbox } from './value.js';
import type { Value } from './value.js';

export type Similarity = 'cosine' | 'euclidean';

/** As in Neo4j, a component must fit a 32-bit float. So no sum of squares can overflow. */
const MAX_COMPONENT = 3.4e38;

/** Squares below this lose digits, as they near the least float. */
const TINY_SQUARES = 1e-280;

/** Gives the numbers, or the end of a sentence that says why it is no such vector. Null admits any length. */
export function numbersIn(
  value: Value,
  {
    dimensions,
    similarity,
  }: { readonly dimensions: number | null; readonly similarity: Similarity },
): readonly number[] | string {
  if (!isList(value))
    return `is a ${typeOf(value)}, and not a list of ${dimensions === null ? '' : `${dimensions} `}numbers`;
  const { length } = value;
  if (dimensions === null ? length < 1 || length > LIMITS.vectorDimensions : length !== dimensions)
    return `has ${length} dimensions, and not ${dimensions ?? `1 to ${LIMITS.vectorDimensions}`}`;
  // Most lists hold only plain numbers, and need no copy.
  let numbers = value as readonly number[];
  let squares = 0;
  for (let i = 0; i < length; i++) {
    if (typeof numbers[i] !== 'number') numbers = value.map(numberOf);
    const number = numbers[i]!;
    if (!(Math.abs(number) <= MAX_COMPONENT))
      return `has no number that fits a 32-bit float at position ${i}`;
    squares += number * number;
  }
  return similarity === 'cosine' && squares === 0
    ? 'is all zeros, or too near that to have a direction'
    : numbers;
}

function numberOf(item: Value): number {
  return typeof item === 'number' ? item : isNumeric(item) ? Number(unbox(item)) : NaN;
}

export function similarityOf(kind: Similarity, a: readonly number[], b: readonly number[]): number {
  if (kind === 'euclidean') {
    let distance = 0;
    for (let i = 0; i < a.length; i++) distance += (a[i]! - b[i]!) * (a[i]! - b[i]!);
    return 1 / (1 + distance);
  }
  let [product, aSquares, bSquares] = [0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    product += a[i]! * b[i]!;
    aSquares += a[i]! * a[i]!;
    bSquares += b[i]! * b[i]!;
  }
  if (aSquares < TINY_SQUARES) return similarityOf(kind, lifted(a), b);
  if (bSquares < TINY_SQUARES) return similarityOf(kind, a, lifted(b));
  const cosine = product / (Math.sqrt(aSquares) * Math.sqrt(bSquares));
  return Math.min(Math.max((1 + cosine) / 2, 0), 1);
}

/** A vector with the same direction and the factor that makes its length 1. It must have a direction. */
export function directionOf(vector: readonly number[]): [vector: readonly number[], scale: number] {
  const squares = dot(vector, vector);
  return squares < TINY_SQUARES ? directionOf(lifted(vector)) : [vector, 1 / Math.sqrt(squares)];
}

function lifted(vector: readonly number[]): number[] {
  return vector.map((each) => each * 2 ** 400);
}

export function dot(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}
