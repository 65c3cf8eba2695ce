/** The operators that hold rows back: Sort, Top, PartialSort and Eager. A held row has its keys first. */
import type { Series, Task } from '../../base/task.js';
import { order } from '../../values/compare.js';
import { isNumeric } from '../../values/value.js';
import type { ValueList } from '../../values/value.js';
import { toDouble } from '../functions/arithmetic.js';
import { mergeSort } from '../merge-sort.js';
import type { StepOf } from '../planner/plan.js';
import type { Slot, SortKey } from '../semantics/bound-query.js';
import { workFor } from '../value-size.js';
import type { Batch } from './batches/batch.js';
import { batchesOf } from './batches/held-rows.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import type { Operator, Stage } from './pipeline.js';
import { compileWindow, type Bounds, type WindowEvaluator } from './window.js';

/** Top sorts and cuts its rows whenever it holds twice its limit and this many. */
const TOP_SLACK_ROWS = 16;

interface Ordering {
  readonly keys: readonly SortKey[];
  readonly slots: readonly Slot[];
  readonly compare: (a: ValueList, b: ValueList) => number;
}

function orderingOf(step: StepOf<'sort' | 'partialSort'>, { liveness }: Compiler): Ordering {
  const { keys } = step;
  const keySlots = keys.map(({ slot }) => slot);
  const others = liveness.carriedPast(step).filter((slot) => !keySlots.includes(slot));
  const compare: Ordering['compare'] = (a, b) => {
    for (let i = 0; i < keys.length; i++) {
      const sign = order(a[i]!, b[i]!);
      if (sign !== 0) return keys[i]!.descending ? -sign : sign;
    }
    return 0;
  };
  return { keys, slots: [...keySlots, ...others], compare };
}

export function eager(step: StepOf<'eager'>, { liveness }: Compiler): Operator {
  const slots = liveness.carriedPast(step);
  return (context, seed) => {
    const reserved = new MemoryReservation(context.memory);
    const rows: ValueList[] = [];
    return {
      *push(batch) {
        for (let i = 0; i < batch.size; i++) {
          rows.push(batch.valuesAt(slots, i));
          reserved.addRow(rows.at(-1)!);
          if (context.pacer.due(slots.length / 8)) yield;
        }
      },
      *finish() {
        yield* batchesOf(rows.splice(0), slots, seed, context);
        reserved.release();
      },
      close: () => reserved.release(),
    };
  };
}

export function sort(step: StepOf<'sort'>, compiler: Compiler): Operator {
  const [ordering, window] = [orderingOf(step, compiler), compileWindow(step, compiler)];
  return (context, seed) => new Sort(ordering, window, seed, context);
}

/** With a limit of k it holds O(k) rows, and most rows cost it one comparison of their first key. */
class Sort implements Stage {
  private rows: ValueList[] = [];
  private readonly reserved: MemoryReservation;
  private bounds: Bounds | undefined;
  /** Enough rows are known to come no later than this one. */
  private cutoff: ValueList | undefined;
  /** The cost of comparing the largest keys so far. */
  private work = 1 / 8;

  constructor(
    private readonly ordering: Ordering,
    private readonly window: WindowEvaluator,
    private readonly seed: Batch,
    context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
  }

  *push(input: Batch, context: Context): Series<Batch> {
    const { to } = (this.bounds ??= yield* this.window(context));
    const { keys, slots, compare } = this.ordering;
    const batch = this.contenders(input);
    for (let at = 0; batch && at < batch.size; at++) {
      if (context.pacer.due(this.work + slots.length / 8)) yield;
      const row = batch.valuesAt(slots, at);
      if (this.cutoff && compare(row, this.cutoff) >= 0) continue;
      for (let i = 0; i < keys.length; i++) this.work = Math.max(this.work, workFor(row[i]!) - 1);
      this.reserved.addRow(row);
      if (this.rows.push(row) >= 2 * to + TOP_SLACK_ROWS) yield* this.keepFirst(to, context);
    }
  }

  *finish(context: Context): Series<Batch> {
    const { from, to } = (this.bounds ??= yield* this.window(context));
    const { compare, slots } = this.ordering;
    const sorted = yield* mergeSort(this.rows, compare, context.pacer, this.work);
    this.rows = [];
    yield* batchesOf(sorted.slice(from, to), slots, this.seed, context);
    this.reserved.release();
  }

  close(): void {
    this.reserved.release();
  }

  /** Drops the rows whose first key alone puts them after the cutoff. */
  private contenders(batch: Batch): Batch | undefined {
    const bound = this.cutoff?.[0];
    const { slot, descending } = this.ordering.keys[0]!;
    if (bound === undefined || this.work > 1) return batch;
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

  private *keepFirst(count: number, { pacer }: Context): Task {
    const sorted = yield* mergeSort(this.rows, this.ordering.compare, pacer, this.work);
    this.rows = sorted.slice(0, count);
    this.cutoff = this.rows.at(-1);
    this.reserved.release();
    for (const row of this.rows) {
      this.reserved.addRow(row);
      if (pacer.due()) yield;
    }
  }
}

/** Sorts each stretch of rows that share their first key, and passes it on at once. */
export function partialSort(step: StepOf<'partialSort'>, compiler: Compiler): Operator {
  const { slots, compare } = orderingOf(step, compiler);
  return (context, seed) => {
    const reserved = new MemoryReservation(context.memory);
    const rows: ValueList[] = [];
    function* handOn(): Series<Batch> {
      const work = 1 + reserved.bytes / (256 * Math.max(1, rows.length));
      const sorted = yield* mergeSort(rows.splice(0), compare, context.pacer, work);
      yield* batchesOf(sorted, slots, seed, context);
      reserved.release();
    }
    return {
      *push(batch) {
        for (let i = 0; i < batch.size; i++) {
          const row = batch.valuesAt(slots, i);
          if (rows[0] && order(rows[0][0]!, row[0]!) !== 0) yield* handOn();
          reserved.addRow(row);
          rows.push(row);
          if (context.pacer.due(workFor(row[0]!))) yield;
        }
      },
      finish: handOn,
      close: () => reserved.release(),
    };
  };
}
