/**
 * Numbers the different keys of grouping, DISTINCT and joins from 0, in the order in which they arrive.
 * Values that are equivalent get one code, whichever kind of vector brings them.
 */
import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import { ValueSet } from '../../../values/compare.js';
import { EdgeRef, isNumeric, NodeRef, unbox } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import { workFor } from '../../value-size.js';
import type { MemoryReservation } from '../memory.js';
import { ZEROS } from './buffers.js';
import type { Space } from './buffers.js';
import { NumberTable } from './number-table.js';
import type { CodedVector, Vector } from './vector.js';

/** What a key takes in a `NumberTable`. */
const NUMBER_BYTES = 48;
/** A statement's memory holds fewer keys than this, so two codes fit into one float. */
const CODE_LIMIT = 2 ** 26;

/** `add` gives new keys a code. `find` gives them -1. */
export type KeyMode = 'add' | 'find';

/** The codes of a key with one part. */
export class ValueCodes {
  size = 0;
  private nodes: NumberTable | undefined;
  private edges: NumberTable | undefined;
  private numbers: NumberTable | undefined;
  private others: { readonly members: ValueSet; readonly codes: number[] } | undefined;
  /** For each entry of the last coded vector, one more than its code, or else 0. */
  private known = { entries: [] as readonly Value[], codes: ZEROS };

  constructor(private readonly reserved: MemoryReservation) {}

  *codesOf(vector: Vector, space: Space, mode: KeyMode, pacer: Pacer): Task<Int32Array> {
    const [codes, { size }] = [space.ints(), space];
    switch (vector.kind) {
      case 'constant':
        return codes.fill(this.codeOf(vector.value, mode), 0, size);
      case 'nodes':
      case 'edges':
        return this.ofIds((this[vector.kind] ??= new NumberTable()), vector.ids, codes, size, mode);
      case 'numbers':
        return this.ofNumbers(vector.numbers, vector.nulls, codes, size, mode);
      case 'coded':
        return this.ofCoded(vector, codes, size, mode);
      case 'values':
        for (let i = 0; i < size; i++) {
          codes[i] = this.codeOf(vector.values[i]!, mode);
          if (pacer.due(workFor(vector.values[i]!) / 4)) yield;
        }
        return codes;
    }
  }

  codeOf(value: Value, mode: KeyMode): number {
    if (typeof value !== 'string') {
      if (value instanceof NodeRef)
        return this.codeIn((this.nodes ??= new NumberTable()), value.id, mode);
      if (value instanceof EdgeRef)
        return this.codeIn((this.edges ??= new NumberTable()), value.id, mode);
      const double = isNumeric(value) ? exactDouble(unbox(value)) : NaN;
      if (!Number.isNaN(double))
        return this.codeIn((this.numbers ??= new NumberTable()), double, mode);
    }
    const { members, codes } = (this.others ??= { members: new ValueSet(), codes: [] });
    const member = mode === 'add' ? members.intern(value) : members.find(value);
    if (member < codes.length) return member < 0 ? -1 : codes[member]!;
    this.reserved.addMember(value);
    codes.push(this.size);
    return this.size++;
  }

  private codeIn(table: NumberTable, key: number, mode: KeyMode): number {
    const code = table.find(key);
    if (code >= 0 || mode === 'find') return code;
    this.reserved.addBytes(NUMBER_BYTES);
    table.add(key, this.size);
    return this.size++;
  }

  /** An ID often fills several rows in a row. */
  private ofIds(
    table: NumberTable,
    ids: Float64Array,
    codes: Int32Array,
    size: number,
    mode: KeyMode,
  ): Int32Array {
    for (let i = 0, last = -1, code = 0; i < size; i++) {
      const id = ids[i]!;
      if (id !== last) code = id === 0 ? this.codeOf(null, mode) : this.codeIn(table, id, mode);
      last = id;
      codes[i] = code;
    }
    return codes;
  }

  private ofNumbers(
    numbers: Float64Array,
    nulls: Int32Array,
    codes: Int32Array,
    size: number,
    mode: KeyMode,
  ): Int32Array {
    const table = (this.numbers ??= new NumberTable());
    for (let i = 0; i < size; i++) {
      const number = numbers[i]!;
      if (nulls[i] === 1) codes[i] = this.codeOf(null, mode);
      else if (Number.isNaN(number)) codes[i] = this.codeOf(NaN, mode);
      else codes[i] = this.codeIn(table, number, mode);
    }
    return codes;
  }

  private ofCoded(vector: CodedVector, codes: Int32Array, size: number, mode: KeyMode): Int32Array {
    const { entries } = vector;
    if (this.known.entries !== entries || this.known.codes.length < entries.length) {
      this.known = { entries, codes: new Int32Array(2 * entries.length) };
    }
    const known = this.known.codes;
    for (let i = 0; i < size; i++) {
      const entry = vector.codes[i]!;
      if (known[entry] === 0) known[entry] = this.codeOf(entries[entry]!, mode) + 1;
      codes[i] = known[entry]! - 1;
    }
    return codes;
  }
}

/** The codes of pairs of codes. */
export class PairCodes {
  size = 0;
  private readonly table = new NumberTable();

  constructor(private readonly reserved: MemoryReservation) {}

  codesOf(firsts: Int32Array, seconds: Int32Array, space: Space, mode: KeyMode): Int32Array {
    const [codes, { table, size: before }] = [space.ints(), this];
    for (let i = 0; i < space.size; i++) {
      const key = firsts[i]! * CODE_LIMIT + seconds[i]!;
      codes[i] = firsts[i]! < 0 || seconds[i]! < 0 ? -1 : table.find(key);
      if (codes[i]! < 0 && mode === 'add') table.add(key, (codes[i] = this.size++));
    }
    this.reserved.addBytes(NUMBER_BYTES * (this.size - before));
    return codes;
  }
}

/** The codes of a key with any number of parts. With none, every row has the code 0. */
export class KeyTable {
  private readonly parts: ValueCodes[] = [];
  private readonly pairs: PairCodes[] = [];

  constructor(private readonly reserved: MemoryReservation) {}

  *codesOf(
    vectors: readonly Vector[],
    space: Space,
    mode: KeyMode,
    pacer: Pacer,
  ): Task<Int32Array> {
    const { parts, pairs, reserved } = this;
    let codes: Int32Array = ZEROS;
    for (let i = 0; i < vectors.length; i++) {
      const own = yield* (parts[i] ??= new ValueCodes(reserved)).codesOf(
        vectors[i]!,
        space,
        mode,
        pacer,
      );
      codes =
        i === 0 ? own : (pairs[i - 1] ??= new PairCodes(reserved)).codesOf(codes, own, space, mode);
      if (pacer.due(space.size >> 5)) yield;
    }
    return codes;
  }
}

/** NaN if no float equals the number. */
function exactDouble(number: number | bigint): number {
  if (typeof number === 'number') return number;
  return BigInt(Number(number)) === number ? Number(number) : NaN;
}
