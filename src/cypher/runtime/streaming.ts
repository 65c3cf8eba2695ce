/** The operators that pass each row on as it comes, and evaluate little. */
import { mapEach, type Series, type Task } from '../../base/task.js';
import { isList, type ValueList } from '../../values/value.js';
import { Range, RANGE } from '../functions/lists.js';
import type { StepOf } from '../planner/plan.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import { byRow } from './by-row.js';
import type { Context, Row } from './context.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import { stateful, type Operator, type Stage } from './pipeline.js';
import { compileWindow, type Bounds, type WindowEvaluator } from './window.js';

/** What to unwind. A range is never built, so it can be longer than any list. */
function sequence(
  expr: BoundExpression,
  compiler: Compiler,
): (row: Row, context: Context) => Task<ValueList | Range> {
  if (expr.kind === 'apply' && expr.builtin === RANGE) {
    const args = expr.args.map((arg) => compiler.expr(arg));
    return function* (row, context) {
      const values = yield* mapEach(args, (arg) => arg.paced(row, context));
      return values.includes(null) ? [] : new Range(values);
    };
  }
  const list = compiler.expr(expr);
  return function* (row, context) {
    const value = yield* list.paced(row, context);
    return value === null ? [] : isList(value) ? value : [value];
  };
}

export function unwind(step: StepOf<'unwind'>, compiler: Compiler): Operator {
  const itemsOf = sequence(step.list, compiler);
  return byRow(step, compiler, function* (row, out, context) {
    const reserved = new MemoryReservation(context.memory);
    const items = yield* itemsOf(row, context);
    if (!(items instanceof Range)) reserved.add(items);
    for (let i = 0; i < items.length; i++) {
      out.made.add((row[step.slot] = items.at(i) ?? null));
      out.add(row);
      if (out.due()) yield;
    }
    reserved.release();
  });
}

/**
 * Merges the rows that no later step can tell apart. Those are the descendants of one row, in the nearest
 * batch that has a live slot. They are adjacent, so no table is needed.
 */
export function collapse(step: StepOf<'collapse'>, { liveness }: Compiler): Operator {
  const hasLiveSlot = ({ filled }: Batch): boolean =>
    filled.some((slot) => liveness.isLive(slot, step));
  return stateful(
    (_, seed) => seed,
    function* (input, _, seed) {
      let ancestor = input;
      while (ancestor !== seed && !hasLiveSlot(ancestor)) ancestor = ancestor.parent!;
      if (ancestor === input) return yield input;
      const batch = ancestor.child(input.size);
      const [origins, { weights }, sums] = [input.rowsIn(ancestor), input, batch.floats()];
      let last = -1;
      for (let i = 0; i < input.size; i++) {
        if (i === 0 || origins[i] !== origins[i - 1]) {
          batch.rows[++last] = origins[i]!;
          sums[last] = 0;
        }
        sums[last]! += weights === undefined ? 1 : weights[i]!;
      }
      batch.size = last + 1;
      batch.weights = step.isCounted ? sums : undefined;
      yield batch;
      batch.release();
    },
  );
}

export function slice(step: StepOf<'slice'>, compiler: Compiler): Operator {
  const window = compileWindow(step, compiler);
  return () => new Slice(window);
}

class Slice implements Stage {
  satisfied = false;
  private seen = 0;
  private bounds: Bounds | undefined;

  constructor(private readonly window: WindowEvaluator) {}

  *push(batch: Batch, context: Context): Series<Batch> {
    const { from, to } = (this.bounds ??= yield* this.window(context));
    const [start, end] = [Math.max(from - this.seen, 0), Math.min(to - this.seen, batch.size)];
    this.seen += batch.size;
    this.satisfied = this.seen >= to;
    if (start < end) yield end - start === batch.size ? batch : batch.slice(start, end);
  }

  /** A bad count is an error even if no row came. */
  *finish(context: Context): Series<Batch> {
    this.bounds ??= yield* this.window(context);
  }
}
