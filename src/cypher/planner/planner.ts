/**
 * The planner turns a `BoundQuery` into a `Plan`: a list of `PlanStep`s, each of which takes the
 * rows of the one before it. Read `plan.ts` for the steps, then this file, which goes through the
 * clauses in order, and then `match-planner.ts`, which chooses the join order of each MATCH.
 *
 *   rewrites, peepholes           rule-based rewrites, before and after the search
 *   query-graph, sargable, areas  a match's predicates, analysed once
 *   candidate-steps, joins        the ways to extend a partial plan, and the cost model
 *   repeats, multiplicities       rows that are only counted
 *   searches                      the search for an edge of variable length
 *   walk-tests, walk-needs        what a variable-length search can test, and which trails it must give
 *   merge-keys                    where a hash table can serve a MERGE's search
 *   nearest                       where a vector index can drop rows before a sort by similarity
 *   access-paths                  the scans and index seeks that can find a node
 *   estimator                     cardinality and selectivity, from `statistics` and `samples`
 *   barriers, deferred-errors     what keeps a pipelined, reordered plan faithful to the text
 *   describe                      the plan as EXPLAIN shows it
 *
 * These invariants hold for every plan:
 *
 * - It gives the rows that the statement as written gives, though their order may differ where
 *   ORDER BY does not fix it. Estimates only choose among such plans, so a bad one costs time.
 * - It does not fail on a row that the statement as written would never have tested.
 * - Whatever it needs to be true of the graph is recorded in `PlanAssumptions`, which are checked
 *   before each run.
 */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { checkLimit } from '../limits.js';
import { Barriers, multipliesRows, writesOf } from './barriers.js';
import { predicatesIn } from '../semantics/regular-paths.js';
import {
  childrenOf,
  isVolatile,
  type Subquery,
  type Slot,
  type RowAction,
} from '../semantics/bound-query.js';
import type { BoundClause, BoundExpression, BoundQuery, Match } from '../semantics/bound-query.js';
import type { Optimisation, Tuning } from '../tuning.js';
import { mayFail } from './deferred-errors.js';
import { lengthOf, SELECTIVITY } from './estimator.js';
import { QueryGraph } from './query-graph.js';
import { MatchPlanner } from './match-planner.js';
import { mergeKeysOf } from './merge-keys.js';
import { pruneBySimilarity } from './nearest.js';
import type { Goal } from './goal.js';
import { exprsOf, type EstimatedStep, type Plan, type PlanStep, type StepBody } from './plan.js';
import { combineClauses, countOf, countRows, storedCount, sortOrderOf } from './rewrites.js';
import { deferProjections, dropUnreadPaths, pushDownLimits } from './peepholes.js';
import { laterReads, repeatsAfter, treatsRowsAlone, type Repeats } from './repeats.js';
import type { Statistics } from './statistics.js';

/** Batches shrink so that those in flight hold about this many slots in all. */
const SLOTS_IN_FLIGHT = 1_000_000;
const SUBQUERY_REPEATS = { exists: 'ignored', count: 'counted', collect: 'kept' } as const;
/** EXISTS does with its rows what a DISTINCT with no keys does. */
const ANY_ROW: BoundClause = { kind: 'distinct', keys: [], start: 0 };
const PROCEDURE_ROWS = 10;
const CSV_ROWS = 1000;
/** EXISTS runs for a whole batch only if it is expected to make at most this many rows for each. */
const MAX_BATCHED_FAN_OUT = 64;

/** What the enclosing query tells the planner about a sequence of clauses. */
interface SequenceContext {
  /** How many times the sequence is expected to run, each time for one input row. */
  readonly runs: number;
  /** What becomes of the repeats among its last rows, and which of its slots are read afterwards. */
  readonly repeats: Repeats;
  readonly isReadLater: (slot: Slot) => boolean;
  readonly following: Goal['following'];
  readonly mayJoin: boolean;
}

/** A sequence of clauses while it is being planned. */
interface Sequence {
  readonly steps: PlanStep[];
  /** The estimated cardinality after the steps so far, summed over all runs of the sequence. */
  rows: number;
  /** No step so far can multiply rows, so each run has at most one. */
  isSingle: boolean;
  /** The rows already come in the order of the next sort's first key. */
  isOrdered: boolean;
}

