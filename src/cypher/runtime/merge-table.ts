import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { IncidentEdgeCursor, type ExpandSpec } from '../../graph/incident-edges.js';
import type { Transaction } from '../../graph/transaction.js';
import type { Operation } from '../../storage/graph/operations.js';
import { hashOf } from '../../values/compare.js';
import { EdgeRef } from '../../values/value.js';
import type { ValueList } from '../../values/value.js';
import { QUERY_LIMITS } from '../limits.js';
import type { MergeKey } from '../planner/plan.js';
import { workFor } from '../value-size.js';
import type { MemoryReservation } from './memory.js';

const ENTRY_BYTES = 320;
/** A table that passes this size is given up, so that it cannot make its statement fail. */
const MAX_BYTES = QUERY_LIMITS.memoryBytes.max / 4;

/** An anchor is loaded once the step has given at least `rows` rows for it, `times` times. */
export const WORTH_A_TABLE = { rows: 8, times: 3 } as const;

/** An expansion, or a scan of the nodes that have some labels. */
export type KeyedSearch =
  | ({ readonly kind: 'expand' } & ExpandSpec)
  | { readonly kind: 'nodes'; readonly labels: readonly string[] };

/** Something that the step finds. `hash` is undefined while no lookup can give it. */
export interface Candidate {
  readonly anchor: number;
  readonly node: number;
  readonly edge: EdgeRef | undefined;
  hash: number | undefined;
}

/**
 * What a scan or an expansion finds, by the hash of some properties. An expansion's _anchor_ is the node
 * that it starts from, and a scan's is 0. Before each lookup the table reads the operations that the
 * transaction has recorded since the last, so it is right whichever clause made them.
 */
export class MergeTable {
  private readonly anchors = new Map<number, Map<number, Candidate[]>>();
  private readonly byNode = new Map<number, Candidate[]>();
  private readonly byEdge = new Map<number, Candidate[]>();
  private operationsSeen = 0;
  private isTooLarge = false;

  constructor(
    private readonly step: KeyedSearch,
    private readonly keys: readonly Pick<MergeKey, 'of' | 'key'>[],
    private readonly graph: Transaction,
    private readonly pacer: Pacer,
    private readonly reserved: MemoryReservation,
  ) {}

  has(anchor: number): boolean {
    return this.anchors.has(anchor);
  }

  /** Reads all that the step finds from an anchor. */
  *load(anchor: number): Task {
    const { step, graph, pacer } = this;
    yield* this.catchUp();
    if (this.isTooLarge) return;
    this.anchors.set(anchor, new Map());
    if (step.kind === 'expand') {
      const edges = new IncidentEdgeCursor(graph, anchor, step);
      for (let edge = edges.next(); edge && this.has(anchor); edge = edges.next()) {
        this.add(anchor, edge.neighbour, edge.ref());
        if (pacer.due(2)) yield;
      }
    } else {
      for (const nodes = graph.nodeIds(step.labels[0]); nodes.next() && this.has(anchor);) {
        this.add(anchor, nodes.id, undefined);
        if (pacer.due(2)) yield;
      }
    }
  }

  /** Gives all that have these values, and perhaps others. Undefined if the anchor is not loaded. */
  *find(anchor: number, values: ValueList): Task<readonly Candidate[] | undefined> {
    yield* this.catchUp();
    const buckets = this.anchors.get(anchor);
    return buckets && (buckets.get(this.hashOf(values)) ?? []);
  }

  private *catchUp(): Task {
    const { graph } = this;
    for (const operation of this.anchors.size > 0
      ? graph.operationsFrom(this.operationsSeen)
      : []) {
      for (const candidate of this.touchedBy(operation) ?? []) {
        this.refresh(candidate);
        if (this.pacer.due(2)) yield;
      }
      if (this.pacer.due(2)) yield;
    }
    this.operationsSeen = graph.operationCount;
  }

  /** Adds the candidates that an operation makes, and gives those that it may have changed. */
  private touchedBy(operation: Operation): readonly Candidate[] | undefined {
    const { step } = this;
    switch (operation.kind) {
      case 'AddNode':
      case 'AddLabel': {
        const { id, labels } = operation;
        if (step.kind === 'expand' || !step.labels.every((x) => labels.includes(x))) return [];
        if (this.byNode.has(id)) return this.byNode.get(id);
        this.add(0, id, undefined);
        return [];
      }
      case 'AddEdge': {
        const { id, from, to, type } = operation;
        if (step.kind !== 'expand' || !step.types.includes(type)) return [];
        const edge = new EdgeRef(id, from, to, type);
        if (step.direction !== 'in') this.add(from, to, edge);
        if (step.direction === 'in' || (step.direction === 'both' && from !== to))
          this.add(to, from, edge);
        return [];
      }
      case 'UpdateNode':
      case 'UpdateEdge':
        if (!this.keys.some(({ key }) => operation.props.has(key))) return [];
        return (operation.kind === 'UpdateNode' ? this.byNode : this.byEdge).get(operation.id);
      case 'SetNodeProps':
      case 'RemoveLabel':
      case 'DeleteNode':
        return this.byNode.get(operation.id);
      case 'SetEdgeProps':
      case 'DeleteEdge':
        return this.byEdge.get(operation.id);
      default:
        this.clear();
        return [];
    }
  }

  private add(anchor: number, node: number, edge: EdgeRef | undefined): void {
    if (!this.has(anchor)) return;
    const candidate = { anchor, node, edge, hash: undefined };
    append(this.byNode, node, candidate);
    if (edge) append(this.byEdge, edge.id, candidate);
    this.refresh(candidate);
    this.reserved.addBytes(ENTRY_BYTES);
    if ((this.isTooLarge = this.reserved.bytes > MAX_BYTES)) this.clear();
  }

  /** Moves a candidate to the bucket of its present values. */
  private refresh(candidate: Candidate): void {
    const buckets = this.anchors.get(candidate.anchor)!;
    const hash = this.presentHashOf(candidate);
    if (hash === candidate.hash) return;
    if (candidate.hash !== undefined) {
      const bucket = buckets.get(candidate.hash)!;
      bucket.splice(bucket.lastIndexOf(candidate), 1);
      this.pacer.due(bucket.length / 256);
      if (bucket.length === 0) buckets.delete(candidate.hash);
    }
    if (hash !== undefined) append(buckets, hash, candidate);
    candidate.hash = hash;
  }

  private presentHashOf({ node, edge }: Candidate): number | undefined {
    const { graph, step } = this;
    const isFound =
      step.kind === 'expand'
        ? graph.edge(edge!.id) !== undefined
        : step.labels.every((label) => graph.labelsOf(node)?.includes(label));
    if (!isFound) return undefined;
    const values = this.keys.map(
      ({ of, key }) =>
        (of === 'node' ? graph.nodeProperty(node, key) : graph.edgeProperty(edge!.id, key)) ?? null,
    );
    return values.includes(null) ? undefined : this.hashOf(values);
  }

  private hashOf(values: ValueList): number {
    this.pacer.due(workFor(values));
    return hashOf(values);
  }

  private clear(): void {
    for (const map of [this.anchors, this.byNode, this.byEdge]) map.clear();
    this.reserved.release();
  }
}

function append(lists: Map<number, Candidate[]>, key: number, candidate: Candidate): void {
  if (!lists.get(key)?.push(candidate)) lists.set(key, [candidate]);
}
