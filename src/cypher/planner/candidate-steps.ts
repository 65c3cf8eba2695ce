/**
 * The steps that can extend a partial plan, and the cost model.
 *
 * The unit of cost is the work of reading one row in a label scan. A step costs a fixed amount for
 * each input row, such as opening an adjacency list, an amount for each row that it produces, and
 * an amount for each predicate tested on those rows. A plan costs the sum of its steps. Each step's
 * cardinality is the next one's input, so a plan that applies selective predicates early comes out
 * cheaper. Costs are only compared with one another, so only their ratios matter.
 */
import { OPPOSITE } from '../../graph/incident-edges.js';
import { AccessPaths, type AccessPath, type InterestingOrder } from './access-paths.js';
import type { MatchEdge, Slot } from '../semantics/bound-query.js';
import { outputsOf } from '../semantics/regular-paths.js';
import type { Estimator } from './estimator.js';
import type { Goal } from './goal.js';
import { mayCoincide, type Condition, type QueryGraph } from './query-graph.js';
import type { CandidateStep, PartialPlan } from './partial-plan.js';
import type { Hop, Seek, StepBody } from './plan.js';
import { Searches, SHORTEST_PATH_COST } from './searches.js';
import { pushIntoWalk } from './walk-tests.js';

const COST = {
  adjacency: 4,
  into: 4,
  edge: 1,
  edgeRecord: 2,
  edgeLookup: 8,
  condition: 2,
} as const;

type UncostedStep = Pick<CandidateStep, 'bodies' | 'fills' | 'rows'> &
  Partial<Pick<CandidateStep, 'edges' | 'solves' | 'orderedStartupCost'>> & {
    readonly ownCost: number;
    /**
     * Whether `rows` already includes a condition's selectivity, which must not be applied twice.
     */
    readonly isEstimated?: (condition: Condition) => boolean;
    /** The selectivity of the labels of the node that the step binds. */
    readonly labelSelectivity?: number;
  };

export class CandidateSteps {
  private readonly searches: Searches;

  constructor(
    private readonly queryGraph: QueryGraph,
    private readonly estimator: Estimator,
    private readonly goal: Goal,
  ) {
    this.searches = new Searches(queryGraph, estimator, goal);
  }

  /** Gives one candidate for each access path to a node. */
  starts(plan: PartialPlan, slot: Slot): CandidateStep[] {
    const access = this.accessPaths(plan, slot);
    const paths = access.all(this.orderFor(plan));
    if (this.goal.mayUnite) paths.push(...access.unions());
    return paths.map((path) => this.start(plan, slot, path));
  }

  scan(plan: PartialPlan, slot: Slot): CandidateStep {
    return this.start(plan, slot, this.accessPaths(plan, slot).byScan());
  }

  /** Finds an edge by a seek or, if neither end is known, by its type. That gives both ends. */
  edgeStarts(plan: PartialPlan, edge: MatchEdge): CandidateStep[] {
    const { slot, left, right } = edge;
    const ends = [...new Set([left, right])].filter((end) => !plan.has(end));
    if (edge.hops || ends.some((end) => !this.queryGraph.match.introduces.has(end))) return [];
    const access = this.accessPaths(plan, slot);
    const seeks = access.seeks(this.orderFor(plan));
    const byId = seeks.find(({ source }) => source.by === 'id');
    if (byId) return [this.edgeStart(plan, edge, ends, byId)];
    if (this.goal.mayUnite) seeks.push(...access.unions());
    // A statement that writes may give one key to any number of edges after it was planned. From a
    // known end, only a unique key is then sure to beat an expansion.
    const isSafe = ({ source }: AccessPath): boolean =>
      this.goal.isReadOnly || (source.by === 'index' && source.index.unique);
    const paths = plan.has(left) || plan.has(right) ? seeks.filter(isSafe) : [...seeks, undefined];
    return paths.map((path) => this.edgeStart(plan, edge, ends, path));
  }