/** With `asWritten`, nothing is rewritten, reordered or looked up in an index. */
export function plan(
  query: BoundQuery,
  statistics: Statistics,
  asWritten: boolean,
  tuning: Tuning,
  pacer: Pacer,
): Task<Plan> {
  return new Planner(query, statistics, asWritten, tuning, pacer).plan();
}

class Planner {
  private readonly subplans = new Map<Subquery, readonly PlanStep[]>();
  private readonly batchedSubqueries = new Set<Subquery>();
  private readonly labels = new Map<Slot, readonly string[]>();
  private operators = 0;
  /** The width of a row, summed over the steps that copy or hold rows. It sets the batch size. */
  private slots = 0;

  constructor(
    private readonly query: BoundQuery,
    private readonly statistics: Statistics,
    private readonly asWritten: boolean,
    private readonly tuning: Tuning,
    private readonly pacer: Pacer,
  ) {}

  *plan(): Task<Plan> {
    const { clauses, columns } = this.query;
    const { steps, rows } = yield* this.sequence(clauses, {
      runs: 1,
      repeats: 'kept',
      isReadLater: (slot) => columns.some((column) => column.slot === slot),
      following: () => [],
      mayJoin: true,
    });
    const body = { kind: 'produce', columns } as const;
    steps.push(
      yield* this.step({ body, rows: columns.length > 0 ? rows : 0 }, clauses.at(-1)?.start ?? 0),
    );
    const ordered = yield* this.withBarriers(steps);
    const { subplans, batchedSubqueries, tuning } = this;
    const batchRows = Math.min(tuning.batchRows, Math.ceil(SLOTS_IN_FLIGHT / (this.slots + 1)));
    const width = this.query.slotNames.length;
    return { steps: ordered, subplans, batchedSubqueries, batchRows, width, tuning };
  }

  /** Each of these changes when something is read, which a write could make matter. */
  private uses(optimisation: Optimisation): boolean {
    return !this.query.writes && this.allows(optimisation);
  }

  private allows(optimisation: Optimisation): boolean {
    return !this.asWritten && !this.tuning.disabled.has(optimisation);
  }

  private *sequence(written: readonly BoundClause[], around: SequenceContext): Task<Sequence> {
    const combined = this.asWritten ? [...written] : countRows(combineClauses(written));
    const clauses = this.uses('late projection') ? deferProjections(combined) : combined;
    const [repeats, isReadAfter] = [repeatsAfter(clauses, around.repeats), laterReads(clauses)];
    const sequence: Sequence = { steps: [], rows: around.runs, isSingle: true, isOrdered: false };
    for (let i = 0; i < clauses.length; i++) {
      const [clause, position] = [clauses[i]!, i];
      const mayReorder = sequence.isSingle && !this.asWritten;
      const counted = mayReorder ? storedCount(clause, clauses[i + 1]) : undefined;
      const here: SequenceContext = {
        ...around,
        repeats: this.asWritten ? 'kept' : repeats[i]!,
        isReadLater: (slot) => isReadAfter(slot, position) || around.isReadLater(slot),
        following: () => clausesAfter(clauses, position, around),
      };
      let bodies: readonly EstimatedStep[];
      if (counted) {
        bodies = [{ body: counted, rows: sequence.rows }];
        i++;
      } else if (clause.kind === 'match') {
        const order = mayReorder ? sortOrderOf(clauses.slice(i + 1, i + 8)) : undefined;
        const planned = yield* this.match(clause.match, { ...here, rows: sequence.rows, order });
        bodies = this.asWritten ? planned.steps : dropUnreadPaths(planned.steps, here.isReadLater);
        if (this.uses('zone maps')) bodies = pushDownLimits(bodies);
        sequence.isOrdered = planned.isOrdered;
      } else {
        bodies = yield* this.clause(clause, sequence, here);
      }
      for (const estimated of bodies) {
        sequence.steps.push(yield* this.step(estimated, clause.start, sequence.rows));
        sequence.rows = estimated.rows;
        sequence.isSingle &&= !multipliesRows(estimated.body);
      }
    }
    if (!this.uses('similarity pruning')) return sequence;
    const known = { schema: this.statistics.graph.schema, labels: this.labels };
    return { ...sequence, steps: pruneBySimilarity(sequence.steps, known) };
  }

