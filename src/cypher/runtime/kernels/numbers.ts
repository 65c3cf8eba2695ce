/** The typed loops for comparisons and arithmetic. */
import { ZEROS } from '../batches/buffers.js';
import type { Space } from '../batches/buffers.js';
import { CodedVector, narrowed, NumberVector, TRUTH, TRUTHS } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';

export const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const;
export const ARITHMETIC = ['+', '-', '*', '/', '%'] as const;

type Comparison = (typeof COMPARISONS)[number];
type Arithmetic = (typeof ARITHMETIC)[number];

/** Takes two vectors of numbers, or for equality two of nodes or of edges. */
export function compared(
  operator: Comparison,
  left: Vector,
  right: Vector,
  space: Space,
): Vector | undefined {
  const [a, b, { size }] = [narrowed(left, space), narrowed(right, space), space];
  if (a.kind === 'numbers' && b.kind === 'numbers') {
    const truths = compare(operator, a.numbers, b.numbers, space.ints(), size);
    const nulls = eitherNull(a, b, space);
    for (let i = 0; nulls !== ZEROS && i < size; i++) if (nulls[i] === 1) truths[i] = TRUTH.null;
    return new CodedVector(truths, TRUTHS);
  }
  if (!('ids' in a && 'ids' in b) || a.kind !== b.kind) return undefined;
  if (operator !== '=' && operator !== '<>') return undefined;
  const truths = compare(operator, a.ids, b.ids, space.ints(), size);
  for (let i = 0; i < size; i++) if (a.ids[i] === 0 || b.ids[i] === 0) truths[i] = TRUTH.null;
  return new CodedVector(truths, TRUTHS);
}

/** JavaScript's operators treat NaN as Cypher's do. */
function compare(
  operator: Comparison,
  a: Float64Array,
  b: Float64Array,
  truths: Int32Array,
  size: number,
): Int32Array {
  switch (operator) {
    case '=':
      for (let i = 0; i < size; i++) truths[i] = +(a[i] === b[i]);
      return truths;
    case '<>':
      for (let i = 0; i < size; i++) truths[i] = +(a[i] !== b[i]);
      return truths;
    case '<':
      for (let i = 0; i < size; i++) truths[i] = +(a[i]! < b[i]!);
      return truths;
    case '<=':
      for (let i = 0; i < size; i++) truths[i] = +(a[i]! <= b[i]!);
      return truths;
    case '>':
      return compare('<', b, a, truths, size);
    case '>=':
      return compare('<=', b, a, truths, size);
  }
}

/** It gives up on integers whose result a float does not hold, which covers a division by zero. */
export function computed(
  operator: Arithmetic,
  left: Vector,
  right: Vector,
  space: Space,
): Vector | undefined {
  const [a, b, { size }] = [narrowed(left, space), narrowed(right, space), space];
  if (a.kind !== 'numbers' || b.kind !== 'numbers') return undefined;
  const isInteger = a.isInteger && b.isInteger;
  const [results, nulls] = [space.floats(), eitherNull(a, b, space)];
  compute(
    operator === '/' && isInteger ? 'quotient' : operator,
    a.numbers,
    b.numbers,
    results,
    size,
  );
  for (let i = 0; isInteger && i < size; i++) {
    // Adding 0 turns -0, which is no integer, into 0.
    results[i]! += 0;
    if (!(Math.abs(results[i]!) <= Number.MAX_SAFE_INTEGER) && nulls[i] === 0) return undefined;
  }
  return new NumberVector(results, isInteger, nulls);
}

function compute(
  operator: Arithmetic | 'quotient',
  a: Float64Array,
  b: Float64Array,
  results: Float64Array,
  size: number,
): void {
  switch (operator) {
    case '+':
      for (let i = 0; i < size; i++) results[i] = a[i]! + b[i]!;
      return;
    case '-':
      for (let i = 0; i < size; i++) results[i] = a[i]! - b[i]!;
      return;
    case '*':
      for (let i = 0; i < size; i++) results[i] = a[i]! * b[i]!;
      return;
    case '/':
      for (let i = 0; i < size; i++) results[i] = a[i]! / b[i]!;
      return;
    case '%':
      for (let i = 0; i < size; i++) results[i] = remainder(a[i]!, b[i]!);
      return;
    case 'quotient':
      for (let i = 0; i < size; i++) results[i] = (a[i]! - remainder(a[i]!, b[i]!)) / b[i]!;
  }
}

/** The remainder of two floats is many times slower than that of two small integers. */
function remainder(a: number, b: number): number {
  return a > 0 && b > 0 && (a | 0) === a && (b | 0) === b ? (a | 0) % (b | 0) : a % b;
}

function eitherNull(
  { nulls: a }: NumberVector,
  { nulls: b }: NumberVector,
  space: Space,
): Int32Array {
  if (a === ZEROS || b === ZEROS) return a === ZEROS ? b : a;
  const nulls = space.ints();
  for (let i = 0; i < space.size; i++) nulls[i] = a[i]! | b[i]!;
  return nulls;
}
