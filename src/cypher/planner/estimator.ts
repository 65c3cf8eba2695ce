/**
 * Estimates cardinality (a number of rows) and selectivity (the fraction of rows that a predicate
 * keeps). They come from the store's counts, its indexes and samples of its records. Predicates are assumed
 * to be independent. An error here can make a plan slow, but never wrong.
 */
import { OPPOSITE, type ExpandSpec } from '../../graph/incident-edges.js';
import { keyRange, type RangeBound } from '../../storage/indexes/index-range.js';
import { isOfType } from '../../storage/indexes/search/coverage.js';
import { isOnEdges, isReady, type IndexDefinition } from '../../storage/graph/schema.js';
import { isList, type Value } from '../../values/value.js';
import { RANGE } from '../functions/lists.js';
import { MAKE_LIST, OPERATORS } from '../functions/operators.js';
import type { Direction, Hops } from '../syntax/ast.js';
import type { BoundExpression, MatchEdge, Slot } from '../semantics/bound-query.js';
import type { Condition, QueryGraph } from './query-graph.js';
import { LARGE_VALUE_BYTES, sizeOf } from '../value-size.js';
import { distinctCount } from './samples.js';
import { subjectOf, type SargablePredicate, type Subject } from './sargable.js';
import { PROBE_ENTRIES, type Statistics } from './statistics.js';

/** The default selectivity of each kind of predicate, for when no index and no sample can tell. */
export const SELECTIVITY = { equal: 0.05, range: 0.3, present: 0.9, other: 0.5 } as const;
/** The length that is assumed for a list that is not known before the run. */
const UNKNOWN_LENGTH = 20;
/** A longer or unbounded walk is costed as if it had this many hops. */
const LONG_WALK_HOPS = 5;

export function lengthOf(list: BoundExpression): number {
  if (list.kind === 'constant') return isList(list.value) ? list.value.length : 1;
  if (list.kind !== 'apply') return UNKNOWN_LENGTH;
  if (list.builtin === MAKE_LIST) return list.args.length;
  const [first, last, step] = list.args.map((arg) => (arg.kind === 'constant' ? arg.value : null));
  const isKnown = typeof first === 'number' && typeof last === 'number' && typeof step === 'number';
  return list.builtin === RANGE && isKnown && step !== 0
    ? Math.max(0, Math.floor((last - first) / step) + 1)
    : UNKNOWN_LENGTH;
}

export class Estimator {
  private readonly selectivities = new Map<Condition, number>();

  constructor(
    private readonly queryGraph: QueryGraph,
    readonly statistics: Statistics,
  ) {}

  /**
   * How many nodes a slot could hold, by its labels alone. It is a divisor, so it is at least 1.
   */
  cardinality(slot: Slot): number {
    return Math.max(1, this.statistics.nodes(this.queryGraph.labelsOf(slot)));
  }

  /** The average number of edges that a hop finds at each node that `from` could hold. */
  degree(from: Slot, { types }: MatchEdge, direction: Direction): number {
    return (
      this.statistics.edgesAt(this.queryGraph.labelsOf(from), types, direction) /
      this.cardinality(from)
    );
  }

  /**
   * What a node's average degree in one edge must be multiplied by, if it has been found along one of the
   * others.
   */
  skew(node: Slot, edge: MatchEdge, others: readonly MatchEdge[]): number {
    const other = others.find(
      ({ left, right, hops }) => !hops && (left === node || right === node),
    );
    if (!other || edge.hops) return 1;
    const seenFromNode = ({ left, direction, types }: MatchEdge): ExpandSpec => ({
      direction: left === node ? direction : OPPOSITE[direction],
      types,
    });
    const [label] = this.queryGraph.labelsOf(node);
    return this.statistics.samples?.skew(label, seenFromNode(edge), seenFromNode(other)) ?? 1;
  }

  /**
   * The fraction of a hop's edges that end at a node with the labels of `to`, among those that begin at
   * one with the labels of `from`. People write the patterns that their graphs have, so the smaller of
   * the two sets of edges is taken to lie within the other.
   */
  endSelectivity(
    from: Slot | undefined,
    to: Slot,
    { types }: MatchEdge,
    direction: Direction,
  ): number {
    const { statistics, queryGraph } = this;
    const leaving = statistics.edgesAt(
      from === undefined ? [] : queryGraph.labelsOf(from),
      types,
      direction,
    );
    const arriving = statistics.edgesAt(queryGraph.labelsOf(to), types, OPPOSITE[direction]);
    return leaving === 0 ? 0 : Math.min(1, arriving / leaving);
  }

  /**
   * Estimates the number of walks of the allowed lengths from one node, if every node has this
   * degree.
   */
  walks(degree: number, { min, max }: Hops): number {
    const first = Math.min(min, LONG_WALK_HOPS);
    let total = 0;
    for (let hops = first; hops <= Math.min(max, LONG_WALK_HOPS); hops++) total += degree ** hops;
    return total;
  }