  private *clause(
    clause: Exclude<BoundClause, { kind: 'match' }>,
    sequence: Sequence,
    around: SequenceContext,
  ): Task<EstimatedStep[]> {
    const { rows } = sequence;
    // A hash table is built once and reused by every run of the inner clauses, so a write could
    // make it stale.
    const inner = { ...around, runs: rows, mayJoin: around.mayJoin && !this.query.writes };
    switch (clause.kind) {
      case 'merge': {
        const goal = {
          ...around,
          rows,
          order: undefined,
          repeats: 'kept',
          following: () => [],
          mayJoin: false,
        } as const;
        const search = yield* this.match(clause.match, goal);
        const steps = yield* this.steps(search.steps, clause.start);
        const keyed = mergeKeysOf(this.allows('merge tables') ? steps : [], clause.match);
        return [{ body: { ...clause, steps, keyed }, rows: Math.max(rows, search.rows) }];
      }
      case 'union': {
        const branches: Sequence[] = [];
        for (const branch of clause.branches) branches.push(yield* this.nested(branch, inner));
        const body = { kind: 'union', branches: branches.map(({ steps }) => steps) } as const;
        return [{ body, rows: branches.reduce((sum, branch) => sum + branch.rows, 0) }];
      }
      case 'apply': {
        const { mode } = clause;
        const { steps, rows: given } = yield* this.nested(clause.clauses, inner);
        const passed = { rows: given, optional: Math.max(rows, given), effects: rows }[mode];
        const isBatched = this.uses('batched subqueries') && treatsRowsAlone(clause);
        return [{ body: { kind: 'apply', mode, steps, isBatched }, rows: passed }];
      }
      case 'sort': {
        const { isOrdered } = sequence;
        sequence.isOrdered = false;
        const bodies = isOrdered ? restOfSort(clause) : [clause];
        return bodies.map((body) => ({
          body,
          rows: body.kind === 'partialSort' ? rows : rowsAfter(clause, rows, around.runs),
        }));
      }
      default:
        return [{ body: clause, rows: rowsAfter(clause, rows, around.runs) }];
    }
  }

  private *nested(clauses: readonly BoundClause[], around: SequenceContext): Task<Sequence> {
    const sequence = yield* this.sequence(clauses, around);
    return { ...sequence, steps: yield* this.withBarriers(sequence.steps) };
  }

  private *match(
    match: Match,
    goal: Omit<
      Goal,
      'useCounts' | 'isReadOnly' | `may${'Collapse' | 'Intersect' | 'Unite' | 'Prune'}`
    >,
  ): ReturnType<MatchPlanner['plan']> {
    const { statistics, query, pacer, asWritten } = this;
    const queryGraph = new QueryGraph(match, this.labels);
    for (const predicate of match.predicates) {
      queryGraph.add(predicate, asWritten ? true : undefined);
      if (pacer.due(4)) yield;
    }
    const mayCollapse =
      goal.repeats !== 'kept' &&
      this.uses('multiplicities') &&
      !predicatesIn(match).some(isVolatile);
    const planner = new MatchPlanner(
      queryGraph,
      {
        ...goal,
        mayCollapse,
        mayIntersect: this.uses('intersection'),
        mayUnite: this.allows('index unions'),
        mayPrune: this.allows('trail pruning'),
        useCounts: query.useCounts,
        isReadOnly: !query.writes,
      },
      statistics,
      query.slotNames,
      pacer,
    );
    return yield* asWritten ? planner.planAsWritten() : planner.plan();
  }

  private *withBarriers(steps: PlanStep[]): Task<PlanStep[]> {
    if (!this.query.writes) return steps;
    const barriers = new Barriers();
    const ordered: PlanStep[] = [];
    for (const step of steps) {
      if (barriers.neededBefore(step)) {
        const rows = ordered.at(-1)?.estimatedRows ?? 1;
        ordered.push(yield* this.step({ body: { kind: 'eager' }, rows }, step.start));
      }
      ordered.push(step);
      if (this.pacer.due()) yield;
    }
    return ordered;
  }

