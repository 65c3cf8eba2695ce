import { makeTerm, type Slot, type Term } from '../semantics/term.js';
import type { Estimator } from './estimator.js';
import { OUTER, type Condition, type QueryGraph } from './query-graph.js';
import { mayCoincide, type Moves } from './moves.js';
import type { Move, PartialPlan } from './partial-plan.js';
import { sidesOf } from './readings.js';

const COST = { table: 20, build: 3, probe: 2 } as const;
/** A table is not planned for more rows than this, since it must fit in a statement's memory. */
const MAX_TABLE_ROWS = 500_000;

/** Joins a partial plan by hash with a part of the match that is found once, with no outer row. */
export class Joins {
  constructor(
    private readonly facts: QueryGraph,
    private readonly estimator: Estimator,
    private readonly moves: Moves,
    private readonly slotNames: readonly string[],
  ) {}

  /** They are joined on the nodes that both have, and on the equalities between them. */
  join(plan: PartialPlan, part: PartialPlan): Move | undefined {
    const fills = [...part.filled].filter((slot) => !plan.filled.has(slot));
    const overlaps = part.edges.some((edge) => plan.edges.includes(edge));
    if (overlaps || fills.length === 0 || part.rows > MAX_TABLE_ROWS) return undefined;
    const shared = [...part.filled].filter((slot) => plan.filled.has(slot));
    const equalities = plan
      .readyAfter(fills)
      .flatMap((condition) => this.keyOf(condition, plan, part));
    const keys = [
      ...shared.map((slot) => ({ probe: this.termOf(slot), build: this.termOf(slot) })),
      ...equalities,
    ];
    if (keys.length === 0) return undefined;

    let rows = plan.rows * part.rows;
    for (const slot of shared) rows /= this.estimator.population(slot);
    for (const { condition } of equalities)
      rows *= Math.min(this.estimator.shareOf(condition), 1 / Math.sqrt(Math.max(1, part.rows)));
    // What both sides have tested on a shared node has been counted twice.
    for (const condition of part.tested)
      if (plan.tested.has(condition)) rows /= this.estimator.shareOf(condition) || 1;

    const distinct = part.edges.flatMap((edge) =>
      plan.edges
        .filter((other) => mayCoincide(edge, other))
        .map((other) => [edge.slot, other.slot] as const),
    );
    return this.moves.priced(plan, {
      bodies: [{ kind: 'hashJoin', table: part.steps, keys, fills, distinct }],
      fills,
      edges: part.edges,
      solves: [...part.tested, ...equalities.map(({ condition }) => condition)],
      rows,
      ownCost: COST.table + part.cost + part.rows * COST.build + plan.rows * COST.probe + rows,
    });
  }

  private keyOf(
    condition: Condition,
    plan: PartialPlan,
    part: PartialPlan,
  ): { condition: Condition; probe: Term; build: Term }[] {
    const [left, right] = sidesOf(condition.term) ?? [];
    if (!left || !right || part.tested.has(condition)) return [];
    const isOfPart = (term: Term): boolean =>
      part.knows(term) && !this.facts.needsOf(term).includes(OUTER);
    if (plan.knows(left) && isOfPart(right)) return [{ condition, probe: left, build: right }];
    return plan.knows(right) && isOfPart(left) ? [{ condition, probe: right, build: left }] : [];
  }

  private termOf(slot: Slot): Term {
    return makeTerm({ kind: 'slot', slot }, 'Node', { start: 0, text: this.slotNames[slot]! });
  }
}
