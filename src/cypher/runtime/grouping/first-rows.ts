import type { Series, Task } from '../../../base/task.js';
import type { ValueList } from '../../../values/value.js';
import type { Batch } from '../batches/batch.js';
import type { Rows } from '../batches/held-rows.js';
import { KeyTable } from '../batches/key-table.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import { MemoryReservation } from '../memory.js';
import type { Projected } from '../project.js';
import { Partitions } from '../spill/partitions.js';

/** Finds the first row with each key. Once its table is full, it puts off the rows whose keys are not in it. */
export class FirstRows {
  private readonly reserved: MemoryReservation;
  private table: KeyTable;
  private seen = 0;
  private isFull = false;
  private partitions: Partitions | undefined;

  constructor(
    private readonly keyCount: number,
    private readonly context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
    this.table = new KeyTable(this.reserved);
  }

  get putOffCount(): number {
    return this.partitions?.size ?? 0;
  }

  /** Has 1 for each row that is a repeat, or was put off. `others` gives what such a row has after its keys. */
  *skipped(
    batch: Batch,
    keys: readonly Vector[],
    others: () => readonly Vector[],
  ): Task<Int32Array> {
    const { context, isFull } = this;
    const codes = yield* this.table.codesOf(keys, batch, isFull ? 'find' : 'add', context.pacer);
    if (isFull) {
      this.partitions ??= new Partitions(this.keyCount, context);
      yield* this.partitions.add([...keys, ...others()], codes, batch.size);
    }
    this.isFull ||= this.reserved.shouldSpill;
    return this.repeatsIn(codes, batch);
  }

  /** Gives, in their order, the first rows among those that were put off since the last call. */
  *putOff(): Series<Rows> {
    if (this.partitions) yield* yield* this.partitions.results((rows) => this.firstRowsOf(rows));
  }

  /** Like `putOff`, after the last row. */
  *finish(): Series<Rows> {
    if (!this.partitions) return;
    this.table = new KeyTable(this.reserved);
    this.reserved.release();
    yield* this.putOff();
    this.close();
  }

  close(): void {
    this.reserved.release();
    this.partitions?.close();
  }

  /** New codes rise by one, so a count tells them from those that have come before. */
  private repeatsIn(codes: Int32Array, batch: Batch): Int32Array {
    const repeats = batch.ints();
    let { seen } = this;
    for (let i = 0; i < batch.size; i++) {
      repeats[i] = Number(codes[i]! < seen);
      seen += 1 - repeats[i]!;
    }
    this.seen = seen;
    return repeats;
  }

  private *firstRowsOf(partition: Series<Projected>): Series<Rows> {
    const { keyCount } = this;
    const inner = new FirstRows(keyCount, this.context);
    for (const piece of partition) {
      if (!piece) {
        yield;
        continue;
      }
      const { batch, vectors } = piece;
      const skipped = yield* inner.skipped(batch, vectors.slice(0, keyCount), () =>
        vectors.slice(keyCount),
      );
      const rows: ValueList[] = [];
      for (let i = 0; i < batch.size; i++) {
        if (skipped[i] === 0) rows.push(vectors.map((vector) => vector.at(i)));
      }
      yield rows;
    }
    yield* inner.finish();
    inner.close();
  }
}
