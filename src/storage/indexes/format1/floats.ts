/** Vectors as an HNSW graph holds them. */
import { dot } from '../../../values/vectors.js';
import type { Similarity } from '../../../values/vectors.js';

/**
 * For cosine similarity a vector is normalized, since unit vectors are in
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
