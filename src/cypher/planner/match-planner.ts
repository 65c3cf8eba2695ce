import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { deferErrors } from './deferred-errors.js';
import type { MatchEdge } from '../semantics/bound-query.js';
import { Estimator, SELECTIVITY } from './estimator.js';
import { Joins } from './joins.js';
import { Multiplicities } from './multiplicities.js';
import { OUTER, type QueryGraph } from './query-graph.js';
import { CandidateSteps } from './candidate-steps.js';
import type { Goal } from './goal.js';
import { filtering, PartialPlan, type CandidateStep } from './partial-plan.js';
import type { EstimatedStep } from './plan.js';
import type { Statistics } from './statistics.js';

/** A match of up to this many nodes and edges gets a beam search, and a larger one a greedy one. */
const MAX_BEAM_ELEMENTS = 17;
/** How many partial plans of each size the beam search keeps. */
const BEAM_WIDTH = 16;
/**
 * While there are edges to expand, a second starting point makes a Cartesian product. It is tried
 * only if it multiplies the rows by no more than this.
 */
const SMALL_START_ROWS = 16;
/** A hash join is not tried for fewer rows than this. */
const MIN_JOIN_ROWS = 3;
/** About what the steps that follow pay for a row. */
const ROW_COST = 4;

export interface PlannedMatch {
  readonly steps: readonly EstimatedStep[];
  readonly rows: number;
  readonly isOrdered: boolean;
}

/**
 * Chooses the join order and the access paths for one match.
 *
 * Any order is correct. A match is a conjunction: every order binds the same nodes and edges, tests
 * each predicate once its variables are bound, and keeps the edges of one clause distinct. So only
 * the cost differs. A predicate that is tested early must not fail on a row that the match would have
 * dropped later, which `deferred-errors.ts` sees to.
 *
 * The search is dynamic programming from the bottom up, in which a partial plan grows by one
 * candidate step at a time. Two plans that have filled the same slots can be continued in the same
 * ways, so only the cheaper is kept, unless just one of them gives the order that ORDER BY wants.
 * The number of such sets is exponential, so only the best `BEAM_WIDTH` of each size are extended,
 * and a large match takes the one best step each time. The result is therefore the cheapest plan
 * found, which need not be the cheapest there is.
 */
export class MatchPlanner {
  private readonly candidates: CandidateSteps;
  private readonly joins: Joins;
  private readonly usesBeam: boolean;
  private readonly multiplicities: Multiplicities | undefined;
  /**
   * The build sides for hash joins: partial plans that need no outer row. They are found on first
   * use.
   */
  private parts: PartialPlan[] | undefined;

  constructor(
    private readonly queryGraph: QueryGraph,
    private readonly goal: Goal,
    statistics: Statistics,
    slotNames: readonly string[],
    private readonly pacer: Pacer,
  ) {
    const estimator = new Estimator(queryGraph, statistics);
    this.candidates = new CandidateSteps(queryGraph, estimator, goal);
    this.joins = new Joins(queryGraph, estimator, this.candidates, slotNames);
    this.usesBeam =
      queryGraph.match.nodes.length + queryGraph.match.edges.length <= MAX_BEAM_ELEMENTS;
    if (goal.mayCollapse && this.usesBeam)
      this.multiplicities = new Multiplicities(queryGraph, goal);
  }

  *plan(): Task<PlannedMatch> {
    const plans = yield* this.search(
      PartialPlan.begin(this.queryGraph, [OUTER], this.goal.rows),
      true,
    );
    const complete = plans.filter((plan) => this.isComplete(plan));
    return this.finish(complete.reduce((a, b) => (this.total(b) < this.total(a) ? b : a)));
  }

  /** Goes from left to right with scans, and tests what is left at the end. */
  *planAsWritten(): Task<PlannedMatch> {
    const { match } = this.queryGraph;
    let plan = PartialPlan.begin(this.queryGraph, [OUTER], this.goal.rows);
    const edges = this.edgesLeft(plan);
    // A regular path comes last, since its predicates may read any other part of the match.
    for (const edge of edges.toSorted((a, b) => Number(!!a.regular) - Number(!!b.regular))) {
      for (const slot of plan.mayExpand(edge) ? [edge.left] : match.nodes)
        if (!plan.has(slot)) plan = plan.after(this.candidates.scan(plan, slot));
      plan = plan.after(this.candidates.expand(plan, edge, false));
      if (this.pacer.due(match.edges.length)) yield;
    }
    for (const slot of match.nodes)
      if (!plan.has(slot)) plan = plan.after(this.candidates.scan(plan, slot));
    return this.finish(plan);
  }

  /** Gives every partial plan that was kept. `isMain` is false in the search for build sides. */
  private *search(start: PartialPlan, isMain: boolean): Task<PartialPlan[]> {
    const kept: PartialPlan[] = [];
    const bySize: (Map<string, PartialPlan> | undefined)[] = [new Map([[start.state, start]])];
    for (const plans of bySize) {
      for (const plan of this.prune([...(plans?.values() ?? [])])) {
        if (this.usesBeam || this.isComplete(plan)) kept.push(plan);
        for (const candidate of yield* this.candidatesFrom(plan, isMain)) {
          const next = isMain ? this.extend(plan, candidate) : plan.after(candidate);
          const rivals = (bySize[next.filled.size] ??= new Map<string, PartialPlan>());
          const { state } = next;
          const rival = rivals.get(state);
          if (!rival || this.outlay(next) < this.outlay(rival)) rivals.set(state, next);
          if (this.pacer.due(16 + next.filled.size)) yield;
        }
      }
    }
    return kept;
  }

