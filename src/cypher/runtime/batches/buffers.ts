/** Typed arrays are slow to allocate and to collect, so batches hand theirs back for reuse. */
import { MAX_BATCH_ROWS } from '../../tuning.js';

const SMALL_ROWS = 16;
const MAX_FREE = 256;

class FreeList<Buffer extends Float64Array | Int32Array> {
  private readonly small: Buffer[] = [];
  private readonly large: Buffer[] = [];

  constructor(private readonly make: (length: number) => Buffer) {}

  /** It may be longer than was asked, and holds whatever its last user left. */
  take(length: number): Buffer {
    if (length <= SMALL_ROWS) return this.small.pop() ?? this.make(SMALL_ROWS);
    return this.large.pop() ?? this.make(MAX_BATCH_ROWS);
  }

  give(buffer: Buffer): void {
    const free = buffer.length === SMALL_ROWS ? this.small : this.large;
    if (free.length < MAX_FREE) free.push(buffer);
  }
}

export const FLOATS = new FreeList<Float64Array>((length) => new Float64Array(length));
export const INTS = new FreeList<Int32Array>((length) => new Int32Array(length));

/** Both are shared, and must not be written. */
export const COUNTING = Int32Array.from({ length: MAX_BATCH_ROWS }, (_, i) => i);
export const ZEROS = new Int32Array(MAX_BATCH_ROWS);

/** What a vector needs of the batch that it belongs to. */
export interface Space {
  readonly size: number;
  floats(): Float64Array;
  ints(): Int32Array;
}

export function takeFloats(source: Float64Array, rows: Int32Array, space: Space): Float64Array {
  const taken = space.floats();
  for (let i = 0, { size } = space; i < size; i++) taken[i] = source[rows[i]!]!;
  return taken;
}

export function takeInts(source: Int32Array, rows: Int32Array, space: Space): Int32Array {
  const taken = space.ints();
  for (let i = 0, { size } = space; i < size; i++) taken[i] = source[rows[i]!]!;
  return taken;
}
