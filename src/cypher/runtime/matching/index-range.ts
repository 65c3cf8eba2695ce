/** Reading a stretch of an index, in its order. */
import { mapEach, type Task } from '../../../base/task.js';
import { keyRange, unorderedGroupOf, type KeyRange } from '../../../storage/indexes/index-range.js';
import { order } from '../../../values/compare.js';
import type { Value } from '../../../values/value.js';
import { mergeSort } from '../../merge-sort.js';
import type { NodeSource } from '../../planner/plan.js';
import type { Output } from '../by-row.js';
import type { Context, Row } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { MemoryReservation } from '../memory.js';

type RangeStep = NodeSource & { by: 'range' };
type Due = Pick<Output, 'due'>;
type Give = (id: number) => void;

/** The cost of comparing two values that are too long for an index to order. */
const LONG_COMPARISON_WORK = 64;

export function rangeReader(
  step: RangeStep,
  compiler: Compiler,
): (row: Row, context: Context, out: Due, give: Give) => Task {
  const equal = step.equal.map((expr) => compiler.expr(expr));
  const limits = step.bounds.map(({ expr }) => compiler.expr(expr));
  return function* (row, context, out, give) {
    const head = yield* mapEach(equal, (part) => part.paced(row, context));
    const values = yield* mapEach(limits, (limit) => limit.paced(row, context));
    const bounds = step.bounds.map(({ relation }, i) => ({ relation, value: values[i]! }));
    if (
      bounds.some(({ relation, value }) => relation === 'STARTS WITH' && typeof value !== 'string')
    )
      return;
    // Null comes last in a rising order.
    if (step.withMissing && step.descending) yield* missing(step, context, out, give);
    yield* entries(step, keyRange(head, bounds), context, out, give);
    if (step.withMissing && !step.descending) yield* missing(step, context, out, give);
  };
}

function* entries(step: RangeStep, range: KeyRange, context: Context, out: Due, give: Give): Task {
  const cursor = context.graph.scanIndex(step.index, range, step.descending);
  let hasEntry = cursor.next();
  while (hasEntry) {
    const group = step.isOrdered ? unorderedGroupOf(cursor.key) : undefined;
    if (group === undefined) {
      give(cursor.id);
      hasEntry = cursor.next();
    } else {
      const reserved = new MemoryReservation(context.memory);
      const members: [id: number, value: Value][] = [];
      const property = step.index.properties[step.equal.length]!;
      for (; hasEntry && unorderedGroupOf(cursor.key) === group; hasEntry = cursor.next()) {
        members.push([
          cursor.id,
          context.graph.coveredRecord(step.index, cursor.id).props.get(property)!,
        ]);
        reserved.addRow(members.at(-1)!);
        if (out.due()) yield;
      }
      const compare = (a: [number, Value], b: [number, Value]): number =>
        order(a[1], b[1]) * (step.descending ? -1 : 1);
      for (const [id] of yield* mergeSort(members, compare, context.pacer, LONG_COMPARISON_WORK)) {
        give(id);
        if (out.due()) yield;
      }
      reserved.release();
    }
    if (out.due()) yield;
  }
}

function* missing({ index }: RangeStep, { graph }: Context, out: Due, give: Give): Task {
  if (graph.indexSize(index) === graph.coveredCount(index)) return;
  for (const ids = graph.coveredIds(index); ids.next();) {
    if (!graph.coveredRecord(index, ids.id).props.has(index.properties[0]!)) give(ids.id);
    if (out.due()) yield;
  }
}
