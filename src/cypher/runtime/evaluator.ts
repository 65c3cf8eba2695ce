import type { Task } from '../../base/task.js';
import type { Value } from '../../values/value.js';
import { truthOf } from '../functions/operators.js';
import type { PlanStep } from '../planner/plan.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import type { Vector } from './batches/vector.js';
import type { Context, Row } from './context.js';
import type { Liveness } from './liveness.js';
import type { Pipeline } from './pipeline.js';

export type Immediate = (row: Row, context: Context) => Value;

/**
 * An expression that is compiled for one row at a time. Any can be run as a task. A small one with no loop
 * in it can also be called directly, which hot loops prefer:
 *   `e.now ? e.now(row, context) : yield* e.paced(row, context)`
 */
export interface Evaluator {
  readonly now?: Immediate;
  paced(row: Row, context: Context): Task<Value>;
}

/**
 * An expression that is compiled for a whole batch. It has no effects, and gives what its `Evaluator` gives
 * for each row. It gives undefined where its loops do not apply, as at a large value or an overflow, and
 * the evaluator then takes the batch.
 */
export type Kernel = (batch: Batch, context: Context) => Task<Vector | undefined>;

/** What an operator needs to compile the parts of its step. */
export interface Compiler {
  readonly liveness: Liveness;
  expr(expr: BoundExpression): Evaluator;
  /** Undefined if the expression has no kernel. */
  kernel(expr: BoundExpression): Kernel | undefined;
  pipeline(steps: readonly PlanStep[]): Pipeline;
  /** A number that no other part of the plan has, under which `Context.isBulk` counts. */
  newSite(): number;
}

/** Whether a row passes WHERE, which null does not. */
export function passes(value: Value): boolean {
  return truthOf(value) === true;
}
