/** Finds what an `apoc.merge.*` call matches. Its labels and keys are values, so no plan can choose the way. */
import type { Task } from '../../../base/task.js';
import type { Transaction } from '../../../graph/transaction.js';
import type { IndexDefinition } from '../../../storage/graph/schema.js';
import { equals } from '../../../values/compare.js';
import { EdgeRef, NodeRef, type Value, type ValueMap } from '../../../values/value.js';
import { MemoryReservation } from '../../runtime/memory.js';
import { MergeTable, WORTH_A_TABLE } from '../../runtime/merge-table.js';
import type { Candidate, KeyedSearch } from '../../runtime/merge-table.js';
import { workFor } from '../../value-size.js';
import type { ProcedureEnvironment } from '../procedure.js';

/** Each table reads every operation of the transaction, so searches of further shapes go on scanning. */
const MAX_TABLES = 256;
const COUNTER_BYTES = 48;

/** The searches with the same labels or type, and the same keys. */
interface Shape {
  readonly table: MergeTable;
  readonly longSearches: Map<number, number>;
}

/** One serves a whole run. As in MERGE, a long scan that is often repeated gives way to a hash table. */
export class MergeSearch {
  private readonly shapes = new Map<string, Shape>();
  private readonly reserved: MemoryReservation;

  constructor(
    private readonly graph: Transaction,
    private readonly environment: ProcedureEnvironment,
  ) {
    this.reserved = new MemoryReservation(environment.memory);
  }

  *nodes(labels: readonly string[], wanted: ValueMap): Task<NodeRef[]> {
    const { graph } = this;
    const matches = (id: number): boolean =>
      labels.every((label) => graph.labelsOf(id)!.includes(label)) &&
      hasAll(wanted, (key) => graph.nodeProperty(id, key));
    const ids = this.seek(graph.schema.ready, labels, wanted) ?? (yield* this.scan(labels, wanted));
    const found = yield* this.filter(ids, matches, wanted);
    return found.sort((a, b) => a - b).map((id) => new NodeRef(id));
  }

  *edges(from: number, type: string, to: number, wanted: ValueMap): Task<EdgeRef[]> {
    const { graph } = this;
    const head = graph.edgesOf(from, 'out', type, to);
    let count = 0;
    while (count < WORTH_A_TABLE.rows && head.next()) count++;
    const isLong = count === WORTH_A_TABLE.rows && wanted.size > 0;
    const known = isLong ? yield* this.amongParallel(from, type, wanted) : undefined;
    const cursor = graph.edgesOf(from, 'out', type, to);
    const matches = (edge: EdgeRef): boolean =>
      edge.from === from &&
      edge.to === to &&
      hasAll(wanted, (key) => graph.edgeProperty(edge.id, key));
    const found = yield* this.filter(known ?? drain(cursor, () => cursor.ref()), matches, wanted);
    return found.sort((a, b) => a.id - b.id);
  }

  /** An index that is not unique may give more edges than the two nodes have. */
  private *amongParallel(
    from: number,
    type: string,
    wanted: ValueMap,
  ): Task<EdgeRef[] | undefined> {
    const { graph } = this;
    const ids = this.seek(
      graph.schema.readyOnEdges.filter(({ unique }) => unique),
      [type],
      wanted,
    );
    if (ids) {
      const edges = Array.from(ids, (id) => graph.storedEdge(id));
      return edges.map((edge) => new EdgeRef(edge.id, edge.from, edge.to, edge.type));
    }
    const search = { kind: 'expand', direction: 'out', types: [type] } as const;
    return (yield* this.lookUp(search, from, wanted))?.map(({ edge }) => edge!);
  }

  /** Uses a constraint's index if there is one, and else the index with the most of the keys. */
  private seek(
    indexes: readonly IndexDefinition[],
    labels: readonly string[],
    wanted: ValueMap,
  ): Iterable<number> | undefined {
    const [index] = indexes
      .filter(({ label }) => label === null || labels.includes(label))
      .filter(({ properties }) => properties.every((key) => wanted.has(key)))
      .sort((a, b) => +b.unique - +a.unique || b.properties.length - a.properties.length);
    if (!index) return undefined;
    const values = index.properties.map((key) => wanted.get(key)!);
    const cursor = this.graph.seek(index, values);
    return drain(cursor, () => cursor.id);
  }

  private *scan(labels: readonly string[], wanted: ValueMap): Task<Iterable<number>> {
    const { unwatched } = this.graph;
    const [rarest] = labels.toSorted((a, b) => unwatched.nodeCount(a) - unwatched.nodeCount(b));
    const isLong = unwatched.nodeCount(rarest) >= WORTH_A_TABLE.rows;
    const known = isLong ? yield* this.lookUp({ kind: 'nodes', labels }, 0, wanted) : undefined;
    if (known) return known.map(({ node }) => node);
    const cursor = this.graph.nodeIds(rarest);
    return drain(cursor, () => cursor.id);
  }

  private *lookUp(
    search: KeyedSearch,
    anchor: number,
    wanted: ValueMap,
  ): Task<readonly Candidate[] | undefined> {
    const keys = [...wanted.keys()].sort();
    const shape = this.shapeOf(search, keys);
    if (!shape) return undefined;
    const { table, longSearches } = shape;
    if (!table.has(anchor)) {
      const times = longSearches.get(anchor) ?? 0;
      if (times === 0) this.reserved.addBytes(COUNTER_BYTES);
      longSearches.set(anchor, times + 1);
      if (times < WORTH_A_TABLE.times) return undefined;
      yield* table.load(anchor);
    }
    return yield* table.find(
      anchor,
      keys.map((key) => wanted.get(key)!),
    );
  }

  private shapeOf(search: KeyedSearch, keys: readonly string[]): Shape | undefined {
    const { shapes, graph, environment } = this;
    const name = JSON.stringify([search, keys]);
    if (!shapes.has(name) && shapes.size < MAX_TABLES) {
      const of = search.kind === 'nodes' ? 'node' : 'edge';
      const reserved = new MemoryReservation(environment.memory);
      const columns = keys.map((key) => ({ of, key }) as const);
      const table = new MergeTable(search, columns, graph, environment.pacer, reserved);
      shapes.set(name, { table, longSearches: new Map() });
    }
    return shapes.get(name);
  }

  private *filter<Item>(
    items: Iterable<Item>,
    test: (item: Item) => boolean,
    wanted: ValueMap,
  ): Task<Item[]> {
    const work = 2 * workFor(wanted);
    const kept: Item[] = [];
    for (const item of items) {
      if (test(item)) kept.push(item);
      if (this.environment.pacer.due(work)) yield;
    }
    return kept;
  }
}

function hasAll(wanted: ValueMap, read: (key: string) => Value | undefined): boolean {
  for (const [key, value] of wanted) if (!equals(read(key) ?? null, value)) return false;
  return true;
}

function* drain<Item>(cursor: { next(): boolean }, current: () => Item): Iterable<Item> {
  while (cursor.next()) yield current();
}
