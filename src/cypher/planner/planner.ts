import type { Pacer } from '../../base/pacer.js';
import { checkLimit } from '../limits.js';
import type { BoundClause, BoundQuery } from '../semantics/bound-query.js';
import { subterms, type Match, type Term } from '../semantics/term.js';
import type { Task } from '../task.js';
import { Barriers, multipliesRows } from './barriers.js';
import { MatchPlanner } from './match-planner.js';
import { termsOf, type Plan, type Statistics, type Step, type StepBody } from './plan.js';

const MAX_BATCH_ROWS = 256;
/** Batches shrink so that those in flight hold about this many slots in all. */
const CELLS_IN_FLIGHT = 1_000_000;

export function plan(query: BoundQuery, statistics: Statistics, pacer: Pacer): Task<Plan> {
  return new Planner(query, statistics, pacer).plan();
}

class Planner {
  private readonly subplans = new Map<Match, readonly Step[]>();
  private operators = 0;
  /** The slots in one row from each step that copies or holds rows. */
  private cells = 0;

  constructor(
    private readonly query: BoundQuery,
    private readonly statistics: Statistics,
    private readonly pacer: Pacer,
  ) {}

  *plan(): Task<Plan> {
    const { clauses, columns, writes } = this.query;
    const steps: Step[] = [];
    for (const clause of clauses) steps.push(...(yield* this.clause(clause)));
    steps.push(yield* this.step({ kind: 'produce', columns }, clauses.at(-1)?.start ?? 0));
    const ordered = writes ? yield* this.withBarriers(steps) : steps;
    const batchRows = Math.min(MAX_BATCH_ROWS, Math.ceil(CELLS_IN_FLIGHT / (this.cells + 1)));
    return { steps: ordered, subplans: this.subplans, batchRows };
  }

  private *clause(clause: BoundClause): Task<Step[]> {
    const { start } = clause;
    if (clause.kind !== 'match' && clause.kind !== 'merge')
      return [yield* this.step(clause, start)];
    const steps = yield* this.match(clause.match, start);
    if (clause.kind === 'merge') return [yield* this.step({ ...clause, steps }, start)];
    return clause.optional ? [yield* this.step({ kind: 'optional', steps }, start)] : steps;
  }

  private *match(match: Match, start: number): Task<Step[]> {
    const steps: Step[] = [];
    for (const body of yield* new MatchPlanner(match, this.statistics, this.pacer).plan()) {
      steps.push(yield* this.step(body, start));
    }
    return steps;
  }

  private *withBarriers(steps: readonly Step[]): Task<Step[]> {
    const barriers = new Barriers();
    const ordered: Step[] = [];
    for (const step of steps) {
      if (barriers.neededBefore(step))
        ordered.push(yield* this.step({ kind: 'eager' }, step.start));
      ordered.push(step);
      if (this.pacer.due()) yield;
    }
    return ordered;
  }

  /** Counts a step against the limits, and plans the patterns in its terms. */
  private *step(body: StepBody, start: number): Task<Step> {
    const keepsRows = multipliesRows(body) || body.kind === 'project' || body.kind === 'eager';
    if (keepsRows) this.cells += this.query.slotNames.length;
    checkLimit('planCells', this.cells);
    checkLimit('operators', ++this.operators);
    yield* this.planPatterns(termsOf(body));
    return { ...body, start };
  }

  private *planPatterns(terms: readonly Term[]): Task {
    const unvisited = [...terms];
    for (let term = unvisited.pop(); term; term = unvisited.pop()) {
      if (this.pacer.due()) yield;
      if (term.kind !== 'pattern') {
        for (const inner of subterms(term)) unvisited.push(inner);
        continue;
      }
      this.subplans.set(term.match, yield* this.match(term.match, term.start));
      if (term.projection) unvisited.push(term.projection);
    }
  }
}
