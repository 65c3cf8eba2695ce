/** Local rewrites that leave out work whose result nothing would show. */
import { OPPOSITE } from '../../graph/incident-edges.js';
import { AGGREGATES } from '../functions/catalog.js';
import { mayFail } from './deferred-errors.js';
import { isVolatile, makeExpr, slotsIn } from '../semantics/bound-query.js';
import type { Assignment, BoundClause, Slot } from '../semantics/bound-query.js';
import type { EstimatedStep, StepBody } from './plan.js';
import { onlyCountsRows } from './rewrites.js';

/** No more projections than this are looked through. */
const MAX_PROJECTIONS = 4;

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

/**
 * Where the next expansion closes a cycle at the node that this one binds, this one is told so, and
 * can skip ends that have no closing edge before it makes a row for them. The next expansion still
 * runs and would have dropped those rows, so the result is the same. The statement must be
 * read-only, so that both see the same edges.
 */
export function pushDownCycleChecks(steps: readonly EstimatedStep[]): EstimatedStep[] {
  return steps.map((step, i) => {
    const { body, rows } = step;
    const next = steps[steps[i + 1]?.body.kind === 'filter' ? i + 2 : i + 1]?.body;
    if (body.kind !== 'expand' || body.into || next?.kind !== 'expand' || !next.into) return step;
    if ((next.from === body.to) === (next.to === body.to)) return step;
    const closedBy =
      next.to === body.to
        ? next
        : { from: next.to, direction: OPPOSITE[next.direction], types: next.types };
    return { body: { ...body, closedBy }, rows };
  });
}

/**
 * If the edges of a match's last hop are only counted, this gives a step that reads the node's
 * degree in place of the hop. The hop would give one row for each edge, and those rows differ only
 * in slots that nothing else reads, so their count is the sum of the degrees. The caller must
 * therefore replace the aggregation, at `position`, with `sum`.
 */
export function countByDegree(
  hop: StepBody,
  clauses: readonly BoundClause[],
  next: number,
): { step: StepBody; sum: BoundClause; position: number } | undefined {
  if (
    hop.kind !== 'expand' ||
    hop.into ||
    hop.direction === 'both' ||
    hop.distinctFrom.length > 0
  ) {
    return undefined;
  }
  const isOfHop = (slot: Slot): boolean => slot === hop.edge || slot === hop.to;
  for (let i = next; i <= next + MAX_PROJECTIONS; i++) {
    const clause = clauses[i];
    if (clause?.kind === 'project') {
      const differs = ({ expr }: Assignment): boolean =>
        isVolatile(expr) || [...slotsIn(expr)].some(isOfHop);
      if (clause.assignments.some(differs)) return undefined;
      continue;
    }
    if (clause?.kind !== 'aggregate' || clause.keys.some(isOfHop)) return undefined;
    if (!onlyCountsRows(clause.calls, isOfHop)) return undefined;
    const degree = makeExpr({ kind: 'slot', slot: hop.edge }, 'Integer', {
      start: clause.start,
      text: 'degree',
    });
    const calls = clause.calls.map((call) => ({
      ...call,
      aggregate: AGGREGATES.get('sum')!,
      args: [degree],
    }));
    const step = { ...hop, kind: 'degree', direction: hop.direction } as const;
    return { step, sum: { ...clause, calls }, position: i };
  }
  return undefined;
}
