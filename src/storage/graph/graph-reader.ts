import { EdgeRef } from '../../values/value.js';
import type { Edge, Node, Value, ValueList } from '../../values/value.js';
import type { CellReader } from '../cells/cell.js';
import { missingCell } from '../cells/cell-codec.js';
import { FORMAT_VERSION } from '../format.js';
import { indexKey, isSeekable } from '../indexes/index-key.js';
import type { KeyRange } from '../indexes/index-range.js';
import * as keys from '../cells/keys.js';
import type { CellKey, Direction, IdSetAddress } from '../cells/keys.js';
import { AscendingCursor, DescendingCursor } from '../indexes/range-cursor.js';
import type { RangeCursor } from '../indexes/range-cursor.js';
import { AdjacencyCursor, countEdges } from './adjacency.js';
import { bitmapOf, hasId, IdCursor } from './id-set.js';
import { readLabels, readProperty, readRecord } from './records.js';
import { isOnEdges, Schema } from './schema.js';
import type { IndexDefinition } from './schema.js';
import { SetCursor, setSize } from './set-cursor.js';

/** The records that an index holds under one key, in rising order of ID. */
export class IndexCursor extends SetCursor {
  get id(): number {
    return this.parts[this.offset + 1] as number;
  }
}

/** A node's edges in one direction, grouped by type and then in order of neighbour and ID. */
export class EdgeCursor extends AdjacencyCursor {
  constructor(
    private readonly graph: GraphReader,
    node: number,
    direction: Direction,
    private readonly onlyType: string | undefined,
    neighbour: number | undefined,
  ) {
    const token = onlyType === undefined ? undefined : (graph.tokenOf(onlyType) ?? 0);
    super(graph.cells, node, direction, token, neighbour);
  }

  get type(): string {
    return this.onlyType ?? this.graph.nameOf(this.token);
  }

  ref(): EdgeRef {
    return this.direction === 'out'
      ? new EdgeRef(this.id, this.node, this.neighbour, this.type)
      : new EdgeRef(this.id, this.neighbour, this.node, this.type);
  }
}

/** The graph that some cells describe. Every read is synchronous. */
export class GraphReader {
  /** How many index seeks this reader has served. */
  indexLookups = 0;
  // A token never changes its meaning, so these two are never out of date.
  private tokens: Map<string, number> | undefined;
  private names: Map<number, string> | undefined;

  constructor(readonly cells: CellReader) {}

  /** The same graph, for reads that no result depends on, and so need not be validated. */
  get unwatched(): GraphReader {
    const { watcher } = this.cells;
    return watcher ? new GraphReader(watcher.unwatched) : this;
  }

  get schema(): Schema {
    return (this.cells.get(keys.SCHEMA_KEY) as Schema | undefined) ?? Schema.EMPTY;
  }

  /** The newest format that a log entry may use. A cluster stays at 1 until all members can read 2. */
  get format(): number {
    const { cells } = this.unwatched;
    const stored = cells.get(keys.FORMAT_KEY) as number | undefined;
    return stored ?? (cells.get(keys.MEMBERS_KEY) ? 1 : FORMAT_VERSION);
  }

  node(id: number): Node | undefined {
    return this.checkedRecord('node', id) as Node | undefined;
  }

  edge(id: number): Edge | undefined {
    return this.checkedRecord('edge', id) as Edge | undefined;
  }

  hasNode(id: number): boolean {
    const { cells } = this;
    if (!keys.isValidId(id)) return false;
    // A transaction that had read the bitmap would conflict with every new node of the group.
    if (cells.watcher) return cells.get(keys.nodeKey(id)) !== undefined;
    return hasId(cells, keys.ALL_NODES, id);
  }

  /** These three make no record. Each gives undefined if there is none, and a missing property is null. */
  labelsOf(node: number): readonly string[] | undefined {
    return readLabels(this.cells, keys.nodeKey(node));
  }