  private edgeStart(
    plan: PartialPlan,
    edge: MatchEdge,
    ends: readonly Slot[],
    path: AccessPath<Seek> | undefined,
  ): CandidateStep {
    const { estimator } = this;
    const { slot, left, right, types, direction } = edge;
    const read =
      plan.rows *
      (path?.rows ?? estimator.statistics.edges(types)) *
      (direction === 'both' ? 2 : 1);
    const isIndexed = path !== undefined && path.source.by !== 'id';
    // Of the edges that an index gives, only those at the known ends are kept.
    const rows = (isIndexed ? [left, right] : [])
      .filter((end) => plan.has(end))
      .reduce((kept, end) => kept / estimator.cardinality(end), read);
    const found = {
      edge: slot,
      from: left,
      to: right,
      types,
      direction,
      distinctFrom: conflicts(plan, edge),
    };
    return this.costed(plan, {
      bodies: [{ kind: 'edges', ...found, fills: ends, seek: path?.source }],
      fills: [slot, ...ends],
      edges: [edge],
      orderedStartupCost: path?.orderedStartupCost,
      solves: [
        ...(path?.solves ?? []),
        ...this.impliedLabels({ to: right, into: !ends.includes(right), types, direction }),
        ...this.impliedLabels({
          to: left,
          into: !ends.includes(left),
          types,
          direction: OPPOSITE[direction],
        }),
      ],
      rows,
      ownCost: plan.rows * (isIndexed ? path.cost : COST.adjacency) + read * COST.edgeRecord,
      isEstimated: (condition) => path !== undefined && isCounted(condition, slot, path),
      labelSelectivity: Math.min(
        estimator.endSelectivity(undefined, right, edge, direction),
        estimator.endSelectivity(undefined, left, edge, OPPOSITE[direction]),
      ),
    });
  }

  /** Expands an edge from its left end, or with `reversed` from its right. That end must be bound. */
  expand(plan: PartialPlan, edge: MatchEdge, reversed: boolean): CandidateStep {
    const { estimator } = this;
    const hop = this.hopOf(plan, edge, reversed);
    const degree = estimator.degree(hop.from, edge, hop.direction);
    const labelSelectivity = estimator.endSelectivity(hop.from, hop.to, edge, hop.direction);
    const outputs = edge.regular ? outputsOf(edge.regular) : [];
    const fills = [...new Set([edge.slot, ...(hop.into ? [] : [hop.to]), ...outputs])];
    const arriving = hop.into ? labelSelectivity / estimator.cardinality(hop.to) : 1;
    const common = { fills, edges: [edge], labelSelectivity: hop.into ? 1 : labelSelectivity };
    if (!edge.hops) {
      const ends = hop.into ? [hop.from, hop.to] : [hop.from];
      const skew = ends.reduce((all, end) => all * estimator.skew(end, edge, plan.edges), 1);
      const rows = plan.rows * degree * skew * arriving;
      const ownCost =
        plan.rows * (COST.adjacency + (hop.into ? COST.into : 0)) + rows * this.edgeCost(edge);
      const bodies: StepBody[] = [{ kind: 'expand', ...hop }];
      return this.costed(plan, {
        ...common,
        bodies,
        solves: this.impliedLabels(hop),
        rows,
        ownCost,
      });
    }

    const { body, solves, ends, work } = this.searches.of(plan, edge, hop, reversed, degree);
    return this.costed(plan, {
      ...common,
      bodies: [body],
      solves,
      rows: plan.rows * ends * arriving,
      ownCost: plan.rows * (COST.adjacency + work),
    });
  }

  /**
   * An expansion together with a further edge that leads from its end back into the plan, and so closes a
   * cycle. The expansion intersects the two lists of neighbours, and makes no row for an end that is in
   * only one. The second step then finds the closing edges themselves.
   */
  cycle(plan: PartialPlan, opening: CandidateStep): CandidateStep | undefined {
    const [hop] = opening.bodies;
    if (hop?.kind !== 'expand' || hop.into || !this.goal.mayIntersect) return undefined;
    const closes = ({ left, right, hops }: MatchEdge): boolean =>
      !hops && ((left === hop.to && plan.has(right)) || (right === hop.to && plan.has(left)));
    const edge = this.queryGraph.match.edges.find((each) => each.slot !== hop.edge && closes(each));
    if (!edge) return undefined;
    const opened = plan.after({ ...opening, filteredRows: opening.rows });
    const closing = this.expand(opened, edge, edge.left === hop.to);
    const closedBy = closing.bodies[0] as Hop;
    const { rows } = closing;
    return this.costed(plan, {
      bodies: [{ ...hop, closedBy }, ...closing.bodies],
      fills: [...opening.fills, ...closing.fills],
      edges: [...opening.edges, edge],
      solves: opening.solves,
      rows,
      ownCost:
        2 * plan.rows * COST.adjacency +
        opening.rows * COST.edge +
        rows * (COST.adjacency + COST.into),
    });
  }

  /**
   * The search itself tests the conditions on the path. The result must be the shortest path that
   * meets them, and a filter afterwards could only drop the shortest path of all.
   */
  shortest(plan: PartialPlan, edge: MatchEdge): CandidateStep {
    const pushed = pushIntoWalk(edge, false, this.queryGraph, plan);
    const paths = plan.pathsReadyAfter([edge.slot]);
    const fills = [edge.slot, ...paths.map(({ slot }) => slot)];
    const solves = [...new Set(fills.flatMap((slot) => this.queryGraph.on(slot)))].filter(
      ({ expr }) => plan.knows(expr, fills),
    );
    const predicates = solves
      .filter((condition) => !pushed.solves.includes(condition))
      .map(({ expr }) => expr);
    const search = { ...pushed.search, all: edge.shortest === 'all', paths, predicates };
    const bodies: StepBody[] = [{ kind: 'shortest', ...this.hopOf(plan, edge, false), ...search }];
    const ownCost = plan.rows * SHORTEST_PATH_COST;
    return this.costed(plan, { bodies, fills, edges: [edge], solves, rows: plan.rows, ownCost });
  }