  /**
   * A test of one label counts as 1 here, because the step that binds the node applies its
   * selectivity, as `labelSelectivity`.
   */
  selectivityOf(condition: Condition): number {
    let selectivity = this.selectivities.get(condition);
    if (selectivity === undefined) {
      const { labelChoice, sargables } = condition;
      const selectivities = sargables.map((sargable) => this.sargableSelectivity(sargable));
      if (labelChoice)
        selectivities.push(
          labelChoice.labels.length === 1 ? 1 : this.labelsSelectivity(labelChoice.labels),
        );
      const guess = selectivities.length > 0 ? Math.min(1, ...selectivities) : SELECTIVITY.other;
      selectivity = this.sampledSelectivity(condition.expr) ?? guess;
      this.selectivities.set(condition, selectivity);
    }
    return selectivity;
  }

  /** Estimates how many entries of an index these equalities and bounds select. */
  indexRows(
    index: IndexDefinition,
    equal: readonly SargablePredicate[],
    bounds: readonly SargablePredicate[],
  ): number {
    const { graph } = this.statistics;
    const size = graph.indexSize(index);
    const lookups = equal.reduce(
      (n, { relation, value }) => n * (relation === 'IN' ? lengthOf(value) : 1),
      1,
    );
    const keys = Math.max(1, graph.distinctKeys(index)) ** (equal.length / index.properties.length);
    const guess = Math.min(size, (size / keys) * lookups * SELECTIVITY.range ** bounds.length);

    // Plans are cached by their text, so a literal is the same in every run, unlike a parameter.
    // For literals the index itself can therefore be probed.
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
    const { kind, labels } = this.recordsIn(slot);
    const { ready, readyOnEdges } = this.statistics.graph.schema;
    return (kind === 'node' ? ready : readyOnEdges).filter(
      ({ label }) => label === null || labels.includes(label),
    );
  }

  pointIndexesOn(slot: Slot): IndexDefinition[] {
    const { kind, labels } = this.recordsIn(slot);
    return this.statistics.graph.schema.maintained[kind].filter(
      (index) => isOfType(index, 'POINT') && isReady(index) && labels.includes(index.label!),
    );
  }

  /** What a slot holds, and the labels or the type that each of its records must have. */
  private recordsIn(slot: Slot): { kind: 'node' | 'edge'; labels: readonly string[] } {
    const edge = this.queryGraph.match.edges.find((each) => each.slot === slot);
    if (!edge) return { kind: 'node', labels: this.queryGraph.labelsOf(slot) };
    return { kind: 'edge', labels: edge.types.length === 1 && !edge.hops ? edge.types : [] };
  }

  /** For a test of one property that no index covers. */
  private sampledSelectivity(expr: BoundExpression): number | undefined {
    if (expr.kind !== 'apply') return undefined;
    const { builtin, args } = expr;
    const side = args.findIndex((arg) => subjectOf(arg)?.key !== undefined);
    const other = args[1 - side];
    const { test } = builtin;
    const isEquality = builtin === OPERATORS['='];
    const isKnown = other?.kind === 'constant' && sizeOf(other.value) < LARGE_VALUE_BYTES;
    if (side < 0 || !test || !(isKnown || isEquality)) return undefined;
    const sample = this.sampleOf(subjectOf(args[side]!)!);
    if (!sample) return undefined;
    if (!isKnown) return 1 / distinctCount(sample);
    const passing = sample.filter((value) =>
      side === 0 ? test(value, other.value) : test(other.value, value),
    );
    // A value that the sample lacks is rarer than one that it has once.
    const rare = Math.min(0.5 / sample.length, isEquality ? 1 / distinctCount(sample) : 1);
    return Math.max(passing.length / sample.length, rare);
  }

  private sampleOf({ slot, key }: Subject): readonly Value[] | undefined {
    const { queryGraph, statistics } = this;
    const edge = queryGraph.match.edges.find((each) => each.slot === slot && !each.hops);
    if (edge) return statistics.samples?.values({ kind: 'edge', name: edge.types[0] }, key!);
    const isIndexed = this.indexesOn(slot).some(({ properties }) => properties[0] === key);
    if (isIndexed || !queryGraph.match.nodes.includes(slot)) return undefined;
    return statistics.samples?.values({ kind: 'node', name: queryGraph.labelsOf(slot)[0] }, key!);
  }

  private labelsSelectivity(labels: readonly string[]): number {
    const having = labels.reduce((sum, label) => sum + this.statistics.nodes([label]), 0);
    return having / Math.max(1, this.statistics.nodes([]));
  }

  private sargableSelectivity(sargable: SargablePredicate): number {
    const { subject, relation } = sargable;
    if (relation === 'present') return SELECTIVITY.present;
    const isLookup = relation === '=' || relation === 'IN';
    const count = relation === 'IN' ? lengthOf(sargable.value) : 1;
    const isNode = this.queryGraph.match.nodes.includes(subject.slot);
    if (subject.aspect !== 'property') {
      const among = isNode
        ? this.cardinality(subject.slot)
        : Math.max(1, this.statistics.edges([]));
      return isLookup ? count / among : SELECTIVITY.range;
    }
    const index = this.indexesOn(subject.slot).find(
      ({ properties }) => properties[0] === subject.key,
    );
    if (!index || !(isNode || isOnEdges(index)))
      return isLookup ? count * SELECTIVITY.equal : SELECTIVITY.range;
    const rows = isLookup
      ? this.indexRows(index, [sargable], [])
      : this.indexRows(index, [], [sargable]);
    return (
      rows / (isNode ? this.cardinality(subject.slot) : Math.max(1, this.statistics.covered(index)))
    );
  }
}
