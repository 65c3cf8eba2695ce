import type { Value } from '../../../values/value.js';
import type { Slot } from '../../semantics/bound-query.js';
import type { Row } from '../context.js';
import { COUNTING, FLOATS, INTS, takeFloats } from './buffers.js';
import type { Space } from './buffers.js';
import { ConstantVector, narrowed, NULLS } from './vector.js';
import type { Vector } from './vector.js';

const UNKNOWN = new Float64Array(0);

/**
 * Some rows, as a vector for each slot. A batch holds only what its own step has added. For the rest,
 * each row points to the row of its _parent_ that it came from, and a vector is fetched from there when it
 * is first asked for. So a step copies nothing that no later step reads.
 *
 * A batch is followed to the end of the pipeline before its step goes on, so its ancestors are intact for
 * as long as it is in use. A step that keeps values for longer must copy them.
 */
export class Batch implements Space {
  /** The slots that were filled here, and not fetched. */
  readonly filled: Slot[] = [];
  private readonly vectors: (Vector | undefined)[] = [];
  private ownWeights: Float64Array | undefined = UNKNOWN;
  private buffers: (Float64Array | Int32Array)[] | undefined = undefined;
  private children: Batch[] | undefined = undefined;

  /** The step that fills it may lower `size`. `rows` has each row's position in the parent, and never falls. */
  private constructor(
    public size: number,
    readonly parent: Batch | undefined,
    public rows: Int32Array,
  ) {}

  /** One row, which has the given slots of `row` and null in the others. */
  static of(row: Row = [], slots: Iterable<Slot> = []): Batch {
    const batch = new Batch(1, undefined, COUNTING);
    for (const slot of slots) batch.set(slot, new ConstantVector(row[slot]!));
    return batch;
  }

  /** Without `rows`, the caller must fill the child's. */
  child(size: number, rows?: Int32Array): Batch {
    const child = new Batch(size, this, COUNTING);
    child.rows = rows ?? child.ints();
    (this.children ??= []).push(child);
    return child;
  }

  /** The same rows, for a step to fill in without changing this batch. */
  copy(): Batch {
    return this.child(this.size, COUNTING);
  }

  slice(start: number, end: number): Batch {
    if (start === 0) return this.child(end, COUNTING);
    const child = this.child(end - start);
    for (let row = start; row < end; row++) child.rows[row - start] = row;
    return child;
  }

  /** The rows whose flag is `wanted`: this batch if that is all of them, and undefined if it is none. */
  where(flags: Int32Array, wanted: number): Batch | undefined {
    const child = this.child(this.size);
    const { rows } = child;
    let count = 0;
    for (let row = 0, { size } = this; row < size; row++) {
      rows[count] = row;
      count += Number(flags[row] === wanted);
    }
    child.size = count;
    if (count > 0 && count < this.size) return child;
    child.release();
    return count === 0 ? undefined : this;
  }

  set(slot: Slot, vector: Vector): void {
    this.filled.push(slot);
    this.vectors[slot] = vector;
  }

  vector(slot: Slot): Vector {
    const own = this.vectors[slot];
    if (own) return own;
    let owner = this.parent;
    while (owner && !owner.vectors[slot]) owner = owner.parent;
    if (!owner) return NULLS;
    const vector = owner.vectors[slot]!;
    if (vector.kind === 'constant') return (this.vectors[slot] = vector);
    const rows = this.rowsIn(owner);
    return (this.vectors[slot] = rows === COUNTING ? vector : vector.take(rows, this));
  }

  /** The vector in a typed form, if its values have one. */
  typed(slot: Slot): Vector {
    const vector = this.vector(slot);
    return vector.kind === 'values' ? (this.vectors[slot] = narrowed(vector, this)) : vector;
  }

  /** For each row, how many equal rows it stands for. Undefined if that is 1 for all. */
  get weights(): Float64Array | undefined {
    if (this.ownWeights !== UNKNOWN) return this.ownWeights;
    let owner = this.parent;
    while (owner?.ownWeights === UNKNOWN) owner = owner.parent;
    const weights = owner?.ownWeights;
    return (this.ownWeights = weights && takeFloats(weights, this.rowsIn(owner!), this));
  }

  set weights(weights: Float64Array | undefined) {
    this.ownWeights = weights;
  }

  /** Each row's position in an ancestor, or in this batch itself. */
  rowsIn(ancestor: Batch): Int32Array {
    let rows: Int32Array = COUNTING;
    let composed: Int32Array | undefined;
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    for (let batch: Batch = this; batch !== ancestor; batch = batch.parent!) {
      const above = batch.rows;
      if (above === COUNTING) continue;
      if (rows === COUNTING) {
        rows = above;
        continue;
      }
      composed ??= this.ints();
      for (let i = 0, { size } = this; i < size; i++) composed[i] = above[rows[i]!]!;
      rows = composed;
    }
    return rows;
  }

  /** Gives a function that puts some slots of one row into `row`. */
  loader(slots: readonly Slot[], row: Row): (position: number) => void {
    const vectors = slots.map((slot) => this.vector(slot));
    return (position) => {
      for (let i = 0; i < slots.length; i++) row[slots[i]!] = vectors[i]!.at(position);
    };
  }

  valuesAt(slots: readonly Slot[], position: number): Value[] {
    return slots.map((slot) => this.vector(slot).at(position));
  }

  floats(): Float64Array {
    const buffer = FLOATS.take(this.size);
    (this.buffers ??= []).push(buffer);
    return buffer;
  }

  ints(): Int32Array {
    const buffer = INTS.take(this.size);
    (this.buffers ??= []).push(buffer);
    return buffer;
  }

  /** Hands back its buffers and those of its descendants. None of them may be read afterwards. */
  release(): void {
    const siblings = this.parent?.children;
    if (siblings?.at(-1) === this) siblings.pop();
    const left = this.children;
    this.releaseOwn();
    for (let batch = left?.pop(); batch; batch = left!.pop()) {
      if (batch.children) for (const child of batch.children) left!.push(child);
      batch.releaseOwn();
    }
  }

  private releaseOwn(): void {
    const { buffers } = this;
    this.buffers = this.children = undefined;
    for (let i = (buffers?.length ?? 0) - 1; i >= 0; i--) {
      const buffer = buffers![i]!;
      if (buffer instanceof Int32Array) INTS.give(buffer);
      else FLOATS.give(buffer);
    }
  }
}
