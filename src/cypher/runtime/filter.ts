import { codeOf } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import type { StepOf } from '../planner/plan.js';
import { BatchExpression } from './batch-expression.js';
import type { Batch } from './batches/batch.js';
import { TRUTH } from './batches/vector.js';
import type { Context } from './context.js';
import { passes } from './evaluator.js';
import type { Compiler } from './evaluator.js';
import { truthsOf } from './kernels/logic.js';
import { stateless } from './pipeline.js';
import type { Operator } from './pipeline.js';

/** The errors that a value in one row can cause. */
export const DATA_ERRORS = new Set<unknown>(['TypeError', 'ArithmeticError', 'ArgumentError']);

/** Each predicate is tested only on the rows that those before it have kept. */
export function filter(step: StepOf<'filter'>, compiler: Compiler): Operator {
  const predicates = step.predicates.map((expr) => new BatchExpression(expr, compiler));
  const site = compiler.newSite();
  return stateless(function* (input, context) {
    const isBulk = context.isBulk(site, input.size);
    let batch: Batch | undefined = input;
    for (let i = 0; batch && i < predicates.length; i++) {
      const predicate = predicates[i]!;
      const { expr } = predicate;
      if (step.retested?.has(expr) && !context.failedEarly?.has(expr)) continue;
      const isTentative = step.tentative?.has(expr) ?? false;
      const truths: Int32Array =
        (isBulk ? yield* testAll(predicate, batch, isTentative, context) : undefined) ??
        (yield* testEach(predicate, batch, isTentative, context));
      batch = batch.where(truths, TRUTH.true);
      if (context.pacer.due(input.size >> 5)) yield;
    }
    if (batch) yield batch;
  });
}

function* testAll(
  { kernel }: BatchExpression,
  batch: Batch,
  isTentative: boolean,
  context: Context,
): Task<Int32Array | undefined> {
  try {
    const vector = kernel && (yield* kernel(batch, context));
    return vector && truthsOf(vector, batch);
  } catch (error) {
    if (isTentative && DATA_ERRORS.has(codeOf(error))) return undefined;
    throw error;
  }
}

function* testEach(
  { expr, evaluator, slots }: BatchExpression,
  batch: Batch,
  isTentative: boolean,
  context: Context,
): Task<Int32Array> {
  const { row, pacer } = context;
  const [truths, load] = [batch.ints(), batch.loader(slots, row)];
  for (let i = 0; i < batch.size; i++) {
    load(i);
    try {
      const value = evaluator.now
        ? evaluator.now(row, context)
        : yield* evaluator.paced(row, context);
      truths[i] = passes(value) ? TRUTH.true : TRUTH.false;
    } catch (error) {
      if (!isTentative || !DATA_ERRORS.has(codeOf(error))) throw error;
      (context.failedEarly ??= new Set()).add(expr);
      truths[i] = TRUTH.true;
      pacer.dueNow();
    }
    if (pacer.due()) yield;
  }
  return truths;
}
