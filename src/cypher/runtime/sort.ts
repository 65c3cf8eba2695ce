/** The operators that hold rows back: Sort, Top, PartialSort and Eager. */
import type { Task } from '../../base/task.js';
import { order } from '../../values/compare.js';
import { mergeSort } from '../merge-sort.js';
import type { StepOf } from '../planner/plan.js';
import type { SortKey } from '../semantics/bound-query.js';
import { workFor } from '../value-size.js';
import type { Context, Row } from './context.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import type { Operator, Output, Stage } from './pipeline.js';
import { compileWindow, type Bounds, type WindowEvaluator } from './window.js';

/** Top sorts and cuts its rows whenever it holds twice its limit and this many. */
const TOP_SLACK_ROWS = 16;

export class Eager implements Stage {
  private rows: Row[] = [];
  private readonly reserved: MemoryReservation;

  constructor(context: Context) {
    this.reserved = new MemoryReservation(context.memory);
  }

  *push(rows: readonly Row[], out: Output): Task {
    for (const row of rows) {
      this.reserved.addRow(row);
      this.rows.push(row);
      if (out.due()) yield;
    }
  }

  *finish(out: Output): Task {
    yield* out.addAll(this.rows);
    this.rows = [];
    this.reserved.release();
  }
}

export function sort(step: StepOf<'sort'>, compiler: Compiler): Operator {
  const window = compileWindow(step, compiler);
  return (context, seed) => new Sort(step.keys, window, seed, context);
}

/** With a limit of k it holds O(k) rows, and most rows cost it one comparison. */
class Sort implements Stage {
  private rows: Row[] = [];
  private readonly reserved: MemoryReservation;
  private bounds: Bounds | undefined;
  /** Enough rows are known to come no later than this one. */
  private cutoff: Row | undefined;
  /** The cost of comparing the largest keys so far. */
  private work = 1;
  private readonly compare: (a: Row, b: Row) => number;

  constructor(
    private readonly keys: readonly SortKey[],
    private readonly window: WindowEvaluator,
    private readonly seed: Row,
    context: Context,
  ) {
    this.compare = comparing(keys);
    this.reserved = new MemoryReservation(context.memory);
  }

  *push(rows: readonly Row[], _: Output, context: Context): Task {
    const { to } = (this.bounds ??= yield* this.window(this.seed, context));
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at]!;
      if (context.pacer.due(this.work)) yield;
      if (this.cutoff && this.compare(row, this.cutoff) >= 0) continue;
      for (const { slot } of this.keys) this.work = Math.max(this.work, workFor(row[slot]!));
      this.reserved.addRow(row);
      if (this.rows.push(row) >= 2 * to + TOP_SLACK_ROWS) yield* this.keepFirst(to, context);
    }
  }

  *finish(out: Output, context: Context): Task {
    const { from, to } = (this.bounds ??= yield* this.window(this.seed, context));
    const sorted = yield* mergeSort(this.rows, this.compare, context.pacer, this.work);
    this.rows = [];
    yield* out.addAll(sorted.slice(from, to));
    this.reserved.release();
  }

  private *keepFirst(count: number, { pacer }: Context): Task {
    const sorted = yield* mergeSort(this.rows, this.compare, pacer, this.work);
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
export class PartialSort implements Stage {
  private rows: Row[] = [];
  private readonly reserved: MemoryReservation;

  constructor(
    private readonly keys: readonly SortKey[],
    context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
  }

  *push(rows: readonly Row[], out: Output, context: Context): Task {
    const { slot } = this.keys[0]!;
    for (const row of rows) {
      if (this.rows[0] && order(this.rows[0][slot]!, row[slot]!) !== 0)
        yield* this.finish(out, context);
      this.reserved.addRow(row);
      this.rows.push(row);
      if (context.pacer.due(workFor(row[slot]!))) yield;
    }
  }

  *finish(out: Output, { pacer }: Context): Task {
    const work = 1 + this.reserved.bytes / (256 * Math.max(1, this.rows.length));
    yield* out.addAll(yield* mergeSort(this.rows, comparing(this.keys), pacer, work));
    this.rows = [];
    this.reserved.release();
  }
}

function comparing(keys: readonly SortKey[]): (a: Row, b: Row) => number {
  return (a, b) => {
    for (const { slot, descending } of keys) {
      const sign = order(a[slot]!, b[slot]!);
      if (sign !== 0) return descending ? -sign : sign;
    }
    return 0;
  };
}
