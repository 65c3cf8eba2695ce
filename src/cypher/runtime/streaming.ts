/** The operators that pass each row on as it comes. */
import { codeOf } from '../../base/errors.js';
import { mapEach, type Task } from '../../base/task.js';
import { ValueSet } from '../../values/compare.js';
import { isList, type Value, type ValueList } from '../../values/value.js';
import { Range, RANGE } from '../functions/lists.js';
import type { StepOf } from '../planner/plan.js';
import { workFor } from '../value-size.js';
import type { BoundExpression, Slot } from '../semantics/bound-query.js';
import type { Context, Row } from './context.js';
import { passes, type Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import { stateless, type Operator, type Output, type Stage } from './pipeline.js';
import { compileWindow, type Bounds, type WindowEvaluator } from './window.js';

/** A string up to this length is not worth counting for as long as one batch holds it. */
const SHORT_STRING = 64;
/** The errors that a value in one row can cause. */
const DATA_ERRORS = new Set<unknown>(['TypeError', 'ArithmeticError', 'ArgumentError']);

export function filter(step: StepOf<'filter'>, compiler: Compiler): Operator {
  const tests = step.predicates.map((expr) => ({
    expr,
    test: compiler.expr(expr),
    isRetest: step.retested?.has(expr) ?? false,
  }));
  return stateless(function* (rows, out, context) {
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at]!;
      let passed = true;
      for (let i = 0; passed && i < tests.length; i++) {
        const { expr, test, isRetest } = tests[i]!;
        if (isRetest && !context.failedEarly.has(expr)) continue;
        try {
          passed = passes(test.now ? test.now(row, context) : yield* test.paced(row, context));
        } catch (error) {
          if (!step.tentative?.has(expr) || !DATA_ERRORS.has(codeOf(error))) throw error;
          context.failedEarly.add(expr);
          context.pacer.dueNow();
        }
        if (context.pacer.due()) yield;
      }
      if (passed) out.add(row);
    }
  });
}

export function project(step: StepOf<'project'>, compiler: Compiler): Operator {
  const items = step.assignments.map(({ slot, expr }) => ({ slot, item: compiler.expr(expr) }));
  const onlyReads = step.assignments.every(({ expr }) => expr.kind === 'property');
  return stateless(function* (rows, out, context) {
    for (let at = 0; at < rows.length; at++) {
      const input = rows[at]!;
      // A copy, so that the batch it came in does not keep new or large values alive.
      let row = onlyReads ? input : input.slice();
      for (let i = 0; i < items.length; i++) {
        const { slot, item } = items[i]!;
        const value = item.now ? item.now(row, context) : yield* item.paced(row, context);
        if (typeof value === 'string' ? value.length > SHORT_STRING : typeof value === 'object') {
          if (row === input) row = input.slice();
          out.made.add(value);
        }
        row[slot] = value;
        if (context.pacer.due()) yield;
      }
      out.add(row);
      if (out.due()) yield;
    }
  });
}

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

export function unwind({ list, slot }: StepOf<'unwind'>, compiler: Compiler): Operator {
  const itemsOf = sequence(list, compiler);
  return stateless(function* (rows, out, context) {
    const reserved = new MemoryReservation(context.memory);
    for (const row of rows) {
      const items = yield* itemsOf(row, context);
      if (!(items instanceof Range)) reserved.add(items);
      for (let i = 0; i < items.length; i++) {
        const item = items.at(i) ?? null;
        const extended = row.slice();
        extended[slot] = item;
        out.made.add(item);
        out.add(extended);
        if (out.due()) yield;
      }
      reserved.release();
    }
  });
}

/** One value that is equivalent for two rows exactly if their keys are. */
export function keyOf(row: Row, keys: readonly Slot[]): Value {
  return keys.length === 1 ? row[keys[0]!]! : keys.map((slot) => row[slot]!);
}

export class Distinct implements Stage {
  private readonly seen = new ValueSet();
  private readonly reserved: MemoryReservation;

  constructor(
    private readonly keys: readonly Slot[],
    context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
  }

  *push(rows: readonly Row[], out: Output, { pacer }: Context): Task {
    for (const row of rows) {
      const key = keyOf(row, this.keys);
      if (this.seen.add(key)) {
        this.reserved.addMember(key);
        out.add(row);
      }
      if (pacer.due(workFor(key))) yield;
    }
  }
}

export function slice(step: StepOf<'slice'>, compiler: Compiler): Operator {
  const window = compileWindow(step, compiler);
  return (_, seed) => new Slice(window, seed);
}

class Slice implements Stage {
  satisfied = false;
  private seen = 0;
  private bounds: Bounds | undefined;

  constructor(
    private readonly window: WindowEvaluator,
    private readonly seed: Row,
  ) {}

  *push(rows: readonly Row[], out: Output, context: Context): Task {
    const { from, to } = (this.bounds ??= yield* this.window(this.seed, context));
    for (const row of rows) {
      if (this.seen >= from && this.seen < to) out.add(row);
      this.seen++;
    }
    this.satisfied = this.seen >= to;
  }

  /** A bad count is an error even if no row came. */
  *finish(_: Output, context: Context): Task {
    this.bounds ??= yield* this.window(this.seed, context);
  }
}
