/**
 * The graph module owns the rules of a valid graph, and the searches and algorithms over one. Read
 * this file first. Every write, from whatever front end, is made through a `Transaction`, which
 * checks it, assigns IDs and collects the operations to log. The invariants are:
 *
 * - A transaction buffers its changes, and never modifies the state that it was opened on.
 * - Operations hold final IDs and values, so a replica replays them without deciding anything.
 * - Once `finish` returns, no edge lacks a node and the changed records meet every constraint.
 *
 * The checks are in `validation.ts`, `unique-constraints.ts` and `typed-constraints.ts`. `ReadSet`
 * records reads for optimistic validation, and `indexes.ts` changes the schema. `search/` and
 * `algorithms/` only read. Ordering transactions and logging them is the engine's job.
 */
import { GraphDbError, quote } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { checkMemory, LARGE_BYTES, MEMORY_STEP_BYTES } from '../base/memory-budget.js';
import { chargeSteps, Pacer } from '../base/pacer.js';
import type { WriteStats } from '../base/reports.js';
import { paced, runTask } from '../base/task.js';
import type { Task } from '../base/task.js';
import type { CellReader } from '../storage/cells/cell.js';
import type { Changes } from '../storage/cells/changes.js';
import { GraphEditor, isLong } from '../storage/graph/graph-editor.js';
import type { LongOperation } from '../storage/graph/graph-editor.js';
import { GraphReader } from '../storage/graph/graph-reader.js';
import { decodeOperations, encodeOperation } from '../storage/graph/operations.js';
import type { Operation } from '../storage/graph/operations.js';
import type { Edge, Node, ValueMap } from '../values/value.js';
import { checkUnique } from './unique-constraints.js';
import type { ReadSet } from './read-set.js';
import { PendingConstraintChecks } from './typed-constraints.js';
import { checkLabelCount, checkName, checkProperties, withoutNulls } from './validation.js';

const CELL_ALLOWANCE_BYTES = 64;

/** A checked transaction: its operations as they are logged, and the cells that they change. */
export interface FinishedTransaction {
  readonly operations: readonly Buffer[];
  readonly changes: Changes;
  /** The size of the operations, with an allowance for each changed cell. */
  readonly weightBytes: number;
}

export interface TransactionOptions {
  /** By default, an ID is the one after the last that was stored. */
  readonly nextId?: ((kind: 'node' | 'edge') => number) | undefined;
  /** Records what is read through the transaction, so that it can be validated at its commit. */
  readonly reads?: ReadSet;
}

export function noWrites(): WriteStats {
  return {
    nodesCreated: 0,
    nodesDeleted: 0,
    edgesCreated: 0,
    edgesDeleted: 0,
    labelsSet: 0,
    labelsRemoved: 0,
    propsSet: 0,
    indexesAdded: 0,
    indexesRemoved: 0,
    constraintsAdded: 0,
    constraintsRemoved: 0,
  };
}

/**
 * Reads see the transaction's own writes, and nobody else sees them. Unique constraints are checked by
 * `endStatement`, and typed ones by `finish`. Each may be broken until then.
 * After any error the transaction must be dropped.
 */
export class Transaction extends GraphReader {
  readonly stats = noWrites();
  private readonly editor: GraphEditor;
  private readonly operations: Buffer[] = [];
  private operationBytes = 0;
  /** The value of `weightBytes` when the memory budget was last checked. */
  private checkedBytes = 0;
  /** The records that may break a unique constraint. */
  private unverified: Record<'node' | 'edge', Set<number>> | undefined;
  private pendingChecks: PendingConstraintChecks | undefined;
  /** Deleted nodes that still had edges at the time. */
  private readonly stillConnected: number[] = [];

  constructor(
    base: CellReader,
    private readonly options: TransactionOptions = {},
    outer?: Transaction,
  ) {
    const editor = new GraphEditor(base, outer?.editor);
    super(options.reads?.watch(editor.cells) ?? editor.cells);
    this.editor = editor;
  }

