import type { Series, Task } from '../../base/task.js';
import type { Value } from '../../values/value.js';
import type { StepOf } from '../planner/plan.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import { BatchExpression } from './batch-expression.js';
import type { Batch } from './batches/batch.js';
import { ConstantVector, ValueVector } from './batches/vector.js';
import type { Vector } from './batches/vector.js';
import { BATCH_BYTES } from './by-row.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import type { MemoryReservation } from './memory.js';
import { reserving, type Operator } from './pipeline.js';

/** A string up to this length is not worth counting for as long as one batch holds it. */
const SHORT_STRING = 64;

/** Some rows, and a vector for each expression. */
export interface Projected {
  readonly batch: Batch;
  readonly vectors: readonly Vector[];
}

export function project({ assignments }: StepOf<'project'>, compiler: Compiler): Operator {
  const projection = new Projection(
    assignments.map(({ expr }) => expr),
    compiler,
  );
  return reserving(function* (input, context, made) {
    for (const piece of projection.of(input, made, context)) {
      piece?.vectors.forEach((vector, i) => piece.batch.set(assignments[i]!.slot, vector));
      yield piece?.batch;
    }
  });
}

/** Evaluates expressions that do not depend on one another. */
export class Projection {
  private readonly items: readonly BatchExpression[];
  private readonly site: number;

  constructor(exprs: readonly BoundExpression[], compiler: Compiler) {
    this.items = exprs.map((expr) => new BatchExpression(expr, compiler));
    this.site = compiler.newSite();
  }

  /** Gives the batch whole, or in pieces if its values are large. `made` counts those of the present piece. */
  *of(input: Batch, made: MemoryReservation, context: Context): Series<Projected> {
    const isBulk = context.isBulk(this.site, input.size);
    const vectors: (Vector | undefined)[] = [];
    const general: BatchExpression[] = [];
    for (const item of this.items) {
      const { expr } = item;
      let vector: Vector | undefined;
      if (expr.kind === 'slot') vector = isBulk ? input.typed(expr.slot) : input.vector(expr.slot);
      else if (expr.kind === 'constant') vector = new ConstantVector(expr.value);
      else if (isBulk && item.kernel) vector = yield* item.kernel(input, context);
      if (!vector) general.push(item);
      vectors.push(vector);
    }
    if (general.length === 0) return yield { batch: input, vectors: vectors as Vector[] };

    for (let start = 0, end; start < input.size; start = end) {
      const columns = yield* evaluateRows(general, input, start, made, context);
      end = start + columns[0]!.length;
      const batch = end - start === input.size ? input : input.slice(start, end);
      let next = 0;
      const pieceOf = (vector: Vector | undefined): Vector => {
        if (!vector) return new ValueVector(columns[next++]!);
        return batch === input ? vector : vector.take(batch.rows, batch);
      };
      yield { batch, vectors: vectors.map(pieceOf) };
      if (batch !== input) batch.release();
      made.release();
    }
  }
}

/** Goes on from `start` to the end of the batch, or until the values are large. */
function* evaluateRows(
  items: readonly BatchExpression[],
  batch: Batch,
  start: number,
  made: MemoryReservation,
  context: Context,
): Task<Value[][]> {
  const { row, pacer } = context;
  const columns = items.map((): Value[] => []);
  for (let position = start; position < batch.size && made.bytes < BATCH_BYTES; position++) {
    for (let i = 0; i < items.length; i++) {
      const { evaluator, slots } = items[i]!;
      for (const slot of slots) row[slot] = batch.vector(slot).at(position);
      const value = evaluator.now
        ? evaluator.now(row, context)
        : yield* evaluator.paced(row, context);
      if (typeof value === 'string' ? value.length > SHORT_STRING : typeof value === 'object') {
        made.add(value);
      }
      columns[i]!.push(value);
      if (pacer.due()) yield;
    }
  }
  return columns;
}
