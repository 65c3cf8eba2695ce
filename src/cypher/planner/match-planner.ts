import type { Pacer } from '../../base/pacer.js';
import type { MatchEdge } from '../semantics/term.js';
import type { Task } from '../task.js';
import { deferErrors } from './deferred-errors.js';
import { Estimator, SELECTIVITY } from './estimator.js';
import { Joins } from './joins.js';
import { OUTER, type QueryGraph } from './query-graph.js';
import { Moves, type Goal } from './moves.js';
import { filtering, PartialPlan, type Move } from './partial-plan.js';
import type { EstimatedBody } from './plan.js';
import type { Statistics } from './statistics.js';

/** A match of up to this many nodes and edges is searched broadly, and a larger one greedily. */
const BROAD_ELEMENTS = 17;
/** How many partial plans of each size a broad search keeps. */
const BEAM = 16;
/** A second starting point is tried, while there are edges to follow, only if it is this small. */
const SMALL_START_ROWS = 16;
/** A hash join is not tried for fewer rows than this. */
const MIN_JOIN_ROWS = 3;

export interface PlannedMatch {
  readonly steps: readonly EstimatedBody[];
  readonly rows: number;
  readonly isOrdered: boolean;
}

/**
 * Finds the cheapest order for one match. Partial plans grow a move at a time. Of those that have
 * filled the same slots only the cheapest is kept, and of each size only the most promising.
 */
export class MatchPlanner {
  private readonly moves: Moves;
  private readonly joins: Joins;
  private readonly isBroad: boolean;
  /** The parts of the match that can be found with no outer row, once a join has asked for them. */
  private parts: PartialPlan[] | undefined;

  constructor(
    private readonly facts: QueryGraph,
    private readonly goal: Goal,
    statistics: Statistics,
    slotNames: readonly string[],
    private readonly pacer: Pacer,
  ) {
    const estimator = new Estimator(facts, statistics);
    this.moves = new Moves(facts, estimator, goal);
    this.joins = new Joins(facts, estimator, this.moves, slotNames);
    this.isBroad = facts.match.nodes.length + facts.match.edges.length <= BROAD_ELEMENTS;
  }

  *plan(): Task<PlannedMatch> {
    const plans = yield* this.search(PartialPlan.begin(this.facts, [OUTER], this.goal.rows), true);
    const complete = plans.filter((plan) => this.isComplete(plan));
    return this.finish(complete.reduce((a, b) => (this.total(b) < this.total(a) ? b : a)));
  }

  /** Goes from left to right with scans, and tests what is left at the end. */
  *planAsWritten(): Task<PlannedMatch> {
    const { match } = this.facts;
    let plan = PartialPlan.begin(this.facts, [OUTER], this.goal.rows);
    for (const edge of this.edgesLeft(plan)) {
      if (!plan.has(edge.left)) plan = plan.after(this.moves.scan(plan, edge.left));
      plan = plan.after(this.moves.expand(plan, edge, false));
      if (this.pacer.due(match.edges.length)) yield;
    }
    for (const slot of match.nodes)
      if (!plan.has(slot)) plan = plan.after(this.moves.scan(plan, slot));
    return this.finish(plan);
  }

  /** Gives every partial plan that was kept. `isMain` is false for the parts that joins use. */
  private *search(start: PartialPlan, isMain: boolean): Task<PartialPlan[]> {
    const kept: PartialPlan[] = [];
    const bySize: (Map<string, PartialPlan> | undefined)[] = [new Map([[start.state, start]])];
    for (const plans of bySize) {
      for (const plan of this.mostPromising([...(plans?.values() ?? [])])) {
        if (this.isBroad || this.isComplete(plan)) kept.push(plan);
        for (const move of yield* this.movesFrom(plan, isMain)) {
          const next = isMain ? this.withPaths(plan.after(move)) : plan.after(move);
          const rivals = (bySize[next.filled.size] ??= new Map<string, PartialPlan>());
          const { state } = next;
          if (next.cost < (rivals.get(state)?.cost ?? Infinity)) rivals.set(state, next);
          if (this.pacer.due(16 + next.filled.size)) yield;
        }
      }
    }
    return kept;
  }

