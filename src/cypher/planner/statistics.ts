import type { GraphReader } from '../../storage/graph/graph-reader.js';
import type { KeyRange } from '../../storage/indexes/index-range.js';
import { SIDES } from '../../storage/cells/keys.js';
import { isOnEdges, type IndexDefinition } from '../../storage/graph/schema.js';
import type { Direction } from '../syntax/ast.js';
import type { Samples } from './samples.js';

/** A plan is made again when a count that it rests on has grown or shrunk by this factor. */
const REPLAN_FACTOR = 2;
/** This is added to both sides of that comparison, so that tiny counts do not cause replanning. */
const REPLAN_SLACK = 4;
/** A plan checks no more counts than this before each run. */
const MAX_WATCHED = 16;
/** The most index entries that are counted to cost one look-up. */
export const PROBE_ENTRIES = 2000;

type Count = (graph: GraphReader) => number;

/**
 * What was true of the graph when a plan was made. The plan is correct only while the schema and
 * the premises hold, and likely to be good only while the counts stay close.
 */
export class PlanAssumptions {
  private readonly counts = new Map<string, { read: Count; value: number }>();

  private readonly premises = new Map<string, (graph: GraphReader) => boolean>();

  constructor(
    private readonly fingerprint: string,
    private readonly mayRely: boolean,
  ) {}

  /**
   * Records a premise without which the plan would be wrong. It gives false if the plan may not
   * rely on premises or has too many, and the planner must then do without this one.
   */
  relyOn(name: string, holds: (graph: GraphReader) => boolean): boolean {
    if (this.mayRely && this.premises.size < MAX_WATCHED) this.premises.set(name, holds);
    return this.premises.has(name);
  }

  note(name: string, read: Count, value: number): void {
    if (this.counts.size < MAX_WATCHED) this.counts.set(name, { read, value });
  }

  holdsFor(graph: GraphReader): boolean {
    if (graph.schema.fingerprint !== this.fingerprint) return false;
    for (const holds of this.premises.values()) if (!holds(graph)) return false;
    for (const { read, value } of this.counts.values()) {
      const growth = (read(graph) + REPLAN_SLACK) / (value + REPLAN_SLACK);
      if (Math.max(growth, 1 / growth) >= REPLAN_FACTOR) return false;
    }
    return true;
  }
}

/** The counts that the store maintains, as the planner asks for them. */
export class Statistics {
  private readonly known = new Map<string, number>();

  constructor(
    readonly graph: GraphReader,
    private readonly assumptions: PlanAssumptions,
    readonly samples: Samples | undefined,
  ) {}

  /** At most this many nodes have all the labels. */
  nodes(labels: readonly string[]): number {
    if (labels.length === 0) return this.watched('n', (graph) => graph.nodeCount());
    return least(labels, (label) => this.watched(`n${label}`, (graph) => graph.nodeCount(label)));
  }

  /** How many edges have one of the types. With no types, it counts all edges. */
  edges(types: readonly string[]): number {
    if (types.length === 0) return this.watched('e', (graph) => graph.edgeCount());
    return sum(types, (type) => this.watched(`e${type}`, (graph) => graph.edgeCount(type)));
  }

  /** How many records have an index's label or type. */
  covered(index: IndexDefinition): number {
    const labels = index.label === null ? [] : [index.label];
    return isOnEdges(index) ? this.edges(labels) : this.nodes(labels);
  }

  /** How many edges of the types meet the nodes with the labels, in a direction. */
  edgesAt(labels: readonly string[], types: readonly string[], direction: Direction): number {
    if (direction === 'both')
      return this.edgesAt(labels, types, 'out') + this.edgesAt(labels, types, 'in');
    if (labels.length === 0) return this.edges(types);
    // This call records the types' totals among the plan's assumptions. The counts by label are not
    // recorded, as there may be many.
    this.edges(types);
    const asked = types.length > 0 ? types : this.someNames();
    return least(labels, (label) =>
      sum(asked, (type) => this.graph.edgeCountAt(label, type, direction)),
    );
  }

  /**
   * Whether every edge of the types meets a node with the label. If so, that becomes a premise of
   * the plan.
   */
  relyOnAllAt(label: string, types: readonly string[], direction: Direction): boolean {
    const sides = SIDES[direction];
    const holds = (graph: GraphReader): boolean =>
      types.every((type) =>
        sides.every((side) => graph.edgeCountAt(label, type, side) === graph.edgeCount(type)),
      );
    if (types.length === 0 || types.length > MAX_WATCHED || !holds(this.graph)) return false;
    return this.assumptions.relyOn(JSON.stringify([label, types, direction]), holds);
  }

  /** How many entries a range of an index has, counting no further than `PROBE_ENTRIES`. */
  probe(index: IndexDefinition, range: KeyRange): number {
    const name = `x${index.id} ${range.low} ${range.high}`;
    let count = this.known.get(name);
    if (count === undefined) {
      count = this.graph.countInIndex(index, range, PROBE_ENTRIES);
      this.known.set(name, count);
    }
    return count;
  }

  /** The first 256 names that the graph has used, which in most graphs include every edge type. */
  private someNames(): string[] {
    const names: string[] = [];
    for (const name of this.graph.tokenNames()) if (names.push(name) === 256) break;
    return names;
  }

  private watched(name: string, read: Count): number {
    let value = this.known.get(name);
    if (value === undefined) {
      value = read(this.graph);
      this.known.set(name, value);
      this.assumptions.note(name, read, value);
    }
    return value;
  }
}

function sum<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}

function least<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((lowest, item) => Math.min(lowest, amount(item)), Infinity);
}
