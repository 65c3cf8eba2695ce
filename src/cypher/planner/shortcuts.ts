/** Work that a statement asks for, and whose result nothing would show. */
import { OPPOSITE } from '../../graph/incident-edges.js';
import { AGGREGATES } from '../functions/catalog.js';
import type { BoundClause } from '../semantics/bound-query.js';
import { isVolatile, makeTerm, slotsIn, type Assignment, type Slot } from '../semantics/term.js';
import { mayFail } from './deferred-errors.js';
import type { EstimatedBody, StepBody } from './plan.js';
import { onlyCountsRows } from './rewrites.js';

/** No more projections than this are looked through. */
const MAX_PROJECTIONS = 4;

/** What a sort with a limit does not sort by is worked out afterwards, for the rows that it keeps. */
export function projectLate(clauses: readonly BoundClause[]): BoundClause[] {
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
      const stays = ({ slot, term }: Assignment): boolean => needed.has(slot) || mayFail(term);
      const staying = last.assignments.filter(stays);
      const moving = last.assignments.filter((assignment) => !stays(assignment));
      if (staying.length > 0) early.unshift({ ...last, assignments: staying });
      if (moving.length > 0) late.unshift({ ...last, assignments: moving });
      for (const { term } of staying) for (const slot of slotsIn(term)) needed.add(slot);
      result.pop();
    }
    result.push(...early, clause, ...late);
  }
  return result;
}

/** Tells each hop whose end must close a cycle in the next hop, so that it makes no row for most ends. */
export function foreseeCycles(steps: readonly EstimatedBody[]): EstimatedBody[] {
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
 * If the edges of a match's last hop are only counted, gives the step that reads the degree in its
 * place. The aggregation, which is among the clauses from `next` on, must be replaced by `sum`.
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
      const differs = ({ term }: Assignment): boolean =>
        isVolatile(term) || [...slotsIn(term)].some(isOfHop);
      if (clause.assignments.some(differs)) return undefined;
      continue;
    }
    if (clause?.kind !== 'aggregate' || clause.keys.some(isOfHop)) return undefined;
    if (!onlyCountsRows(clause.calls, isOfHop)) return undefined;
    const degree = makeTerm({ kind: 'slot', slot: hop.edge }, 'Integer', {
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
