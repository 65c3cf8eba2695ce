/**
 * The runtime executes a plan. `compile.ts` turns each `PlanStep` into an `Operator`. For each run, an
 * operator makes a `Stage`, and the driver pushes batches from one stage to the next. Read this file first,
 * then `batches/batch.ts` and `compile.ts`.
 *
 *   batches/       rows in columns, and the hash tables over them
 *   kernels/       expressions as typed loops over a batch
 *   expressions/   the general evaluator, which takes any expression a row at a time
 *   matching/      the operators that read the graph
 *   sorting/       the external merge sort, and the radix sort of what is in memory
 *   grouping/      hash aggregation and DISTINCT
 *   spill/         the files that those two write when memory is short
 *
 * - A `Pipeline` is shared by all runs of its plan. A run's state is in its `Context` and stages.
 * - A stage may fill slots of the batch that it was handed, and pass that on. No batch is empty.
 * - Rows hold references to nodes and edges, so they see later writes. `produce.ts` fills them in.
 * - A row may have a _weight_, and then stands for so many equal rows. The planner lets weights arise only
 *   where they lead to a step that counts them.
 * - A stage yields undefined when its time slice is over, and counts what it keeps in a `MemoryReservation`.
 */
import type { Series } from '../../base/task.js';
import type { Profile } from '../planner/describe.js';
import type { PlanStep } from '../planner/plan.js';
import type { Batch } from './batches/batch.js';
import type { Context } from './context.js';
import { MemoryReservation } from './memory.js';

/** One step in one run. */
export interface Stage {
  push(batch: Batch, context: Context): Series<Batch>;
  /** Called after the last `push`. */
  finish?(context: Context): Series<Batch>;
  /** Called when the pipeline has ended, however it did. */
  close?(): void;
  /** It wants no more rows, so the steps before it can stop. */
  readonly satisfied?: boolean;
}

/** A compiled step. `seed` is the batch that its pipeline starts from. */
export type Operator = (context: Context, seed: Batch) => Stage;

export function stateless(push: Stage['push']): Operator {
  const stage = { push };
  return () => stage;
}

/**
 * An operator whose stages each have a state. A generator function is costly to make, so `push` is made
 * once for the plan, and never for a run.
 */
export function stateful<State>(
  begin: (context: Context, seed: Batch) => State,
  push: (batch: Batch, context: Context, state: State) => Series<Batch>,
  close?: (state: State) => void,
): Operator {
  return (context, seed) => new StatefulStage(begin(context, seed), push, close);
}

class StatefulStage<State> implements Stage {
  constructor(
    private readonly state: State,
    private readonly work: (batch: Batch, context: Context, state: State) => Series<Batch>,
    private readonly end: ((state: State) => void) | undefined,
  ) {}

  push(batch: Batch, context: Context): Series<Batch> {
    return this.work(batch, context, this.state);
  }

  close(): void {
    this.end?.(this.state);
  }
}

/** An operator whose stages count the values that they make for a batch. */
export function reserving(
  push: (batch: Batch, context: Context, made: MemoryReservation) => Series<Batch>,
): Operator {
  return stateful(
    ({ memory }) => new MemoryReservation(memory),
    push,
    (made) => made.release(),
  );
}

const BATCH_GROWTH = 4;
/** What handing on one row counts, in the pacer's units. */
const ROW_WORK = 1 / 32;

/** A stage's batches start small, so that a LIMIT wastes little. */
export class BatchSize {
  private readonly most: number;

  constructor(
    context: Context,
    public rows = 16,
  ) {
    this.most = context.plan.batchRows;
    this.rows = Math.min(rows, this.most);
  }

  next(): number {
    const { rows } = this;
    this.rows = Math.min(rows * BATCH_GROWTH, this.most);
    return rows;
  }
}

/** Compiled steps, each feeding the next. */
export type Pipeline = readonly { readonly step: PlanStep; readonly operator: Operator }[];

/** A stage at work on a batch, or finishing. */
interface Frame {
  readonly position: number;
  readonly batches: Series<Batch>;
}

/**
 * Gives the last step's batches, each of which is valid until the next is asked for. It follows a batch to
 * the end of the pipeline before it asks for another, on a stack of its own, so the number of steps is not
 * bound by JavaScript's. The caller releases the seed.
 */
export function* runPipeline(pipeline: Pipeline, seed: Batch, context: Context): Series<Batch> {
  if (pipeline.length === 0) return yield seed;
  const { pacer } = context;
  const stages: Stage[] = [];
  try {
    for (const { operator } of pipeline) {
      stages.push(operator(context, seed));
      if (pacer.due()) yield;
    }
    // The first stage gets a copy, so that what it fills is not taken for a slot of the seed.
    const frames: Frame[] = [{ position: 0, batches: stages[0]!.push(seed.copy(), context) }];
    // The stages before this one will get no more rows, and have been told so.
    for (let unfinished = 0; frames.length > 0 || unfinished < stages.length;) {
      const frame = frames.at(-1);
      if (!frame) {
        const batches = stages[unfinished++]!.finish?.(context);
        if (batches) frames.push({ position: unfinished - 1, batches });
        continue;
      }
      const { position } = frame;
      const { done, value: batch } = advance(frame, pipeline[position]!.step, context);
      if (done) frames.pop();
      if (stages[position]!.satisfied) {
        frames.length = 0;
        unfinished = position + 1;
      }
      const next = stages[position + 1];
      if (batch && next)
        frames.push({ position: position + 1, batches: next.push(batch, context) });
      else if (batch) yield batch;
      if (pacer.due(1 + (batch ? ROW_WORK * batch.size : 0)) || context.awaited) yield;
    }
  } finally {
    for (const stage of stages) stage.close?.();
  }
}

function advance(
  { batches }: Frame,
  step: PlanStep,
  { profile, source }: Context,
): IteratorResult<Batch | undefined, undefined> {
  const startMs = profile ? performance.now() : 0;
  try {
    const result = batches.next() as IteratorResult<Batch | undefined, undefined>;
    if (profile) recordRows(profile, step, result.value?.size ?? 0, performance.now() - startMs);
    return result;
  } catch (error) {
    throw source.locate(error, step.start);
  }
}

export function recordRows(profile: Profile, step: PlanStep, rows: number, timeMs: number): void {
  const before = profile.get(step) ?? { rows: 0, timeMs: 0 };
  profile.set(step, { rows: before.rows + rows, timeMs: before.timeMs + timeMs });
}