  nodeProperty(id: number, key: string): Value | undefined {
    return readProperty(this.cells, keys.nodeKey(id), key);
  }

  edgeProperty(id: number, key: string): Value | undefined {
    return readProperty(this.cells, keys.edgeKey(id), key);
  }

  /** A node that the store itself refers to, so that its absence is damage. */
  storedNode(id: number): Node {
    const node = this.node(id);
    if (!node) throw missingCell(this.cells, `node ${id} is missing`);
    return node;
  }

  /** An edge that the store itself refers to, so that its absence is damage. */
  storedEdge(id: number): Edge {
    const edge = this.edge(id);
    if (!edge) throw missingCell(this.cells, `edge ${id} is missing`);
    return edge;
  }

  nodeIds(label?: string, afterId = 0): IdCursor {
    return new IdCursor(this.cells, this.nodeSet(label), afterId);
  }

  edgeIds(type?: string, afterId = 0): IdCursor {
    return new IdCursor(this.cells, this.edgeSet(type), afterId);
  }

  nodeCount(label?: string): number {
    const set = this.nodeSet(label);
    return set ? this.tally(set.sizeKey) : 0;
  }

  edgeCount(type?: string): number {
    const set = this.edgeSet(type);
    return set ? this.tally(set.sizeKey) : 0;
  }

  /**
   * A node's edges. A self-loop is in both directions. `neighbour` narrows them by a seek, and
   * needs a `type`: without one, ask for each of `edgeTypesOf`.
   */
  edgesOf(node: number, direction: Direction, type?: string, neighbour?: number): EdgeCursor {
    return new EdgeCursor(this, node, direction, type, type === undefined ? undefined : neighbour);
  }

  /** The types among a node's edges, at the cost of one seek for each. */
  edgeTypesOf(node: number, direction: Direction): string[] {
    const types: string[] = [];
    for (let token = 0; ;) {
      const cursor = new AdjacencyCursor(
        this.cells,
        node,
        direction,
        undefined,
        undefined,
        token + 1,
      );
      if (!cursor.next()) return types;
      ({ token } = cursor);
      types.push(this.nameOf(token));
    }
  }

  degree(node: number, direction: Direction, type?: string): number {
    const onlyToken = type === undefined ? undefined : (this.tokenOf(type) ?? 0);
    return countEdges(this.cells, { node, direction, onlyToken, onlyNeighbour: undefined });
  }

  /** How many edges of a type leave, or enter, the nodes with a label. */
  edgeCountAt(label: string, type: string, direction: Direction): number {
    const [labelToken, typeToken] = [this.tokenOf(label), this.tokenOf(type)];
    if (labelToken === undefined || typeToken === undefined) return 0;
    // A transaction's own changes move the tally by amounts that depend on both sets.
    const sets = [keys.nodesWithLabel(labelToken), keys.edgesOfType(typeToken)];
    for (const set of this.cells.watcher ? sets : []) {
      const groups = new SetCursor(this.cells, set.groups, []);
      while (groups.next()) bitmapOf(this.cells, set, groups.part(0) as number);
    }
    return this.tally(keys.edgeTallyKey(labelToken, typeToken, direction));
  }

  /** The nodes with an index's label, or the edges of its type, whether or not they are in it. */
  coveredIds(index: IndexDefinition, afterId = 0): IdCursor {
    const label = index.label ?? undefined;
    return isOnEdges(index) ? this.edgeIds(label, afterId) : this.nodeIds(label, afterId);
  }

  coveredCount(index: IndexDefinition): number {
    const label = index.label ?? undefined;
    return isOnEdges(index) ? this.edgeCount(label) : this.nodeCount(label);
  }

  coveredRecord(index: IndexDefinition, id: number): Node | Edge {
    return isOnEdges(index) ? this.storedEdge(id) : this.storedNode(id);
  }