  /** Plans that give the wanted order compete among themselves, since a LIMIT may make them cheap. */
  private mostPromising(plans: PartialPlan[]): PartialPlan[] {
    plans.sort((a, b) => a.cost + a.rows - (b.cost + b.rows));
    const ordered = plans.filter((plan) => plan.orderedAfter !== undefined);
    const others = plans.filter((plan) => plan.orderedAfter === undefined);
    return [...others.slice(0, BEAM), ...ordered.slice(0, BEAM)];
  }

  private *movesFrom(plan: PartialPlan, isMain: boolean): Task<Move[]> {
    const { moves, facts } = this;
    const isOpen = (slot: number): boolean => plan.has(slot) || facts.match.introduces.has(slot);
    const edges = this.edgesLeft(plan).filter(({ left, right }) => isOpen(left) && isOpen(right));
    const expansions: Move[] = [];
    const starts: Move[] = [];
    for (const edge of edges) {
      if (plan.has(edge.left)) expansions.push(moves.expand(plan, edge, false));
      if (plan.has(edge.right)) expansions.push(moves.expand(plan, edge, true));
      if (this.pacer.due(8 + plan.edges.length)) yield;
    }
    if (this.isBroad || expansions.length === 0) {
      for (const slot of facts.match.nodes) {
        if (!plan.has(slot) && isOpen(slot)) starts.push(...moves.starts(plan, slot));
        if (this.pacer.due(16)) yield;
      }
      starts.push(...edges.flatMap((edge) => moves.edgeStart(plan, edge) ?? []));
    }
    const isWorthTrying = ({ filteredRows }: Move): boolean =>
      expansions.length === 0 || filteredRows <= plan.rows * SMALL_START_ROWS;
    const all = [...expansions, ...starts.filter(isWorthTrying)];
    if (!this.isBroad)
      return all.length === 0 ? [] : [all.reduce((a, b) => (promise(b) < promise(a) ? b : a))];
    if (isMain && all.length > 0 && this.goal.mayJoin && plan.rows >= MIN_JOIN_ROWS) {
      this.parts ??= yield* this.search(PartialPlan.begin(facts, [], 1), false);
      all.push(...this.parts.flatMap((part) => this.joins.join(plan, part) ?? []));
    }
    return all;
  }

  /** Shortest paths come last, when both their ends and all that their conditions use are known. */
  private edgesLeft(plan: PartialPlan): MatchEdge[] {
    return this.facts.match.edges.filter(
      ({ slot, shortest }) => !shortest && !plan.filled.has(slot),
    );
  }

  private isComplete(plan: PartialPlan): boolean {
    return (
      this.edgesLeft(plan).length === 0 && this.facts.match.nodes.every((slot) => plan.has(slot))
    );
  }

  private withPaths(plan: PartialPlan): PartialPlan {
    const move = this.moves.paths(plan);
    return move ? plan.after(move) : plan;
  }

  /** The cost with the sort that must follow, or with what a LIMIT saves where none must. */
  private total({ cost, rows, orderedAfter }: PartialPlan): number {
    const { order } = this.goal;
    if (!order) return cost;
    if (orderedAfter === undefined) return cost + rows * Math.log2(2 + Math.min(rows, order.limit));
    return orderedAfter + (cost - orderedAfter) * Math.min(1, order.limit / Math.max(rows, 1));
  }

  private finish(searched: PartialPlan): PlannedMatch {
    let plan = this.withPaths(searched);
    for (const edge of this.facts.match.edges) {
      if (edge.shortest) plan = plan.after(this.moves.shortest(plan, edge));
    }
    const last = this.facts.conditions.filter((condition) => !plan.tested.has(condition));
    const rows = plan.rows * SELECTIVITY.other ** last.length;
    return {
      steps: deferErrors([...plan.steps, ...filtering(last, rows)], this.facts.match.predicates),
      rows,
      isOrdered: plan.orderedAfter !== undefined,
    };
  }
}

function promise({ cost, filteredRows }: Move): number {
  return cost + filteredRows;
}
