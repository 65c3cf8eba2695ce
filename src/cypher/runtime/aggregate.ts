/** The operators that group rows by their keys: aggregation and DISTINCT. */
import type { Series, Task } from '../../base/task.js';
import type { Value } from '../../values/value.js';

import type { Accumulator, Count } from '../functions/aggregates.js';
import { AGGREGATES } from '../functions/catalog.js';
import type { StepOf } from '../planner/plan.js';
import type { AggregateCall, Slot } from '../semantics/bound-query.js';
import { workFor } from '../value-size.js';
import type { Batch } from './batches/batch.js';
import { ZEROS } from './batches/buffers.js';
import { batchesOf } from './batches/held-rows.js';
import { KeyTable, PairCodes, ValueCodes } from './batches/key-table.js';
import { nullsOf } from './batches/vector.js';
import type { NumberVector, Vector } from './batches/vector.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import type { Operator, Stage } from './pipeline.js';
import { Projection } from './project.js';

/** What a group holds for each call, before any values. */
const ACCUMULATOR_BYTES = 96;
const COUNT = AGGREGATES.get('count');

export function distinct({ keys }: StepOf<'distinct'>): Operator {
  return ({ memory, pacer }) => {
    const reserved = new MemoryReservation(memory);
    const table = new KeyTable(reserved);
    const seen = { count: 0 };
    return {
      *push(input) {
        const codes = yield* table.codesOf(
          keys.map((slot) => input.vector(slot)),
          input,
          'add',
          pacer,
        );
        const batch = input.where(repeatsIn(codes, seen, input), 0);
        if (batch) yield batch;
      },
      close: () => reserved.release(),
    };
  };
}

/** Has 1 for each row whose code has come before. New codes rise by one, so a count tells them apart. */
function repeatsIn(codes: Int32Array, seen: { count: number }, batch: Batch): Int32Array {
  const repeats = batch.ints();
  for (let i = 0; i < batch.size; i++) {
    repeats[i] = Number(codes[i]! < seen.count);
    seen.count += 1 - repeats[i]!;
  }
  return repeats;
}

export function aggregate(step: StepOf<'aggregate'>, compiler: Compiler): Operator {
  const args = new Projection(
    step.calls.flatMap((call) => call.args),
    compiler,
  );
  const carried = step.keys.length > 0 ? compiler.liveness.carriedPast(step) : [];
  return (context, seed) => new Aggregation(step, args, carried, seed, context);
}

class Aggregation implements Stage {
  private readonly reserved: MemoryReservation;
  private readonly made: MemoryReservation;
  private table: KeyTable;
  private calls: readonly GroupedCall[];
  /** By the code of its key: the carried slots of each group's first row. */
  private groups: Value[][] = [];

  constructor(
    private readonly step: StepOf<'aggregate'>,
    private readonly args: Projection,
    private readonly carried: readonly Slot[],
    private readonly seed: Batch,
    { memory }: Context,
  ) {
    this.reserved = new MemoryReservation(memory);
    this.made = new MemoryReservation(memory);
    this.table = new KeyTable(this.reserved);
    this.calls = step.calls.map((call) => new GroupedCall(call, this.reserved));
    // Without keys there is one group, even of no rows.
    if (step.keys.length === 0) this.addGroup([]);
  }

  *push(input: Batch, context: Context): Series<Batch> {
    for (const piece of this.args.of(input, this.made, context)) {
      if (!piece) {
        yield;
        continue;
      }
      const { batch, vectors } = piece;
      const groups = yield* this.groupsOf(batch, context);
      let next = 0;
      for (const each of this.calls) {
        const [values, settings] = vectors.slice(next, (next += each.call.args.length));
        yield* each.add(batch, groups, values!, settings, context);
      }
    }
  }