  get operationCount(): number {
    return this.operations.length;
  }

  /** The operations that have been recorded since `operationCount` was `start`. */
  *operationsFrom(start: number): Generator<Operation, void> {
    for (let i = start; i < this.operations.length; i++)
      yield* decodeOperations(this.operations[i]!);
  }

  createNode(labels: readonly string[], props: ValueMap): Node {
    checkLabelCount(labels.length);
    for (const label of labels) checkName('label', label);
    checkProperties(props);
    const id = this.nextId('node');
    const distinct = labels.length > 1 ? [...new Set(labels)] : labels;
    this.perform({ kind: 'AddNode', id, labels: distinct, props: withoutNulls(props) });
    const node = this.changedNode(id);
    this.stats.nodesCreated++;
    this.stats.labelsSet += distinct.length;
    this.stats.propsSet += node.props.size;
    return node;
  }

  /** Merges `props` into the node's. A null removes its key. */
  updateNode(id: number, props: ValueMap): void {
    const old = this.existingNode(id);
    this.countUpdate(old, props);
    this.perform({ kind: 'UpdateNode', id, labels: old.labels, props });
    checkProperties(this.changedNode(id).props);
  }

  /** Replaces all of the node's properties. */
  setNodeProps(id: number, props: ValueMap): void {
    const old = this.existingNode(id);
    this.countReplacement(old, props);
    this.perform({ kind: 'SetNodeProps', id, labels: old.labels, props: withoutNulls(props) });
    this.changedNode(id);
  }

  addLabel(id: number, label: string): void {
    checkName('label', label);
    const { labels } = this.existingNode(id);
    if (labels.includes(label)) return;
    this.perform({ kind: 'AddLabel', id, labels: [...labels, label], label });
    checkLabelCount(this.changedNode(id).labels.length);
    this.stats.labelsSet++;
  }

  removeLabel(id: number, label: string): void {
    const old = this.existingNode(id);
    if (!old.labels.includes(label)) return;
    const labels = old.labels.filter((other) => other !== label);
    this.perform({ kind: 'RemoveLabel', id, labels, label });
    if (this.schema.edgeConstraints.size > 0) this.toCheck.relabelled.add(id);
    this.stats.labelsRemoved++;
  }

  /** Deletes a node, whose edges must be gone by the end of the transaction. */
  deleteNode(id: number): void {
    this.perform({ kind: 'DeleteNode', id, labels: this.existingNode(id).labels });
    if (this.hasEdges(id)) this.stillConnected.push(id);
    this.stats.nodesDeleted++;
  }

  /** Deletes a node's edges. It yields after each, so that the caller can pause. */
  *detach(id: number): Generator<undefined, void> {
    for (const direction of ['out', 'in'] as const) {
      const edges = this.edgesOf(id, direction);
      while (edges.next()) {
        this.deleteEdge(edges.id);
        yield;
      }
    }
  }

  createEdge(from: number, to: number, type: string, props: ValueMap): Edge {
    checkName('edge type', type);
    checkProperties(props);
    if (!this.hasNode(from)) throw notFound('Node', from);
    if (!this.hasNode(to)) throw notFound('Node', to);
    const id = this.nextId('edge');
    this.perform({ kind: 'AddEdge', id, from, to, type, props: withoutNulls(props) });
    const edge = this.changedEdge(id);
    this.stats.edgesCreated++;
    this.stats.propsSet += edge.props.size;
    return edge;
  }

  /** Merges `props` into the edge's. A null removes its key. */
  updateEdge(id: number, props: ValueMap): void {
    const old = this.existingEdge(id);
    this.countUpdate(old, props);
    this.perform({ kind: 'UpdateEdge', id, from: old.from, to: old.to, type: old.type, props });
    checkProperties(this.changedEdge(id).props);
  }

  /** Replaces all of the edge's properties. */
  setEdgeProps(id: number, props: ValueMap): void {
    const old = this.existingEdge(id);
    const { from, to, type } = old;
    this.countReplacement(old, props);
    this.perform({ kind: 'SetEdgeProps', id, from, to, type, props: withoutNulls(props) });
    this.changedEdge(id);
  }

