/**
 * A fixed, pseudo-random rotation. It keeps all distances, and spreads a vector evenly over its components,
 * whatever it was like before. The error bounds of the quantised forms rest on that.
 *
 * Each round shuffles the components, flips some signs, and applies the Walsh-Hadamard transform to each
 * block of them. Only exact arithmetic is used, so replicas agree. Codes are stored, so it never changes.
 */

/** A vector is padded with zeros to a whole number of blocks. */
const BLOCK = 128;
const ROUNDS = 3;

interface Round {
  readonly sources: Uint16Array;
  /** Each also scales by what keeps the transform from changing lengths. */
  readonly signs: Float64Array;
}

const roundsByWidth = new Map<number, readonly Round[]>();
let scratch = new Float64Array(0);

/** How many components a vector has once it is rotated. */
export function widthOf(dimensions: number): number {
  return BLOCK * Math.ceil(dimensions / BLOCK);
}

/** Writes the rotation of `scale` times a vector into an array of its width. */
export function rotate(vector: readonly number[], scale: number, into: Float64Array): void {
  const width = into.length;
  if (scratch.length < width) scratch = new Float64Array(width);
  for (let i = 0; i < vector.length; i++) into[i] = vector[i]! * scale;
  into.fill(0, vector.length);
  for (const { sources, signs } of roundsOf(width)) {
    scratch.set(into);
    for (let i = 0; i < width; i += 2) {
      const first = scratch[sources[i]!]! * signs[i]!;
      const second = scratch[sources[i + 1]!]! * signs[i + 1]!;
      into[i] = first + second;
      into[i + 1] = first - second;
    }
    for (let step = 2; step < BLOCK; step *= 4) twoStages(into, step);
  }
}

/** The butterflies of the transform that span `step` components, and those that span twice as many. */
function twoStages(values: Float64Array, step: number): void {
  for (let start = 0; start < values.length; start += 4 * step) {
    for (let i = start; i < start + step; i++) {
      const a = values[i]!;
      const b = values[i + step]!;
      const c = values[i + 2 * step]!;
      const d = values[i + 3 * step]!;
      values[i] = a + b + (c + d);
      values[i + step] = a - b + (c - d);
      values[i + 2 * step] = a + b - (c + d);
      values[i + 3 * step] = a - b - (c - d);
    }
  }
}

function roundsOf(width: number): readonly Round[] {
  let rounds = roundsByWidth.get(width);
  if (rounds) return rounds;
  let counter = 0;
  const below = (bound: number): number => hashOf(++counter) % bound;
  rounds = Array.from({ length: ROUNDS }, () => {
    const sources = Uint16Array.from({ length: width }, (_, i) => i);
    for (let i = width - 1; i > 0; i--) {
      const other = below(i + 1);
      [sources[i], sources[other]] = [sources[other]!, sources[i]!];
    }
    return {
      sources,
      signs: Float64Array.from(sources, () => (2 * below(2) - 1) / Math.sqrt(BLOCK)),
    };
  });
  roundsByWidth.set(width, rounds);
  return rounds;
}

/** The finaliser of MurmurHash3. */
function hashOf(number: number): number {
  let hash = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}
