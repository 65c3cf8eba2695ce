/**
 * A vector holds one slot's value for each row of a batch. Every kind gives its values by `at`, so general
 * code can read any, and a typed loop takes the kinds that it knows. Its arrays may be longer than the batch.
 */
import { float, NodeRef, WholeFloat } from '../../../values/value.js';
import type { EdgeRef, Value } from '../../../values/value.js';
import { expectType, NODE } from '../../functions/builtin.js';
import { COUNTING, takeFloats, takeInts, ZEROS } from './buffers.js';
import type { Space } from './buffers.js';

export type Vector =
  ConstantVector | ValueVector | NodeVector | EdgeVector | NumberVector | CodedVector;

export class ConstantVector {
  readonly kind = 'constant';

  constructor(readonly value: Value) {}

  at(): Value {
    return this.value;
  }

  take(): Vector {
    return this;
  }
}

export const NULLS = new ConstantVector(null);

export class ValueVector {
  readonly kind = 'values';

  constructor(readonly values: readonly Value[]) {}

  at(row: number): Value {
    return this.values[row]!;
  }

  take(rows: Int32Array, { size }: Space): Vector {
    const values: Value[] = [];
    for (let i = 0; i < size; i++) values.push(this.values[rows[i]!]!);
    return new ValueVector(values);
  }
}

export class NodeVector {
  readonly kind = 'nodes';

  /** An ID of 0 is null. */
  constructor(readonly ids: Float64Array) {}

  at(row: number): Value {
    const id = this.ids[row]!;
    return id === 0 ? null : new NodeRef(id);
  }

  take(rows: Int32Array, space: Space): Vector {
    return new NodeVector(takeFloats(this.ids, rows, space));
  }
}

/** Most uses of an edge need only its ID, so its ends and its type stay with the step that found it. */
export class EdgeVector {
  readonly kind = 'edges';

  /** An ID of 0 is null. `refAt` takes one of the `positions`. */
  constructor(
    readonly ids: Float64Array,
    readonly refAt: (position: number) => EdgeRef,
    readonly positions: Int32Array = COUNTING,
  ) {}

  at(row: number): Value {
    return this.ids[row] === 0 ? null : this.refAt(this.positions[row]!);
  }

  take(rows: Int32Array, space: Space): Vector {
    const positions = this.positions === COUNTING ? rows : takeInts(this.positions, rows, space);
    return new EdgeVector(takeFloats(this.ids, rows, space), this.refAt, positions);
  }
}

/** Floats, or integers that a float holds exactly. */
export class NumberVector {
  readonly kind = 'numbers';

  /** `nulls` has 1 for a row that is null, whose number means nothing. */
  constructor(
    readonly numbers: Float64Array,
    readonly isInteger: boolean,
    readonly nulls: Int32Array = ZEROS,
  ) {}

  at(row: number): Value {
    if (this.nulls[row] === 1) return null;
    return this.isInteger ? this.numbers[row]! : float(this.numbers[row]!);
  }

  take(rows: Int32Array, space: Space): Vector {
    const nulls = this.nulls === ZEROS ? ZEROS : takeInts(this.nulls, rows, space);
    return new NumberVector(takeFloats(this.numbers, rows, space), this.isInteger, nulls);
  }
}

/** Positions in a list of small values. An entry never changes once it is used, so results can be kept by code. */
export class CodedVector {
  readonly kind = 'coded';

  constructor(
    readonly codes: Int32Array,
    readonly entries: readonly Value[],
  ) {}

  at(row: number): Value {
    return this.entries[this.codes[row]!]!;
  }

  take(rows: Int32Array, space: Space): Vector {
    return new CodedVector(takeInts(this.codes, rows, space), this.entries);
  }
}

/** The codes and the entries of a predicate's results. */
export const TRUTH = { false: 0, true: 1, null: 2 } as const;
export const TRUTHS: readonly Value[] = [false, true, null];

/** Gives plain values in a typed form, if they are all nodes, all integers or all floats, apart from nulls. */
export function narrowed(vector: Vector, space: Space): Vector {
  if (vector.kind !== 'values' && vector.kind !== 'constant') return vector;
  const { size } = space;
  let first: Value = null;
  for (let i = 0; i < size && first === null; i++) first = vector.at(i);
  if (first instanceof NodeRef) {
    for (let i = 0; i < size; i++) {
      const value = vector.at(i);
      if (value !== null && value.constructor !== NodeRef) return vector;
    }
    return new NodeVector(nodeIdsOf(vector, space));
  }
  if (typeof first !== 'number' && !(first instanceof WholeFloat)) return vector;
  const isInteger = Number.isSafeInteger(first);
  const numbers = space.floats();
  if (vector.kind === 'constant') {
    return new NumberVector(
      numbers.fill(first instanceof WholeFloat ? first.value : first, 0, size),
      isInteger,
    );
  }
  let nulls: Int32Array = ZEROS;
  for (let i = 0; i < size; i++) {
    const value = vector.values[i] ?? null;
    if (value === null) {
      if (nulls === ZEROS) nulls = space.ints().fill(0, 0, size);
      nulls[i] = 1;
      continue;
    }
    const number = value instanceof WholeFloat ? value.value : value;
    if (typeof number !== 'number' || Number.isSafeInteger(value) !== isInteger) return vector;
    numbers[i] = number;
  }
  return new NumberVector(numbers, isInteger, nulls);
}

/** An ID of 0 is null. It throws if a value is no node. */
export function nodeIdsOf(vector: Vector, space: Space): Float64Array {
  if (vector.kind === 'nodes') return vector.ids;
  const ids = space.floats();
  for (let i = 0; i < space.size; i++) {
    const value = vector.at(i);
    ids[i] = value instanceof NodeRef ? value.id : value === null ? 0 : expectType(NODE, value).id;
  }
  return ids;
}

/** Has 1 for each row that is null. */
export function nullsOf(vector: Vector, space: Space): Int32Array {
  if (vector.kind === 'numbers') return vector.nulls;
  if (vector.kind === 'constant' && vector.value !== null) return ZEROS;
  const [nulls, { size }] = [space.ints(), space];
  if (vector.kind === 'nodes' || vector.kind === 'edges') {
    const { ids } = vector;
    for (let i = 0; i < size; i++) nulls[i] = Number(ids[i] === 0);
  } else {
    for (let i = 0; i < size; i++) nulls[i] = Number(vector.at(i) === null);
  }
  return nulls;
}