  /**
   * Keeps the best plans of one size. A plan's rows count against it as well as its cost, since
   * later steps pay for each row. Plans in the interesting order compete only among themselves,
   * since they save a sort and a LIMIT may stop them early.
   */
  private prune(plans: PartialPlan[]): PartialPlan[] {
    plans.sort((a, b) => a.cost + a.rows - (b.cost + b.rows));
    const ordered = plans.filter((plan) => plan.orderedStartupCost !== undefined);
    const others = plans.filter((plan) => plan.orderedStartupCost === undefined);
    return [...others.slice(0, BEAM_WIDTH), ...ordered.slice(0, BEAM_WIDTH)];
  }

  private *candidatesFrom(plan: PartialPlan, isMain: boolean): Task<CandidateStep[]> {
    const { candidates, queryGraph } = this;
    const isOpen = (slot: number): boolean =>
      plan.has(slot) || queryGraph.match.introduces.has(slot);
    const edges = this.edgesLeft(plan).filter(({ left, right }) => isOpen(left) && isOpen(right));
    const expansions: CandidateStep[] = [];
    const starts: CandidateStep[] = [];
    for (const edge of edges) {
      if (!plan.mayExpand(edge)) continue;
      if (plan.has(edge.left)) expansions.push(candidates.expand(plan, edge, false));
      if (plan.has(edge.right)) expansions.push(candidates.expand(plan, edge, true));
      if (this.pacer.due(8 + plan.edges.length)) yield;
    }
    if (this.usesBeam)
      expansions.push(...expansions.flatMap((each) => candidates.cycle(plan, each) ?? []));
    if (this.usesBeam || expansions.length === 0) {
      for (const slot of queryGraph.match.nodes) {
        if (!plan.has(slot) && isOpen(slot)) starts.push(...candidates.starts(plan, slot));
        if (this.pacer.due(16)) yield;
      }
      starts.push(...edges.flatMap((edge) => candidates.edgeStarts(plan, edge)));
    }
    const isWorthTrying = ({ filteredRows }: CandidateStep): boolean =>
      expansions.length === 0 || filteredRows <= plan.rows * SMALL_START_ROWS;
    const all = [...expansions, ...starts.filter(isWorthTrying)];
    if (!this.usesBeam)
      return all.length === 0 ? [] : [all.reduce((a, b) => (rank(b) < rank(a) ? b : a))];
    if (isMain && all.length > 0 && this.goal.mayJoin && plan.rows >= MIN_JOIN_ROWS) {
      this.parts ??= yield* this.search(PartialPlan.begin(queryGraph, [], 1), false);
      const isJoinable = (part: PartialPlan): boolean =>
        [...part.filled].every(
          (slot) => !plan.filled.has(slot) || (this.multiplicities?.isLive(slot, plan) ?? true),
        );
      all.push(
        ...this.parts.filter(isJoinable).flatMap((part) => this.joins.join(plan, part) ?? []),
      );
    }
    return all;
  }

  /**
   * The edges still to be planned. Shortest paths are left to `finish`, when both their ends and
   * all that their conditions use are bound.
   */
  private edgesLeft(plan: PartialPlan): MatchEdge[] {
    return this.queryGraph.match.edges.filter(
      ({ slot, shortest }) => !shortest && !plan.filled.has(slot),
    );
  }

  private isComplete(plan: PartialPlan): boolean {
    return (
      this.edgesLeft(plan).length === 0 &&
      this.queryGraph.match.nodes.every((slot) => plan.has(slot))
    );
  }

  private extend(plan: PartialPlan, candidate: CandidateStep): PartialPlan {
    return this.withPaths(this.multiplicities?.extend(plan, candidate) ?? plan.after(candidate));
  }

  /** Plans that fill the same slots give the same rows, unless some have collapsed them. */
  private outlay({ cost, rows }: PartialPlan): number {
    return this.multiplicities ? cost + ROW_COST * rows : cost;
  }

  private withPaths(plan: PartialPlan): PartialPlan {
    const candidate = this.candidates.paths(plan);
    return candidate ? plan.after(candidate) : plan;
  }

  /**
   * The cost by which complete plans are compared. A plan in the wrong order also pays for the
   * sort. One in the right order stops at the LIMIT, so it pays its startup cost and only a
   * fraction of the rest.
   */
  private total(plan: PartialPlan): number {
    const { cost, rows, orderedStartupCost: startup } = plan;
    const { order } = this.goal;
    if (!order) return this.outlay(plan);
    if (startup === undefined) return cost + rows * Math.log2(2 + Math.min(rows, order.limit));
    return startup + (cost - startup) * Math.min(1, order.limit / Math.max(rows, 1));
  }

  private finish(searched: PartialPlan): PlannedMatch {
    let plan = this.withPaths(searched);
    for (const edge of this.queryGraph.match.edges) {
      if (edge.shortest) plan = plan.after(this.candidates.shortest(plan, edge));
    }
    const last = this.queryGraph.conditions.filter((condition) => !plan.tested.has(condition));
    const rows = plan.rows * SELECTIVITY.other ** last.length;
    return {
      steps: deferErrors(
        [...plan.steps, ...filtering(last, rows)],
        this.queryGraph.match.predicates,
      ),
      rows,
      isOrdered: plan.orderedStartupCost !== undefined,
    };
  }
}

function rank({ cost, filteredRows }: CandidateStep): number {
  return cost + filteredRows;
}
