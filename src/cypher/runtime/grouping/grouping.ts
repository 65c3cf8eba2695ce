import type { Series, Task } from '../../../base/task.js';
import type { Value } from '../../../values/value.js';
import type { AggregateCall } from '../../semantics/bound-query.js';
import type { Batch } from '../batches/batch.js';
import { RowChunk } from '../batches/held-rows.js';
import type { Rows } from '../batches/held-rows.js';
import { KeyTable } from '../batches/key-table.js';
import { ConstantVector, NumberVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import { MemoryReservation } from '../memory.js';
import type { Projected } from '../project.js';
import { Partitions } from '../spill/partitions.js';
import { RunFile } from '../spill/runs.js';
import { GroupedCall } from './grouped-call.js';

/** What a group holds for each call, before any values. */
const ACCUMULATOR_BYTES = 96;
const NO_ROW: Value[] = [];
const UNWEIGHTED = new ConstantVector(1);

/** The columns of some rows. */
export interface GroupInput {
  readonly keys: readonly Vector[];
  /** The arguments of all the calls, one after another. */
  readonly args: readonly Vector[];
  /** What a group keeps of its first row. */
  readonly carried: readonly Vector[];
}

/** A hash aggregation. Once its table is full, the rows of further groups go to partitions on disk. */
export class Grouping {
  private readonly reserved: MemoryReservation;
  private readonly calls: readonly GroupedCall[];
  private readonly mustSettle: boolean;
  private table: KeyTable;
  /** By the code of its key: a place for each of a group's results, and then what it carries. */
  private groups: Value[][] = [];
  private isFull = false;
  private partitions: Partitions | undefined;

  constructor(
    private readonly keyCount: number,
    calls: readonly AggregateCall[],
    private readonly context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
    this.table = new KeyTable(this.reserved);
    this.calls = calls.map((call) => new GroupedCall(call, keyCount > 0, context));
    this.mustSettle = calls.some(({ aggregate }) => aggregate.retains);
    // Without keys there is one group, even of no rows.
    if (keyCount === 0) this.addGroup([], 0);
  }

  *add(batch: Batch, input: GroupInput): Task {
    const mode = this.isFull ? 'find' : 'add';
    const codes = yield* this.table.codesOf(input.keys, batch, mode, this.context.pacer);
    if (this.isFull) return yield* this.addOrSpill(batch, codes, input);
    if (this.keyCount > 0) {
      this.addNewGroups(codes, batch.size, input.carried);
      this.isFull = this.reserved.shouldSpill;
    }
    yield* this.accumulate(batch, codes, input.args);
  }

  /**
   * Gives a row for each group, in the order of their first rows: the results, and then what it carries.
   * No row is given before all are known, so a LIMIT hides no error.
   */
  *finish(): Series<Rows> {
    const { context, partitions } = this;
    this.table = new KeyTable(this.reserved);
    for (const each of this.calls) if (each.call.distinct) yield* each.finish();
    if (partitions || this.calls.some((each) => each.hasWaitingValues)) {
      const file = new RunFile(context);
      const own = yield* file.write(this.ownResults());
      this.release();
      const others = partitions && (yield* partitions.results((rows) => this.resultsOf(rows)));
      partitions?.close();
      yield* own.rows();
      file.close();
      if (others) yield* others;
    } else {
      const { groups } = this;
      for (let group = 0; group < groups.length; group++) {
        if (this.mustSettle) yield* this.settle(group);
        this.complete(group);
        if (context.pacer.due(1 / 8)) yield;
      }
      yield groups;
      this.release();
    }
  }

  close(): void {
    this.release();
    this.partitions?.close();
  }

  private release(): void {
    this.groups = [];
    this.reserved.release();
    for (const each of this.calls) each.close();
  }

  private addNewGroups(codes: Int32Array, size: number, carried: readonly Vector[]): void {
    for (let i = 0; i < size; i++) if (codes[i] === this.groups.length) this.addGroup(carried, i);
  }

  private addGroup(carried: readonly Vector[], position: number): void {
    const { calls } = this;
    const row = new Array<Value>(calls.length + carried.length).fill(null);
    for (let i = 0; i < carried.length; i++) row[calls.length + i] = carried[i]!.at(position);
    this.groups.push(row);
    this.reserved.addRow(row);
    this.reserved.addBytes(ACCUMULATOR_BYTES * calls.length);
    for (const { call, accumulators } of calls) accumulators.push(call.aggregate.start());
  }

  private *accumulate(batch: Batch, groups: Int32Array, args: readonly Vector[]): Task {
    let next = 0;
    for (const each of this.calls) {
      const [values, settings] = args.slice(next, (next += each.call.args.length));
      yield* each.add(batch, groups, values!, settings);
    }
  }

  private *addOrSpill(batch: Batch, codes: Int32Array, { keys, args, carried }: GroupInput): Task {
    const weights = batch.weights ? new NumberVector(batch.weights, true) : UNWEIGHTED;
    this.partitions ??= new Partitions(this.keyCount, this.context);
    yield* this.partitions.add([...keys, weights, ...args, ...carried], codes, batch.size);
    const [known, groups] = [batch.child(batch.size), batch.ints()];
    known.size = 0;
    for (let i = 0; i < batch.size; i++) {
      if (codes[i]! < 0) continue;
      groups[known.size] = codes[i]!;
      known.rows[known.size++] = i;
    }
    if (known.size > 0) {
      yield* this.accumulate(
        known,
        groups,
        args.map((vector) => vector.take(known.rows, known)),
      );
    }
    known.release();
  }

  private *settle(group: number): Task {
    for (const each of this.calls) yield* each.settle(group);
  }

  /** Puts a group's results into its row. */
  private complete(group: number): Value[] {
    const [row, { calls }] = [this.groups[group]!, this];
    for (let i = 0; i < calls.length; i++) row[i] = calls[i]!.takeResult(group);
    return row;
  }

  /** It lets go of each row that it gives, since the waiting values of all would not fit in memory. */
  private *ownResults(): Series<Rows> {
    const { groups, context } = this;
    const chunk = new RowChunk(context);
    for (let group = 0; group < groups.length; group++) {
      if (this.mustSettle) yield* this.settle(group);
      if (chunk.add(this.complete(group))) yield chunk.take();
      groups[group] = NO_ROW;
      if (context.pacer.due(1 / 8)) yield;
    }
    yield chunk.take();
  }

  /** A row's position is its last column, so the inner groups carry that of their first rows. */
  private *resultsOf(partition: Series<Projected>): Series<Rows> {
    const { keyCount } = this;
    const calls = this.calls.map(({ call }) => call);
    const argsEnd = calls.reduce((end, { args }) => end + args.length, keyCount + 1);
    const inner = new Grouping(keyCount, calls, this.context);
    for (const piece of partition) {
      if (!piece) {
        yield;
        continue;
      }
      const { batch, vectors } = piece;
      const weights = (batch.weights = batch.floats());
      for (let i = 0; i < batch.size; i++) weights[i] = vectors[keyCount]!.at(i) as number;
      yield* inner.add(batch, {
        keys: vectors.slice(0, keyCount),
        args: vectors.slice(keyCount + 1, argsEnd),
        carried: vectors.slice(argsEnd),
      });
    }
    yield* inner.finish();
  }
}
