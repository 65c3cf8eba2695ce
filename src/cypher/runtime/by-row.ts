/** Operators whose work is done for one input row at a time, such as a seek, a search or a MERGE. */
import { MIB } from '../../base/limits.js';
import type { Series, Task } from '../../base/task.js';
import type { Value } from '../../values/value.js';
import type { PlanStep } from '../planner/plan.js';
import { slotsFilled, slotsUsed } from '../planner/slot-uses.js';
import type { Slot } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import { ValueVector } from './batches/vector.js';
import type { Context, Row } from './context.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import { BatchSize } from './pipeline.js';
import type { Operator, Stage } from './pipeline.js';

/** A batch is cut once the values that were made for it have this size. */
export const BATCH_BYTES = MIB;

/** It fills the step's slots in `row`, calls `out.add(row)`, and says `if (out.due()) yield`. */
export type RowWork = (row: Row, out: Output, context: Context) => Task;

export function byRow(step: PlanStep, { liveness }: Compiler, work: RowWork): Operator {
  const reads = liveness.boundBefore(step, slotsUsed(step));
  const fills = slotsFilled(step).filter((slot) => liveness.isLive(slot, step));
  return (context) => new Output(reads, fills, work, context);
}

/** The batch that such a stage is filling. */
export class Output implements Stage {
  /** The values that the stage has made for this batch. */
  readonly made: MemoryReservation;
  /** It is the stage's own, since batches are handed on in the middle of a row's work. */
  private readonly row: Row;
  private readonly size: BatchSize;
  private position = 0;
  private positions: number[] = [];
  private columns: Value[][];

  constructor(
    private readonly reads: readonly Slot[],
    private readonly fills: readonly Slot[],
    private readonly work: RowWork,
    private readonly context: Context,
  ) {
    this.made = new MemoryReservation(context.memory);
    this.row = context.newRow();
    this.size = new BatchSize(context, 1);
    this.columns = fills.map(() => []);
  }

  add(row: Row): void {
    const { fills, columns } = this;
    this.positions.push(this.position);
    for (let i = 0; i < fills.length; i++) columns[i]!.push(row[fills[i]!]!);
  }

  /** Whether to yield, because the batch is full or the time slice is over. */
  due(): boolean {
    const isFull = this.positions.length >= this.size.rows || this.made.bytes >= BATCH_BYTES;
    return isFull || this.context.pacer.due() || this.context.awaited !== undefined;
  }

  *push(input: Batch, context: Context): Series<Batch> {
    const load = input.loader(this.reads, this.row);
    for (this.position = 0; this.position < input.size; this.position++) {
      load(this.position);
      const task = this.work(this.row, this, context);
      while (!task.next().done) yield* this.handOn(input);
      if (this.due()) yield* this.handOn(input);
    }
    if (this.positions.length > 0) yield* this.handOn(input);
  }

  close(): void {
    this.made.release();
  }

  private *handOn(input: Batch): Series<Batch> {
    const { positions, columns, fills } = this;
    if (positions.length === 0) return yield;
    this.positions = [];
    this.columns = fills.map(() => []);
    this.size.next();
    const { batchRows } = this.context.plan;
    for (let start = 0; start < positions.length; start += batchRows) {
      const batch = input.child(Math.min(positions.length - start, batchRows));
      for (let i = 0; i < batch.size; i++) batch.rows[i] = positions[start + i]!;
      for (let i = 0; i < fills.length; i++) {
        batch.set(fills[i]!, new ValueVector(start === 0 ? columns[i]! : columns[i]!.slice(start)));
      }
      yield batch;
      batch.release();
    }
    this.made.release();
  }
}
