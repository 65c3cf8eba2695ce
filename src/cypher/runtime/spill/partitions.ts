/**
 * Hybrid hash partitioning. A table that is full keeps its keys and takes no more. The rows with other keys
 * go to disk by the hash of their keys, so that each partition can later be worked on alone, by a table that
 * may fill up in its turn. Each row carries its position, by which the results are put back in order.
 */
import type { Series, Task } from '../../../base/task.js';
import { hashOf } from '../../../values/compare.js';
import type { Value, ValueList } from '../../../values/value.js';
import { Batch } from '../batches/batch.js';
import { ZEROS } from '../batches/buffers.js';
import type { Rows } from '../batches/held-rows.js';
import { ValueVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import type { Projected } from '../project.js';
import { mergeRuns, Run, RunFile } from './runs.js';

const PARTITION_BITS = 5;

/**
 * Works on one partition, whose last column has the positions. Its results must end with a position, and
 * come in the order of those.
 */
export type PartitionWork = (partition: Series<Projected>) => Series<Rows>;

export class Partitions {
  /** How many rows have been added. */
  size = 0;
  private readonly file: RunFile;
  private readonly runs = new Map<number, Run>();
  /** Each level has its own, since the keys of one partition must not all meet again in the next. */
  private readonly multiplier = (Math.random() * 2 ** 32) | 1;
  private sizeWorkedOn = 0;

  /** The first `keyCount` columns are the key. */
  constructor(
    private readonly keyCount: number,
    private readonly context: Context,
  ) {
    this.file = new RunFile(context);
  }

  /** Adds the rows whose code is negative. */
  *add(columns: readonly Vector[], codes: Int32Array, size: number): Task {
    const { runs, keyCount, multiplier } = this;
    const row: Value[] = [];
    for (let i = 0; i < size; i++) {
      if (codes[i]! >= 0) continue;
      for (let column = 0; column < columns.length; column++) row[column] = columns[column]!.at(i);
      row[columns.length] = this.size++;
      let hash = 0;
      for (let key = 0; key < keyCount; key++) {
        hash = Math.imul(hash ^ (hash >>> 15) ^ hashOf(row[key]!), multiplier);
      }
      const partition = hash >>> (32 - PARTITION_BITS);
      if (!runs.has(partition)) runs.set(partition, new Run(this.file));
      const run = runs.get(partition)!;
      if (run.add(row)) yield* run.flush();
      if (this.context.pacer.due()) yield;
    }
  }

  /**
   * Works on every partition, and then gives a series of the results, without their positions. It may be
   * called again after more rows were added, and then leaves out the results that it gave before.
   */
  *results(work: PartitionWork): Task<Series<Rows>> {
    const { context, sizeWorkedOn } = this;
    this.sizeWorkedOn = this.size;
    const [file, results]: [RunFile, Run[]] = [new RunFile(context), []];
    for (const run of this.runs.values()) {
      yield* run.flush();
      results.push(yield* file.write(work(columnsOf(run.rows()))));
    }
    return (function* () {
      for (const rows of mergeRuns(results, (a, b) => positionOf(a) - positionOf(b), context)) {
        yield rows?.filter((row) => positionOf(row) >= sizeWorkedOn).map((row) => row.slice(0, -1));
      }
      file.close();
    })();
  }

  close(): void {
    this.file.close();
  }
}

function positionOf(row: ValueList): number {
  return row[row.length - 1] as number;
}

/** The batches have no slots, and only lend their buffers. */
function* columnsOf(chunks: Series<Rows>): Series<Projected> {
  for (const rows of chunks) {
    if (!rows?.[0]) {
      yield;
      continue;
    }
    const batch = Batch.of().child(rows.length, ZEROS);
    yield { batch, vectors: rows[0].map((_, i) => new ValueVector(rows.map((row) => row[i]!))) };
    batch.release();
  }
}