  private *steps(bodies: readonly EstimatedStep[], start: number): Task<PlanStep[]> {
    const steps: PlanStep[] = [];
    for (const body of bodies)
      steps.push(yield* this.step(body, start, steps.at(-1)?.estimatedRows));
    return steps;
  }

  /** Counts a step against the limits, and plans the subqueries and the join table inside it. */
  private *step({ body, rows }: EstimatedStep, start: number, rowsIn = 1): Task<PlanStep> {
    const keepsRows = multipliesRows(body) || body.kind === 'project' || body.kind === 'eager';
    if (keepsRows) this.slots += this.query.slotNames.length;
    checkLimit('planCells', this.slots);
    checkLimit('operators', ++this.operators);
    yield* this.planSubqueries(exprsOf(body), rowsIn);
    const whole: StepBody =
      body.kind === 'hashJoin' ? { ...body, steps: yield* this.steps(body.table, start) } : body;
    return { ...whole, start, estimatedRows: rows, writes: writesOf(whole) };
  }

  private *planSubqueries(exprs: readonly BoundExpression[], runs: number): Task {
    const unvisited = [...exprs];
    for (let expr = unvisited.pop(); expr; expr = unvisited.pop()) {
      if (this.pacer.due()) yield;
      for (const inner of childrenOf(expr)) unvisited.push(inner);
      if (expr.kind !== 'subquery' || this.subplans.has(expr)) continue;
      const { steps } = yield* this.sequence(expr.clauses, {
        runs,
        repeats: SUBQUERY_REPEATS[expr.result],
        isReadLater: (slot) => slot === expr.column,
        following: () => (expr.result === 'exists' ? [ANY_ROW] : []),
        mayJoin: !this.query.writes,
      });
      this.subplans.set(expr, steps);
      if (this.uses('batched subqueries') && mayBatch(expr, steps, runs))
        this.batchedSubqueries.add(expr);
    }
  }
}

function* clausesAfter(
  clauses: readonly BoundClause[],
  position: number,
  around: SequenceContext,
): Iterable<BoundClause> {
  for (let i = position + 1; i < clauses.length; i++) yield clauses[i]!;
  yield* around.following();
}

/** For one row, EXISTS stops at its first result. A batch must not do much more, nor meet other errors. */
function mayBatch(
  { result, clauses }: Subquery,
  steps: readonly PlanStep[],
  runs: number,
): boolean {
  if (result === 'collect' || !clauses.every(treatsRowsAlone)) return false;
  const isShort = (step: PlanStep): boolean =>
    ['expand', 'degree', 'filter', 'collapse'].includes(step.kind) &&
    step.estimatedRows <= MAX_BATCHED_FAN_OUT * runs &&
    !exprsOf(step).some(mayFail);
  return result === 'count' || (steps.every(isShort) && steps.filter(isOpenHop).length <= 1);
}

function isOpenHop(step: PlanStep): boolean {
  return step.kind === 'expand' && !step.into;
}

/** What is left to do of a sort whose rows already come in the order of its first key. */
function restOfSort({ keys, skip, limit }: RowAction & { kind: 'sort' }): StepBody[] {
  return [
    ...(keys.length > 1 ? [{ kind: 'partialSort', keys } as const] : []),
    ...((skip ?? limit) ? [{ kind: 'slice', skip, limit } as const] : []),
  ];
}

/** Estimates the cardinality after a clause. There are no statistics for these, so it guesses. */
function rowsAfter(action: RowAction, rows: number, runs: number): number {
  switch (action.kind) {
    case 'unwind':
      return rows * lengthOf(action.list);
    case 'procedure':
      return rows * (action.outputs.length > 0 ? PROCEDURE_ROWS : 1);
    case 'filter':
      return rows * SELECTIVITY.other ** action.predicates.length;
    case 'loadCsv':
      return rows * CSV_ROWS;
    case 'aggregate':
      return action.keys.length > 0 ? Math.sqrt(rows * runs) : runs;
    case 'distinct':
      return rows * SELECTIVITY.present;
    case 'sort':
    case 'slice':
      return Math.min(
        Math.max(0, rows - runs * countOf(action.skip, 0)),
        countOf(action.limit, Infinity) * Math.max(runs, 1),
      );
    default:
      return rows;
  }
}
