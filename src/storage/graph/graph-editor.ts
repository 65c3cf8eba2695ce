import { LIMITS } from '../../base/limits.js';
import { Edge, EMPTY_MAP, Node } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import { WriteBuffer } from '../cells/cell.js';
import type { CellReader, Changes } from '../cells/cell.js';
import { GraphReader } from './graph-reader.js';
import { indexedValues, indexKey } from '../indexes/index-key.js';
import * as keys from '../cells/keys.js';
import type { Operation } from './operations.js';
import { awaitsBuild, kindFromValue, isOnEdges, isTypedConstraint, Schema } from './schema.js';
import type { IndexDefinition, IndexSpec } from './schema.js';
import { setOf } from '../indexes/search/entries.js';
import type { SearchIndex } from '../indexes/search/entries.js';
import { SearchEditor } from '../indexes/search/search-editor.js';
import { readPage, SetCursor } from './set-cursor.js';
import { addEntry, relabel, removeEntry, removeSet } from './set-editing.js';

/** Each new receipt removes up to this many expired ones, so they leave faster than they come. */
const RECEIPTS_EXPIRED_AT_ONCE = 4;

/** Whether something enters or leaves the sets and tallies that cover it. */
interface Link {
  readonly edit: typeof addEntry;
  readonly sign: number;
}

const ADD: Link = { edit: addEntry, sign: 1 };
const REMOVE: Link = { edit: removeEntry, sign: -1 };

/**
 * Turns operations into changes of cells. The leader's transactions and every replica's applier run
 * this same code, which is why replicas are equal. It takes the operations to be valid.
 */
export class GraphEditor extends GraphReader {
  private readonly buffer: WriteBuffer;
  private searchEditor: SearchEditor | undefined;

  constructor(base: CellReader) {
    const buffer = new WriteBuffer(base);
    super(buffer);
    this.buffer = buffer;
  }

  get changes(): Changes {
    return this.buffer.changes;
  }

  apply(operation: Operation): void {
    if ('props' in operation) this.notePropertyKeys(operation.props);
    switch (operation.kind) {
      case 'AddNode':
        this.noteId('node', operation.id);
        addEntry(this.buffer, keys.ALL_NODES, [operation.id]);
        return this.putNode(undefined, new Node(operation.id, operation.labels, operation.props));
      case 'UpdateNode':
      case 'SetNodeProps': {
        const old = this.storedNode(operation.id);
        const merging = operation.kind === 'UpdateNode';
        const props = merging ? merge(old.props, operation.props) : operation.props;
        return this.putNode(old, new Node(old.id, old.labels, props));
      }
      case 'AddLabel':
      case 'RemoveLabel': {
        const old = this.storedNode(operation.id);
        return this.putNode(old, new Node(old.id, operation.labels, old.props));
      }
      case 'DeleteNode':
        removeEntry(this.buffer, keys.ALL_NODES, [operation.id]);
        return this.putNode(this.storedNode(operation.id), undefined);
      case 'AddEdge': {
        const { id, from, to, type, props } = operation;
        const edge = new Edge(id, from, to, type, props);
        this.noteId('edge', id);
        this.buffer.set(keys.edgeKey(id), edge);
        return this.linkEdge(edge, ADD);
      }
      case 'UpdateEdge':
      case 'SetEdgeProps': {
        const { id, from, to, type, props: old } = this.storedEdge(operation.id);
        const merging = operation.kind === 'UpdateEdge';
        const props = merging ? merge(old, operation.props) : operation.props;
        return this.buffer.set(keys.edgeKey(id), new Edge(id, from, to, type, props));
      }
      case 'DeleteEdge':
        this.linkEdge(this.storedEdge(operation.id), REMOVE);
        return this.buffer.set(keys.edgeKey(operation.id), null);
      case 'CreateIndex':
        return this.addIndex({ ...operation, form: kindFromValue(operation.form) });
      case 'BuildIndex':
        return this.extendIndex(this.schema.named(operation.name)!, operation.throughId);
      case 'ClearIndex':
        return this.search.clear(this.schema.named(operation.name)!.id);
      case 'DropIndex':
        return this.removeIndex(this.schema.named(operation.name)!);
      case 'Remember':
        this.expireReceipts(operation.nowMs);
        this.buffer.set(keys.receiptKey(operation.key), operation.receipt);
        return addEntry(this.buffer, keys.RECEIPTS_BY_EXPIRY, [operation.expiresMs, operation.key]);
      case 'SetMembers':
        return this.buffer.set(keys.MEMBERS_KEY, operation.members);
      case 'SetAccount': {
        const old = (this.buffer.get(keys.ACCOUNTS_KEY) as ValueMap | undefined) ?? EMPTY_MAP;
        const change = new Map([[operation.key, operation.account]]);
        return this.buffer.set(keys.ACCOUNTS_KEY, merge(old, change));
      }
    }
  }

