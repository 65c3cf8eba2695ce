/** Drops the rows that a vector index proves too far from a query. `planner/nearest.ts` says when that is right. */
import { codeOf } from '../../base/errors.js';
import type { Series, Task } from '../../base/task.js';
import { ScoreBounds, ScoreCutoff } from '../../graph/search/score-bounds.js';
import { Transaction } from '../../graph/transaction.js';
import { isOnEdges } from '../../storage/graph/schema.js';
import { EdgeRef, NodeRef } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { numbersIn } from '../../values/vectors.js';
import type { StepOf } from '../planner/plan.js';
import { BatchExpression } from './batch-expression.js';
import type { Batch } from './batches/batch.js';
import type { Vector } from './batches/vector.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { DATA_ERRORS } from './filter.js';
import type { Operator, Stage } from './pipeline.js';
import { compileWindow, type WindowEvaluator } from './window.js';

/** If SKIP and LIMIT add up to more, every row passes. That bounds what the step holds, as it cannot spill. */
const MAX_RANKED_ROWS = 10_000;

interface Search {
  readonly bounds: ScoreBounds;
  readonly cutoff: ScoreCutoff;
  /** What the query's slots held in the first row. A row with other values may have another query, and passes. */
  readonly inputs: readonly Value[];
}

export function nearest(step: StepOf<'nearest'>, compiler: Compiler): Operator {
  const [query, window] = [
    new BatchExpression(step.query, compiler),
    compileWindow(step, compiler),
  ];
  return () => new Nearest(step, query, window);
}

class Nearest implements Stage {
  /** Undefined before the first row, and null if every row must pass. */
  private search: Search | null | undefined;

  constructor(
    private readonly step: StepOf<'nearest'>,
    private readonly query: BatchExpression,
    private readonly window: WindowEvaluator,
  ) {}

  *push(batch: Batch, context: Context): Series<Batch> {
    if (this.search === undefined) this.search = yield* this.begin(batch, context);
    const kept = this.search ? yield* this.contenders(batch, this.search, context) : batch;
    if (kept) yield kept;
  }

  private *begin(batch: Batch, context: Context): Task<Search | null> {
    const { index } = this.step;
    const { to } = yield* this.window(context);
    if (to === 0 || to > MAX_RANKED_ROWS) return null;
    const vector = numbersIn(yield* this.firstQuery(batch, context), index.form);
    if (typeof vector === 'string') return null;
    const { graph, pacer } = context;
    if (graph instanceof Transaction) yield* graph.refreshIndexes(pacer);
    graph.indexLookups++;
    return {
      bounds: new ScoreBounds(graph, index, vector),
      cutoff: new ScoreCutoff(to),
      inputs: batch.valuesAt(this.query.slots, 0),
    };
  }

  /** An error is left for the projection to raise, since no row may get that far. */
  private *firstQuery(batch: Batch, context: Context): Task<Value> {
    batch.loader(this.query.slots, context.row)(0);
    try {
      return yield* this.query.evaluator.paced(context.row, context);
    } catch (error) {
      if (DATA_ERRORS.has(codeOf(error))) return null;
      throw error;
    }
  }

  /** The whole batch raises the cutoff before any of its rows is held against it. */
  private *contenders(batch: Batch, search: Search, { pacer }: Context): Task<Batch | undefined> {
    const { bounds, cutoff, inputs } = search;
    const records = batch.vector(this.step.slot);
    const isOfEdges = isOnEdges(this.step.index);
    const columns = this.query.slots.map((slot) => batch.vector(slot));
    const [highs, isFar] = [batch.floats(), batch.ints()];
    for (let row = 0; row < batch.size; row++) {
      const id = idAt(records, row, isOfEdges);
      const isKnown = id !== 0 && holds(columns, row, inputs) && bounds.find(id);
      highs[row] = isKnown ? bounds.high : Infinity;
      if (isKnown) cutoff.offer(id, bounds.low);
      if (pacer.due(0.3)) yield;
    }
    for (let row = 0; row < batch.size; row++) isFar[row] = Number(highs[row]! < cutoff.score);
    return batch.where(isFar, 0);
  }
}

/** Gives 0 for all but a plain reference of the right kind. A whole node or edge has properties of its own. */
function idAt(records: Vector, row: number, isOfEdges: boolean): number {
  if (records.kind === (isOfEdges ? 'edges' : 'nodes')) return records.ids[row]!;
  const value = records.at(row);
  return isReference(value) && value instanceof EdgeRef === isOfEdges ? value.id : 0;
}

function holds(columns: readonly Vector[], row: number, values: readonly Value[]): boolean {
  for (let i = 0; i < columns.length; i++)
    if (!isSame(columns[i]!.at(row), values[i]!)) return false;
  return true;
}

function isSame(a: Value, b: Value): boolean {
  if (a === b) return true;
  return isReference(a) && isReference(b) && a.constructor === b.constructor && a.id === b.id;
}

function isReference(value: Value): value is NodeRef | EdgeRef {
  return value?.constructor === NodeRef || value?.constructor === EdgeRef;
}
