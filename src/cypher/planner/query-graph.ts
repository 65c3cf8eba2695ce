import { isVolatile, slotsIn } from '../semantics/bound-query.js';
import type { BoundExpression, Match, MatchEdge, Slot } from '../semantics/bound-query.js';
import { labelChoiceOf, sargablesOf, type SargablePredicate } from './sargable.js';

/** This pseudo-slot stands for all the slots that were filled before the match. */
export const OUTER: Slot = -1;

/** A predicate of a match. */
export interface Condition {
  readonly expr: BoundExpression;
  /** The slots that must be filled before the predicate can be tested. */
  readonly needs: readonly Slot[];
  /**
   * The predicate may not be pushed down: `rand() < 0.5` must be tested once for each complete
   * match.
   */
  readonly isLast: boolean;
  readonly sargables: readonly SargablePredicate[];
  readonly labelChoice: { readonly slot: Slot; readonly labels: readonly string[] } | undefined;
}

/**
 * The nodes, edges and predicates of a match, analysed once so that many join orders can be costed.
 */
export class QueryGraph {
  readonly conditions: Condition[] = [];
  private readonly bySlot = new Map<Slot, Condition[]>();
  private readonly needsByExpr = new Map<BoundExpression, readonly Slot[]>();
  private readonly firstSlot: Slot;

  constructor(
    readonly match: Match,
    /** The labels that each node is known to have. The match adds its own. */
    private readonly labels: Map<Slot, readonly string[]>,
  ) {
    this.firstSlot = [...match.introduces].reduce((a, b) => Math.min(a, b), Infinity);
  }

  add(expr: BoundExpression, isLast = isVolatile(expr)): void {
    const labelChoice = labelChoiceOf(expr);
    const sargables = isLast ? [] : sargablesOf(expr);
    const condition = { expr, needs: this.needsOf(expr), isLast, sargables, labelChoice };
    this.conditions.push(condition);
    for (const slot of condition.needs) {
      if (!this.bySlot.get(slot)?.push(condition)) this.bySlot.set(slot, [condition]);
    }
    const [label, other] = labelChoice?.labels ?? [];
    if (!labelChoice || label === undefined || other !== undefined) return;
    const known = this.labelsOf(labelChoice.slot);
    if (known.length < MAX_LABELS && !known.includes(label))
      this.labels.set(labelChoice.slot, [...known, label]);
  }

  /** The conditions that need a slot. */
  on(slot: Slot): readonly Condition[] {
    return this.bySlot.get(slot) ?? [];
  }

  labelsOf(slot: Slot): readonly string[] {
    return this.labels.get(slot) ?? [];
  }

  /** The slot itself if the match fills it, and otherwise `OUTER`. */
  placeOf(slot: Slot): Slot {
    return this.match.introduces.has(slot) ? slot : OUTER;
  }

  /**
   * The slots that must be filled before an expression can be evaluated. Slots are numbered in the
   * order of binding, so one past `firstSlot` that the match does not fill is local to the
   * expression, like the variable of a comprehension.
   */
  needsOf(expr: BoundExpression): readonly Slot[] {
    let needs = this.needsByExpr.get(expr);
    if (!needs) {
      const used = [...slotsIn(expr)].filter(
        (slot) => slot < this.firstSlot || this.match.introduces.has(slot),
      );
      needs = [...new Set(used.map((slot) => this.placeOf(slot)))];
      this.needsByExpr.set(expr, needs);
    }
    return needs;
  }
}

/** Whether two parts of a match could be the same relationship, and must not be. */
export function mayCoincide(a: MatchEdge, b: MatchEdge): boolean {
  if (a === b || a.group !== b.group) return false;
  return (
    a.types.length === 0 || b.types.length === 0 || a.types.some((type) => b.types.includes(type))
  );
}

/** Only this many of a node's labels are used for estimates and for finding indexes. */
const MAX_LABELS = 8;
