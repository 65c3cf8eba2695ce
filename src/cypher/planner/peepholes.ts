/** Local rewrites that leave out work whose result nothing would show. */
import { mayFail } from './deferred-errors.js';
import { slotsIn } from '../semantics/bound-query.js';
import type { Assignment, BoundClause, Slot } from '../semantics/bound-query.js';
import type { EstimatedStep, ScanLimit } from './plan.js';
import { sargablesOf } from './sargable.js';
import { slotsRead } from './slot-uses.js';

/** No more projections than this are looked through. */
const MAX_PROJECTIONS = 4;
const MAX_LIMITS = 4;

/**
 * Moves projections after a sort with a limit, so that they are evaluated only for the rows that it
 * keeps. An assignment stays if the sort keys depend on it, or if it may fail, since moving it
 * would hide the error. The statement must be read-only, so that a later read gives the same value.
 */
export function deferProjections(clauses: readonly BoundClause[]): BoundClause[] {
  const result: BoundClause[] = [];
  for (const clause of clauses) {
    if (clause.kind !== 'sort' || !clause.limit) {
      result.push(clause);
      continue;
    }
    const needed = new Set(clause.keys.map(({ slot }) => slot));
    const early: BoundClause[] = [];
    const late: BoundClause[] = [];
    for (let i = 0; i < MAX_PROJECTIONS; i++) {
      const last = result.at(-1);
      if (last?.kind !== 'project') break;
      const stays = ({ slot, expr }: Assignment): boolean => needed.has(slot) || mayFail(expr);
      const staying = last.assignments.filter(stays);
      const moving = last.assignments.filter((assignment) => !stays(assignment));
      if (staying.length > 0) early.unshift({ ...last, assignments: staying });
      if (moving.length > 0) late.unshift({ ...last, assignments: moving });
      for (const { expr } of staying) for (const slot of slotsIn(expr)) needed.add(slot);
      result.pop();
    }
    result.push(...early, clause, ...late);
  }
  return result;
}

/** Leaves out of a match's steps the named paths that nothing reads. Its only projections make those. */
export function dropUnreadPaths(
  steps: readonly EstimatedStep[],
  isReadLater: (slot: Slot) => boolean,
): readonly EstimatedStep[] {
  if (!steps.some(({ body }) => body.kind === 'project')) return steps;
  const read = new Set(steps.flatMap(({ body }) => slotsRead(body)));
  return steps.flatMap(({ body, rows }): EstimatedStep[] => {
    if (body.kind !== 'project') return [{ body, rows }];
    const assignments = body.assignments.filter(({ slot }) => read.has(slot) || isReadLater(slot));
    return assignments.length > 0 ? [{ body: { ...body, assignments }, rows }] : [];
  });
}

/** Tells a scan of the comparisons that the filter after it makes between a property and a fixed value. */
export function pushDownLimits(steps: readonly EstimatedStep[]): EstimatedStep[] {
  return steps.map((step, i) => {
    const { body, rows } = step;
    const filter = steps[i + 1]?.body;
    const isScan = (body.kind === 'nodes' && body.by === 'scan') || body.kind === 'edges';
    if (!isScan || filter?.kind !== 'filter') return step;
    const slot = body.kind === 'nodes' ? body.slot : body.edge;
    const limits = filter.predicates
      .flatMap(sargablesOf)
      .flatMap(({ subject, relation, value }): ScanLimit[] => {
        const isFixed = value?.kind === 'constant' || value?.kind === 'parameter';
        const isComparison =
          relation !== 'IN' && relation !== 'STARTS WITH' && relation !== 'present';
        const { key } = subject;
        return subject.slot === slot && key !== undefined && isFixed && isComparison
          ? [{ key, relation, value }]
          : [];
      });
    return { body: { ...body, limits: limits.slice(0, MAX_LIMITS) }, rows };
  });
}
