/** The operators that run other steps, or a procedure, for each of their rows. */
import { mapEach, type Series } from '../../base/task.js';
import type { Value } from '../../values/value.js';
import { nestedSteps } from '../planner/plan.js';
import type { PlanStep, StepOf } from '../planner/plan.js';
import { slotsFilled } from '../planner/slot-uses.js';
import type { Slot } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import { EdgeVector, NodeVector, ValueVector } from './batches/vector.js';
import type { Vector } from './batches/vector.js';
import { byRow } from './by-row.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { runPipeline, stateless, type Operator, type Pipeline } from './pipeline.js';

/** A row that is passed on as it is still has null in the slots of the inner steps. */
export function apply(step: StepOf<'apply'>, compiler: Compiler): Operator {
  const { mode } = step;
  const pipeline = compiler.pipeline(step.steps);
  if (step.isBatched) {
    const fills = allFilled(step).filter((slot) => compiler.liveness.isLive(slot, step));
    return stateless((input, context) =>
      mode === 'optional'
        ? optional(pipeline, fills, input, context)
        : runPipeline(pipeline, input, context),
    );
  }
  return stateless(function* (input, context) {
    for (let row = 0; row < input.size; row++) {
      const seed = input.slice(row, row + 1);
      let hasRows = false;
      for (const batch of runPipeline(pipeline, seed, context)) {
        hasRows ||= batch !== undefined;
        if (!batch || mode !== 'effects') yield batch;
      }
      if (mode === 'optional' && !hasRows) yield seed;
      seed.release();
    }
    if (mode === 'effects') yield input;
  });
}

function allFilled(step: PlanStep): Slot[] {
  return [...new Set([...slotsFilled(step), ...nestedSteps(step).flat().flatMap(allFilled)])];
}

/** Runs the inner steps on the whole batch, and puts the rows that they drop back in their places. */
function* optional(
  pipeline: Pipeline,
  fills: readonly Slot[],
  input: Batch,
  context: Context,
): Series<Batch> {
  const { batchRows } = context.plan;
  // The input's rows before this one have been passed on.
  let next = 0;
  for (const inner of runPipeline(pipeline, input, context)) {
    if (!inner) {
      yield;
      continue;
    }
    const origins = inner.rowsIn(input);
    for (let at = 0; at < inner.size;) {
      const batch = input.child(batchRows);
      // The row of `inner` that each row has, or -1.
      const picks = batch.ints();
      let size = 0;
      for (; size < batchRows && at < inner.size; size++) {
        const isDropped = origins[at]! > next;
        picks[size] = isDropped ? -1 : at;
        next = (batch.rows[size] = isDropped ? next : origins[at++]!) + 1;
      }
      batch.size = size;
      for (const slot of fills) batch.set(slot, padded(inner.vector(slot), picks, batch));
      if (inner.weights) batch.weights = paddedWeights(inner.weights, picks, batch);
      yield batch;
      batch.release();
    }
  }
  if (next < input.size) yield input.slice(next, input.size);
}

function padded(vector: Vector, picks: Int32Array, batch: Batch): Vector {
  const { size } = batch;
  if (vector.kind !== 'nodes' && vector.kind !== 'edges') {
    const values: Value[] = [];
    for (let i = 0; i < size; i++) values.push(picks[i]! < 0 ? null : vector.at(picks[i]!));
    return new ValueVector(values);
  }
  const ids = batch.floats();
  for (let i = 0; i < size; i++) ids[i] = picks[i]! < 0 ? 0 : vector.ids[picks[i]!]!;
  if (vector.kind === 'nodes') return new NodeVector(ids);
  return new EdgeVector(ids, (pick) => vector.refAt(vector.positions[pick]!), picks);
}

/** A row that was dropped keeps the weight that it came with. */
function paddedWeights(inner: Float64Array, picks: Int32Array, batch: Batch): Float64Array {
  const [outer, weights] = [batch.weights, batch.floats()];
  for (let i = 0; i < batch.size; i++) {
    weights[i] = picks[i]! >= 0 ? inner[picks[i]!]! : outer === undefined ? 1 : outer[i]!;
  }
  return weights;
}

export function union(step: StepOf<'union'>, compiler: Compiler): Operator {
  const branches = step.branches.map((steps) => compiler.pipeline(steps));
  return stateless(function* (input, context) {
    for (let row = 0; row < input.size; row++) {
      const seed = input.slice(row, row + 1);
      for (const branch of branches) yield* runPipeline(branch, seed, context);
      seed.release();
    }
  });
}

export function callProcedure(step: StepOf<'procedure'>, compiler: Compiler): Operator {
  const { procedure, args, outputs } = step;
  const evaluators = args.map((arg) => compiler.expr(arg));
  return byRow(step, compiler, function* (row, out, context) {
    const values = yield* mapEach(evaluators, (arg) => arg.paced(row, context));
    for (const results of procedure.call(values, context)) {
      if (results && outputs.length > 0) {
        for (let i = 0; i < outputs.length; i++) {
          const slot = outputs[i];
          if (slot !== undefined) row[slot] = results[i]!;
        }
        out.add(row);
      }
      if (out.due()) yield;
    }
    // A barrier has ended the steps before such a procedure, so only later ones see the change.
    if (procedure.mode === 'batches') context.graph = context.batchHost.newestGraph();
    if (outputs.length === 0) out.add(row);
  });
}
