/** Four components of this many steps make a table's entry, which must stay below 128. */
const COARSE_STEPS = 31;
/** The entries of all tables must add up to less than 2^16, whatever their rounding. */
const COARSE_TOTAL = 60_000;
/** With no more steps than these, the dot product of 4,096 components fits 32 bits. */
const FINE_STEPS = 4095;
/** Rounding can move a rotated vector by far less than this share of its length. */
export const ROUNDING = 1e-12;

let scratch = new Float64Array(0);

/** A rotated query as it is seen from one centre, in the whole numbers that the kernels take. */
export class Residual {
  readonly length: number;
  /** How far rounding may have moved the query, and the vectors that are near it. */
  readonly slack: number;
  /** There is one of 16 entries for each four components. */
  readonly tables: Uint8Array;
  /** The cosine with a coarse code is `gain` times its sum of entries, plus `bias`. */
  readonly gain: number;
  readonly bias: number;
  /** Its direction, in steps of `fineStep`. */
  readonly fine: Int16Array;
  readonly fineStep: number;

  constructor(query: Float64Array, centre: Float64Array | undefined) {
    const width = query.length;
    if (scratch.length < width) scratch = new Float64Array(width);
    const { largest, squares, querySquares } = subtract(query, centre, scratch);
    this.length = Math.sqrt(squares);
    this.slack = ROUNDING * Math.sqrt(querySquares);
    const unit = this.length > 0 ? 1 / this.length : 0;
    const buffer = new ArrayBuffer(6 * width);
    this.tables = new Uint8Array(buffer, 0, 4 * width);
    this.fine = new Int16Array(buffer, 4 * width, width);
    this.fineStep = (largest * unit || 1) / FINE_STEPS;
    quantise(scratch, unit / this.fineStep, this.fine);
    // The components of a unit vector add up to at most the root of its width.
    const step = Math.max((largest * unit) / COARSE_STEPS, Math.sqrt(width) / COARSE_TOTAL);
    const total = fillTables(scratch, unit / step, new Int32Array(buffer, 0, width));
    this.gain = (2 * step) / Math.sqrt(width);
    this.bias = (-total * step) / Math.sqrt(width);
  }
}

interface Sizes {
  /** Those of the difference: its largest component, and its squared length. */
  readonly largest: number;
  readonly squares: number;
  readonly querySquares: number;
}

function subtract(
  query: Float64Array,
  centre: Float64Array | undefined,
  into: Float64Array,
): Sizes {
  let largest = 0;
  let squares = 0;
  let querySquares = 0;
  for (let i = 0; i < query.length; i++) {
    const own = query[i]!;
    const component = (into[i] = centre ? own - centre[i]! : own);
    if (Math.abs(component) > largest) largest = Math.abs(component);
    squares += component * component;
    querySquares += own * own;
  }
  return { largest, squares, querySquares };
}

/** Cutting off the fraction of a positive number is several times faster than `Math.round`. */
function rounded(number: number): number {
  return ((number + 8192.5) | 0) - 8192;
}

function quantise(vector: Float64Array, scale: number, into: Int16Array): void {
  for (let i = 0; i < into.length; i++) into[i] = rounded(vector[i]! * scale);
}

/**
 * An entry adds up the sizes of those of its four components whose signs agree with its half byte. Four
 * entries are written at a time, the first in the lowest byte. It gives the sum of all sizes.
 */
function fillTables(vector: Float64Array, scale: number, tables: Int32Array): number {
  const inEachByte = (entry: number): number => Math.imul(entry, 0x01010101);
  let total = 0;
  for (let at = 0; at < tables.length; at += 4) {
    const a = rounded(vector[at]! * scale);
    const b = rounded(vector[at + 1]! * scale);
    const c = rounded(vector[at + 2]! * scale);
    const d = rounded(vector[at + 3]! * scale);
    const sizes = Math.abs(a) + Math.abs(b) + Math.abs(c) + Math.abs(d);
    const negative = (sizes - (a + b + c + d)) >> 1;
    const first = (inEachByte(negative) + (a << 8) + (b << 16) + ((a + b) << 24)) | 0;
    tables[at] = first;
    tables[at + 1] = first + inEachByte(c);
    tables[at + 2] = first + inEachByte(d);
    tables[at + 3] = first + inEachByte(c + d);
    total += sizes;
  }
  return total;
}
