import { exactCount } from '../../functions/aggregates.js';
import type { Subquery } from '../../semantics/bound-query.js';
import { CodedVector, NumberVector, TRUTHS } from '../batches/vector.js';
import type { Kernel } from '../evaluator.js';
import { runPipeline } from '../pipeline.js';
import type { Pipeline } from '../pipeline.js';

/** EXISTS or COUNT. The steps run once for the whole batch, and each result is traced back to its row. */
export function subquery({ result }: Subquery, pipeline: Pipeline): Kernel {
  return function* (batch, context) {
    const { size } = batch;
    const counts = batch.floats().fill(0, 0, size);
    const seed = batch.copy();
    seed.weights = undefined;
    for (const inner of runPipeline(pipeline, seed, context)) {
      if (inner) tally(counts, inner.rowsIn(seed), inner.weights, inner.size);
      else yield;
    }
    seed.release();
    if (result === 'count') {
      for (let i = 0; i < size; i++) exactCount(counts[i]!);
      return new NumberVector(counts, true);
    }
    const truths = batch.ints();
    for (let i = 0; i < size; i++) truths[i] = +(counts[i]! > 0);
    return new CodedVector(truths, TRUTHS);
  };
}

function tally(
  counts: Float64Array,
  rows: Int32Array,
  weights: Float64Array | undefined,
  size: number,
): void {
  for (let i = 0; i < size; i++) counts[rows[i]!]! += weights === undefined ? 1 : weights[i]!;
}
