/**
 * Where rows are only counted, or their repeats ignored, a plan need not list the nodes and edges that
 * nothing reads. A hop to such a node becomes its degree, and rows that differ only in such slots collapse
 * into one with a weight. So counting a tree of hops costs the sum of its branches, and not their product.
 */
import { slotsIn } from '../semantics/bound-query.js';
import type { Slot } from '../semantics/bound-query.js';
import { predicatesOf } from '../semantics/regular-paths.js';
import type { Goal } from './goal.js';
import type { CandidateStep, PartialPlan } from './partial-plan.js';
import { mayCoincide, OUTER } from './query-graph.js';
import type { QueryGraph } from './query-graph.js';

const COST = { degree: 2, usedEdge: 8, collapse: 0.5 } as const;
/** A collapse is planned if it is expected to leave at most this share of the rows. */
const COLLAPSED_SHARE = 2 / 3;

export class Multiplicities {
  private readonly isCounted: boolean;

  constructor(
    private readonly queryGraph: QueryGraph,
    private readonly goal: Goal,
  ) {
    this.isCounted = goal.repeats === 'counted';
  }

  /** The plan with a further step, in the form that makes the fewest rows. */
  extend(plan: PartialPlan, candidate: CandidateStep): PartialPlan {
    const next = plan.after(candidate);
    const degree = this.asDegree(plan, candidate, next);
    return this.collapsed(degree ? plan.after(degree) : next);
  }

  /** Whether a step after this plan, or a later clause, reads a slot. */
  isLive(slot: Slot, plan: PartialPlan): boolean {
    const { queryGraph } = this;
    const { edges, paths } = queryGraph.match;
    const own = edges.find((edge) => edge.slot === slot);
    return (
      slot === OUTER ||
      this.goal.isReadLater(slot) ||
      queryGraph.on(slot).some((condition) => !plan.tested.has(condition)) ||
      paths.some((path) => slotsIn(path.expr).has(slot) && this.isLive(path.slot, plan)) ||
      edges.some(
        (edge) =>
          !plan.edges.includes(edge) &&
          (edge.left === slot ||
            edge.right === slot ||
            (edge.regular && predicatesOf(edge.regular).some((x) => slotsIn(x).has(slot))) ===
              true ||
            (own !== undefined && mayCoincide(own, edge))),
      )
    );
  }

  private asDegree(
    plan: PartialPlan,
    candidate: CandidateStep,
    next: PartialPlan,
  ): CandidateStep | undefined {
    const hop = next.steps.at(-1)?.body;
    if (hop?.kind !== 'expand' || hop.into || hop !== candidate.bodies[0]) return undefined;
    if (this.isLive(hop.to, next) || this.isLive(hop.edge, next)) return undefined;
    if (plan.edges.some(({ slot, hops }) => hops && hop.distinctFrom.includes(slot)))
      return undefined;
    const rows = Math.min(plan.rows, candidate.rows);
    return {
      ...candidate,
      bodies: [{ ...hop, kind: 'degree', isCounted: this.isCounted }],
      rows,
      filteredRows: rows,
      cost: plan.cost + plan.rows * (COST.degree + COST.usedEdge * hop.distinctFrom.length),
    };
  }

  /** There is then at most one row for each that the last step with a live slot gave. */
  private collapsed(plan: PartialPlan): PartialPlan {
    const level = plan.levels.findLast(({ fills }) =>
      fills.some((slot) => this.isLive(slot, plan)),
    )!;
    if (level.rows > COLLAPSED_SHARE * plan.rows) return plan;
    // What only counts or finds the rows of a whole match does that as quickly by itself.
    const isEnd =
      level === plan.levels[0] && plan.edges.length === this.queryGraph.match.edges.length;
    if (isEnd && (!this.isCounted || this.goal.rows <= 1)) return plan;
    return plan.after({
      bodies: [{ kind: 'collapse', isCounted: this.isCounted }],
      fills: [],
      edges: [],
      solves: [],
      rows: level.rows,
      filteredRows: level.rows,
      cost: plan.cost + plan.rows * COST.collapse,
      orderedStartupCost: plan.orderedStartupCost,
    });
  }
}
