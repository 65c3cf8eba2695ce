/** The operators that group rows by their keys: aggregation and DISTINCT. `grouping/` does their work. */
import type { Series } from '../../base/task.js';
import type { StepOf } from '../planner/plan.js';
import type { Slot } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import { batchesOf } from './batches/held-rows.js';
import type { Vector } from './batches/vector.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { FirstRows } from './grouping/first-rows.js';
import { Grouping } from './grouping/grouping.js';
import { MemoryReservation } from './memory.js';
import type { Operator, Stage } from './pipeline.js';
import { Projection } from './project.js';

/**
 * A LIMIT may be met long before the input ends, if that ever does. So in a statement that has one, DISTINCT
 * looks at the rows that it has put off whenever they have grown by this factor.
 */
const PUT_OFF_GROWTH = 4;

function vectorsOf(batch: Batch, slots: readonly Slot[]): Vector[] {
  return slots.map((slot) => batch.vector(slot));
}

export function distinct(step: StepOf<'distinct'>, { liveness }: Compiler): Operator {
  const { keys } = step;
  const others = liveness.carriedPast(step).filter((slot) => !keys.includes(slot));
  return (context, seed) => new Distinct(keys, others, seed, context);
}

class Distinct implements Stage {
  private readonly firsts: FirstRows;
  private lookAfterRows: number;

  constructor(
    private readonly keys: readonly Slot[],
    private readonly others: readonly Slot[],
    private readonly seed: Batch,
    context: Context,
  ) {
    this.firsts = new FirstRows(keys.length, context);
    this.lookAfterRows = context.memory.spillBytes >> 8;
  }

  *push(input: Batch, context: Context): Series<Batch> {
    const { firsts, keys, others } = this;
    const skipped = yield* firsts.skipped(input, vectorsOf(input, keys), () =>
      vectorsOf(input, others),
    );
    const batch = input.where(skipped, 0);
    if (batch) yield batch;
    if (firsts.putOffCount <= this.lookAfterRows) return;
    this.lookAfterRows = PUT_OFF_GROWTH * firsts.putOffCount;
    if (!context.plan.steps.some(({ kind }) => kind === 'slice')) return;
    yield* batchesOf(firsts.putOff(), [...keys, ...others], this.seed, context);
  }

  *finish(context: Context): Series<Batch> {
    const { firsts, keys, others } = this;
    if (firsts.putOffCount === 0) return;
    yield* batchesOf(firsts.finish(), [...keys, ...others], this.seed, context);
  }

  close(): void {
    this.firsts.close();
  }
}

export function aggregate(step: StepOf<'aggregate'>, compiler: Compiler): Operator {
  const args = new Projection(
    step.calls.flatMap((call) => call.args),
    compiler,
  );
  const carried = step.keys.length > 0 ? compiler.liveness.carriedPast(step) : [];
  return (context, seed) => new Aggregation(step, args, carried, seed, context);
}

class Aggregation implements Stage {
  private readonly grouping: Grouping;
  private readonly made: MemoryReservation;

  constructor(
    private readonly step: StepOf<'aggregate'>,
    private readonly args: Projection,
    private readonly carried: readonly Slot[],
    private readonly seed: Batch,
    context: Context,
  ) {
    this.grouping = new Grouping(step.keys.length, step.calls, context);
    this.made = new MemoryReservation(context.memory);
  }

  *push(input: Batch, context: Context): Series<Batch> {
    for (const piece of this.args.of(input, this.made, context)) {
      if (!piece) {
        yield;
        continue;
      }
      const { batch, vectors: args } = piece;
      const [keys, carried] = [vectorsOf(batch, this.step.keys), vectorsOf(batch, this.carried)];
      yield* this.grouping.add(batch, { keys, args, carried });
    }
  }

  finish(context: Context): Series<Batch> {
    const slots = [...this.step.calls.map(({ slot }) => slot), ...this.carried];
    return batchesOf(this.grouping.finish(), slots, this.seed, context);
  }

  close(): void {
    this.grouping.close();
    this.made.release();
  }
}
