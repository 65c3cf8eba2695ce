import type { Task } from '../../base/task.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import {
  Edge,
  EdgeRef,
  EMPTY_MAP,
  isList,
  isMap,
  Node,
  NodeRef,
  Path,
  type Value,
  type ValueList,
} from '../../values/value.js';
import { EDGE, NODE } from '../functions/builtin.js';
import { isVirtual } from '../functions/entities.js';
import { zip } from '../functions/operators.js';
import type { StepOf } from '../planner/plan.js';
import { sizeOf, workFor } from '../value-size.js';
import type { Batch } from './batches/batch.js';
import { ZEROS } from './batches/buffers.js';
import { ValueVector } from './batches/vector.js';
import { BATCH_BYTES } from './by-row.js';
import type { Context } from './context.js';
import type { MemoryReservation } from './memory.js';
import { reserving, type Operator } from './pipeline.js';

const SHORT_STRING = 64;
/** A read whose result went nowhere could be left out by the compiler. */
const LAST_READ = new Uint16Array(1);

/** The batches of `produce` have each row's list of columns in this slot, and nothing else is read of them. */
const RESULT_SLOT = 0;

/** Turns batches into rows of columns. */
export function produce({ columns }: StepOf<'produce'>): Operator {
  const slots = columns.map(({ slot }) => slot);
  return reserving(function* (input, context, made) {
    for (let position = 0; position < input.size && slots.length > 0;) {
      const rows: Value[][] = [];
      for (; position < input.size && made.bytes < BATCH_BYTES; position++) {
        const values = input.valuesAt(slots, position);
        rows.push(
          values.every(isSmallScalar) ? values : yield* withContents(values, made, context),
        );
        if (context.pacer.due(slots.length / 8)) yield;
      }
      yield resultBatch(input, rows);
      made.release();
    }
  });
}

export function resultBatch(parent: Batch, rows: readonly ValueList[]): Batch {
  const batch = parent.child(rows.length, ZEROS);
  batch.set(RESULT_SLOT, new ValueVector(rows));
  return batch;
}

export function resultRows(batch: Batch): readonly ValueList[] {
  return (batch.vector(RESULT_SLOT) as ValueVector).values as readonly ValueList[];
}

function isSmallScalar(value: Value): boolean {
  if (typeof value === 'string') return value.length <= SHORT_STRING;
  return value === null || typeof value !== 'object';
}

/** What the statement has deleted is returned with nothing in it, as Neo4j does. */
function contentsOf(reference: NodeRef | EdgeRef, graph: GraphReader): Node | Edge {
  const { id } = reference;
  if (isVirtual(reference)) return reference;
  if (!(reference instanceof EdgeRef)) return graph.node(id) ?? new Node(id, [], EMPTY_MAP);
  return graph.edge(id) ?? new Edge(id, reference.from, reference.to, reference.type, EMPTY_MAP);
}

/**
 * V8 keeps a concatenation as its parts until it is read. That would happen while the result is sent,
 * where its memory could no longer be refused, and a write would have committed.
 */
function flatten(text: string, { memory, pacer }: Context): void {
  LAST_READ[0] = text.charCodeAt(0);
  pacer.due(workFor(text));
  memory.noteMade(sizeOf(text));
}

/** Replaces each reference to a node or an edge, at any depth, with the thing itself. */
function* withContents(
  values: Iterable<Value>,
  reserved: MemoryReservation,
  context: Context,
): Task<Value[]> {
  const { graph, pacer } = context;
  const results: Value[] = [];
  for (const value of values) {
    if (pacer.due()) yield;
    if (typeof value === 'string') {
      if (value.length > SHORT_STRING) flatten(value, context);
      results.push(value);
    } else if (typeof value !== 'object') {
      results.push(value);
    } else if (value instanceof NodeRef || value instanceof EdgeRef) {
      const entity = contentsOf(value, graph);
      reserved.add(entity.props);
      results.push(entity);
    } else if (value instanceof Path) {
      const parts = yield* withContents([...value.nodes, ...value.edges], reserved, context);
      results.push(new Path(parts.filter(NODE.accepts), parts.filter(EDGE.accepts)));
    } else if (isMap(value)) {
      results.push(zip([...value.keys()], yield* withContents(value.values(), reserved, context)));
    } else if (isList(value)) {
      reserved.addBytes(8 * value.length);
      results.push(yield* withContents(value, reserved, context));
    } else {
      results.push(value);
    }
  }
  return results;
}
