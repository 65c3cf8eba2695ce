import { isVolatile, slotsIn, type Match, type Slot, type Term } from '../semantics/term.js';
import { labelChoiceOf, readingsOf, type Reading } from './readings.js';

/** Stands for all the slots that were filled before the match. */
export const OUTER: Slot = -1;

/** A predicate of a match. */
export interface Condition {
  readonly term: Term;
  /** What must be filled before it can be tested. */
  readonly needs: readonly Slot[];
  /** It must be tested once for each whole match, such as `rand() < 0.5`. */
  readonly isLast: boolean;
  readonly readings: readonly Reading[];
  readonly labelChoice: { readonly slot: Slot; readonly labels: readonly string[] } | undefined;
}

/** A match, taken apart once so that many orders of it can be priced. */
export class QueryGraph {
  readonly conditions: Condition[] = [];
  private readonly bySlot = new Map<Slot, Condition[]>();
  private readonly needsByTerm = new Map<Term, readonly Slot[]>();
  private readonly firstSlot: Slot;

  constructor(
    readonly match: Match,
    /** The labels that each node is known to have. The match adds its own. */
    private readonly labels: Map<Slot, readonly string[]>,
  ) {
    this.firstSlot = [...match.introduces].reduce((a, b) => Math.min(a, b), Infinity);
  }

  add(term: Term, isLast = isVolatile(term)): void {
    const labelChoice = labelChoiceOf(term);
    const readings = isLast ? [] : readingsOf(term);
    const condition = { term, needs: this.needsOf(term), isLast, readings, labelChoice };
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

  /** Slots above the first that the match does not fill belong to the term itself. */
  needsOf(term: Term): readonly Slot[] {
    let needs = this.needsByTerm.get(term);
    if (!needs) {
      const used = [...slotsIn(term)].filter(
        (slot) => slot < this.firstSlot || this.match.introduces.has(slot),
      );
      needs = [...new Set(used.map((slot) => this.placeOf(slot)))];
      this.needsByTerm.set(term, needs);
    }
    return needs;
  }
}

/** More of one node's labels than this would not change an estimate. */
const MAX_LABELS = 8;
