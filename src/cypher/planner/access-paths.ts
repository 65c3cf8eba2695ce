/** The ways to find a node without coming from a neighbour, and the price of each. */
import type { IndexDefinition } from '../../storage/graph/schema.js';
import type { Slot, Term } from '../semantics/term.js';
import { areasOf } from './areas.js';
import { lengthOf, type Estimator } from './estimator.js';
import type { Condition } from './query-graph.js';
import type { Lookup, NodeSource } from './plan.js';
import type { Reading } from './readings.js';

/** Prices are in rows of a label scan. */
const COST = { seek: 1, seekRow: 0.9, rangeRow: 1.2 } as const;
/** The share of its points that an area is taken to hold. */
const AREA_SHARE = 0.02;

export interface AccessPath {
  readonly source: NodeSource;
  /** For each row that it is given. */
  readonly rows: number;
  readonly cost: number;
  /** The conditions that every node from it is sure to satisfy. */
  readonly solves: readonly Condition[];
  /** Set if it gives the wanted order: the part of its cost that comes before its first row. */
  readonly orderedAfter?: number;
}

/** The rows are wanted in the order of one property of one node. */
export interface WantedOrder {
  readonly slot: Slot;
  readonly key: string;
  readonly descending: boolean;
}

type Usable = Reading & { readonly condition: Condition };

export class AccessPaths {
  private readonly readings: Usable[];

  constructor(
    private readonly slot: Slot,
    /** Those that can be tested once the slot is filled. */
    private readonly conditions: readonly Condition[],
    private readonly isKnown: (term: Term) => boolean,
    private readonly estimator: Estimator,
  ) {
    this.readings = conditions.flatMap((condition) =>
      condition.readings
        .filter(({ subject, value }) => subject.slot === slot && (!value || isKnown(value)))
        .map((reading) => ({ ...reading, condition })),
    );
  }

  all(order: WantedOrder | undefined): AccessPath[] {
    const indexes = this.estimator.indexesOn(this.slot);
    const wanted = order?.slot === this.slot ? order : undefined;
    return [
      this.byId(),
      ...indexes.map((index) => this.bySeek(index)),
      ...indexes.map((index) => this.byRange(index, wanted)),
      ...this.estimator.pointIndexesOn(this.slot).map((index) => this.byArea(index)),
      this.byScan(),
    ].filter((path) => path !== undefined);
  }

  /** A look-up of the node or edge itself, or of its ID. */
  identity(): { key: Lookup; rows: number } | undefined {
    const reading = this.lookupOf(({ aspect }) => aspect !== 'property');
    return reading && { key: toLookup(reading), rows: countOf(reading) };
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
    // So that even on an empty graph, which a statement may be about to fill, a seek wins.
    return { ...best, cost: 2 * COST.seek + best.rows };
  }

  /** The condition is still tested, so the source need only give a node for whatever might match. */
  private byId(): AccessPath | undefined {
    const found = this.identity();
    return (
      found && {
        source: { by: 'id', key: found.key },
        rows: found.rows,
        cost: found.rows / 2,
        solves: [],
      }
    );
  }

  private bySeek(index: IndexDefinition): AccessPath | undefined {
    const equal = index.properties.map((property) => this.lookupOf(({ key }) => key === property));
    if (!equal.every((reading) => reading !== undefined)) return undefined;
    const seeks = equal.reduce((count, reading) => count * countOf(reading), 1);
    const rows = this.estimator.indexRows(index, equal, []);
    return {
      source: { by: 'index', index, keys: equal.map(toLookup) },
      rows,
      cost: Math.min(seeks, 1 + rows) * COST.seek * (index.unique ? 0.5 : 1) + rows * COST.seekRow,
      solves: [...equal.map(({ condition }) => condition), ...this.labelOf(index)],
    };
  }

  /** Equalities on the first properties, and bounds on the next. All are tested again afterwards. */
  private byRange(index: IndexDefinition, order: WantedOrder | undefined): AccessPath | undefined {
    const { properties } = index;
    const on = (property: string | undefined): Usable[] =>
      this.readings.filter(({ subject }) => subject.key === property);
    const equal: Usable[] = [];
    for (const property of properties) {
      const reading = on(property).find(({ relation }) => relation === '=');
      if (!reading) break;
      equal.push(reading);
    }
    if (equal.length === properties.length) return undefined;

    // An index holds only the nodes that have all its properties. The others can be added to an
    // order, since null has a place in it, but not to a range.
    const next = properties[equal.length];
    const isOrdered = order !== undefined && order.key === next;
    const isComplete = properties.every((property) => on(property).length > 0);
    if (!isComplete && !(isOrdered && properties.length === 1)) return undefined;

    const limiting = on(next).filter(({ relation }) => !['IN', 'present'].includes(relation));
    const { graph } = this.estimator.statistics;
    const covered = this.estimator.statistics.nodes(index.label === null ? [] : [index.label]);
    const rows = isComplete ? this.estimator.indexRows(index, equal, limiting) : covered;
    const missingCost = !isComplete && graph.indexSize(index) < covered ? covered : 0;
    const bounds = limiting.map(({ relation, value }) => ({
      relation,
      term: value,
    })) as Range['bounds'];
    const descending = isOrdered && order.descending;
    const settings = { isOrdered, descending, withMissing: !isComplete };
    return {
      source: { by: 'range', index, equal: equal.map(({ value }) => value!), bounds, ...settings },
      rows,
      cost: 1.5 * COST.seek + rows * COST.rangeRow + missingCost,
      solves: this.labelOf(index),
      orderedAfter: isOrdered ? Number(descending) * missingCost : undefined,
    };
  }

  private byArea(index: IndexDefinition): AccessPath | undefined {
    const area = this.conditions
      .flatMap(({ term, isLast }) => (isLast ? [] : areasOf(term)))
      .find(
        ({ subject, terms }) =>
          subject.slot === this.slot &&
          subject.key === index.properties[0] &&
          terms.every(this.isKnown),
      );
    const rows = AREA_SHARE * this.estimator.statistics.nodes([index.label!]);
    const cost = 1.5 * COST.seek + rows * COST.rangeRow;
    return area && { source: { by: 'area', index, area }, rows, cost, solves: this.labelOf(index) };
  }

  private lookupOf(isSubject: (subject: Reading['subject']) => boolean): Usable | undefined {
    const about = this.readings.filter(({ subject }) => isSubject(subject));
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

function toLookup({ relation, value }: Reading): Lookup {
  return { term: value!, many: relation === 'IN' };
}

function countOf({ relation, value }: Reading): number {
  return relation === 'IN' ? lengthOf(value) : 1;
}
