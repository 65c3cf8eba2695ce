/** Compiles an expression to a `Kernel`, if all of its parts have one. */
import type { Task } from '../../../base/task.js';
import { FOLDS } from '../../functions/operators.js';
import { childrenOf, isVolatile, walk } from '../../semantics/bound-query.js';
import type { BoundExpression, Subquery } from '../../semantics/bound-query.js';
import type { Batch } from '../batches/batch.js';
import { ConstantVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import type { Kernel } from '../evaluator.js';
import type { Pipeline } from '../pipeline.js';
import { application } from './calls.js';
import { hasLabel, property } from './entities.js';
import { choice, coalesce, connective } from './logic.js';
import { subquery } from './subqueries.js';

/** Each part of an expression takes a buffer or two, so a larger one is left to the general evaluator. */
const MAX_PARTS = 100;

/** Gives the steps of a subquery if they may run on a whole batch. */
type PipelineOf = (subquery: Subquery) => Pipeline | undefined;

export function kernelOf(expr: BoundExpression, pipelineOf: PipelineOf): Kernel | undefined {
  let parts = 0;
  walk(expr, () => parts++);
  return parts > MAX_PARTS || isVolatile(expr) ? undefined : compile(expr, pipelineOf);
}

function compile(expr: BoundExpression, pipelineOf: PipelineOf): Kernel | undefined {
  const parts = childrenOf(expr).map((part) => compile(part, pipelineOf));
  if (!parts.every((part) => part !== undefined)) return undefined;
  switch (expr.kind) {
    case 'constant': {
      const vector = new ConstantVector(expr.value);
      return leaf(() => vector);
    }
    case 'parameter':
      return leaf((_, { params }) => new ConstantVector(params.get(expr.name) ?? null));
    case 'slot':
      return leaf((batch) => batch.typed(expr.slot));
    case 'property':
      return property(expr, parts[0]!);
    case 'hasLabel':
      return hasLabel(expr, parts[0]!);
    case 'apply':
      return application(expr, parts);
    case 'fold':
      return expr.fold === FOLDS.coalesce
        ? coalesce(parts)
        : connective(expr.fold === FOLDS.OR, parts);
    case 'case':
      return choice(expr, (part) => parts[childrenOf(expr).indexOf(part)]!);
    case 'subquery': {
      const pipeline = pipelineOf(expr);
      return pipeline && subquery(expr, pipeline);
    }
    case 'comprehension':
    case 'quantifier':
    case 'reduce':
      return undefined;
  }
}

function leaf(vectorOf: (batch: Batch, context: Context) => Vector): Kernel {
  return function* (batch, context): Task<Vector> {
    if (context.pacer.due()) yield;
    return vectorOf(batch, context);
  };
}
