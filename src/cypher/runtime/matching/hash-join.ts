import type { Series, Task } from '../../../base/task.js';
import { equals } from '../../../values/compare.js';
import { EdgeRef, isList, type Value, type ValueList } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import type { Slot } from '../../semantics/bound-query.js';
import { workFor } from '../../value-size.js';
import { Batch } from '../batches/batch.js';
import { KeyTable } from '../batches/key-table.js';
import { ValueVector } from '../batches/vector.js';
import type { Context } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { MemoryReservation } from '../memory.js';
import { BatchSize, runPipeline, stateful, type Operator, type Pipeline } from '../pipeline.js';
import { Projection, type Projected } from '../project.js';
import { holdsEdge } from './hop.js';

const NO_ROWS: readonly ValueList[] = [];

/** The table uses no outer row, so it is built at the first probe and serves the whole run. */
export function hashJoin(step: StepOf<'hashJoin'>, compiler: Compiler): Operator {
  const { distinct } = step;
  const compared = distinct.flat();
  const fills = step.fills.filter(
    (slot) => compiler.liveness.isLive(slot, step) || compared.includes(slot),
  );
  const pipeline = compiler.pipeline(step.steps!);
  const probes = new Projection(
    step.keys.map(({ probe }) => probe),
    compiler,
  );
  const builds = new Projection(
    step.keys.map(({ build }) => build),
    compiler,
  );

  function withoutSharedEdges(batch: Batch): Batch | undefined {
    const isShared = batch.ints();
    for (let i = 0; i < batch.size; i++) {
      isShared[i] = +distinct.some(([a, b]) =>
        shareEdge(batch.vector(a).at(i), batch.vector(b).at(i)),
      );
    }
    return batch.where(isShared, 0);
  }

  return stateful(
    (context) => ({ made: new MemoryReservation(context.memory), size: new BatchSize(context) }),
    function* (input, context, { made, size }) {
      const table = context.keep(step, () => new JoinTable(fills, context));
      if (!table.isBuilt) yield* table.build(pipeline, builds);
      for (const piece of probes.of(input, made, context)) {
        if (!piece) yield;
        for (const batch of piece ? table.join(piece, size) : []) {
          yield batch && distinct.length > 0 ? withoutSharedEdges(batch) : batch;
        }
      }
    },
    ({ made }) => made.release(),
  );
}

class JoinTable {
  isBuilt = false;
  private readonly reserved: MemoryReservation;
  private readonly keys: KeyTable;
  /** The rows for each key's code. Undefined for a key that equals nothing, since it holds null or NaN. */
  private readonly buckets: (ValueList[] | undefined)[] = [];

  constructor(
    private readonly slots: readonly Slot[],
    private readonly context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
    this.keys = new KeyTable(this.reserved);
  }

  *build(pipeline: Pipeline, keys: Projection): Task {
    const { context } = this;
    const [seed, made] = [Batch.of(), new MemoryReservation(context.memory)];
    for (const batch of runPipeline(pipeline, seed, context)) {
      if (!batch) yield;
      for (const piece of batch ? keys.of(batch, made, context) : []) {
        if (piece) yield* this.add(piece);
        else yield;
      }
    }
    seed.release();
    this.isBuilt = true;
  }

  *join({ batch: input, vectors }: Projected, size: BatchSize): Series<Batch> {
    const codes = yield* this.keys.codesOf(vectors, input, 'find', this.context.pacer);
    for (let row = 0, at = 0; row < input.size;) {
      const batch = input.child(size.next());
      const found: ValueList[] = [];
      while (row < input.size && found.length < batch.size) {
        const bucket = (codes[row]! < 0 ? undefined : this.buckets[codes[row]!]) ?? NO_ROWS;
        for (; at < bucket.length && found.length < batch.size; at++) {
          batch.rows[found.push(bucket[at]!) - 1] = row;
        }
        if (at === bucket.length) [row, at] = [row + 1, 0];
      }
      batch.size = found.length;
      this.slots.forEach((slot, i) =>
        batch.set(slot, new ValueVector(found.map((values) => values[i]!))),
      );
      if (batch.size > 0) yield batch;
      batch.release();
    }
  }

  private *add({ batch, vectors }: Projected): Task {
    const { buckets, slots, reserved } = this;
    const { pacer } = this.context;
    const codes = yield* this.keys.codesOf(vectors, batch, 'add', pacer);
    for (let row = 0; row < batch.size; row++) {
      if (codes[row] === buckets.length) {
        const key = vectors.map((vector) => vector.at(row));
        buckets.push(equals(key, key) ? [] : undefined);
        if (pacer.due(workFor(key))) yield;
      }
      const values = batch.valuesAt(slots, row);
      if (buckets[codes[row]!]?.push(values)) reserved.addRow(values);
    }
  }
}

function shareEdge(a: Value, b: Value): boolean {
  const edges: ValueList = isList(a) ? a : [a];
  return edges.some((edge) => edge instanceof EdgeRef && holdsEdge(b, edge.id));
}
