/** The access paths for a node or an edge: the scans and seeks that find it without an expansion. */
import type { IndexDefinition } from '../../storage/graph/schema.js';
import { FOLDS } from '../functions/operators.js';
import { areasOf } from './areas.js';
import { conjuncts } from '../semantics/bound-query.js';
import type { BoundExpression, Slot, SortKey } from '../semantics/bound-query.js';
import { lengthOf, type Estimator } from './estimator.js';
import type { Condition } from './query-graph.js';
import type { Lookup, NodeSource, Seek } from './plan.js';
import { sargablesOf } from './sargable.js';
import type { SargablePredicate, Subject } from './sargable.js';

/** The unit of cost is one row of a label scan. */
const COST = { scan: 6, seek: 1, seekRow: 0.9, rangeRow: 1.2 } as const;
/** The fraction of a label's nodes that a circle or a box is assumed to hold. */
const AREA_SELECTIVITY = 0.02;
/** An OR with more operands is not looked into. */
const MAX_UNITED_SEEKS = 64;

export interface AccessPath<Source = NodeSource> {
  readonly source: Source;
  /** The estimated cardinality for each input row. The cost is for each input row too. */
  readonly rows: number;
  readonly cost: number;
  /** The conditions that every record from this path satisfies, and which so need no filter. */
  readonly solves: readonly Condition[];
  /**
   * The startup cost, paid before the first row. It is set only if the path gives the interesting
   * order.
   */
  readonly orderedStartupCost?: number;
  /** The OR that a union serves. `rows` includes its selectivity. */
  readonly unites?: Condition;
}

/** An order, by one property of one node or edge, that would save a later sort if an index gave it. */
export interface InterestingOrder extends SortKey {
  readonly key: string;
}

type UsablePredicate = SargablePredicate & { readonly condition: Condition };

export class AccessPaths {
  private readonly sargables: UsablePredicate[];

  constructor(
    private readonly slot: Slot,
    /** The conditions that become testable once the slot is filled. */
    private readonly conditions: readonly Condition[],
    private readonly isKnown: (expr: BoundExpression) => boolean,
    private readonly estimator: Estimator,
  ) {
    this.sargables = conditions.flatMap((condition) =>
      condition.sargables
        .filter(({ subject, value }) => subject.slot === slot && (!value || isKnown(value)))
        .map((sargable) => ({ ...sargable, condition })),
    );
  }

  all(order: InterestingOrder | undefined): AccessPath[] {
    return [...this.seeks(order), this.byScan()];
  }

  /** Gives a union for each OR whose operands can all be sought. A filter still tests the OR. */
  unions(): AccessPath<Seek>[] {
    return this.conditions.flatMap((condition) => this.byUnion(condition) ?? []);
  }

  byScan(): AccessPath {
    const { statistics } = this.estimator;
    let best: AccessPath = {
      source: { by: 'scan', labels: [] },
      rows: statistics.nodes([]),
      cost: 0,
      solves: [],
    };
    for (const condition of this.conditions) {
      if (condition.labelChoice?.slot !== this.slot) continue;
      const { labels } = condition.labelChoice;
      const rows = labels.reduce((sum, label) => sum + statistics.nodes([label]), 0);
      if (rows <= best.rows)
        best = { source: { by: 'scan', labels }, rows, cost: 0, solves: [condition] };
    }
    // A scan has a fixed cost too, so that a seek wins even on an empty graph, which the statement
    // may be about to fill.
    return { ...best, cost: COST.scan + best.rows };
  }

  seeks(order: InterestingOrder | undefined): AccessPath<Seek>[] {
    const indexes = this.estimator.indexesOn(this.slot);
    const wanted = order?.slot === this.slot ? order : undefined;
    return [
      this.byId(),
      ...indexes.map((index) => this.bySeek(index)),
      ...indexes.map((index) => this.byRange(index, wanted)),
      ...this.estimator.pointIndexesOn(this.slot).map((index) => this.byArea(index)),
    ].filter((path) => path !== undefined);
  }

  private byUnion(condition: Condition): AccessPath<Seek> | undefined {
    const operands = disjuncts(condition.expr);
    if (condition.isLast || operands.length < 2 || operands.length > MAX_UNITED_SEEKS)
      return undefined;
    // Equalities on one property are already read as IN.
    if (condition.sargables.length > 0) return undefined;
    // The other conditions hold too, and may give the first properties of a composite index.
    const others = this.conditions.filter(({ sargables }) => sargables.length > 0);
    const parts: AccessPath<Seek>[] = [];
    for (const operand of operands) {
      const own = conjuncts(operand).map((expr) => ({
        ...condition,
        expr,
        sargables: sargablesOf(expr),
        labelChoice: undefined,
      }));
      const paths = new AccessPaths(this.slot, [...own, ...others], this.isKnown, this.estimator);
      const [best] = paths.seeks(undefined).sort((a, b) => a.cost - b.cost);
      if (!best) return undefined;
      parts.push(best);
    }
    const [label] = this.conditions.flatMap(({ labelChoice }) =>
      labelChoice?.slot === this.slot && labelChoice.labels.length === 1 ? labelChoice.labels : [],
    );
    return {
      source: { by: 'union', seeks: parts.map(({ source }) => source), label },
      rows: parts.reduce((sum, { rows }) => sum + rows, 0),
      cost: parts.reduce((sum, { cost }) => sum + cost, 0),
      solves: [],
      unites: condition,
    };
  }