  *finish(context: Context): Series<Batch> {
    const { groups, calls } = this;
    this.table = new KeyTable(this.reserved);
    this.groups = [];
    this.calls = [];
    for (const { accumulators } of calls) {
      for (let group = 0; group < groups.length; group++) {
        const accumulator = accumulators[group]!;
        if (accumulator.settle) yield* accumulator.settle(context.pacer);
        groups[group]!.push(accumulator.result());
        if (context.pacer.due(1 / 8)) yield;
      }
    }
    const slots = [...this.carried, ...calls.map(({ call }) => call.slot)];
    yield* batchesOf(groups, slots, this.seed, context);
    this.reserved.release();
  }

  close(): void {
    this.reserved.release();
    this.made.release();
  }

  private *groupsOf(batch: Batch, { pacer }: Context): Task<Int32Array> {
    const keys = this.step.keys.map((slot) => batch.vector(slot));
    const codes = yield* this.table.codesOf(keys, batch, 'add', pacer);
    if (keys.length > 0) this.addNewGroups(codes, batch);
    return codes;
  }

  private addNewGroups(codes: Int32Array, batch: Batch): void {
    for (let i = 0; i < batch.size; i++) {
      if (codes[i] === this.groups.length) this.addGroup(batch.valuesAt(this.carried, i));
    }
  }

  private addGroup(values: Value[]): void {
    this.groups.push(values);
    this.reserved.addRow(values);
    this.reserved.addBytes(ACCUMULATOR_BYTES * this.calls.length);
    for (const { call, accumulators } of this.calls) accumulators.push(call.aggregate.start());
  }
}

/** One call of an aggregate, with an accumulator for each group. */
class GroupedCall {
  readonly accumulators: Accumulator[] = [];
  /** For DISTINCT: the values, and the pairs of a group and a value, that have come. */
  private seen: { values: ValueCodes; pairs: PairCodes; count: number } | undefined;

  constructor(
    readonly call: AggregateCall,
    private readonly reserved: MemoryReservation,
  ) {}

  *add(
    batch: Batch,
    groups: Int32Array,
    values: Vector,
    settings: Vector | undefined,
    context: Context,
  ): Task {
    const { call, accumulators } = this;
    let skipped = nullsOf(values, batch);
    if (call.distinct) skipped = yield* this.withRepeats(skipped, batch, groups, values, context);
    const rows = {
      size: batch.size,
      groups,
      skipped,
      weights: call.distinct ? undefined : batch.weights,
    };
    if (call.aggregate === COUNT) return addCounts(accumulators as Count[], rows);
    if (values.kind === 'numbers' && accumulators[0]!.addNumber) {
      return addNumbers(accumulators, rows, values);
    }
    for (let i = 0; i < batch.size; i++) {
      if (skipped[i] === 1) continue;
      const value = values.at(i);
      if (call.aggregate.retains) this.reserved.add(value);
      accumulators[groups[i]!]!.add(value, rows.weights?.[i] ?? 1, settings?.at(i) ?? null);
      if (context.pacer.due(workFor(value) / 4)) yield;
    }
  }

  private *withRepeats(
    nulls: Int32Array,
    batch: Batch,
    groups: Int32Array,
    values: Vector,
    { pacer }: Context,
  ): Task<Int32Array> {
    const { reserved } = this;
    const seen = (this.seen ??= {
      values: new ValueCodes(reserved),
      pairs: new PairCodes(reserved),
      count: 0,
    });
    let codes = yield* seen.values.codesOf(values, batch, 'add', pacer);
    if (groups !== ZEROS) codes = seen.pairs.codesOf(groups, codes, batch, 'add');
    const skipped = repeatsIn(codes, seen, batch);
    for (let i = 0; i < batch.size; i++) skipped[i]! |= nulls[i]!;
    return skipped;
  }
}

interface GroupedRows {
  readonly size: number;
  readonly groups: Int32Array;
  readonly skipped: Int32Array;
  readonly weights: Float64Array | undefined;
}

function addCounts(
  counts: readonly Count[],
  { size, groups, skipped, weights }: GroupedRows,
): void {
  if (groups === ZEROS && skipped === ZEROS && !weights) return counts[0]!.add(null, size);
  for (let i = 0; i < size; i++) {
    if (skipped[i] === 0) counts[groups[i]!]!.count += weights === undefined ? 1 : weights[i]!;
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
