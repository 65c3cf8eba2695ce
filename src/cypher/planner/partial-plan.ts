import type { Condition, QueryGraph } from './query-graph.js';
import type { Assignment, BoundExpression, MatchEdge, Slot } from '../semantics/bound-query.js';
import { outputsOf, predicatesOf } from '../semantics/regular-paths.js';
import type { EstimatedStep, StepBody } from './plan.js';

/**
 * One way to extend a partial plan, with the cardinality and cost that the plan would then have.
 */
export interface CandidateStep {
  readonly bodies: readonly StepBody[];
  readonly fills: readonly Slot[];
  readonly edges: readonly MatchEdge[];
  readonly solves: readonly Condition[];
  /**
   * The cardinality after `bodies`. `filteredRows` is what the newly testable conditions leave of
   * it.
   */
  readonly rows: number;
  readonly filteredRows: number;
  /** The cost of the whole plan, including this step. */
  readonly cost: number;
  /** The cost before the first row, if the rows come in the interesting order. */
  readonly orderedStartupCost: number | undefined;
}

/** The slots that one step has filled, and the rows after it and its filter. */
interface Level {
  readonly fills: readonly Slot[];
  readonly rows: number;
}

/** The first steps of a match. It is never changed, so many continuations can share it. */
export class PartialPlan {
  private constructor(
    private readonly graph: QueryGraph,
    readonly steps: readonly EstimatedStep[],
    readonly filled: ReadonlySet<Slot>,
    readonly edges: readonly MatchEdge[],
    readonly tested: ReadonlySet<Condition>,
    readonly rows: number,
    readonly cost: number,
    /**
     * The startup cost, which a LIMIT cannot save. It is set only if the rows are in the
     * interesting order.
     */
    readonly orderedStartupCost: number | undefined,
    readonly levels: readonly Level[],
  ) {}

  /** The plan that only tests what can be tested with these slots. */
  static begin(graph: QueryGraph, filled: readonly Slot[], rows: number): PartialPlan {
    const levels = [{ fills: filled, rows }];
    const start = new PartialPlan(
      graph,
      [],
      new Set(filled),
      [],
      new Set(),
      rows,
      0,
      undefined,
      levels,
    );
    const ready = graph.conditions.filter((condition) => start.canTest(condition, []));
    const steps = filtering(ready, rows);
    return new PartialPlan(
      graph,
      steps,
      start.filled,
      [],
      new Set(ready),
      rows,
      0,
      undefined,
      levels,
    );
  }

  /**
   * The key under which plans compete: the same candidate steps can follow plans with equal states.
   */
  get state(): string {
    return `${[...this.filled].sort().join()} ${String(this.orderedStartupCost !== undefined)}`;
  }

  has(slot: Slot): boolean {
    return this.filled.has(this.graph.placeOf(slot));
  }

  knows(expr: BoundExpression, alsoFilled: readonly Slot[] = []): boolean {
    return this.covers(this.graph.needsOf(expr), alsoFilled);
  }

  /** Whether the slots are filled that the predicates inside an edge's regular path read. */
  mayExpand({ slot, regular }: MatchEdge): boolean {
    if (!regular) return true;
    const own = [slot, ...outputsOf(regular)];
    return predicatesOf(regular).every((expr) => this.knows(expr, own));
  }

  /** The conditions that filling these slots lets us test. */
  readyAfter(slots: readonly Slot[]): Condition[] {
    const candidates = new Set(slots.flatMap((slot) => this.graph.on(slot)));
    return [...candidates].filter(
      (condition) => !this.tested.has(condition) && this.canTest(condition, slots),
    );
  }

  /** Each condition is tested as soon as its slots are filled, which pushes every filter down. */
  after(candidate: CandidateStep): PartialPlan {
    const ready = this.readyAfter(candidate.fills).filter(
      (condition) => !candidate.solves.includes(condition),
    );
    const steps = [
      ...this.steps,
      ...candidate.bodies.map((body) => ({ body, rows: candidate.rows })),
      ...filtering(ready, candidate.filteredRows),
    ];
    return new PartialPlan(
      this.graph,
      steps,
      new Set([...this.filled, ...candidate.fills]),
      [...this.edges, ...candidate.edges],
      new Set([...this.tested, ...candidate.solves, ...ready]),
      candidate.filteredRows,
      candidate.cost,
      candidate.orderedStartupCost,
      [...this.levels, { fills: candidate.fills, rows: candidate.filteredRows }],
    );
  }

  /** The named paths that could be put together once these slots are filled too. */
  pathsReadyAfter(slots: readonly Slot[]): Assignment[] {
    return this.graph.match.paths.filter(
      ({ slot, expr }) => !this.filled.has(slot) && this.knows(expr, slots),
    );
  }

  private canTest({ needs, isLast }: Condition, alsoFilled: readonly Slot[]): boolean {
    return !isLast && this.covers(needs, alsoFilled);
  }

  private covers(needs: readonly Slot[], alsoFilled: readonly Slot[]): boolean {
    return needs.every((slot) => this.filled.has(slot) || alsoFilled.includes(slot));
  }
}

export function filtering(conditions: readonly Condition[], rows: number): EstimatedStep[] {
  const predicates = conditions.map(({ expr }) => expr);
  return predicates.length > 0 ? [{ body: { kind: 'filter', predicates }, rows }] : [];
}
