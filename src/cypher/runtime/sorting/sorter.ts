import type { Series, Task } from '../../../base/task.js';
import { order } from '../../../values/compare.js';
import type { Value, ValueList } from '../../../values/value.js';
import { workFor } from '../../value-size.js';
import type { Rows } from '../batches/held-rows.js';
import type { Context } from '../context.js';
import { MemoryReservation } from '../memory.js';
import { mergeRuns, RunFile } from '../spill/runs.js';
import type { RowOrder, Run } from '../spill/runs.js';
import { sortColumns } from './sort-columns.js';

/** What `sortColumns` needs for each row. */
const SORTING_BYTES = 24;
const CELL_BYTES = 8;

/** A stable external merge sort. A row has its keys first. */
export class Sorter {
  /** The cost of comparing the largest keys so far. */
  work = 1 / 8;
  private readonly reserved: MemoryReservation;
  private columns: Value[][] = [];
  private spilled: { readonly file: RunFile; readonly runs: Run[] } | undefined;

  constructor(
    private readonly keys: readonly { readonly descending: boolean }[],
    private readonly context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
  }

  /** The number of rows in memory. */
  get size(): number {
    return this.columns[0]?.length ?? 0;
  }

  readonly compare: RowOrder = (a, b) => {
    for (let i = 0; i < this.keys.length; i++) {
      const sign = order(a[i]!, b[i]!);
      if (sign !== 0) return this.keys[i]!.descending ? -sign : sign;
    }
    return 0;
  };

  /** Copies the row, and says whether `spill` is due. */
  add(row: ValueList): boolean {
    const { columns, reserved } = this;
    for (let i = 0; i < row.length; i++) (columns[i] ??= []).push(row[i]!);
    for (let i = 0; i < this.keys.length; i++)
      this.work = Math.max(this.work, workFor(row[i]!) - 1);
    reserved.addRow(row, SORTING_BYTES + CELL_BYTES * row.length);
    return reserved.shouldSpill;
  }

  /** Moves the rows in memory to a sorted run on disk. Only the first `count` of them are wanted. */
  *spill(count = Infinity): Task {
    const { file, runs } = (this.spilled ??= {
      file: new RunFile(this.context),
      runs: [] as Run[],
    });
    runs.push(yield* file.write(this.takeSorted(0, count)));
  }

  /** Drops all but the first `count` of the rows in memory, and gives the last of those. */
  *keepFirst(count: number): Task<ValueList | undefined> {
    const kept: Rows[] = [];
    for (const rows of this.takeSorted(0, count)) {
      if (rows) kept.push(rows);
      else yield;
    }
    for (const rows of kept) {
      for (const row of rows) this.add(row);
      if (this.context.pacer.due(rows.length / 4)) yield;
    }
    return kept.at(-1)?.at(-1);
  }

  /** Gives the rows at these positions of the order, and leaves the sorter empty. */
  *sorted(from = 0, to = Infinity): Series<Rows> {
    if (!this.spilled) return yield* this.takeSorted(from, to);
    yield* this.spill(to);
    let passed = 0;
    for (const rows of mergeRuns(this.spilled.runs, this.compare, this.context)) {
      yield rows?.slice(Math.max(from - passed, 0), to - passed);
      if ((passed += rows?.length ?? 0) >= to) break;
    }
    this.close();
  }

  close(): void {
    this.reserved.release();
    this.spilled?.file.close();
    this.spilled = undefined;
  }

  private *takeSorted(from: number, to: number): Series<Rows> {
    const { columns, size } = this;
    const { pacer, plan } = this.context;
    if (size === 0) return;
    this.columns = [];
    const keys = this.keys.map(({ descending }, i) => ({ values: columns[i]!, descending }));
    const positions = yield* sortColumns(keys, pacer, this.work);
    for (let at = from, end = Math.min(to, size); at < end;) {
      const rows: ValueList[] = [];
      for (; at < end && rows.length < plan.batchRows; at++)
        rows.push(rowAt(columns, positions[at]!));
      yield rows;
      if (pacer.due(rows.length / 8)) yield;
    }
    this.reserved.release();
  }
}

function rowAt(columns: readonly ValueList[], position: number): ValueList {
  const row = new Array<Value>(columns.length);
  for (let i = 0; i < row.length; i++) row[i] = columns[i]![position]!;
  return row;
}
