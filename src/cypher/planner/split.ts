/**
 * Finds where a plan can be split among threads. It must begin with a scan, go on with steps that take each
 * row alone, and come to an aggregation, a DISTINCT or a top-k. Each _part_ runs those steps on a stretch of
 * the scan's IDs. The _merge_ takes the parts' rows in the order of their stretches, and runs the rest.
 */
import { SPLIT_AGGREGATES } from '../functions/partial-aggregates.js';
import { isVolatile, makeExpr } from '../semantics/bound-query.js';
import type { AggregateCall } from '../semantics/bound-query.js';
import { exprsOf, nestedSteps } from './plan.js';
import type { Plan, PlanStep } from './plan.js';

const ROW_BY_ROW = new Set<PlanStep['kind']>([
  'apply',
  'collapse',
  'degree',
  'edges',
  'expand',
  'filter',
  // It compares rows, but what it drops from one part is not among the best of all either.
  'nearest',
  'nodes',
  'project',
  'regularPath',
  'shortest',
  'unwind',
  'varExpand',
]);

export interface Split {
  /** The position of the step that the two below replace. */
  readonly position: number;
  readonly partial: PlanStep;
  readonly merging: PlanStep;
}

export function splitOf({ steps }: Plan): Split | undefined {
  const position = steps.findIndex(({ kind }) => !ROW_BY_ROW.has(kind));
  if (!isOneScan(steps[0]!) || !steps.slice(0, position + 1).every(isRepeatable)) return undefined;
  const step = steps[position]!;
  // On one thread, a LIMIT after DISTINCT stops the scan early.
  const isDistinct = step.kind === 'distinct' && !steps.some(({ kind }) => kind === 'slice');
  if (isDistinct || (step.kind === 'sort' && step.limit && !step.skip)) {
    return { position, partial: step, merging: step };
  }
  if (step.kind !== 'aggregate') return undefined;
  const [partials, mergings]: [AggregateCall[], AggregateCall[]] = [[], []];
  for (const call of step.calls) {
    const split = SPLIT_AGGREGATES.get(call.aggregate);
    if (!split || call.distinct) return undefined;
    const partialResult = makeExpr({ kind: 'slot', slot: call.slot }, 'Any', call.args[0]!);
    partials.push({ ...call, aggregate: split.partial });
    mergings.push({ ...call, aggregate: split.merging, args: [partialResult] });
  }
  return { position, partial: { ...step, calls: partials }, merging: { ...step, calls: mergings } };
}

/** Whether the step goes once through one set of IDs, in their order. */
function isOneScan(step: PlanStep): boolean {
  if (step.kind === 'nodes') return step.by === 'scan' && step.labels.length <= 1;
  if (step.kind !== 'edges' || step.seek) return false;
  return step.types.length <= 1 && step.fills.length === 2 && step.direction !== 'both';
}

function isRepeatable(step: PlanStep): boolean {
  return (
    !step.writes && !exprsOf(step).some(isVolatile) && nestedSteps(step).flat().every(isRepeatable)
  );
}