  /** The condition is still tested afterwards, so the seek may give nodes that do not match. */
  private byId(): AccessPath<Seek> | undefined {
    const sargable = this.lookupOf(({ aspect }) => aspect !== 'property');
    if (!sargable) return undefined;
    const rows = countOf(sargable);
    return { source: { by: 'id', key: toLookup(sargable) }, rows, cost: rows / 2, solves: [] };
  }

  private bySeek(index: IndexDefinition): AccessPath<Seek> | undefined {
    const equal = index.properties.map((property) => this.lookupOf(({ key }) => key === property));
    if (!equal.every((sargable) => sargable !== undefined)) return undefined;
    const seeks = equal.reduce((count, sargable) => count * countOf(sargable), 1);
    const rows = this.estimator.indexRows(index, equal, []);
    return {
      source: { by: 'index', index, keys: equal.map(toLookup) },
      rows,
      cost: Math.min(seeks, 1 + rows) * COST.seek * (index.unique ? 0.5 : 1) + rows * COST.seekRow,
      solves: [...equal.map(({ condition }) => condition), ...this.labelOf(index)],
    };
  }

  /**
   * A range seek uses equalities on a prefix of the index's properties, and bounds on the next one.
   * A filter tests them all again, so the range may be wider than they are.
   */
  private byRange(
    index: IndexDefinition,
    order: InterestingOrder | undefined,
  ): AccessPath<Seek> | undefined {
    const { properties } = index;
    const on = (property: string | undefined): UsablePredicate[] =>
      this.sargables.filter(({ subject }) => subject.key === property);
    const equal: UsablePredicate[] = [];
    for (const property of properties) {
      const sargable = on(property).find(({ relation }) => relation === '=');
      if (!sargable) break;
      equal.push(sargable);
    }
    if (equal.length === properties.length) return undefined;

    // An index holds only the nodes that have all its properties, so it is complete only if the
    // predicates reject a null in each. Otherwise it can serve only an order on its one property:
    // the scan then adds the nodes that lack the property, at the end where null sorts.
    const next = properties[equal.length];
    const isOrdered = order !== undefined && order.key === next;
    const isComplete = properties.every((property) => on(property).length > 0);
    if (!isComplete && !(isOrdered && properties.length === 1)) return undefined;

    const limiting = on(next).filter(({ relation }) => !['IN', 'present'].includes(relation));
    const { graph } = this.estimator.statistics;
    const covered = this.estimator.statistics.covered(index);
    const rows = isComplete ? this.estimator.indexRows(index, equal, limiting) : covered;
    const missingCost = !isComplete && graph.indexSize(index) < covered ? covered : 0;
    const bounds = limiting.map(({ relation, value }) => ({
      relation,
      expr: value,
    })) as Range['bounds'];
    const descending = isOrdered && order.descending;
    const settings = { isOrdered, descending, withMissing: !isComplete };
    return {
      source: { by: 'range', index, equal: equal.map(({ value }) => value!), bounds, ...settings },
      rows,
      cost: 1.5 * COST.seek + rows * COST.rangeRow + missingCost,
      solves: this.labelOf(index),
      orderedStartupCost: isOrdered ? Number(descending) * missingCost : undefined,
    };
  }

  private byArea(index: IndexDefinition): AccessPath<Seek> | undefined {
    const area = this.conditions
      .flatMap(({ expr, isLast }) => (isLast ? [] : areasOf(expr)))
      .find(
        ({ subject, exprs }) =>
          subject.slot === this.slot &&
          subject.key === index.properties[0] &&
          exprs.every(this.isKnown),
      );
    const rows = AREA_SELECTIVITY * this.estimator.statistics.covered(index);
    const cost = 1.5 * COST.seek + rows * COST.rangeRow;
    return area && { source: { by: 'area', index, area }, rows, cost, solves: this.labelOf(index) };
  }

  private lookupOf(isSubject: (subject: Subject) => boolean): UsablePredicate | undefined {
    const about = this.sargables.filter(({ subject }) => isSubject(subject));
    return (
      about.find(({ relation }) => relation === '=') ??
      about.find(({ relation }) => relation === 'IN')
    );
  }

  private labelOf({ label }: IndexDefinition): Condition[] {
    return this.conditions.filter(
      ({ labelChoice }) =>
        labelChoice?.slot === this.slot &&
        labelChoice.labels.length === 1 &&
        labelChoice.labels[0] === label,
    );
  }
}

type Range = Extract<NodeSource, { by: 'range' }>;

function disjuncts(expr: BoundExpression): readonly BoundExpression[] {
  return expr.kind === 'fold' && expr.fold === FOLDS.OR ? expr.operands.flatMap(disjuncts) : [expr];
}

function toLookup({ relation, value }: SargablePredicate): Lookup {
  return { expr: value!, many: relation === 'IN' };
}

function countOf({ relation, value }: SargablePredicate): number {
  return relation === 'IN' ? lengthOf(value) : 1;
}
