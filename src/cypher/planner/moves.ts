/** The ways to take a partial plan further, each with its price. Prices are in rows of a scan. */
import { OPPOSITE } from '../../graph/incident-edges.js';
import type { MatchEdge, Slot } from '../semantics/term.js';
import { AccessPaths, type AccessPath, type WantedOrder } from './access-paths.js';
import { SELECTIVITY, type Estimator } from './estimator.js';
import type { Condition, QueryGraph } from './query-graph.js';
import type { Move, PartialPlan } from './partial-plan.js';
import type { Hop, StepBody } from './plan.js';
import { isWalkUsed, mostHops, takeWalkTests } from './walk-tests.js';

const COST = { adjacency: 2, edge: 1, edgeRecord: 2, condition: 1, shortest: 1000 } as const;

/** What the clauses around a match allow and want. */
export interface Goal {
  /** How many rows the match is given. */
  readonly rows: number;
  readonly order: (WantedOrder & { readonly limit: number }) | undefined;
  /** What follows gives the same result however often a row is repeated. */
  readonly ignoresRepeats: boolean;
  /** Nothing that the match reads changes while it runs, so a hash table stays true. */
  readonly mayJoin: boolean;
  /** The statement changes nothing, so what the counts prove at its start stays true. */
  readonly isReadOnly: boolean;
  readonly useCounts: ReadonlyMap<Slot, number>;
}

type Sketch = Pick<Move, 'bodies' | 'fills' | 'rows'> &
  Partial<Pick<Move, 'edges' | 'solves' | 'orderedAfter'>> & {
    readonly ownCost: number;
    /** Conditions whose effect is already in `rows`, though they are still tested. */
    readonly priced?: (condition: Condition) => boolean;
    /** The share of rows that the labels of a new node keep. */
    readonly labelShare?: number;
  };

export class Moves {
  constructor(
    private readonly facts: QueryGraph,
    private readonly estimator: Estimator,
    private readonly goal: Goal,
  ) {}

  /** Finds a node by itself, in each way that there is. */
  starts(plan: PartialPlan, slot: Slot): Move[] {
    const isFirst = plan.edges.length === 0 && plan.filled.size === 1;
    const paths = this.accessPaths(plan, slot).all(isFirst ? this.goal.order : undefined);
    return paths.map((path) => this.start(plan, slot, path));
  }

  scan(plan: PartialPlan, slot: Slot): Move {
    return this.start(plan, slot, this.accessPaths(plan, slot).byScan());
  }

  /** Finds an edge by its ID or, if neither end is known, by its type. That gives both ends. */
  edgeStart(plan: PartialPlan, edge: MatchEdge): Move | undefined {
    const { slot, left, right, types, direction } = edge;
    const ends = [...new Set([left, right])].filter((end) => !plan.has(end));
    if (edge.hops || ends.some((end) => !this.facts.match.introduces.has(end))) return undefined;
    const identity = this.accessPaths(plan, slot).identity();
    if (!identity && (plan.has(left) || plan.has(right))) return undefined;

    const { estimator } = this;
    const rows =
      plan.rows *
      (identity?.rows ?? estimator.statistics.edges(types)) *
      (direction === 'both' ? 2 : 1);
    const found = {
      edge: slot,
      from: left,
      to: right,
      types,
      direction,
      distinctFrom: conflicts(plan, edge),
    };
    return this.priced(plan, {
      bodies: [{ kind: 'edges', ...found, fills: ends, key: identity?.key }],
      fills: [slot, ...ends],
      edges: [edge],
      rows,
      ownCost: plan.rows * COST.adjacency + rows * COST.edgeRecord,
      priced: (condition) => identity !== undefined && isIdentity(condition, slot),
      labelShare: Math.min(
        estimator.arrivingShare(right, edge, direction),
        estimator.arrivingShare(left, edge, OPPOSITE[direction]),
      ),
    });
  }

  /** Follows an edge from one end that is filled. With both filled, `reversed` chooses. */
  expand(plan: PartialPlan, edge: MatchEdge, reversed: boolean): Move {
    const { estimator } = this;
    const hop = this.hopOf(plan, edge, reversed);
    const degree = estimator.degree(hop.from, edge, hop.direction);
    const labelShare = estimator.arrivingShare(hop.to, edge, hop.direction);
    const fills = hop.into ? [edge.slot] : [edge.slot, hop.to];
    const arriving = hop.into ? labelShare / estimator.population(hop.to) : 1;
    const common = { fills, edges: [edge], labelShare: hop.into ? 1 : labelShare };
    if (!edge.hops) {
      const rows = plan.rows * degree * arriving;
      const ownCost = plan.rows * COST.adjacency + rows * COST.edge;
      const bodies: StepBody[] = [{ kind: 'expand', ...hop }];
      return this.priced(plan, {
        ...common,
        bodies,
        solves: this.impliedLabels(hop),
        rows,
        ownCost,
      });
    }

    const taken = takeWalkTests(edge, this.facts, plan);
    const { tests, conditions } = taken;
    const isUnused = !isWalkUsed(edge, this.facts, taken, this.goal.useCounts);
    const hasRivalsLeft = this.facts.match.edges.some(
      (other) => !plan.edges.includes(other) && mayCoincide(edge, other),
    );
    const endsOnly = this.goal.ignoresRepeats && isUnused && !hasRivalsLeft;
    const walks = estimator.walks(degree * SELECTIVITY.other ** tests.length, edge.hops);
    const { statistics } = estimator;
    return this.priced(plan, {
      ...common,
      bodies: [{ kind: 'varExpand', ...hop, hops: edge.hops, reversed, tests, endsOnly }],
      solves: conditions,
      rows: plan.rows * (endsOnly ? Math.min(walks, statistics.nodes([])) : walks) * arriving,
      ownCost:
        plan.rows *
        (COST.adjacency + (endsOnly ? Math.min(walks, statistics.edges(edge.types)) : walks)),
    });
  }

