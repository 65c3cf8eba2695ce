import type { Pacer } from '../../base/pacer.js';
import {
  isVolatile,
  slotsIn,
  type Assignment,
  type Match,
  type MatchEdge,
  type Slot,
  type Term,
} from '../semantics/term.js';
import type { Direction } from '../syntax/ast.js';
import type { Task } from '../task.js';
import type { EdgeTest, Statistics, StepBody } from './plan.js';
import { Constraints, type StartingPoint } from './starting-point.js';

const OPPOSITE: Record<Direction, Direction> = { out: 'in', in: 'out', both: 'both' };
/** How many hops a walk of unbounded length is priced as. */
const LONG_WALK_HOPS = 5;

/**
 * Orders one match by simple rules: start at the cheapest node, follow the edge that gives the
 * fewest rows, close cycles as soon as possible, and test each predicate as soon as it can be.
 */
export class MatchPlanner {
  private readonly steps: StepBody[] = [];
  private readonly unfilled: Set<Slot>;
  private readonly edgesLeft: Set<MatchEdge>;
  private readonly edgesDone: MatchEdge[] = [];
  private readonly pathsLeft: Set<Assignment>;
  /** The predicates still to be tested, each with the unfilled slots that it waits for. */
  private readonly waiting = new Map<Term, Set<Slot>>();
  /** Predicates such as `rand() < 0.5`, which must be evaluated once for each whole match. */
  private readonly volatile: Term[] = [];

  constructor(
    private readonly match: Match,
    private readonly statistics: Statistics,
    private readonly pacer: Pacer,
  ) {
    this.unfilled = new Set(match.introduces);
    this.edgesLeft = new Set(match.edges);
    this.pathsLeft = new Set(match.paths);
  }

  *plan(): Task<StepBody[]> {
    for (const predicate of this.match.predicates) {
      if (isVolatile(predicate)) this.volatile.push(predicate);
      else this.waiting.set(predicate, this.unfilledIn(predicate));
      if (this.pacer.due()) yield;
    }
    this.fill([]);
    while (this.unfilled.size > 0) {
      const edge = yield* this.cheapestEdge();
      if (edge) this.expand(edge);
      else this.start(yield* this.cheapestStart());
    }
    if (this.volatile.length > 0) this.steps.push({ kind: 'filter', predicates: this.volatile });
    return this.steps;
  }

  private *cheapestEdge(): Task<MatchEdge | undefined> {
    let best: MatchEdge | undefined;
    let bestPrice = Infinity;
    for (const edge of this.edgesLeft) {
      if (this.unfilled.has(edge.left) && this.unfilled.has(edge.right)) continue;
      const price = this.fanOut(edge);
      if (!best || price < bestPrice) [best, bestPrice] = [edge, price];
      if (this.pacer.due(1 + this.waiting.size)) yield;
    }
    return best;
  }

  /** The rows that following an edge may give for each row that it gets. */
  private fanOut({ left, right, types, hops, direction }: MatchEdge): number {
    const { statistics } = this;
    const target = [left, right].find((slot) => this.unfilled.has(slot));
    if (target === undefined && !hops) return -1;
    const counts = types.map((type) => statistics.edgeCount(type));
    const edges = types.length > 0 ? counts.reduce((a, b) => a + b) : statistics.edgeCount();
    const degree = (edges * (direction === 'both' ? 2 : 1)) / Math.max(1, statistics.nodeCount());
    const reached = hops ? (1 + degree) ** Math.min(hops.max, LONG_WALK_HOPS) : degree;
    return target === undefined ? reached : reached * this.constraintsOn(target).selectivity();
  }

  private *cheapestStart(): Task<StartingPoint> {
    for (const edge of this.edgesLeft) {
      const start = this.constraintsOn(edge.slot).startAtEdge(edge);
      if (start) return start;
      if (this.pacer.due(1 + this.waiting.size)) yield;
    }
    let best: StartingPoint | undefined;
    for (const slot of this.match.nodes.filter((node) => this.unfilled.has(node))) {
      const start = this.constraintsOn(slot).startingPoint();
      if (!best || start.price < best.price) best = start;
      if (this.pacer.due(1 + this.waiting.size)) yield;
    }
    return best!;
  }

  private start({ slot, source, solves }: StartingPoint): void {
    for (const predicate of solves) this.waiting.delete(predicate);
    this.steps.push({ kind: 'nodes', slot, ...source });
    this.fill([slot]);
  }

  private expand(edge: MatchEdge): void {
    const { slot, types, hops } = edge;
    const reversed = this.unfilled.has(edge.left);
    const [from, to] = reversed ? [edge.right, edge.left] : [edge.left, edge.right];
    const hop = {
      from,
      edge: slot,
      to,
      into: !this.unfilled.has(to),
      direction: reversed ? OPPOSITE[edge.direction] : edge.direction,
      types,
      distinctFrom: this.edgesDone.filter((done) => mayCoincide(done, edge)).map((e) => e.slot),
    };
    if (!hops) this.steps.push({ kind: 'expand', ...hop });
    else
      this.steps.push({ kind: 'varExpand', hops, reversed, tests: this.takeTests(slot), ...hop });
    this.edgesLeft.delete(edge);
    this.edgesDone.push(edge);
    this.fill([slot, to]);
  }

  /** Takes over each `all(r IN walk WHERE …)`, so that a walk ends at the first edge to fail it. */
  private takeTests(walk: Slot): EdgeTest[] {
    const tests: EdgeTest[] = [];
    for (const predicate of this.waiting.keys()) {
      if (predicate.kind !== 'quantifier' || predicate.quantifier !== 'all') continue;
      const { list, where } = predicate;
      if (list.kind !== 'slot' || list.slot !== walk || !this.isKnown(where)) continue;
      tests.push(predicate);
      this.waiting.delete(predicate);
    }
    return tests;
  }

  /** Marks slots as filled, and adds the filters and paths that waited only for them. */
  private fill(slots: readonly Slot[]): void {
    for (const slot of slots) this.unfilled.delete(slot);
    const ready: Term[] = [];
    for (const [predicate, needs] of this.waiting) {
      for (const slot of slots) needs.delete(slot);
      if (needs.size > 0) continue;
      ready.push(predicate);
      this.waiting.delete(predicate);
    }
    if (ready.length > 0) this.steps.push({ kind: 'filter', predicates: ready });

    const assignments = [...this.pathsLeft].filter(({ term }) => this.isKnown(term));
    if (assignments.length === 0) return;
    for (const path of assignments) this.pathsLeft.delete(path);
    this.steps.push({ kind: 'project', assignments });
    this.fill(assignments.map(({ slot }) => slot));
  }

  /** What is said by the predicates that wait for this slot alone. */
  private constraintsOn(slot: Slot): Constraints {
    const predicates: Term[] = [];
    for (const [predicate, needs] of this.waiting) {
      if (needs.size === 1 && needs.has(slot)) predicates.push(predicate);
    }
    return new Constraints(slot, predicates, (term) => this.isKnown(term), this.statistics);
  }

  private unfilledIn(term: Term): Set<Slot> {
    return new Set([...slotsIn(term)].filter((slot) => this.unfilled.has(slot)));
  }

  private isKnown(term: Term): boolean {
    return this.unfilledIn(term).size === 0;
  }
}

function mayCoincide({ types: a }: MatchEdge, { types: b }: MatchEdge): boolean {
  const types = new Set([...a, ...b]);
  return a.length === 0 || b.length === 0 || types.size < a.length + b.length;
}
