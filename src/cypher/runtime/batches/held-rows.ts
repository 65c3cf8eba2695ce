/** Turns rows that an operator has held back into batches again. */
import type { Series } from '../../../base/task.js';
import type { ValueList } from '../../../values/value.js';
import type { Slot } from '../../semantics/bound-query.js';
import { sizeOf } from '../../value-size.js';
import { BATCH_BYTES } from '../by-row.js';
import type { Context } from '../context.js';
import { BatchSize } from '../pipeline.js';
import type { Batch } from './batch.js';
import { ZEROS } from './buffers.js';
import { ValueVector } from './vector.js';

export type Rows = readonly ValueList[];

/** Each row has a value for each of the slots. The batches get their other slots from the pipeline's seed. */
export function* batchesOf(
  chunks: Iterable<Rows | undefined>,
  slots: readonly Slot[],
  seed: Batch,
  context: Context,
): Series<Batch> {
  const size = new BatchSize(context);
  for (const rows of chunks) {
    if (!rows) yield;
    for (let start = 0; rows && start < rows.length;) {
      const some = rows.slice(start, (start += size.next()));
      const batch = seed.child(some.length, ZEROS);
      batch.weights = undefined;
      slots.forEach((slot, i) => batch.set(slot, new ValueVector(some.map((row) => row[i]!))));
      yield batch;
      batch.release();
    }
  }
}

/** Gathers rows that no reservation counts, up to the size of one batch. */
export class RowChunk {
  private rows: ValueList[] = [];
  private bytes = 0;

  constructor(private readonly context: Context) {}

  /** Says whether the chunk is full. */
  add(row: ValueList): boolean {
    const { plan, pacer } = this.context;
    const bytes = row.reduce<number>((sum, value) => sum + sizeOf(value), 0);
    pacer.due(bytes >> 8);
    this.bytes += bytes;
    return this.rows.push(row) >= plan.batchRows || this.bytes >= BATCH_BYTES;
  }

  take(): Rows {
    const { rows } = this;
    this.rows = [];
    this.bytes = 0;
    return rows;
  }
}
