import type { Series, Task } from '../../../base/task.js';
import type { Value } from '../../../values/value.js';
import type { Accumulator } from '../../functions/aggregates.js';
import { AGGREGATES } from '../../functions/catalog.js';
import type { AggregateCall } from '../../semantics/bound-query.js';
import { workFor } from '../../value-size.js';
import type { Batch } from '../batches/batch.js';
import { ZEROS } from '../batches/buffers.js';
import type { Rows } from '../batches/held-rows.js';
import { nullsOf, NumberVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import { MemoryReservation } from '../memory.js';
import { Sorter } from '../sorting/sorter.js';
import { FirstRows } from './first-rows.js';

const COUNT = AGGREGATES.get('count');
const BY_GROUP = [{ descending: false }];

/** One call of an aggregate, with an accumulator for each group. Each gets its values in the order of their rows. */
export class GroupedCall {
  readonly accumulators: (Accumulator | undefined)[] = [];
  /** The values that the accumulators keep. */
  private readonly retained: MemoryReservation;
  /** For DISTINCT. Its key is the value, after the group if there can be several. */
  private readonly firsts: FirstRows | undefined;
  /** The values that there was no room to keep, as rows of a group, a value and a setting. */
  private waiting: Sorter | undefined;
  private sorted: { readonly chunks: Series<Rows>; rows: Rows; next: number } | undefined;

  constructor(
    readonly call: AggregateCall,
    private readonly hasKeys: boolean,
    private readonly context: Context,
  ) {
    this.retained = new MemoryReservation(context.memory);
    this.firsts = call.distinct ? new FirstRows(hasKeys ? 2 : 1, context) : undefined;
  }

  get hasWaitingValues(): boolean {
    return this.waiting !== undefined;
  }

  *add(batch: Batch, groups: Int32Array, values: Vector, settings: Vector | undefined): Task {
    const { call, firsts } = this;
    const accumulators = this.accumulators as Accumulator[];
    let skipped = nullsOf(values, batch);
    if (firsts) {
      const nulls = skipped;
      const keys = this.hasKeys ? [vectorOf(groups, batch), values] : [values];
      skipped = yield* firsts.skipped(batch, keys, () => (settings ? [settings] : []));
      for (let i = 0; i < batch.size; i++) skipped[i]! |= nulls[i]!;
    }
    const rows = { size: batch.size, groups, skipped, weights: firsts ? undefined : batch.weights };
    if (call.aggregate === COUNT) {
      addCounts(accumulators, rows);
      return;
    }
    if (values.kind === 'numbers' && accumulators[0]!.addNumber) {
      addNumbers(accumulators, rows, values);
      return;
    }
    for (let i = 0; i < batch.size; i++) {
      if (skipped[i] === 1) continue;
      const value = values.at(i);
      if (this.addValue(groups[i]!, value, rows.weights?.[i] ?? 1, settings?.at(i) ?? null)) {
        yield* this.waiting!.spill();
      }
      if (this.context.pacer.due(workFor(value) / 4)) yield;
    }
  }

  /** Adds the distinct values that were put off. Call it after the last `add`. */
  *finish(): Task {
    for (const rows of this.firsts?.finish() ?? []) {
      if (!rows) yield;
      for (const row of rows ?? []) {
        const [group, value = null, setting = null] = this.hasKeys ? row : [0, ...row];
        if (value !== null && this.addValue(group as number, value, 1, setting)) {
          yield* this.waiting!.spill();
        }
      }
    }
  }

  /** Gives a group the values that have waited for it. An aggregate that `retains` needs this, group by group. */
  *settle(group: number): Task {
    const [accumulator, { pacer, memory }] = [this.accumulators[group]!, this.context];
    const sorted =
      this.waiting && (this.sorted ??= { chunks: this.waiting.sorted(), rows: [], next: 0 });
    const held = new MemoryReservation(memory);
    while (sorted) {
      const row = sorted.rows[sorted.next];
      if (row) {
        if (row[0] !== group) break;
        held.add(row[1]!);
        accumulator.add(row[1]!, 1, row[2]!);
        sorted.next++;
        continue;
      }
      const { done, value: rows } = sorted.chunks.next();
      if (done) break;
      [sorted.rows, sorted.next] = [rows ?? [], 0];
      if (!rows) yield;
    }
    if (accumulator.settle) yield* accumulator.settle(pacer);
    held.release();
  }

  takeResult(group: number): Value {
    const result = this.accumulators[group]!.result();
    this.accumulators[group] = undefined;
    return result;
  }

  close(): void {
    this.retained.release();
    this.firsts?.close();
    this.waiting?.close();
  }

  /** Says whether the waiting values are due to be spilled. */
  private addValue(group: number, value: Value, count: number, setting: Value): boolean {
    if (this.waiting) return this.waiting.add([group, value, setting]);
    this.accumulators[group]!.add(value, count, setting);
    if (!this.call.aggregate.retains) return false;
    this.retained.add(value);
    // The values of a single group must all be in memory in the end.
    if (this.hasKeys && this.retained.shouldSpill)
      this.waiting = new Sorter(BY_GROUP, this.context);
    return false;
  }
}

function vectorOf(groups: Int32Array, batch: Batch): Vector {
  const numbers = batch.floats();
  for (let i = 0; i < batch.size; i++) numbers[i] = groups[i]!;
  return new NumberVector(numbers, true);
}

interface GroupedRows {
  readonly size: number;
  readonly groups: Int32Array;
  readonly skipped: Int32Array;
  readonly weights: Float64Array | undefined;
}

function addCounts(
  counts: readonly Accumulator[],
  { size, groups, skipped, weights }: GroupedRows,
): void {
  if (groups === ZEROS && skipped === ZEROS && !weights) {
    counts[0]!.add(null, size, null);
    return;
  }
  for (let i = 0; i < size; i++) {
    if (skipped[i] === 0)
      counts[groups[i]!]!.add(null, weights === undefined ? 1 : weights[i]!, null);
  }
}

function addNumbers(
  accumulators: readonly Accumulator[],
  { size, groups, skipped, weights }: GroupedRows,
  { numbers, isInteger }: NumberVector,
): void {
  for (let i = 0; i < size; i++) {
    if (skipped[i] === 1) continue;
    const count = weights === undefined ? 1 : weights[i]!;
    accumulators[groups[i]!]!.addNumber!(numbers[i]!, isInteger, count);
  }
}
