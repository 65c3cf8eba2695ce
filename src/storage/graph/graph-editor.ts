import { LIMITS } from '../../base/limits.js';
import type { Task } from '../../base/task.js';
import { Edge, EMPTY_MAP, Node } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { CellReader } from '../cells/cell.js';
import { WriteBuffer } from '../cells/changes.js';
import type { Changes } from '../cells/changes.js';
import * as keys from '../cells/keys.js';
import { IndexEditor } from '../indexes/index-editor.js';
import { linkChunk } from './bulk-linking.js';
import { GraphReader } from './graph-reader.js';
import { addIds, removeId } from './id-set.js';
import { chunkOf } from './operations.js';
import type { BulkOperation, Operation } from './operations.js';
import { kindFromValue } from './schema.js';
import { readPage, SetCursor } from './set-cursor.js';
import { addEntry, removeEntry } from './set-editing.js';

/** Each new receipt removes up to this many expired ones, so they leave faster than they come. */
const RECEIPTS_EXPIRED_AT_ONCE = 4;

/** Whether something enters or leaves the sets and tallies that cover it. */
interface Link {
  readonly edit: typeof removeId;
  readonly sign: number;
}

const ADD: Link = { edit: addIds, sign: 1 };
const REMOVE: Link = { edit: removeId, sign: -1 };

const LONG_KINDS = [
  'AddRecords',
  'BuildIndex',
  'RebuildIndex',
  'RefreshIndexes',
  'DropIndex',
] as const;

/** An operation that may take long, and so is applied in steps. */
export type LongOperation = Operation & { kind: (typeof LONG_KINDS)[number] };

export function isLong(operation: Operation): operation is LongOperation {
  return (LONG_KINDS as readonly string[]).includes(operation.kind);
}

/**
 * Turns operations into changes of cells. The leader's transactions and every replica's applier run
 * this same code, which is why replicas are equal. It takes the operations to be valid.
 */
export class GraphEditor extends GraphReader {
  private readonly buffer: WriteBuffer;
  private indexEditor: IndexEditor | undefined;

  /** `outer` is the editor whose changes `base` shows, if there is one. */
  constructor(
    base: CellReader,
    private readonly outer?: GraphEditor,
  ) {
    const buffer = new WriteBuffer(base);
    super(buffer);
    this.buffer = buffer;
  }

  get changes(): Changes {
    return this.buffer.changes;
  }

  /** Whether an index awaits the operation `RefreshIndexes`. */
  get isStale(): boolean {
    return this.indexEditor ? this.indexEditor.isStale : this.outer?.isStale === true;
  }