  private get search(): SearchEditor {
    return (this.searchEditor ??= new SearchEditor(this.buffer));
  }

  /** Replaces a node's record, and its entries in label sets and indexes. */
  private putNode(old: Node | undefined, node: Node | undefined): void {
    const { id } = (old ?? node)!;
    this.buffer.set(keys.nodeKey(id), node ?? null);

    if (!old) {
      for (const label of node!.labels) this.linkLabel(id, label, ADD, false);
    } else if (old.labels !== node?.labels) {
      const lost = new Set(old.labels);
      for (const label of node?.labels ?? []) {
        if (!lost.delete(label)) this.linkLabel(id, label, ADD, true);
      }
      for (const label of lost) this.linkLabel(id, label, REMOVE, true);
      const tokens = this.labelTokens(node);
      for (const side of keys.SIDES.both) relabel(this.buffer, keys.adjacency(id, side), tokens);
    }

    for (const index of this.schema.indexes) {
      if (index.form) {
        // A node that the index's build has yet to reach is left to the build, or it would be counted twice.
        if (!awaitsBuild(index, id)) this.search.replace(index as SearchIndex, old, node);
        continue;
      }
      const oldKey = keyIn(index, old);
      const newKey = keyIn(index, node);
      if (oldKey === newKey) continue;
      if (oldKey) this.linkKey(index, oldKey, id, REMOVE);
      if (newKey) this.linkKey(index, newKey, id, ADD);
    }
  }

  private linkLabel(id: number, label: string, { edit, sign }: Link, mayHaveEdges: boolean): void {
    const token = this.token(label);
    edit(this.buffer, keys.nodesWithLabel(token), [id]);
    for (const direction of mayHaveEdges ? keys.SIDES.both : []) {
      for (const type of this.edgeTypesOf(id, direction)) {
        const key = keys.edgeTallyKey(token, this.token(type), direction);
        this.buffer.count(key, sign * this.degree(id, direction, type));
      }
    }
  }

  private linkKey(index: IndexDefinition, key: string, id: number, { edit, sign }: Link): void {
    const set = keys.indexEntries(index.id);
    const isPresent = (): number => Number(new SetCursor(this.buffer, set, [key]).next());
    const before = sign > 0 ? isPresent() : 1;
    edit(this.buffer, set, [key, id]);
    this.buffer.count(keys.distinctTallyKey(index.id), (sign > 0 ? 1 : isPresent()) - before);
  }

  private linkEdge({ id, from, to, type }: Edge, { edit, sign }: Link): void {
    const token = this.token(type);
    edit(this.buffer, keys.ALL_EDGES, [id]);
    edit(this.buffer, keys.edgesOfType(token), [id]);
    for (const direction of keys.SIDES.both) {
      const [node, neighbour] = direction === 'out' ? [from, to] : [to, from];
      const set = keys.adjacency(node, direction);
      // A node that was deleted before its edges has no labels, and has left the tallies already.
      const labels = readPage(this.buffer, set, 0).labels ?? this.labelTokens(this.node(node));
      edit(this.buffer, set, [token, neighbour, id], labels);
      for (const label of labels)
        this.buffer.count(keys.edgeTallyKey(label, token, direction), sign);
    }
  }

