/** How many rows things give. Predicates are taken to be independent of each other. */
import { OPPOSITE } from '../../graph/incident-edges.js';
import { keyRange, type RangeBound } from '../../storage/indexes/index-range.js';
import { isReady, type IndexDefinition } from '../../storage/graph/schema.js';
import { isList } from '../../values/value.js';
import { RANGE } from '../functions/lists.js';
import { MAKE_LIST } from '../functions/operators.js';
import type { MatchEdge, Slot, Term } from '../semantics/term.js';
import type { Direction, Hops } from '../syntax/ast.js';
import type { Condition, QueryGraph } from './query-graph.js';
import type { Reading } from './readings.js';
import { PROBE_ENTRIES, type Statistics } from './statistics.js';

/** The share of rows that a predicate is taken to keep, where nothing better is known. */
export const SELECTIVITY = { equal: 0.05, range: 0.3, present: 0.9, other: 0.5 } as const;
/** The length of a list that is not known before the run. */
const UNKNOWN_LENGTH = 20;
/** How many hops a walk of unbounded length is priced as. */
const LONG_WALK_HOPS = 5;

export function lengthOf(list: Term): number {
  if (list.kind === 'constant') return isList(list.value) ? list.value.length : 1;
  if (list.kind !== 'apply') return UNKNOWN_LENGTH;
  if (list.operation === MAKE_LIST) return list.args.length;
  const [first, last, step] = list.args.map((arg) => (arg.kind === 'constant' ? arg.value : null));
  const isKnown = typeof first === 'number' && typeof last === 'number' && typeof step === 'number';
  return list.operation === RANGE && isKnown && step !== 0
    ? Math.max(0, Math.floor((last - first) / step) + 1)
    : UNKNOWN_LENGTH;
}

export class Estimator {
  private readonly shares = new Map<Condition, number>();

  constructor(
    private readonly facts: QueryGraph,
    readonly statistics: Statistics,
  ) {}

  /** How many nodes a slot could hold, by its labels alone. Never 0, since it is divided by. */
  population(slot: Slot): number {
    return Math.max(1, this.statistics.nodes(this.facts.labelsOf(slot)));
  }

  /** The edges that one node has, on average, for a hop that starts at it. */
  degree(from: Slot, { types }: MatchEdge, direction: Direction): number {
    return (
      this.statistics.edgesAt(this.facts.labelsOf(from), types, direction) / this.population(from)
    );
  }

  /** The share of such hops that end at a node with the slot's labels. */
  arrivingShare(to: Slot, { types }: MatchEdge, direction: Direction): number {
    const [labels, back] = [this.facts.labelsOf(to), OPPOSITE[direction]];
    const all = this.statistics.edgesAt([], types, back);
    return all === 0 ? 0 : Math.min(1, this.statistics.edgesAt(labels, types, back) / all);
  }

  /** The walks of the allowed lengths from a node whose hops each have this many choices. */
  walks(degree: number, { min, max }: Hops): number {
    const first = Math.min(min, LONG_WALK_HOPS);
    let total = 0;
    for (let hops = first; hops <= Math.min(max, LONG_WALK_HOPS); hops++) total += degree ** hops;
    return total;
  }

  /** The share of rows that a condition keeps. A node's own labels are priced where it is found. */
  shareOf(condition: Condition): number {
    let share = this.shares.get(condition);
    if (share === undefined) {
      const { labelChoice, readings } = condition;
      const shares = readings.map((reading) => this.shareOfReading(reading));
      if (labelChoice)
        shares.push(labelChoice.labels.length === 1 ? 1 : this.shareOfLabels(labelChoice.labels));
      share = shares.length > 0 ? Math.min(1, ...shares) : SELECTIVITY.other;
      this.shares.set(condition, share);
    }
    return share;
  }

  /** The entries of an index that these look-ups and bounds select. */
  indexRows(index: IndexDefinition, equal: readonly Reading[], bounds: readonly Reading[]): number {
    const { graph } = this.statistics;
    const size = graph.indexSize(index);
    const lookups = equal.reduce(
      (n, { relation, value }) => n * (relation === 'IN' ? lengthOf(value) : 1),
      1,
    );
    const keys = Math.max(1, graph.distinctKeys(index)) ** (equal.length / index.properties.length);
    const guess = Math.min(size, (size / keys) * lookups * SELECTIVITY.range ** bounds.length);

    // Literals are part of the text that a plan is cached by, so the index itself can be asked.
    const literals = [...equal, ...bounds].map(({ relation, value }) =>
      value?.kind === 'constant' && relation !== 'IN'
        ? { relation, value: value.value }
        : undefined,
    );
    if (literals.length === 0 || !literals.every((literal) => literal !== undefined)) return guess;
    const values = literals.slice(0, equal.length).map(({ value }) => value);
    const counted = this.statistics.probe(
      index,
      keyRange(values, literals.slice(equal.length) as RangeBound[]),
    );
    return counted < PROBE_ENTRIES
      ? Math.max(counted, Math.min(guess, 1))
      : Math.max(counted, guess);
  }

  indexesOn(slot: Slot): IndexDefinition[] {
    const labels = this.facts.labelsOf(slot);
    return this.statistics.graph.schema.ready.filter(
      ({ label }) => label === null || labels.includes(label),
    );
  }

  pointIndexesOn(slot: Slot): IndexDefinition[] {
    const labels = this.facts.labelsOf(slot);
    return this.statistics.graph.schema.indexes.filter(
      (index) => index.form?.type === 'POINT' && isReady(index) && labels.includes(index.label!),
    );
  }

  private shareOfLabels(labels: readonly string[]): number {
    const having = labels.reduce((sum, label) => sum + this.statistics.nodes([label]), 0);
    return having / Math.max(1, this.statistics.nodes([]));
  }

  private shareOfReading(reading: Reading): number {
    const { subject, relation } = reading;
    if (relation === 'present') return SELECTIVITY.present;
    const isLookup = relation === '=' || relation === 'IN';
    const count = relation === 'IN' ? lengthOf(reading.value) : 1;
    const isNode = this.facts.match.nodes.includes(subject.slot);
    if (subject.aspect !== 'property') {
      const among = isNode ? this.population(subject.slot) : Math.max(1, this.statistics.edges([]));
      return isLookup ? count / among : SELECTIVITY.range;
    }
    const index = (isNode ? this.indexesOn(subject.slot) : []).find(
      ({ properties }) => properties[0] === subject.key,
    );
    if (!index) return isLookup ? count * SELECTIVITY.equal : SELECTIVITY.range;
    const rows = isLookup
      ? this.indexRows(index, [reading], [])
      : this.indexRows(index, [], [reading]);
    return rows / this.population(subject.slot);
  }
}
