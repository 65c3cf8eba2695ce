import type { Estimator } from './estimator.js';
import { makeExpr, type BoundExpression, type Slot } from '../semantics/bound-query.js';
import { mayCoincide, OUTER, type Condition, type QueryGraph } from './query-graph.js';
import type { CandidateSteps } from './candidate-steps.js';
import type { CandidateStep, PartialPlan } from './partial-plan.js';
import { sidesOf } from './sargable.js';

const COST = { table: 20, build: 12, probe: 6, match: 3 } as const;
/** A table is not planned for more rows than this, since it must fit in a statement's memory. */
const MAX_TABLE_ROWS = 500_000;

/**
 * Proposes hash joins. The partial plan is the probe side, and the build side is another part of
 * the match. That part uses no outer row, so its table can be built once for the whole run.
 */
export class Joins {
  constructor(
    private readonly queryGraph: QueryGraph,
    private readonly estimator: Estimator,
    private readonly candidates: CandidateSteps,
    private readonly slotNames: readonly string[],
  ) {}

  /**
   * The join keys are the nodes that both sides bind, and the equalities between the sides. The
   * cardinality is that of the Cartesian product, times the selectivity of each key.
   */
  join(plan: PartialPlan, part: PartialPlan): CandidateStep | undefined {
    const fills = [...part.filled].filter((slot) => !plan.filled.has(slot));
    const overlaps = part.edges.some((edge) => plan.edges.includes(edge));
    if (overlaps || fills.length === 0 || part.rows > MAX_TABLE_ROWS) return undefined;
    const shared = [...part.filled].filter((slot) => plan.filled.has(slot));
    const equalities = plan
      .readyAfter(fills)
      .flatMap((condition) => this.keyOf(condition, plan, part));
    const keys = [
      ...shared.map((slot) => ({ probe: this.referenceTo(slot), build: this.referenceTo(slot) })),
      ...equalities,
    ];
    if (keys.length === 0) return undefined;

    let rows = plan.rows * part.rows;
    for (const slot of shared) {
      const edge = part.edges.find(({ left, right }) => left === slot || right === slot);
      const skew = edge ? this.estimator.skew(slot, edge, plan.edges) : 1;
      rows *= skew / this.estimator.cardinality(slot);
    }
    for (const { condition } of equalities)
      rows *= Math.min(
        this.estimator.selectivityOf(condition),
        1 / Math.sqrt(Math.max(1, part.rows)),
      );
    // A condition that both sides have tested is in both their estimates, but filters only once.
    for (const condition of part.tested)
      if (plan.tested.has(condition)) rows /= this.estimator.selectivityOf(condition) || 1;

    const distinct = part.edges.flatMap((edge) =>
      plan.edges
        .filter((other) => mayCoincide(edge, other))
        .map((other) => [edge.slot, other.slot] as const),
    );
    return this.candidates.costed(plan, {
      bodies: [{ kind: 'hashJoin', table: part.steps, keys, fills, distinct }],
      fills,
      edges: part.edges,
      solves: [...part.tested, ...equalities.map(({ condition }) => condition)],
      rows,
      ownCost:
        COST.table +
        part.cost +
        part.rows * COST.build +
        plan.rows * keys.length * COST.probe +
        rows * COST.match,
    });
  }

  private keyOf(
    condition: Condition,
    plan: PartialPlan,
    part: PartialPlan,
  ): { condition: Condition; probe: BoundExpression; build: BoundExpression }[] {
    const [left, right] = sidesOf(condition.expr) ?? [];
    if (!left || !right || part.tested.has(condition)) return [];
    const isOfPart = (expr: BoundExpression): boolean =>
      part.knows(expr) && !this.queryGraph.needsOf(expr).includes(OUTER);
    if (plan.knows(left) && isOfPart(right)) return [{ condition, probe: left, build: right }];
    return plan.knows(right) && isOfPart(left) ? [{ condition, probe: right, build: left }] : [];
  }

  private referenceTo(slot: Slot): BoundExpression {
    return makeExpr({ kind: 'slot', slot }, 'Node', { start: 0, text: this.slotNames[slot]! });
  }
}