  indexSize({ id }: IndexDefinition): number {
    return setSize(this.cells, keys.indexEntries(id));
  }

  distinctKeys({ id }: IndexDefinition): number {
    return this.tally(keys.distinctTallyKey(id));
  }

  tally(key: CellKey): number {
    return (this.cells.get(key) as number | undefined) ?? 0;
  }

  /** Every label and edge type that has ever been used, in order of first use. */
  *tokenNames(): Generator<string, void> {
    for (let token = 1; token <= this.lastUsed('token'); token++) yield this.nameOf(token);
  }

  /** Every property key that has ever been used, but for those longer than a label may be. */
  *propertyKeys(): Generator<string, void> {
    const names = new SetCursor(this.cells, keys.PROPERTY_KEYS, []);
    while (names.next()) yield names.part(0) as string;
  }

  /** The entries in a range, counted a page at a time and no further than `most`. */
  countInIndex({ id }: IndexDefinition, { low, high }: KeyRange, most: number): number {
    const cursor = new SetCursor(this.cells, keys.indexEntries(id), [], [low]);
    return cursor.skip(most, [high]);
  }

  scanIndex({ id }: IndexDefinition, range: KeyRange, descending = false): RangeCursor {
    this.indexLookups++;
    const Cursor = descending ? DescendingCursor : AscendingCursor;
    return new Cursor(this.cells, keys.indexEntries(id), range);
  }

  /** Exactly the records whose indexed properties are each `=` to the value in the same position. */
  seek(index: IndexDefinition, values: ValueList): IndexCursor {
    this.indexLookups++;
    if (!values.every(isSeekable)) return new IndexCursor(this.cells, undefined, []);
    return new IndexCursor(this.cells, keys.indexEntries(index.id), [indexKey(values)]);
  }

  /** The highest number that a counter has handed out. */
  lastUsed(counter: keyof typeof keys.COUNTER_KEYS): number {
    return this.tally(keys.COUNTER_KEYS[counter]);
  }

  receipt(requestKey: string): ValueList | undefined {
    return this.cells.get(keys.receiptKey(requestKey)) as ValueList | undefined;
  }

  /** The number that stands for a label or an edge type, if it has ever been used. */
  tokenOf(name: string): number | undefined {
    let token = this.tokens?.get(name);
    if (token === undefined) {
      token = this.cells.get(keys.tokenKey(name)) as number | undefined;
      if (token !== undefined) (this.tokens ??= new Map()).set(name, token);
    }
    return token;
  }

  nameOf(token: number): string {
    let name = this.names?.get(token);
    if (name === undefined) {
      name = this.cells.get(keys.tokenNameKey(token)) as string | undefined;
      if (name === undefined) throw missingCell(this.cells, `token ${token} has no name`);
      (this.names ??= new Map()).set(token, name);
    }
    return name;
  }

  /** A record that is absent though its ID is listed must not pass for a deleted one. */
  private checkedRecord(kind: 'node' | 'edge', id: number): Node | Edge | undefined {
    if (!keys.isValidId(id)) return undefined;
    const record = readRecord(this.cells, keys.recordKey(kind, id));
    if (record) return record;
    const all = kind === 'node' ? keys.ALL_NODES : keys.ALL_EDGES;
    if (!hasId(this.unwatched.cells, all, id)) return undefined;
    throw missingCell(this.cells, `${kind} ${id} is missing`);
  }

  /** Undefined for a label that has never been used. */
  nodeSet(label: string | undefined): IdSetAddress | undefined {
    if (label === undefined) return keys.ALL_NODES;
    const token = this.tokenOf(label);
    return token === undefined ? undefined : keys.nodesWithLabel(token);
  }

  edgeSet(type: string | undefined): IdSetAddress | undefined {
    if (type === undefined) return keys.ALL_EDGES;
    const token = this.tokenOf(type);
    return token === undefined ? undefined : keys.edgesOfType(token);
  }
}
