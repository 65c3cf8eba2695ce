import type { Task } from '../../base/task.js';
import type { Window } from '../semantics/bound-query.js';
import { rowCountOf } from '../semantics/row-count.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';

/** The positions of the rows that SKIP and LIMIT let through. `to` is exclusive. */
export interface Bounds {
  readonly from: number;
  readonly to: number;
}

/** The counts use no variables. */
export type WindowEvaluator = (context: Context) => Task<Bounds>;

export function compileWindow(window: Window, compiler: Compiler): WindowEvaluator {
  const skip = window.skip && compiler.expr(window.skip);
  const limit = window.limit && compiler.expr(window.limit);
  return function* (context) {
    const { row } = context;
    const from = skip ? rowCountOf(yield* skip.paced(row, context)) : 0;
    const count = limit ? rowCountOf(yield* limit.paced(row, context)) : Infinity;
    return { from, to: from + count };
  };
}
