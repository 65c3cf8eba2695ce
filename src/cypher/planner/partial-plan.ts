import type { Assignment, MatchEdge, Slot, Term } from '../semantics/term.js';
import type { Condition, QueryGraph } from './query-graph.js';
import type { EstimatedBody, StepBody } from './plan.js';

/** One way to take a partial plan further, and where that leaves it. */
export interface Move {
  readonly bodies: readonly StepBody[];
  readonly fills: readonly Slot[];
  readonly edges: readonly MatchEdge[];
  readonly solves: readonly Condition[];
  /** After its bodies, and then after the conditions that it makes ready. */
  readonly rows: number;
  readonly filteredRows: number;
  /** The cost of the plan with this move. */
  readonly cost: number;
  readonly orderedAfter: number | undefined;
}

/** The first steps of a match. It is never changed, so many continuations can share it. */
export class PartialPlan {
  private constructor(
    private readonly facts: QueryGraph,
    readonly steps: readonly EstimatedBody[],
    readonly filled: ReadonlySet<Slot>,
    readonly edges: readonly MatchEdge[],
    readonly tested: ReadonlySet<Condition>,
    readonly rows: number,
    readonly cost: number,
    /** Set if the rows come in the wanted order: the cost that a LIMIT cannot save. */
    readonly orderedAfter: number | undefined,
  ) {}

  /** The plan that only tests what can be tested with these slots. */
  static begin(facts: QueryGraph, filled: readonly Slot[], rows: number): PartialPlan {
    const start = new PartialPlan(facts, [], new Set(filled), [], new Set(), rows, 0, undefined);
    const ready = facts.conditions.filter((condition) => start.canTest(condition, []));
    const steps = filtering(ready, rows);
    return new PartialPlan(facts, steps, start.filled, [], new Set(ready), rows, 0, undefined);
  }

  /** Equal for two plans of one match exactly if the same moves can follow them. */
  get state(): string {
    return `${[...this.filled].sort().join()} ${String(this.orderedAfter !== undefined)}`;
  }

  has(slot: Slot): boolean {
    return this.filled.has(this.facts.placeOf(slot));
  }

  knows(term: Term, alsoFilled: readonly Slot[] = []): boolean {
    return this.covers(this.facts.needsOf(term), alsoFilled);
  }

  /** The conditions that filling these slots lets us test. */
  readyAfter(slots: readonly Slot[]): Condition[] {
    const candidates = new Set(slots.flatMap((slot) => this.facts.on(slot)));
    return [...candidates].filter(
      (condition) => !this.tested.has(condition) && this.canTest(condition, slots),
    );
  }

  after(move: Move): PartialPlan {
    const ready = this.readyAfter(move.fills).filter(
      (condition) => !move.solves.includes(condition),
    );
    const steps = [
      ...this.steps,
      ...move.bodies.map((body) => ({ body, rows: move.rows })),
      ...filtering(ready, move.filteredRows),
    ];
    return new PartialPlan(
      this.facts,
      steps,
      new Set([...this.filled, ...move.fills]),
      [...this.edges, ...move.edges],
      new Set([...this.tested, ...move.solves, ...ready]),
      move.filteredRows,
      move.cost,
      move.orderedAfter,
    );
  }

  /** The named paths that could be put together once these slots are filled too. */
  pathsReadyAfter(slots: readonly Slot[]): Assignment[] {
    return this.facts.match.paths.filter(
      ({ slot, term }) => !this.filled.has(slot) && this.knows(term, slots),
    );
  }

  private canTest({ needs, isLast }: Condition, alsoFilled: readonly Slot[]): boolean {
    return !isLast && this.covers(needs, alsoFilled);
  }

  private covers(needs: readonly Slot[], alsoFilled: readonly Slot[]): boolean {
    return needs.every((slot) => this.filled.has(slot) || alsoFilled.includes(slot));
  }
}

export function filtering(conditions: readonly Condition[], rows: number): EstimatedBody[] {
  const predicates = conditions.map(({ term }) => term);
  return predicates.length > 0 ? [{ body: { kind: 'filter', predicates }, rows }] : [];
}
