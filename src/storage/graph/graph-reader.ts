import { EdgeRef } from '../../values/value.js';
import type { Edge, Node, ValueList } from '../../values/value.js';
import type { CellReader } from '../cells/cell.js';
import { missingCell } from '../cells/cell-codec.js';
import { indexKey, isSeekable } from '../indexes/index-key.js';
import type { KeyRange } from '../indexes/index-range.js';
import * as keys from '../cells/keys.js';
import type { CellKey, Direction, SetAddress } from '../cells/keys.js';
import { AscendingCursor, DescendingCursor } from '../indexes/range-cursor.js';
import type { RangeCursor } from '../indexes/range-cursor.js';
import { Schema } from './schema.js';
import type { IndexDefinition } from './schema.js';
import { SetCursor, setSize } from './set-cursor.js';

/** A node with no more edges than this has them in a few pages, so reading them all is cheap. */
const FEW_EDGES = 512;

/** IDs in rising order: `while (cursor.next()) use(cursor.id)`. */
export class IdCursor extends SetCursor {
  get id(): number {
    return this.parts[this.offset] as number;
  }
}

/** The nodes that an index holds under one key, in rising order of ID. */
export class IndexCursor extends SetCursor {
  get id(): number {
    return this.parts[this.offset + 1] as number;
  }
}

/** A node's edges in one direction, grouped by type and then in order of neighbour and ID. */
export class EdgeCursor extends SetCursor {
  constructor(
    private readonly graph: GraphReader,
    private readonly node: number,
    private readonly direction: Direction,
    prefix: readonly number[] | undefined,
    private readonly onlyType?: string,
  ) {
    super(graph.cells, prefix && keys.adjacency(node, direction), prefix ?? []);
  }

  get type(): string {
    return this.onlyType ?? this.graph.nameOf(this.parts[this.offset] as number);
  }

  get neighbour(): number {
    return this.parts[this.offset + 1] as number;
  }

  get id(): number {
    return this.parts[this.offset + 2] as number;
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

  node(id: number): Node | undefined {
    if (!keys.isValidId(id)) return undefined;
    const node = this.cells.get(keys.nodeKey(id)) as Node | undefined;
    if (!node) this.confirmAbsence('node', id);
    return node;
  }

  edge(id: number): Edge | undefined {
    if (!keys.isValidId(id)) return undefined;
    const edge = this.cells.get(keys.edgeKey(id)) as Edge | undefined;
    if (!edge) this.confirmAbsence('edge', id);
    return edge;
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
    return new IdCursor(this.cells, this.nodeSet(label), [], [afterId + 1]);
  }

  edgeIds(type?: string, afterId = 0): IdCursor {
    return new IdCursor(this.cells, this.edgeSet(type), [], [afterId + 1]);
  }

  nodeCount(label?: string): number {
    const set = this.nodeSet(label);
    return set ? setSize(this.cells, set) : 0;
  }

  edgeCount(type?: string): number {
    const set = this.edgeSet(type);
    return set ? setSize(this.cells, set) : 0;
  }

  /**
   * A node's edges. A self-loop is in both directions. `neighbour` narrows them by a seek, and
   * needs a `type`: without one, ask for each of `edgeTypesOf`.
   */
  edgesOf(node: number, direction: Direction, type?: string, neighbour?: number): EdgeCursor {
    if (type === undefined) return new EdgeCursor(this, node, direction, []);
    const token = this.tokenOf(type);
    if (token === undefined) return new EdgeCursor(this, node, direction, undefined);
    const prefix = neighbour === undefined ? [token] : [token, neighbour];
    return new EdgeCursor(this, node, direction, prefix, type);
  }

  /** The types among a node's edges, at the cost of one seek for each. */
  edgeTypesOf(node: number, direction: Direction): string[] {
    const set = keys.adjacency(node, direction);
    const types: string[] = [];
    for (let token = 0; ;) {
      const cursor = new SetCursor(this.cells, set, [], [token + 1]);
      if (!cursor.next()) return types;
      token = cursor.part(0) as number;
      types.push(this.nameOf(token));
    }
  }

  /** Without a type it is one read, and with one at most a read for each page of that type. */
  degree(node: number, direction: Direction, type?: string): number {
    const all = setSize(this.cells, keys.adjacency(node, direction));
    if (type === undefined || all === 0) return all;
    if (all <= FEW_EDGES) return this.edgesOf(node, direction, type).skip(Infinity);
    const types = this.edgeTypesOf(node, direction);
    if (types.length === 1) return types[0] === type ? all : 0;
    return this.edgesOf(node, direction, type).skip(Infinity);
  }

  /** How many edges of a type leave, or enter, the nodes with a label. */
  edgeCountAt(label: string, type: string, direction: Direction): number {
    const [labelToken, typeToken] = [this.tokenOf(label), this.tokenOf(type)];
    if (labelToken === undefined || typeToken === undefined) return 0;
    // A transaction's own changes move the tally by amounts that depend on both sets.
    for (const set of [keys.nodesWithLabel(labelToken), keys.edgesOfType(typeToken)]) {
      this.cells.watcher?.sawRange({ set, prefix: [], from: [], below: undefined });
    }
    return this.tally(keys.edgeTallyKey(labelToken, typeToken, direction));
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

  /** Exactly the nodes whose indexed properties are each `=` to the value in the same position. */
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

  /** A flipped bit can hide a record from LevelDB without failing a checksum, but not its ID as well. */
  protected confirmAbsence(kind: 'node' | 'edge', id: number): void {
    const cells = this.cells.watcher?.unwatched ?? this.cells;
    const ids = new IdCursor(cells, kind === 'node' ? keys.ALL_NODES : keys.ALL_EDGES, [], [id]);
    if (ids.next() && ids.id === id) throw missingCell(cells, `${kind} ${id} is missing`);
  }

  private nodeSet(label: string | undefined): SetAddress | undefined {
    if (label === undefined) return keys.ALL_NODES;
    const token = this.tokenOf(label);
    return token === undefined ? undefined : keys.nodesWithLabel(token);
  }

  private edgeSet(type: string | undefined): SetAddress | undefined {
    if (type === undefined) return keys.ALL_EDGES;
    const token = this.tokenOf(type);
    return token === undefined ? undefined : keys.edgesOfType(token);
  }
}
