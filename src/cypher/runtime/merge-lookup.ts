/** A scan or an expansion in a MERGE's search, which changes to a `MergeTable` once it is often repeated. */
import { mapEach } from '../../base/task.js';
import type { Series, Task } from '../../base/task.js';
import { NodeRef } from '../../values/value.js';
import type { MergeKey, StepOf } from '../planner/plan.js';
import { slotsInAll } from '../planner/slot-uses.js';
import type { Batch } from './batches/batch.js';
import { nodeIdsOf, ValueVector } from './batches/vector.js';
import { transactionOf } from './changes.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { holdsEdge } from './matching/hop.js';
import { MemoryReservation } from './memory.js';
import { MergeTable, WORTH_A_TABLE } from './merge-table.js';
import type { Candidate } from './merge-table.js';
import { stateful } from './pipeline.js';
import type { Operator, Stage } from './pipeline.js';

type KeyedStep = StepOf<'expand'> | (StepOf<'nodes'> & { by: 'scan' });

const COUNTER_BYTES = 48;

/** What one step keeps for the whole run. */
interface Kept {
  readonly table: MergeTable;
  readonly reserved: MemoryReservation;
  readonly longSearches: Map<number, number>;
}

/** The filter after the step still tests every row, so the table may give more than match. */
export function withMergeTable(
  step: KeyedStep,
  keys: readonly MergeKey[],
  plain: Operator,
  compiler: Compiler,
): Operator {
  const evaluators = keys.map(({ value }) => compiler.expr(value));
  const reads = slotsInAll(keys.map(({ value }) => value));

  function keptIn(context: Context): Kept {
    return context.keep(keys, () => {
      const reserved = new MemoryReservation(context.memory);
      const table = new MergeTable(step, keys, transactionOf(context), context.pacer, reserved);
      return { table, reserved, longSearches: new Map() };
    });
  }

  function* lookUp(
    anchor: number,
    input: Batch,
    context: Context,
  ): Task<readonly Candidate[] | undefined> {
    const { table, longSearches } = keptIn(context);
    if (!table.has(anchor)) {
      const times = Math.min(WORTH_A_TABLE.times, context.plan.tuning.bulkRows);
      if ((longSearches.get(anchor) ?? 0) < times) return undefined;
      yield* table.load(anchor);
    }
    const { row } = context;
    input.loader(reads, row)(0);
    return yield* table.find(anchor, yield* mapEach(evaluators, (x) => x.paced(row, context)));
  }

  function noteLongSearch(anchor: number, context: Context): void {
    const { reserved, longSearches } = keptIn(context);
    const times = longSearches.get(anchor) ?? 0;
    if (times === 0) reserved.addBytes(COUNTER_BYTES);
    longSearches.set(anchor, times + 1);
  }

  function* push(input: Batch, context: Context, stage: Stage): Series<Batch> {
    if (input.size > 1) return yield* stage.push(input, context);
    const anchor = step.kind === 'expand' ? nodeIdsOf(input.vector(step.from), input)[0]! : 0;
    const found = yield* lookUp(anchor, input, context);
    if (found) return yield* batchesOf(found, step, input, context);
    let rows = 0;
    for (const batch of stage.push(input, context)) {
      rows += batch?.size ?? 0;
      yield batch;
    }
    if (rows >= WORTH_A_TABLE.rows) noteLongSearch(anchor, context);
  }

  return stateful(plain, push, (stage) => stage.close?.());
}

function* batchesOf(
  candidates: readonly Candidate[],
  step: KeyedStep,
  input: Batch,
  { plan }: Context,
): Series<Batch> {
  const used = step.kind === 'expand' ? input.valuesAt(step.distinctFrom, 0) : [];
  const free = candidates.filter(({ edge }) => !edge || !holdsEdge(used, edge.id));
  for (let start = 0; start < free.length; start += plan.batchRows) {
    const part = free.slice(start, start + plan.batchRows);
    const batch = input.child(part.length);
    batch.rows.fill(0, 0, part.length);
    const nodes = new ValueVector(part.map(({ node }) => new NodeRef(node)));
    batch.set(step.kind === 'expand' ? step.to : step.slot, nodes);
    if (step.kind === 'expand') batch.set(step.edge, new ValueVector(part.map((x) => x.edge!)));
    yield batch;
    batch.release();
  }
}
