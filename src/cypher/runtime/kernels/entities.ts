/** The kernels that read properties and labels. */
import { interned } from '../../../base/interning.js';
import type { Task } from '../../../base/task.js';
import { GROUP_SIZE, groupOf } from '../../../storage/cells/keys.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { bitmapOf } from '../../../storage/graph/id-set.js';
import { EdgeRef, NodeRef } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import { hasLabel as testLabel, propertyOf } from '../../functions/entities.js';
import type { ExprOf } from '../../semantics/bound-query.js';
import type { Batch } from '../batches/batch.js';
import {
  CodedVector,
  ConstantVector,
  narrowed,
  TRUTH,
  TRUTHS,
  ValueVector,
} from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import type { Kernel } from '../evaluator.js';
import { isSmall } from './calls.js';
import { Gather } from './gather.js';

const NO_IDS: readonly number[] = new Array<number>(GROUP_SIZE / 32).fill(0);

export function property(expr: ExprOf<'property'>, subject: Kernel): Kernel {
  const key = interned(expr.key);
  const owners = { nodes: {}, edges: {} };
  return function* (batch, context) {
    const vector = yield* subject(batch, context);
    if (vector?.kind !== 'nodes' && vector?.kind !== 'edges') {
      return yield* eachValue(
        vector,
        (value) => propertyOf(value, key, context.graph),
        expr,
        batch,
        context,
      );
    }
    const kind = vector.kind === 'nodes' ? 'node' : 'edge';
    const gather = context.keep(owners[vector.kind], () => {
      const { columns, graph, pacer, source } = context;
      const read = (id: number): Value => {
        try {
          return propertyOf(
            kind === 'node' ? new NodeRef(id) : new EdgeRef(id, 0, 0, ''),
            key,
            graph,
          );
        } catch (error) {
          throw source.locate(error, expr.start);
        }
      };
      return new Gather(columns?.tables.property(kind, key), columns?.unflushed(kind), read, pacer);
    });
    return yield* gather.read(vector.ids, batch);
  };
}

export function hasLabel(expr: ExprOf<'hasLabel'>, subject: Kernel): Kernel {
  const { label } = expr;
  return function* (batch, context) {
    const vector = yield* subject(batch, context);
    if (vector?.kind !== 'nodes' || !context.columns) {
      return yield* eachValue(
        vector,
        (value) => testLabel(value, label, context.graph),
        expr,
        batch,
        context,
      );
    }
    const bitmaps = context.keep(expr, () => new LabelBitmaps(context.graph, label));
    const truths = batch.ints();
    for (let row = 0; (row = bitmaps.test(vector.ids, truths, row, batch.size)) < batch.size;) {
      bitmaps.load(groupOf(vector.ids[row]!));
      if (context.pacer.due()) yield;
    }
    return new CodedVector(truths, TRUTHS);
  };
}

/** The bitmaps of one label that a run has read. The graph must not change. */
class LabelBitmaps {
  private readonly byGroup: (readonly number[] | undefined)[] = [];

  constructor(
    private readonly graph: GraphReader,
    private readonly label: string,
  ) {}

  /** It stops at the first row whose group is not loaded. */
  test(ids: Float64Array, truths: Int32Array, from: number, size: number): number {
    const { byGroup } = this;
    for (let row = from; row < size; row++) {
      const id = ids[row]!;
      const words = byGroup[groupOf(id)];
      if (words === undefined) return row;
      truths[row] = id === 0 ? TRUTH.null : (words[(id & (GROUP_SIZE - 1)) >> 5]! >> (id & 31)) & 1;
    }
    return size;
  }

  load(group: number): void {
    const { graph, byGroup } = this;
    const set = graph.nodeSet(this.label);
    byGroup[group] = (set && bitmapOf(graph.cells, set, group)?.words) ?? NO_IDS;
  }
}

function* eachValue(
  vector: Vector | undefined,
  read: (value: Value) => Value,
  { start }: { readonly start: number },
  batch: Batch,
  { pacer, source }: Context,
): Task<Vector | undefined> {
  if (!vector) return undefined;
  try {
    if (vector.kind === 'constant') return new ConstantVector(read(vector.value));
    const values: Value[] = [];
    for (let row = 0; row < batch.size; row++) {
      values.push(read(vector.at(row)));
      if (!isSmall(values[row]!)) return undefined;
      if (pacer.due(1 / 4)) yield;
    }
    return narrowed(new ValueVector(values), batch);
  } catch (error) {
    throw source.locate(error, start);
  }
}
