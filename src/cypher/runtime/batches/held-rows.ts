/** Turns rows that an operator has held back into batches again. */
import type { Series } from '../../../base/task.js';
import type { ValueList } from '../../../values/value.js';
import type { Slot } from '../../semantics/bound-query.js';
import type { Context } from '../context.js';
import { BatchSize } from '../pipeline.js';
import type { Batch } from './batch.js';
import { ZEROS } from './buffers.js';
import { ValueVector } from './vector.js';

/** Each row has a value for each of the slots. The batches get their other slots from the pipeline's seed. */
export function* batchesOf(
  rows: readonly ValueList[],
  slots: readonly Slot[],
  seed: Batch,
  context: Context,
): Series<Batch> {
  const size = new BatchSize(context);
  for (let start = 0; start < rows.length;) {
    const some = rows.slice(start, (start += size.next()));
    const batch = seed.child(some.length, ZEROS);
    batch.weights = undefined;
    slots.forEach((slot, i) => batch.set(slot, new ValueVector(some.map((row) => row[i]!))));
    yield batch;
    batch.release();
  }
}