  deleteEdge(id: number): void {
    const { from, to, type } = this.existingEdge(id);
    this.perform({ kind: 'DeleteEdge', id, from, to, type });
    this.stats.edgesDeleted++;
  }

  /** Takes consecutive IDs, and gives the first. The caller must create a record with each. */
  takeIds(kind: 'node' | 'edge', count: number): number {
    const first = this.nextId(kind);
    const { nextId } = this.options;
    // Nothing else runs meanwhile, and a retry finds all the IDs of its last attempt held, or none.
    for (let i = 1; nextId && i < count; i++) {
      if (nextId(kind) !== first + i) throw new Error('The IDs of a bulk write have a gap.');
    }
    return first;
  }

  /** Applies and records an operation that the caller has checked. */
  perform(operation: Exclude<Operation, LongOperation>): void {
    this.record(operation);
    this.editor.apply(operation);
    this.checkWeight();
  }

  /** The same, for an operation that may take long. */
  *performInSteps(operation: LongOperation, pacer: Pacer): Task {
    this.record(operation);
    for (const steps = paced(this.editor.applyInSteps(operation), pacer); !steps.next().done;) {
      this.checkWeight();
      yield;
    }
    this.checkWeight();
  }

  /**
   * Replays the operations of another transaction without checking them again. The caller must know
   * that everything the other one read is the same here.
   */
  *replay(other: Transaction, pacer: Pacer): Task {
    for (const encoded of other.operations) {
      for (const operation of decodeOperations(encoded)) {
        if (isLong(operation)) yield* this.performInSteps(operation, pacer);
        else this.perform(operation);
      }
      if (pacer.due(8)) yield;
    }
    for (const [name, count] of Object.entries(other.stats) as [keyof WriteStats, number][])
      this.stats[name] += count;
  }

  /** Opens a nested transaction. Its changes reach this one only if it is passed to `replay`. */
  beginNested(): Transaction {
    return new Transaction(this.cells, { nextId: this.options.nextId }, this);
  }

  /** Runs a part that takes effect whole or, if it throws, not at all. The transaction can then go on. */
  async nested<T>(work: (part: Transaction) => T | Promise<T>, pacer: Pacer): Promise<T> {
    const part = this.beginNested();
    const result = await work(part);
    await part.check(pacer);
    await runTask(this.replay(part, pacer), pacer);
    return result;
  }

  /** Lets full-text and vector searches see the writes so far. */
  *refreshIndexes(pacer: Pacer): Task {
    if (this.editor.isStale) yield* this.performInSteps({ kind: 'RefreshIndexes' }, pacer);
  }

  /** Checks all constraints. That is enough for a transaction that another is going to replay. */
  async check(pacer: Pacer): Promise<void> {
    if (this.stillConnected.length > 0 || this.unverified) await this.endStatement(pacer);
    const checks = this.pendingChecks?.check(this);
    while (checks && !checks.next().done) if (pacer.due(8)) await pacer.pause();
    this.pendingChecks = undefined;
  }

  /** Checks all constraints, and gives what must be logged. */
  async finish(pacer: Pacer): Promise<FinishedTransaction> {
    if (this.stillConnected.length > 0 || this.unverified || this.pendingChecks)
      await this.check(pacer);
    if (this.editor.isStale) {
      // A merge of segments falls on whichever write comes next, so it is not held against that one's time.
      const upkeep = new Pacer();
      await runTask(this.refreshIndexes(upkeep), upkeep);
    }
    return {
      operations: this.operations,
      changes: this.editor.changes,
      weightBytes: this.weightBytes,
    };
  }