  /** Puts together the named paths whose parts are all there. */
  paths(plan: PartialPlan): CandidateStep | undefined {
    const assignments = plan.pathsReadyAfter([]);
    if (assignments.length === 0) return undefined;
    const fills = assignments.map(({ slot }) => slot);
    return this.costed(plan, {
      bodies: [{ kind: 'project', assignments }],
      fills,
      rows: plan.rows,
      ownCost: 0,
    });
  }

  /**
   * Completes a step's cost and cardinality with the conditions that become testable after it. Each
   * is charged for every row of the step, and their selectivities are multiplied, as if they were
   * independent. The results are capped, so that huge estimates can still be compared.
   */
  costed(plan: PartialPlan, uncosted: UncostedStep): CandidateStep {
    const {
      bodies,
      fills,
      rows,
      edges = [],
      solves = [],
      orderedStartupCost = plan.orderedStartupCost,
    } = uncosted;
    let filteredRows = rows * (uncosted.labelSelectivity ?? 1);
    let cost = plan.cost + uncosted.ownCost;
    for (const condition of plan.readyAfter(fills)) {
      if (solves.includes(condition)) continue;
      cost += rows * COST.condition;
      if (!uncosted.isEstimated?.(condition))
        filteredRows *= this.estimator.selectivityOf(condition);
    }
    const finite = (amount: number): number => Math.min(amount, Number.MAX_SAFE_INTEGER ** 2);
    return {
      bodies,
      fills,
      edges,
      solves,
      orderedStartupCost,
      rows: finite(rows),
      filteredRows: finite(filteredRows),
      cost: finite(cost),
    };
  }

  /**
   * The label tests that an expansion can leave out, because the store's counts prove that every
   * edge of its types ends at a node with that label. A write could break the proof, so only a
   * read-only statement uses it, and the plan's assumptions check it again before each run.
   */
  private impliedLabels({
    to,
    into,
    types,
    direction,
  }: Pick<Hop, 'to' | 'into' | 'types' | 'direction'>): Condition[] {
    if (into || !this.goal.isReadOnly) return [];
    return this.queryGraph.on(to).filter(({ labelChoice, isLast }) => {
      if (isLast || labelChoice?.slot !== to || labelChoice.labels.length > 1) return false;
      return this.estimator.statistics.relyOnAllAt(
        labelChoice.labels[0]!,
        types,
        OPPOSITE[direction],
      );
    });
  }

  /** An expansion meets edges in no order of ID, so reading their properties misses the CPU's caches. */
  private edgeCost({ slot }: MatchEdge): number {
    const isRead = this.queryGraph.on(slot).length > 0 || this.goal.isReadLater(slot);
    return COST.edge + (isRead ? COST.edgeLookup : 0);
  }

  private start(plan: PartialPlan, slot: Slot, path: AccessPath): CandidateStep {
    const { estimator } = this;
    const { source, rows, cost, solves, orderedStartupCost } = path;
    return this.costed(plan, {
      bodies: [{ kind: 'nodes', slot, ...source }],
      fills: [slot],
      solves,
      orderedStartupCost,
      rows: plan.rows * rows,
      ownCost: plan.rows * cost,
      isEstimated: (condition) => isCounted(condition, slot, path),
      labelSelectivity: Math.min(1, estimator.cardinality(slot) / Math.max(1, rows)),
    });
  }

  /** Only the first step of a plan can give its order. */
  private orderFor(plan: PartialPlan): InterestingOrder | undefined {
    return plan.edges.length === 0 && plan.filled.size === 1 ? this.goal.order : undefined;
  }

  private accessPaths(plan: PartialPlan, slot: Slot): AccessPaths {
    return new AccessPaths(
      slot,
      plan.readyAfter([slot]),
      (expr) => plan.knows(expr),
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

function conflicts(plan: PartialPlan, edge: MatchEdge): Slot[] {
  return plan.edges.filter((done) => mayCoincide(done, edge)).map(({ slot }) => slot);
}

/** Whether the rows of an access path include the selectivity of a condition that it leaves to a filter. */
function isCounted(condition: Condition, slot: Slot, { source, unites }: AccessPath): boolean {
  if (condition === unites) return true;
  return condition.sargables.some(({ subject, value }) =>
    source.by === 'range'
      ? source.bounds.some(({ expr }) => expr === value) || source.equal.includes(value!)
      : source.by === 'id' && subject.slot === slot && subject.aspect !== 'property',
  );
}
