/** What is known of a node or an edge at some LSN, and how the log's operations change that. */
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { decodeOperations, expandOperation } from '../../storage/graph/operations.js';
import type { Operation } from '../../storage/graph/operations.js';
import { Edge, EMPTY_MAP, Node } from '../../values/value.js';
import type { ValueMap } from '../../values/value.js';
import type { Entry } from '../../wal/entry.js';

export type RecordOperation = Extract<Operation, { id: number }>;

/** A node's ID, or an edge's ID negated. */
export type RecordKey = number;

export interface RecordState {
  /** Undefined before its creation and after its deletion. */
  readonly record: Node | Edge | undefined;
  /** The properties whose values, if any, are not known. */
  readonly unknown: readonly string[] | 'all';
}

export const ABSENT: RecordState = { record: undefined, unknown: [] };

export function* recordOperationsIn({ operations }: Entry): Generator<RecordOperation, void> {
  for (const operation of decodeOperations(operations)) {
    for (const each of expandOperation(operation)) if ('id' in each) yield each;
  }
}

export function keyOf(operation: RecordOperation): RecordKey {
  return 'labels' in operation ? operation.id : -operation.id;
}

export function stateIn(graph: GraphReader, key: RecordKey): RecordState {
  return { record: key > 0 ? graph.node(key) : graph.edge(-key), unknown: [] };
}

export function stateAfter(
  { record, unknown }: RecordState,
  operation: RecordOperation,
): RecordState {
  const props = record?.props ?? EMPTY_MAP;
  switch (operation.kind) {
    case 'DeleteNode':
    case 'DeleteEdge':
      return ABSENT;
    case 'AddLabel':
    case 'RemoveLabel':
      return { record: recordOf(operation, props), unknown };
    case 'UpdateNode':
    case 'UpdateEdge': {
      const merged = new Map([...props, ...operation.props]);
      for (const [key, value] of operation.props) if (value === null) merged.delete(key);
      return {
        record: recordOf(operation, merged),
        unknown: unknown === 'all' ? unknown : unknown.filter((key) => !operation.props.has(key)),
      };
    }
    default:
      return { record: recordOf(operation, operation.props), unknown: [] };
  }
}

/** The state before a record's first operation, with the properties of a later state as a first guess. */
export function stateBefore(operation: RecordOperation, later: RecordState): RecordState {
  if (operation.kind === 'AddNode' || operation.kind === 'AddEdge') return ABSENT;
  const props = later.record?.props ?? EMPTY_MAP;
  if (!('label' in operation)) return { record: recordOf(operation, props), unknown: [] };
  const others = operation.labels.filter((label) => label !== operation.label);
  const labels = operation.kind === 'AddLabel' ? others : [...others, operation.label];
  return { record: new Node(operation.id, labels, props), unknown: [] };
}

/** Takes out of such a guess what a later operation overwrote. */
export function withoutOverwritten(state: RecordState, operation: RecordOperation): RecordState {
  const { record, unknown } = state;
  if (!record || unknown === 'all' || 'label' in operation) return state;
  if (operation.kind !== 'UpdateNode' && operation.kind !== 'UpdateEdge')
    return { record: recordOf(record, EMPTY_MAP), unknown: 'all' };
  const kept = [...record.props].filter(([key]) => !operation.props.has(key));
  return {
    record: recordOf(record, new Map(kept)),
    unknown: [...new Set([...unknown, ...operation.props.keys()])],
  };
}

function recordOf(of: RecordOperation | Node | Edge, props: ValueMap): Node | Edge {
  return 'labels' in of
    ? new Node(of.id, of.labels, props)
    : new Edge(of.id, of.from, of.to, of.type, props);
}
