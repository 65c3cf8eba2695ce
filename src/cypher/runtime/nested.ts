/** The operators that run other steps, or a procedure, for each of their rows. */
import { mapEach, type Task } from '../../base/task.js';
import type { PlanStep, StepOf } from '../planner/plan.js';
import type { Context, Row } from './context.js';
import type { Compiler } from './evaluator.js';
import { runPipeline, stateless, type Operator, type Output, type Pipeline } from './pipeline.js';

/** Runs inner steps for a row, passes their rows to `out` if there is one, and says if they had any. */
function* runFor(
  row: Row,
  pipeline: Pipeline,
  { writes }: PlanStep,
  out: Output | undefined,
  context: Context,
): Task<boolean> {
  let hasRows = false;
  // A step that writes fills slots of the very row that it is given.
  for (const rows of runPipeline(pipeline, writes ? row.slice() : row, context)) {
    hasRows ||= rows.length > 0;
    if (out) for (const given of rows) out.add(given);
    if (out ? out.due() : context.pacer.due()) yield;
  }
  return hasRows;
}

/** A row that is passed on as it is still has null in the slots of the inner steps. */
export function apply(step: StepOf<'apply'>, compiler: Compiler): Operator {
  const { mode } = step;
  const pipeline = compiler.pipeline(step.steps);
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      const hasRows = yield* runFor(
        row,
        pipeline,
        step,
        mode === 'effects' ? undefined : out,
        context,
      );
      if (mode === 'effects' || (mode === 'optional' && !hasRows)) out.add(row);
      if (out.due()) yield;
    }
  });
}

export function union(step: StepOf<'union'>, compiler: Compiler): Operator {
  const branches = step.branches.map((steps) => compiler.pipeline(steps));
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      for (const branch of branches) yield* runFor(row, branch, step, out, context);
    }
  });
}

export function callProcedure(
  { procedure, args, outputs }: StepOf<'procedure'>,
  compiler: Compiler,
): Operator {
  const evaluators = args.map((arg) => compiler.expr(arg));
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      const values = yield* mapEach(evaluators, (arg) => arg.paced(row, context));
      for (const results of procedure.call(values, context)) {
        if (results && outputs.length > 0) {
          const extended = row.slice();
          for (const [i, slot] of outputs.entries())
            if (slot !== undefined) extended[slot] = results[i]!;
          out.add(extended);
        }
        if (out.due()) yield;
      }
      if (outputs.length === 0) out.add(row);
    }
  });
}
