/** The operations that a log entry holds, and their form in the log: `[code, ...fields]`. */
import { decodeValues, encodeValue } from '../../values/binary.js';
import type { Bytes } from '../../values/bytes.js';
import { Node } from '../../values/value.js';
import type { EdgeRef, Value, ValueList, ValueMap } from '../../values/value.js';
import { RecordChunk } from '../columns/record-chunk.js';
import type { IndexSpec } from './schema.js';

type EdgeFields = Pick<EdgeRef, 'id' | 'from' | 'to' | 'type'>;

/** `labels` are those that the node has afterwards, or had when it was deleted. */
interface OfNode {
  id: number;
  labels: readonly string[];
}

/**
 * Operations carry the leader's IDs and final values, so applying them is deterministic. Each also says
 * what its node or edge is, for the change feed, which has only the log to go by.
 */
export type Operation =
  /** An update's `props` are merged in, and a null removes its key. */
  | (OfNode & { kind: 'AddNode' | 'UpdateNode' | 'SetNodeProps'; props: ValueMap })
  | (EdgeFields & { kind: 'AddEdge' | 'UpdateEdge' | 'SetEdgeProps'; props: ValueMap })
  /** A node's edges are deleted by operations of their own, in the same entry. */
  | (OfNode & { kind: 'DeleteNode' })
  | (EdgeFields & { kind: 'DeleteEdge' })
  | (OfNode & { kind: 'AddLabel' | 'RemoveLabel'; label: string })
  | ({ kind: 'CreateIndex'; form: ValueMap | null; isSegmented?: boolean } & Omit<
      IndexSpec,
      'form'
    >)
  /** Puts the nodes, or edges, with IDs up to `throughId` into an index that is being built. */
  | { kind: 'BuildIndex'; name: string; throughId: number }
  /** The same for the successor of an index of format 1, which takes its place once it is complete. */
  | { kind: 'RebuildIndex'; name: string; throughId: number }
  /** Brings the indexes that lie in segments up to date with the operations before it. */
  | { kind: 'RefreshIndexes' }
  /** A vector index of format 1 has cells of its own for each node, so it is cleared in steps before it is dropped. */
  | { kind: 'ClearIndex'; name: string }
  | { kind: 'DropIndex'; name: string }
  /** Keeps a request's receipt from `nowMs` to `expiresMs`, both in log time. */
  | { kind: 'Remember'; key: string; receipt: ValueList; nowMs: number; expiresMs: number }
  /** The cluster's members, in a form that only replication reads. */
  | { kind: 'SetMembers'; members: ValueList }
  /** A user or a token, in a form that only the engine reads. Null removes it. */
  | { kind: 'SetAccount'; key: string; account: ValueList | null }
  /** The bulk operation. It adds the nodes or edges of a `RecordChunk`, whose IDs count from `firstId`. */
  | { kind: 'AddRecords'; firstId: number; columns: Bytes }
  /** Says that every member of the cluster can read entries of this format. */
  | { kind: 'SetFormat'; format: number };

export type BulkOperation = Operation & { kind: 'AddRecords' };
type RowOperation = Operation & { kind: 'AddNode' | 'AddEdge' };

type Kind = Operation['kind'];
type FieldOf<K extends Kind> = Exclude<keyof (Operation & { kind: K }), 'kind'>;

/** Each kind's code and the order of its fields. Codes are stored, so they never change. */
const LAYOUTS: { readonly [K in Kind]: readonly [code: number, ...fields: FieldOf<K>[]] } = {
  AddNode: [1, 'id', 'labels', 'props'],
  UpdateNode: [2, 'id', 'labels', 'props'],
  SetNodeProps: [3, 'id', 'labels', 'props'],
  DeleteNode: [4, 'id', 'labels'],
  AddLabel: [5, 'id', 'labels', 'label'],
  RemoveLabel: [6, 'id', 'labels', 'label'],
  AddEdge: [7, 'id', 'from', 'to', 'type', 'props'],
  UpdateEdge: [8, 'id', 'from', 'to', 'type', 'props'],
  SetEdgeProps: [9, 'id', 'from', 'to', 'type', 'props'],
  DeleteEdge: [10, 'id', 'from', 'to', 'type'],
  CreateIndex: [11, 'name', 'label', 'properties', 'unique', 'form', 'isSegmented'],
  BuildIndex: [12, 'name', 'throughId'],
  DropIndex: [13, 'name'],
  Remember: [14, 'key', 'receipt', 'nowMs', 'expiresMs'],
  SetMembers: [15, 'members'],
  SetAccount: [16, 'key', 'account'],
  ClearIndex: [17, 'name'],
  AddRecords: [18, 'firstId', 'columns'],
  SetFormat: [19, 'format'],
  RefreshIndexes: [20],
  RebuildIndex: [21, 'name', 'throughId'],
};

const KINDS_BY_CODE = new Map<Value | undefined, Kind>(
  Object.entries(LAYOUTS).map(([kind, [code]]) => [code, kind as Kind]),
);

export function encodeOperation(operation: Operation): Buffer {
  const fields = operation as unknown as Record<string, Value>;
  const layout: readonly (number | string)[] = LAYOUTS[operation.kind];
  return encodeValue(
    layout.map((item) => (typeof item === 'number' ? item : (fields[item] ?? null))),
  );
}

/** Decodes operations that stand one after another. */
export function* decodeOperations(bytes: Buffer): Generator<Operation, void> {
  for (const value of decodeValues(bytes)) {
    const items = value as ValueList;
    const kind = KINDS_BY_CODE.get(items[0]);
    if (!kind) throw new Error('The log holds an operation that this version does not know.');
    const layout = LAYOUTS[kind];
    const operation: Record<string, unknown> = { kind };
    for (let i = 1; i < layout.length; i++) operation[layout[i]!] = items[i];
    yield operation as Operation;
  }
}

export function chunkOf({ firstId, columns }: BulkOperation): RecordChunk {
  return new RecordChunk(Buffer.from(columns.latin1, 'latin1'), firstId);
}

/** A bulk operation as one operation for each of its records. Any other stays as it is. */
export function expandOperation(operation: Operation): Iterable<Operation> {
  return operation.kind === 'AddRecords' ? rowOperationsOf(operation) : [operation];
}

export function* rowOperationsOf(operation: BulkOperation): Generator<RowOperation, void> {
  const chunk = chunkOf(operation);
  for (let row = 0; row < chunk.size; row++) {
    const record = chunk.recordAt(row);
    const { id, props } = record;
    yield record instanceof Node
      ? { kind: 'AddNode', id, labels: record.labels, props }
      : { kind: 'AddEdge', id, from: record.from, to: record.to, type: record.type, props };
  }
}
