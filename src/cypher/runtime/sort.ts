/** The operators that hold rows back: Sort, Top, PartialSort and Eager. A held row has its keys first. */
import type { Series } from '../../base/task.js';
import { order } from '../../values/compare.js';
import { isNumeric } from '../../values/value.js';
import type { Value, ValueList } from '../../values/value.js';
import { toDouble } from '../functions/arithmetic.js';
import type { StepOf } from '../planner/plan.js';
import type { Slot, SortKey } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import { batchesOf } from './batches/held-rows.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import type { Operator, Stage } from './pipeline.js';
import { Sorter } from './sorting/sorter.js';
import { compileWindow, type Bounds, type WindowEvaluator } from './window.js';

/** Top sorts and cuts its rows whenever it holds twice its limit and this many. */
const TOP_SLACK_ROWS = 16;

interface Ordering {
  readonly keys: readonly SortKey[];
  readonly slots: readonly Slot[];
}

function orderingOf(step: StepOf<'sort' | 'partialSort'>, { liveness }: Compiler): Ordering {
  const { keys } = step;
  const keySlots = keys.map(({ slot }) => slot);
  const others = liveness.carriedPast(step).filter((slot) => !keySlots.includes(slot));
  return { keys, slots: [...keySlots, ...others] };
}

export function eager(step: StepOf<'eager'>, { liveness }: Compiler): Operator {
  const slots = liveness.carriedPast(step);
  return (context, seed) => new Eager(slots, seed, new MemoryReservation(context.memory));
}

class Eager implements Stage {
  private readonly rows: ValueList[] = [];

  constructor(
    private readonly slots: readonly Slot[],
    private readonly seed: Batch,
    private readonly reserved: MemoryReservation,
  ) {}

  *push(batch: Batch, context: Context): Series<Batch> {
    const { rows, slots } = this;
    for (let i = 0; i < batch.size; i++) {
      rows.push(batch.valuesAt(slots, i));
      this.reserved.addRow(rows.at(-1)!);
      if (context.pacer.due(slots.length / 8)) yield;
    }
  }

  *finish(context: Context): Series<Batch> {
    yield* batchesOf([this.rows.splice(0)], this.slots, this.seed, context);
    this.reserved.release();
  }

  close(): void {
    this.reserved.release();
  }
}

export function sort(step: StepOf<'sort'>, compiler: Compiler): Operator {
  const [ordering, window] = [orderingOf(step, compiler), compileWindow(step, compiler)];
  return (context, seed) => new Sort(ordering, window, seed, context);
}

/** With a limit of k it holds O(k) rows, and most rows cost it one comparison of their first key. */
class Sort implements Stage {
  private readonly sorter: Sorter;
  private bounds: Bounds | undefined;
  /** Enough rows are known to come no later than this one. */
  private cutoff: ValueList | undefined;

  constructor(
    private readonly ordering: Ordering,
    private readonly window: WindowEvaluator,
    private readonly seed: Batch,
    context: Context,
  ) {
    this.sorter = new Sorter(ordering.keys, context);
  }

  *push(input: Batch, context: Context): Series<Batch> {
    const { to } = (this.bounds ??= yield* this.window(context));
    const { sorter } = this;
    const batch = this.contenders(input);
    if (!batch) return;
    const vectors = this.ordering.slots.map((slot) => batch.vector(slot));
    const row: Value[] = [];
    for (let at = 0; at < batch.size; at++) {
      if (context.pacer.due(sorter.work + vectors.length / 8)) yield;
      for (let i = 0; i < vectors.length; i++) row[i] = vectors[i]!.at(at);
      if (this.cutoff && sorter.compare(row, this.cutoff) >= 0) continue;
      if (sorter.add(row)) yield* sorter.spill(to);
      else if (sorter.size >= 2 * to + TOP_SLACK_ROWS) this.cutoff = yield* sorter.keepFirst(to);
    }
  }

  *finish(context: Context): Series<Batch> {
    const { from, to } = (this.bounds ??= yield* this.window(context));
    yield* batchesOf(this.sorter.sorted(from, to), this.ordering.slots, this.seed, context);
  }

  close(): void {
    this.sorter.close();
  }

  /** Drops the rows whose first key alone puts them after the cutoff. */
  private contenders(batch: Batch): Batch | undefined {
    const bound = this.cutoff?.[0];
    const { slot, descending } = this.ordering.keys[0]!;
    if (bound === undefined || this.sorter.work > 1) return batch;
    const [vector, isLate, sign] = [batch.vector(slot), batch.ints(), descending ? -1 : 1];
    if (vector.kind === 'numbers' && isNumeric(bound) && typeof bound !== 'bigint') {
      const [{ numbers, nulls }, limit] = [vector, sign * toDouble(bound)];
      for (let i = 0; i < batch.size; i++)
        isLate[i] = Number(sign * numbers[i]! > limit) & ~nulls[i]!;
    } else {
      for (let i = 0; i < batch.size; i++)
        isLate[i] = Number(sign * order(vector.at(i), bound) > 0);
    }
    return batch.where(isLate, 0);
  }
}

export function partialSort(step: StepOf<'partialSort'>, compiler: Compiler): Operator {
  const { keys, slots } = orderingOf(step, compiler);
  return (context, seed) => new PartialSort(new Sorter(keys, context), slots, seed);
}

/** Sorts each stretch of rows that share their first key, and passes it on at once. */
class PartialSort implements Stage {
  private firstKey: Value | undefined;

  constructor(
    private readonly sorter: Sorter,
    private readonly slots: readonly Slot[],
    private readonly seed: Batch,
  ) {}

  *push(batch: Batch, context: Context): Series<Batch> {
    const { sorter } = this;
    for (let i = 0; i < batch.size; i++) {
      const row = batch.valuesAt(this.slots, i);
      const isNewStretch = this.firstKey !== undefined && order(this.firstKey, row[0]!) !== 0;
      if (isNewStretch) yield* this.finish(context);
      this.firstKey = row[0];
      if (sorter.add(row)) yield* sorter.spill();
      if (context.pacer.due(1 + sorter.work)) yield;
    }
  }

  finish(context: Context): Series<Batch> {
    return batchesOf(this.sorter.sorted(), this.slots, this.seed, context);
  }

  close(): void {
    this.sorter.close();
  }
}
