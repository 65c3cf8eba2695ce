import type { Task } from '../../base/task.js';
import type { Value } from '../../values/value.js';
import { truthOf } from '../functions/operators.js';
import type { PlanStep } from '../planner/plan.js';
import type { Context, Row } from './context.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import type { Pipeline } from './pipeline.js';

export type Immediate = (row: Row, context: Context) => Value;

/**
 * A compiled expression. Any can be run as a task. A small one with no loop in it can also be
 * called directly, which hot loops prefer:
 *   `e.now ? e.now(row, context) : yield* e.paced(row, context)`
 */
export interface Evaluator {
  readonly now?: Immediate;
  paced(row: Row, context: Context): Task<Value>;
}

/** What an operator needs to compile the parts of its step. */
export interface Compiler {
  expr(expr: BoundExpression): Evaluator;
  pipeline(steps: readonly PlanStep[]): Pipeline;
}

/** Whether a row passes WHERE, which null does not. */
export function passes(value: Value): boolean {
  return truthOf(value) === true;
}