  /** It takes over the conditions on the path, since the path must be the shortest that meets them. */
  shortest(plan: PartialPlan, edge: MatchEdge): Move {
    const { tests, conditions: taken } = takeWalkTests(edge, this.facts, plan);
    const paths = plan.pathsReadyAfter([edge.slot]);
    const fills = [edge.slot, ...paths.map(({ slot }) => slot)];
    const solves = [...new Set(fills.flatMap((slot) => this.facts.on(slot)))].filter(({ term }) =>
      plan.knows(term, fills),
    );
    const predicates = solves
      .filter((condition) => !taken.includes(condition))
      .map(({ term }) => term);
    const hops = { min: edge.hops!.min, max: mostHops(edge, this.facts) };
    const search = { hops, all: edge.shortest === 'all', tests, paths, predicates };
    const bodies: StepBody[] = [{ kind: 'shortest', ...this.hopOf(plan, edge, false), ...search }];
    const ownCost = plan.rows * COST.shortest;
    return this.priced(plan, { bodies, fills, edges: [edge], solves, rows: plan.rows, ownCost });
  }

  /** Puts together the named paths whose parts are all there. */
  paths(plan: PartialPlan): Move | undefined {
    const assignments = plan.pathsReadyAfter([]);
    if (assignments.length === 0) return undefined;
    const fills = assignments.map(({ slot }) => slot);
    return this.priced(plan, {
      bodies: [{ kind: 'project', assignments }],
      fills,
      rows: plan.rows,
      ownCost: 0,
    });
  }

  /** Adds the price and the effect of the conditions that the move makes ready. */
  priced(plan: PartialPlan, sketch: Sketch): Move {
    const {
      bodies,
      fills,
      rows,
      edges = [],
      solves = [],
      orderedAfter = plan.orderedAfter,
    } = sketch;
    let filteredRows = rows * (sketch.labelShare ?? 1);
    let cost = plan.cost + sketch.ownCost;
    for (const condition of plan.readyAfter(fills)) {
      if (solves.includes(condition)) continue;
      cost += rows * COST.condition;
      if (!sketch.priced?.(condition)) filteredRows *= this.estimator.shareOf(condition);
    }
    const finite = (amount: number): number => Math.min(amount, Number.MAX_SAFE_INTEGER ** 2);
    return {
      bodies,
      fills,
      edges,
      solves,
      orderedAfter,
      rows: finite(rows),
      filteredRows: finite(filteredRows),
      cost: finite(cost),
    };
  }

  /** The tests of a label that every edge of the hop's types arrives at. */
  private impliedLabels({ to, into, types, direction }: Hop): Condition[] {
    if (into || !this.goal.isReadOnly) return [];
    return this.facts.on(to).filter(({ labelChoice, isLast }) => {
      if (isLast || labelChoice?.slot !== to || labelChoice.labels.length > 1) return false;
      return this.estimator.statistics.relyOnAllAt(
        labelChoice.labels[0]!,
        types,
        OPPOSITE[direction],
      );
    });
  }

  private start(
    plan: PartialPlan,
    slot: Slot,
    { source, rows, cost, solves, orderedAfter }: AccessPath,
  ): Move {
    const { estimator } = this;
    const isNarrowed = ({ readings }: Condition): boolean =>
      source.by === 'range' &&
      readings.some(
        ({ value }) =>
          source.bounds.some(({ term }) => term === value) || source.equal.includes(value!),
      );
    return this.priced(plan, {
      bodies: [{ kind: 'nodes', slot, ...source }],
      fills: [slot],
      solves,
      orderedAfter,
      rows: plan.rows * rows,
      ownCost: plan.rows * cost,
      priced: (condition) =>
        source.by === 'id' ? isIdentity(condition, slot) : isNarrowed(condition),
      labelShare: Math.min(1, estimator.population(slot) / Math.max(1, rows)),
    });
  }

  private accessPaths(plan: PartialPlan, slot: Slot): AccessPaths {
    return new AccessPaths(
      slot,
      plan.readyAfter([slot]),
      (term) => plan.knows(term),
      this.estimator,
    );
  }

  private hopOf(plan: PartialPlan, edge: MatchEdge, reversed: boolean): Hop {
    const [from, to] = reversed ? [edge.right, edge.left] : [edge.left, edge.right];
    const direction = reversed ? OPPOSITE[edge.direction] : edge.direction;
    const { slot, types } = edge;
    return {
      from,
      edge: slot,
      to,
      into: plan.has(to),
      direction,
      types,
      distinctFrom: conflicts(plan, edge),
    };
  }
}

/** Whether two parts of a match could be the same relationship, and must not be. */
export function mayCoincide(a: MatchEdge, b: MatchEdge): boolean {
  if (a === b || a.group !== b.group) return false;
  return (
    a.types.length === 0 || b.types.length === 0 || a.types.some((type) => b.types.includes(type))
  );
}

function conflicts(plan: PartialPlan, edge: MatchEdge): Slot[] {
  return plan.edges.filter((done) => mayCoincide(done, edge)).map(({ slot }) => slot);
}

function isIdentity({ readings }: Condition, slot: Slot): boolean {
  return readings.some(({ subject }) => subject.slot === slot && subject.aspect !== 'property');
}