  /** An interactive transaction takes its IDs before it commits, so they can come out of order. */
  private noteId(counter: 'node' | 'edge', id: number): void {
    if (id > this.lastUsed(counter)) this.buffer.set(keys.COUNTER_KEYS[counter], id);
  }

  private notePropertyKeys(props: ValueMap): void {
    if (props.size === 0) return;
    const root = readPage(this.buffer, keys.PROPERTY_KEYS, 0);
    for (const name of props.keys()) {
      // While there are few property keys the root page holds them all, so most writes need look no further.
      if (!root.children && root.parts.includes(name)) continue;
      if (props.get(name) === null || name.length > LIMITS.nameLength) continue;
      addEntry(this.buffer, keys.PROPERTY_KEYS, [name]);
    }
  }

  private addIndex({ name, label, properties, unique, form }: IndexSpec): void {
    const id = this.lastUsed('index') + 1;
    const index = {
      id,
      name,
      label,
      properties,
      unique,
      form,
      builtTo: 0,
      buildEnd: this.lastUsed(isOnEdges({ form }) ? 'edge' : 'node'),
    };
    this.buffer.set(keys.COUNTER_KEYS.index, id);
    this.buffer.set(keys.SCHEMA_KEY, new Schema([...this.schema.all, index]));
  }

  private extendIndex(index: IndexDefinition, throughId: number): void {
    const nodes = this.nodeIds(index.label ?? undefined, index.builtTo);
    while (!isTypedConstraint(index) && nodes.next() && nodes.id <= throughId) {
      const node = this.storedNode(nodes.id);
      const key = index.form ? undefined : keyIn(index, node);
      if (key) this.linkKey(index, key, node.id, ADD);
      if (index.form) this.search.replace(index as SearchIndex, undefined, node);
    }
    const indexes = this.schema.all.map((other) =>
      other.id === index.id ? { ...index, builtTo: throughId } : other,
    );
    this.buffer.set(keys.SCHEMA_KEY, new Schema(indexes));
  }

  private removeIndex(index: IndexDefinition): void {
    const { id } = index;
    removeSet(this.buffer, setOf(index));
    this.buffer.set(keys.distinctTallyKey(id), null);
    this.buffer.set(keys.wordTallyKey(id), null);
    const others = this.schema.all.filter((other) => other.id !== id);
    this.buffer.set(keys.SCHEMA_KEY, new Schema(others));
  }

  private expireReceipts(nowMs: number): void {
    const oldest = new SetCursor(this.buffer, keys.RECEIPTS_BY_EXPIRY, []);
    for (let i = 0; i < RECEIPTS_EXPIRED_AT_ONCE && oldest.next(); i++) {
      const entry = [oldest.part(0), oldest.part(1)] as [number, string];
      if (entry[0] > nowMs) return;
      removeEntry(this.buffer, keys.RECEIPTS_BY_EXPIRY, entry);
      this.buffer.set(keys.receiptKey(entry[1]), null);
    }
  }

  private labelTokens(node: Node | undefined): number[] {
    return node?.labels.map((label) => this.token(label)) ?? [];
  }

  /** The token of a label or an edge type, which its first use assigns. */
  private token(name: string): number {
    const known = this.tokenOf(name);
    if (known !== undefined) return known;
    const token = this.lastUsed('token') + 1;
    this.buffer.set(keys.COUNTER_KEYS.token, token);
    this.buffer.set(keys.tokenKey(name), token);
    this.buffer.set(keys.tokenNameKey(token), name);
    return token;
  }
}

function keyIn(index: IndexSpec, node: Node | undefined): string | undefined {
  const values = node && indexedValues(index, node);
  return values && indexKey(values);
}

function merge(props: ValueMap, changes: ValueMap): ValueMap {
  const merged = new Map<string, Value>(props);
  for (const [key, value] of changes) {
    if (value === null) merged.delete(key);
    else merged.set(key, value);
  }
  return merged;
}
