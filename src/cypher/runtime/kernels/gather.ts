import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import { GROUP_SIZE, groupOf } from '../../../storage/cells/keys.js';
import type { UnflushedIds } from '../../../storage/cells/unflushed-ids.js';
import { PRESENCE } from '../../../storage/columns/group-column.js';
import type { GroupColumn } from '../../../storage/columns/group-column.js';
import type { GroupTable } from '../../../storage/disk/group-table.js';
import type { Numbers } from '../../../storage/encoding.js';
import { WholeFloat } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import type { Batch } from '../batches/batch.js';
import { ZEROS } from '../batches/buffers.js';
import { CodedVector, narrowed, NumberVector, ValueVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import { isSmall } from './calls.js';

/** Reads one property for a batch of IDs, from the columns of their groups where those are current. */
export class Gather {
  private nulls: Int32Array = ZEROS;

  /** `readRecord` gives the value for an ID that the table cannot answer for. */
  constructor(
    private readonly table: GroupTable<GroupColumn> | undefined,
    private readonly unflushed: UnflushedIds | undefined,
    private readonly readRecord: (id: number) => Value,
    private readonly pacer: Pacer,
  ) {}

  /** An ID of 0 gives null. Undefined if a value is large. */
  *read(ids: Float64Array, batch: Batch): Task<Vector | undefined> {
    let row = 0;
    while (row < batch.size - 1 && ids[row] === 0) row++;
    const first = this.table?.load(groupOf(ids[row]!));
    const typed =
      first && first.type !== 'general' ? yield* this.readLike(first, ids, batch) : undefined;
    return typed ?? (yield* this.readValues(ids, batch));
  }

  /** Undefined if a value is not of the type of the `first` column. */
  private *readLike(first: GroupColumn, ids: Float64Array, batch: Batch): Task<Vector | undefined> {
    const { size } = batch;
    const numbers = first.type === 'coded' ? batch.ints() : batch.floats();
    this.nulls = ZEROS;
    for (let row = 0; (row = this.copy(first, ids, numbers, row, batch)) < size; row++) {
      const value = this.valueOf(ids[row]!);
      if (value === null) this.setNull(row, numbers, batch);
      else if (!put(value, first, numbers, row)) return undefined;
      if (this.pacer.due(1 / 4)) yield;
    }
    return numbers instanceof Int32Array
      ? new CodedVector(numbers, first.entries)
      : new NumberVector(numbers, first.type === 'integer', this.nulls);
  }

  /** The hot loop. It stops at the first row for which something has to be read or converted. */
  private copy(
    { type, entries }: GroupColumn,
    ids: Float64Array,
    numbers: Numbers,
    from: number,
    batch: Batch,
  ): number {
    const { table, unflushed } = this;
    const { size } = batch;
    for (let row = from; row < size;) {
      const group = groupOf(ids[row]!);
      const column = table!.peek(group);
      if (column === undefined) return row;
      const isAlike = column.type === type && (type !== 'coded' || column.entries === entries);
      const { presence, numbers: stored } = column;
      const isPlain = isAlike && presence === undefined && unflushed?.hasAnyIn(group) !== true;
      const firstId = group * GROUP_SIZE;
      for (; row < size; row++) {
        const id = ids[row]!;
        if (id < firstId || id >= firstId + GROUP_SIZE) break;
        const offset = id & (GROUP_SIZE - 1);
        if (!isPlain) {
          if (unflushed?.has(id) === true) return row;
          const state = presence === undefined ? PRESENCE.present : presence[offset];
          if (state === PRESENCE.absent || id === 0) {
            this.setNull(row, numbers, batch);
            continue;
          }
          if (state === PRESENCE.unknown || !isAlike) return row;
        }
        numbers[row] = stored[offset]!;
      }
    }
    return size;
  }

  /** The code of null is 0. */
  private setNull(row: number, numbers: Numbers, batch: Batch): void {
    if (this.nulls === ZEROS) this.nulls = batch.ints().fill(0, 0, batch.size);
    this.nulls[row] = 1;
    numbers[row] = 0;
  }

  private *readValues(ids: Float64Array, batch: Batch): Task<Vector | undefined> {
    const values: Value[] = [];
    for (let row = 0; row < batch.size; row++) {
      const value = this.valueOf(ids[row]!);
      if (!isSmall(value)) return undefined;
      values.push(value);
      if (this.pacer.due(1 / 16)) yield;
    }
    return narrowed(new ValueVector(values), batch);
  }

  private valueOf(id: number): Value {
    if (id === 0) return null;
    const column = this.unflushed?.has(id) ? undefined : this.table?.load(groupOf(id));
    const value = column?.at(id & (GROUP_SIZE - 1));
    return value === undefined ? this.readRecord(id) : value;
  }
}

/** Stores a value in the form of a column, if it has that. */
function put(
  value: Value,
  { type, dictionary }: GroupColumn,
  numbers: Numbers,
  row: number,
): boolean {
  if (type === 'coded') return (numbers[row] = dictionary.codeOf(value)) >= 0;
  const number = value instanceof WholeFloat ? value.value : value;
  if (typeof number !== 'number') return false;
  numbers[row] = number;
  return Number.isSafeInteger(value) === (type === 'integer');
}