  apply(operation: Exclude<Operation, LongOperation>): void {
    if ('props' in operation) this.notePropertyKeys(operation.props);
    switch (operation.kind) {
      case 'AddNode':
        this.noteId('node', operation.id);
        addIds(this.buffer, keys.ALL_NODES, operation.id);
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
        removeId(this.buffer, keys.ALL_NODES, operation.id);
        return this.putNode(this.storedNode(operation.id), undefined);
      case 'AddEdge': {
        const { id, from, to, type, props } = operation;
        const edge = new Edge(id, from, to, type, props);
        this.noteId('edge', id);
        this.putEdge(undefined, edge);
        return this.linkEdge(edge, ADD);
      }
      case 'UpdateEdge':
      case 'SetEdgeProps': {
        const old = this.storedEdge(operation.id);
        const merging = operation.kind === 'UpdateEdge';
        const props = merging ? merge(old.props, operation.props) : operation.props;
        return this.putEdge(old, new Edge(old.id, old.from, old.to, old.type, props));
      }
      case 'DeleteEdge': {
        const old = this.storedEdge(operation.id);
        this.linkEdge(old, REMOVE);
        return this.putEdge(old, undefined);
      }
      case 'CreateIndex':
        return this.indexes.create(
          { ...operation, form: kindFromValue(operation.form) },
          operation.isSegmented === true,
        );
      case 'ClearIndex':
        return this.indexes.clear(this.schema.named(operation.name)!);
      case 'SetFormat':
        return this.buffer.set(keys.FORMAT_KEY, operation.format);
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

  /** It yields often, so a caller that can pause must ask its pacer. */
  *applyInSteps(operation: LongOperation): Task {
    if (operation.kind === 'AddRecords') return yield* this.addRecords(operation);
    if (operation.kind === 'RefreshIndexes') return yield* this.indexes.refresh();
    const index = this.schema.named(operation.name)!;
    if (operation.kind === 'BuildIndex') yield* this.indexes.build(index, operation.throughId);
    else if (operation.kind === 'RebuildIndex')
      yield* this.indexes.rebuild(index, operation.throughId);
    else yield* this.indexes.drop(index);
  }

  private *addRecords(operation: BulkOperation): Task {
    const chunk = chunkOf(operation);
    const lastId = operation.firstId + chunk.size - 1;
    this.noteId(chunk.kind, lastId);
    for (const key of chunk.columns.keys()) {
      this.notePropertyKeys(new Map([[key, true]]));
      yield;
    }
    yield* linkChunk(chunk, this.buffer, (name) => this.token(name));
    yield* this.indexes.addNewRecords(chunk.kind, operation.firstId, lastId);
  }

  private get indexes(): IndexEditor {
    return (this.indexEditor ??= new IndexEditor(this.buffer, this, this.outer?.indexes));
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
    }
    if (this.schema.maintained.node.length > 0) this.indexes.replace('node', old, node);
  }

  /** Replaces an edge's record, and its entries in indexes. */
  private putEdge(old: Edge | undefined, edge: Edge | undefined): void {
    this.buffer.set(keys.edgeKey((old ?? edge)!.id), edge ?? null);
    if (this.schema.maintained.edge.length > 0) this.indexes.replace('edge', old, edge);
  }

  private linkLabel(id: number, label: string, { edit, sign }: Link, mayHaveEdges: boolean): void {
    const token = this.token(label);
    edit(this.buffer, keys.nodesWithLabel(token), id);
    for (const direction of mayHaveEdges ? keys.SIDES.both : []) {
      for (const type of this.edgeTypesOf(id, direction)) {
        const key = keys.edgeTallyKey(token, this.token(type), direction);
        this.buffer.count(key, sign * this.degree(id, direction, type));
      }
    }
  }

  private linkEdge({ id, from, to, type }: Edge, { edit, sign }: Link): void {
    const { buffer } = this;
    const token = this.token(type);
    edit(buffer, keys.ALL_EDGES, id);
    edit(buffer, keys.edgesOfType(token), id);
    for (const direction of keys.SIDES.both) {
      const [node, neighbour] = direction === 'out' ? [from, to] : [to, from];
      buffer.patchOf(node, direction).add(node, token, neighbour, sign * id);
      // A node that was deleted before its edges has left the tallies already.
      for (const label of this.labelsOf(node) ?? [])
        buffer.count(keys.edgeTallyKey(this.token(label), token, direction), sign);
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

  private expireReceipts(nowMs: number): void {
    const oldest = new SetCursor(this.buffer, keys.RECEIPTS_BY_EXPIRY, []);
    for (let i = 0; i < RECEIPTS_EXPIRED_AT_ONCE && oldest.next(); i++) {
      const entry = [oldest.part(0), oldest.part(1)] as [number, string];
      if (entry[0] > nowMs) return;
      removeEntry(this.buffer, keys.RECEIPTS_BY_EXPIRY, entry);
      this.buffer.set(keys.receiptKey(entry[1]), null);
    }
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

function merge(props: ValueMap, changes: ValueMap): ValueMap {
  const merged = new Map<string, Value>(props);
  for (const [key, value] of changes) {
    if (value === null) merged.delete(key);
    else merged.set(key, value);
  }
  return merged;
}
