import { MIB } from '../../base/limits.js';
import type { Profile } from '../planner/describe.js';
import type { Step } from '../planner/plan.js';
import type { Task } from '../task.js';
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
const SLOTS_PER_STEP = 256;
const NO_ROWS: readonly Row[] = [];

/** The batch that a stage is filling. Batches start small, so that a LIMIT wastes little. */
export class Output {
  /** The values that the stage has made for this batch. */
  readonly made: MemoryReservation;
  private rows: Row[] = [];
  private capacity = 1;
  private handedOn = false;
  private readonly stepsPerRow: number;

  constructor(
    private readonly context: Context,
    seed: Row,
  ) {
    this.made = new MemoryReservation(context.memory);
    this.stepsPerRow = 1 + Math.floor(seed.length / SLOTS_PER_STEP);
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
    return isFull || this.context.pacer.due(this.stepsPerRow);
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
export type Pipeline = readonly { readonly step: Step; readonly operator: Operator }[];

/** Gives the last step's batches. The caller asks the pacer after each, and some are empty. */
export type Batches = Generator<readonly Row[], void, undefined>;

export function runPipeline(pipeline: Pipeline, seed: Row, context: Context): Batches {
  return new Driver(context).run(pipeline, seed);
}

interface Station {
  readonly step: Step;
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
  private readonly stations: Station[] = [];
  private readonly frames: Frame[] = [];
  /** The stations before this one will get no more rows, and have been told so. */
  private unfinished = 0;

  constructor(private readonly context: Context) {}

  *run(pipeline: Pipeline, seed: Row): Batches {
    const { context, stations } = this;
    try {
      for (const { step, operator } of pipeline) {
        stations.push({ step, stage: operator(context, seed), out: new Output(context, seed) });
        if (context.pacer.due()) yield NO_ROWS;
      }
      if (!this.feed(0, [seed])) yield [seed];
      for (let frame = this.nextFrame(); frame; frame = this.nextFrame()) {
        const rows = this.advance(frame);
        if (rows.length > 0 && !this.feed(frame.position + 1, rows)) yield rows;
        else if (context.pacer.due()) yield NO_ROWS;
      }
    } finally {
      for (const { out } of stations) out.made.release();
    }
  }

  /** Hands rows to a station, or says that the position is past the last one. */
  private feed(position: number, rows: readonly Row[]): boolean {
    const station = this.stations[position];
    if (!station) return false;
    this.frames.push({ position, task: station.stage.push(rows, station.out, this.context) });
    return true;
  }

  private nextFrame(): Frame | undefined {
    const { frames, stations } = this;
    while (frames.length === 0 && this.unfinished < stations.length) {
      const position = this.unfinished++;
      const { stage, out } = stations[position]!;
      if (stage.finish) frames.push({ position, task: stage.finish(out, this.context) });
    }
    return frames.at(-1);
  }

  /** Runs a frame until it yields or ends, and takes the rows that it gave. */
  private advance({ position, task }: Frame): readonly Row[] {
    const { profile, source } = this.context;
    const { step, stage, out } = this.stations[position]!;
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

export function recordRows(profile: Profile, step: Step, rows: number, timeMs: number): void {
  const before = profile.get(step) ?? { rows: 0, timeMs: 0 };
  profile.set(step, { rows: before.rows + rows, timeMs: before.timeMs + timeMs });
}
