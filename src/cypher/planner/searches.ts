/** Chooses the search for a variable-length relationship, a quantified pattern or a selector. */
import { isVolatile } from '../semantics/bound-query.js';
import type { MatchEdge, RegularPath } from '../semantics/bound-query.js';
import { outputsOf, predicatesIn, predicatesOf } from '../semantics/regular-paths.js';
import { mayFail } from './deferred-errors.js';
import { SELECTIVITY, type Estimator } from './estimator.js';
import type { Goal } from './goal.js';
import type { PartialPlan } from './partial-plan.js';
import type { Hop, StepBody, TrailNeed, WalkTest } from './plan.js';
import { mayCoincide, type Condition, type QueryGraph } from './query-graph.js';
import { asWalkTests, isTestedEdgeByEdge } from './regular-stages.js';
import { countOf } from './rewrites.js';
import { WalkNames } from './walk-lengths.js';
import { trailsNeeded } from './walk-needs.js';
import { isWalkUsed, pushIntoWalk, type PushedDown } from './walk-tests.js';

/** In the units of `candidate-steps.ts`. */
export const SHORTEST_PATH_COST = 1000;
const LISTING_COST = 200;
const ALL = { kind: 'all' } as const;
const SHORTEST = { kind: 'shortest' } as const;

/** A step, with its ends and its work for each input row. */
export interface Search {
  readonly body: StepBody;
  readonly solves: Condition[];
  readonly ends: number;
  readonly work: number;
}

/** An edge as one step would follow it. */
interface Way {
  readonly plan: PartialPlan;
  readonly edge: MatchEdge;
  readonly hop: Hop;
  readonly reversed: boolean;
  readonly degree: number;
}

export class Searches {
  constructor(
    private readonly queryGraph: QueryGraph,
    private readonly estimator: Estimator,
    private readonly goal: Goal,
  ) {}

  of(plan: PartialPlan, edge: MatchEdge, hop: Hop, reversed: boolean, degree: number): Search {
    const way = { plan, edge, hop, reversed, degree };
    const { regular } = edge;
    if (!regular) return this.walk(way, []);
    const { selector } = regular;
    const wantsOne = !selector || (selector.count === 1 && !selector.byLength);
    const { mayPrune, useCounts } = this.goal;
    const tests = wantsOne && mayPrune ? asWalkTests(regular, reversed, useCounts) : undefined;
    return tests ? this.walk(way, tests) : this.regular(way, regular);
  }

  private walk(way: Way, ownTests: readonly WalkTest[]): Search {
    const { plan, edge, hop, reversed, degree } = way;
    // What follows a selector filters its choice, and so must not steer its search.
    const pushed = edge.regular?.selector
      ? undefined
      : pushIntoWalk(edge, reversed, this.queryGraph, plan);
    const search = pushed?.search ?? { hops: edge.hops!, maxHops: [], tests: [] };
    const tests = [...ownTests, ...search.tests];
    const walks = this.estimator.walks(degree * SELECTIVITY.other ** tests.length, search.hops);
    const need = pushed ? this.needOfWalk(way, pushed, walks) : SHORTEST;
    return {
      body: { kind: 'varExpand', ...hop, ...search, tests, reversed, need },
      solves: pushed?.solves ?? [],
      ...this.estimate(way, need, walks),
    };
  }

  private regular(way: Way, written: RegularPath): Search {
    const { plan, edge, hop, reversed, degree } = way;
    const walks = this.estimator.walks(degree, edge.hops!);
    const selector = written.selector ?? this.impliedSelector(way, written, walks);
    const endTests = (selector && !hop.into ? plan.readyAfter([hop.to]) : [])
      .map(({ expr }) => expr)
      .filter((expr) => !mayFail(expr));
    return {
      body: { kind: 'regularPath', ...hop, pattern: { ...written, selector }, reversed, endTests },
      solves: [],
      ...this.estimate(way, selector ? SHORTEST : ALL, walks),
    };
  }

  /** A quantified pattern of which only a shortest match to each end matters is searched as if it said so. */
  private impliedSelector(way: Way, pattern: RegularPath, walks: number): RegularPath['selector'] {
    const { queryGraph } = this;
    const { edge } = way;
    if (walks <= this.edgeCount(edge) || !this.mayPrune(way)) return undefined;
    // Breadth-first search also tests elements that no trail reaches.
    if (!isTestedEdgeByEdge(pattern) || predicatesOf(pattern).some(mayFail)) return undefined;
    const { path } = new WalkNames(edge, queryGraph.match);
    const slots = [edge.slot, ...outputsOf(pattern), ...(path === undefined ? [] : [path])];
    const filters = slots.flatMap((slot) => queryGraph.on(slot)).map(({ expr }) => expr);
    const need = trailsNeeded(edge, queryGraph.match, filters, this.goal.following());
    return need.kind === 'shortest' ? { count: 1, byLength: false } : undefined;
  }

  private needOfWalk(way: Way, pushed: PushedDown, walks: number): TrailNeed {
    const { goal } = this;
    const { edge, hop } = way;
    if (!this.mayPrune(way)) return ALL;
    if (goal.repeats === 'ignored' && !isWalkUsed(pushed, goal.useCounts)) return { kind: 'ends' };
    const filters = pushed.remaining.map(({ expr }) => expr);
    const need = trailsNeeded(edge, this.queryGraph.match, filters, goal.following());
    if (need.kind !== 'top' || hop.into) return need;
    // A search for each end pays only where there are far more trails than it gives.
    const count = need.counts.reduce((sum, each) => sum + countOf(each, 0), 0);
    return !need.withTies && walks > count * this.edgeCount(edge) ? need : ALL;
  }

  /**
   * Some of the trails to an end can stand for all only if no edge still to be planned must avoid their
   * relationships, and no predicate is to be tested once for each.
   */
  private mayPrune({ plan, edge }: Way): boolean {
    const { match, conditions } = this.queryGraph;
    const isRival = (other: MatchEdge): boolean =>
      !plan.edges.includes(other) &&
      (mayCoincide(edge, other) || (other !== edge && other.regular !== undefined));
    return (
      this.goal.mayPrune &&
      !match.edges.some(isRival) &&
      !conditions.some(({ isLast }) => isLast) &&
      !predicatesIn(match).some(isVolatile)
    );
  }

  private estimate(
    { edge, hop }: Way,
    need: TrailNeed,
    walks: number,
  ): Omit<Search, 'body' | 'solves'> {
    if (need.kind === 'all') return { ends: walks, work: walks };
    const ends = Math.min(walks, this.estimator.statistics.nodes([]));
    const searched = Math.min(walks, this.edgeCount(edge));
    // With no bound end, the first few trails are listed for each end.
    if (need.kind === 'top') return { ends, work: searched + (hop.into ? 0 : ends * LISTING_COST) };
    if (!hop.into) return { ends, work: searched };
    // Each side of a bidirectional search goes half the way.
    const work = Math.min(searched / 2, 2 * Math.sqrt(walks));
    return { ends, work: edge.regular?.selector ? Math.min(work, SHORTEST_PATH_COST) : work };
  }

  private edgeCount({ types }: MatchEdge): number {
    return this.estimator.statistics.edges(types);
  }
}
