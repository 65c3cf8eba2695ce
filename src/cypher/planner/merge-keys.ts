import { isVolatile, slotsIn } from '../semantics/bound-query.js';
import type { Match } from '../semantics/bound-query.js';
import type { MergeKey, PlanStep } from './plan.js';
import { sargablesOf } from './sargable.js';

/**
 * Finds the scans and expansions in a MERGE's search whose results the next filter compares with values
 * of the input row. A hash table on those properties can stand in for such a step.
 */
export function mergeKeysOf(
  steps: readonly PlanStep[],
  { introduces }: Match,
): Map<PlanStep, readonly MergeKey[]> {
  const keyed = new Map<PlanStep, readonly MergeKey[]>();
  for (const [i, step] of steps.entries()) {
    const filter = steps[i + 1];
    const isScan = step.kind === 'nodes' && step.by === 'scan' && step.labels.length <= 1;
    const isHop = step.kind === 'expand' && !step.into;
    if (filter?.kind !== 'filter' || !(isScan || isHop)) continue;
    const [node, edge] = step.kind === 'expand' ? [step.to, step.edge] : [step.slot];
    const keys = filter.predicates
      .flatMap(sargablesOf)
      .flatMap(({ subject: { slot, key }, relation, value }): MergeKey[] => {
        if (relation !== '=' || key === undefined || (slot !== node && slot !== edge)) return [];
        if (isVolatile(value) || [...slotsIn(value)].some((x) => introduces.has(x))) return [];
        return [{ of: slot === node ? 'node' : 'edge', key, value }];
      });
    if (keys.length > 0) keyed.set(step, keys);
  }
  return keyed;
}