  /** Checks what must hold after each statement. A typed schema need hold only at the end. */
  async endStatement(pacer: Pacer): Promise<void> {
    for (const id of this.stillConnected.splice(0)) {
      if (this.hasEdges(id)) {
        throw new GraphDbError(
          'ConstraintVerificationFailed',
          `Node ${id} cannot be deleted while it has edges. DETACH DELETE deletes them too.`,
        );
      }
      if (pacer.due()) await pacer.pause();
    }
    for (const kind of this.unverified ? (['node', 'edge'] as const) : []) {
      const constraints = this.schema.uniques[kind];
      for (const id of this.toVerify[kind]) {
        const record = this[kind](id);
        if (record) for (const constraint of constraints) checkUnique(this, constraint, record);
        if (pacer.due(4 * constraints.length)) await pacer.pause();
      }
    }
    this.unverified = undefined;
  }

  private record(operation: Operation): void {
    const encoded = encodeOperation(operation);
    chargeSteps(encoded.length >> 5);
    this.operationBytes += encoded.length;
    if (this.operationBytes > LIMITS.transactionBytes) {
      throw tooLarge(`${LIMITS.transactionBytes / MIB} MiB`);
    }
    if (this.operations.push(encoded) > LIMITS.transactionOperations) {
      throw tooLarge(`${LIMITS.transactionOperations} operations`);
    }
  }

  private checkWeight(): void {
    const { weightBytes } = this;
    if (weightBytes < this.checkedBytes + MEMORY_STEP_BYTES) return;
    this.checkedBytes = weightBytes;
    // Capping the size makes the error `Overloaded` and not `LimitExceeded`, which a batch of
    // entities would blame on the current item and then go on.
    checkMemory(Math.min(weightBytes, LARGE_BYTES));
  }

  private get weightBytes(): number {
    return this.operationBytes + CELL_ALLOWANCE_BYTES * this.editor.changes.size;
  }

  private get toVerify(): Record<'node' | 'edge', Set<number>> {
    return (this.unverified ??= { node: new Set(), edge: new Set() });
  }

  private get toCheck(): PendingConstraintChecks {
    return (this.pendingChecks ??= new PendingConstraintChecks());
  }

  private nextId(kind: 'node' | 'edge'): number {
    return this.options.nextId?.(kind) ?? this.lastUsed(kind) + 1;
  }

  private changedNode(id: number): Node {
    const { uniques, nodeConstraints } = this.schema;
    if (uniques.node.length > 0) this.toVerify.node.add(id);
    if (nodeConstraints.size > 0) this.toCheck.nodes.add(id);
    return this.storedNode(id);
  }

  private changedEdge(id: number): Edge {
    const edge = this.storedEdge(id);
    const { uniques, edgeConstraints } = this.schema;
    if (uniques.edge.length > 0) this.toVerify.edge.add(id);
    if (edgeConstraints.has(edge.type)) this.toCheck.edges.add(id);
    return edge;
  }

  private hasEdges(id: number): boolean {
    return this.edgesOf(id, 'out').next() || this.edgesOf(id, 'in').next();
  }

  private countUpdate(old: Node | Edge, props: ValueMap): void {
    checkProperties(props);
    for (const [key, value] of props) {
      if (value !== null || old.props.has(key)) this.stats.propsSet++;
    }
  }

  private countReplacement(old: Node | Edge, props: ValueMap): void {
    this.countUpdate(old, props);
    for (const key of old.props.keys()) if (!props.has(key)) this.stats.propsSet++;
  }

  private existingNode(id: number): Node {
    const node = this.node(id);
    if (!node) throw notFound('Node', id);
    return node;
  }

  private existingEdge(id: number): Edge {
    const edge = this.edge(id);
    if (!edge) throw notFound('Edge', id);
    return edge;
  }
}

export function notFound(what: 'Node' | 'Edge' | 'Index', id: number | string): GraphDbError {
  const name = typeof id === 'string' ? quote(id) : id;
  return new GraphDbError('NotFound', `${what} ${name} does not exist.`);
}

function tooLarge(limit: string): GraphDbError {
  const message = `The transaction is larger than ${limit}. Split it into smaller ones.`;
  return new GraphDbError('TooLarge', message);
}
