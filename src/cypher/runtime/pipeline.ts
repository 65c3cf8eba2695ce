/**
 * The runtime executes a plan. `compile.ts` turns each `PlanStep` into an `Operator`, and each
 * `BoundExpression` into an `Evaluator`. For each run, an operator makes a `Stage`, and the driver
 * pushes batches of `Row`s from one stage to the next. Read this file first, then `context.ts` and
 * `compile.ts`. The operators that read the graph are in `matching/`.
 *
 * - A `Pipeline` is shared by all runs of its plan. A run's state is in its `Context` and stages.
 * - A row belongs to the stage that it was handed to, which copies it to give several for one.
 * - Rows hold references to nodes and edges, so they see later writes. `produce.ts` fills them in.
 * - A stage yields when its batch is full or its time slice is over, and counts what it keeps in a
 *   `MemoryReservation`.
 */
import { MIB } from '../../base/limits.js';
import type { Task } from '../../base/task.js';
import type { Profile } from '../planner/describe.js';
import type { PlanStep } from '../planner/plan.js';
import type { Context, Row } from './context.js';
import { MemoryReservation } from './memory.js';

/** One step in one run. Its loops add rows to `out`, and say `if (out.due()) yield`. */
export interface Stage {
  push(rows: readonly Row[], out: Output, context: Context): Task;
  /** Called after the last `push`. */
  finish?(out: Output, context: Context): Task;
  /** It wants no more rows, so the steps before it can stop. */
  readonly satisfied?: boolean;
}

/** A compiled step. `seed` is the row that its pipeline starts from. */
export type Operator = (context: Context, seed: Row) => Stage;

export function stateless(push: Stage['push']): Operator {
  const stage = { push };
  return () => stage;
}

const BATCH_GROWTH = 4;
const BATCH_BYTES = MIB;
const SLOTS_PER_WORK_UNIT = 256;
const NO_ROWS: readonly Row[] = [];

/** The batch that a stage is filling. Batches start small, so that a LIMIT wastes little. */
export class Output {
  /** The values that the stage has made for this batch. */
  readonly made: MemoryReservation;
  private rows: Row[] = [];
  private capacity = 1;
  private handedOn = false;
  private readonly workPerRow: number;

  constructor(
    private readonly context: Context,
    seed: Row,
  ) {
    this.made = new MemoryReservation(context.memory);
    this.workPerRow = 1 + Math.floor(seed.length / SLOTS_PER_WORK_UNIT);
  }

  add(row: Row): void {
    this.rows.push(row);
  }

  *addAll(rows: readonly Row[]): Task {
    for (const row of rows) {
      this.add(row);
      if (this.due()) yield;
    }
  }

  /** Whether to yield, because the batch is full or the time slice is over. */
  due(): boolean {
    const isFull = this.rows.length >= this.capacity || this.made.bytes >= BATCH_BYTES;
    return isFull || this.context.pacer.due(this.workPerRow);
  }

  take(): readonly Row[] {
    const { rows } = this;
    if (rows.length === 0) return NO_ROWS;
    this.rows = [];
    this.handedOn = true;
    this.capacity = Math.min(this.capacity * BATCH_GROWTH, this.context.batchRows);
    return rows;
  }

  /** The stage is about to go on, so the batch last taken from it has been consumed. */
  resume(): void {
    if (this.handedOn) this.made.release();
    this.handedOn = false;
  }
}

/** Compiled steps, each feeding the next. */
export type Pipeline = readonly { readonly step: PlanStep; readonly operator: Operator }[];

/** Gives the last step's batches. The caller asks the pacer after each, and some are empty. */
export type Batches = Generator<readonly Row[], void, undefined>;

export function runPipeline(pipeline: Pipeline, seed: Row, context: Context): Batches {
  return new Driver(context).run(pipeline, seed);
}

interface RunningStage {
  readonly step: PlanStep;
  readonly stage: Stage;
  readonly out: Output;
}

/** A stage at work on a batch, or finishing. */
interface Frame {
  readonly position: number;
  readonly task: Task;
}

/**
 * Follows each batch to the end of the pipeline before it asks for another. It keeps its own stack,
 * so the number of steps is not bound by JavaScript's.
 */
class Driver {
  private readonly stages: RunningStage[] = [];
  private readonly frames: Frame[] = [];
  /** The stages before this one will get no more rows, and have been told so. */
  private unfinished = 0;

  constructor(private readonly context: Context) {}

  *run(pipeline: Pipeline, seed: Row): Batches {
    const { context, stages } = this;
    try {
      for (const { step, operator } of pipeline) {
        stages.push({ step, stage: operator(context, seed), out: new Output(context, seed) });
        if (context.pacer.due()) yield NO_ROWS;
      }
      if (!this.feed(0, [seed])) yield [seed];
      for (let frame = this.nextFrame(); frame; frame = this.nextFrame()) {
        const rows = this.advance(frame);
        if (rows.length > 0 && !this.feed(frame.position + 1, rows)) yield rows;
        else if (context.pacer.due()) yield NO_ROWS;
      }
    } finally {
      for (const { out } of stages) out.made.release();
    }
  }

  /** Hands rows to a stage, or says that the position is past the last one. */
  private feed(position: number, rows: readonly Row[]): boolean {
    const running = this.stages[position];
    if (!running) return false;
    this.frames.push({ position, task: running.stage.push(rows, running.out, this.context) });
    return true;
  }

  private nextFrame(): Frame | undefined {
    const { frames, stages } = this;
    while (frames.length === 0 && this.unfinished < stages.length) {
      const position = this.unfinished++;
      const { stage, out } = stages[position]!;
      if (stage.finish) frames.push({ position, task: stage.finish(out, this.context) });
    }
    return frames.at(-1);
  }

  /** Runs a frame until it yields or ends, and takes the rows that it gave. */
  private advance({ position, task }: Frame): readonly Row[] {
    const { profile, source } = this.context;
    const { step, stage, out } = this.stages[position]!;
    const startMs = profile ? performance.now() : 0;
    out.resume();
    try {
      if (task.next().done) this.frames.pop();
    } catch (error) {
      throw source.locate(error, step.start);
    }
    if (stage.satisfied) {
      this.frames.length = 0;
      this.unfinished = position + 1;
    }
    const rows = out.take();
    if (profile) recordRows(profile, step, rows.length, performance.now() - startMs);
    return rows;
  }
}

export function recordRows(profile: Profile, step: PlanStep, rows: number, timeMs: number): void {
  const before = profile.get(step) ?? { rows: 0, timeMs: 0 };
  profile.set(step, { rows: before.rows + rows, timeMs: before.timeMs + timeMs });
}
