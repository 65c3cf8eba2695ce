/**
 * Creates many nodes or edges from their columns. It checks all that `createNode` and `createEdge`
 * do, but for each shape or column where it can, and makes no object for a row unless a typed
 * constraint or a fault calls for one. An error names its row, as in `nodes[3]: …`.
 */
import { atItem } from '../base/errors.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { Bitmap } from '../storage/cells/cell.js';
import { ALL_NODES, groupOf, isValidId } from '../storage/cells/keys.js';
import type { RecordChunk } from '../storage/columns/record-chunk.js';
import { bitmapOf, isInBitmap } from '../storage/graph/id-set.js';
import { rowOperationsOf } from '../storage/graph/operations.js';
import type { BulkOperation } from '../storage/graph/operations.js';
import type { IndexDefinition } from '../storage/graph/schema.js';
import { indexedValues } from '../storage/indexes/index-key.js';
import { RecordRefusedError } from '../storage/indexes/search/coverage.js';
import type { Bytes } from '../values/bytes.js';
import { checkLayout } from './bulk-layout.js';
import type { Layout } from './bulk-layout.js';
import { checkValues } from './bulk-values.js';
import { notFound } from './transaction.js';
import type { Transaction } from './transaction.js';
import { checkTypedConstraint } from './typed-constraints.js';
import { checkUnique } from './unique-constraints.js';
import { checkLabelCount, checkName } from './validation.js';

/** The ends of this many edges are checked between looks at the clock. */
const ENDS_PER_STEP = 256;

/** `columns` are the bytes of a `RecordChunk`. Gives the first ID, which the others follow. */
export function* createRecords(
  transaction: Transaction,
  columns: Bytes,
  pacer: Pacer,
): Task<number> {
  const layout = yield* checkLayout(Buffer.from(columns.latin1, 'latin1'), pacer);
  const { chunk } = layout;
  checkLabels(chunk);
  yield* checkValues(layout, pacer);
  if (chunk.kind === 'edge') yield* checkEnds(transaction, chunk, pacer);

  const firstId = transaction.takeIds(chunk.kind, chunk.size);
  const operation = { kind: 'AddRecords', firstId, columns } as const;
  try {
    if (transaction.format > 1) yield* transaction.performInSteps(operation, pacer);
    else yield* addOneByOne(transaction, operation, pacer);
  } catch (error) {
    throw error instanceof RecordRefusedError
      ? atRow(chunk, error.recordId - firstId, error)
      : error;
  }
  count(transaction, layout);

  for (const constraint of transaction.schema.uniques[chunk.kind]) {
    yield* checkUniqueRows(transaction, constraint, chunk, firstId, pacer);
  }
  yield* checkTypedRows(transaction, chunk, firstId, pacer);
  return firstId;
}

function atRow(chunk: RecordChunk, row: number, error: unknown): unknown {
  return atItem(error, `${chunk.kind}s`, row);
}

function checkLabels(chunk: RecordChunk): void {
  for (const [number, { labels }] of chunk.shapes.entries()) {
    try {
      checkLabelCount(labels.length);
      for (const label of labels) checkName(chunk.kind === 'node' ? 'label' : 'edge type', label);
    } catch (error) {
      throw atRow(chunk, chunk.shapeNumbers.indexOf(number), error);
    }
  }
}

function nodeTest(graph: Transaction): (id: number) => boolean {
  const lastId = graph.lastUsed('node');
  const hasNoGaps = graph.nodeCount() === lastId;
  if (hasNoGaps) return (id) => isValidId(id) && id <= lastId;
  const bitmaps = new Map<number, Bitmap | undefined>();
  return (id) => {
    if (!isValidId(id)) return false;
    const group = groupOf(id);
    let bitmap = bitmaps.get(group);
    if (!bitmap) bitmaps.set(group, (bitmap = bitmapOf(graph.cells, ALL_NODES, group)));
    return bitmap !== undefined && isInBitmap(bitmap, id);
  };
}

function* checkEnds(graph: Transaction, chunk: RecordChunk, pacer: Pacer): Task {
  const exists = nodeTest(graph);
  for (let start = 0; start < chunk.size; start += ENDS_PER_STEP) {
    for (let row = start; row < Math.min(start + ENDS_PER_STEP, chunk.size); row++) {
      const from = chunk.sources[row]!;
      const to = chunk.targets[row]!;
      if (!exists(from)) throw atRow(chunk, row, notFound('Node', from));
      if (!exists(to)) throw atRow(chunk, row, notFound('Node', to));
    }
    if (pacer.dueNow()) yield;
  }
}

/** The cluster may have a member of format 1, which could not read the bulk operation. */
function* addOneByOne(transaction: Transaction, operation: BulkOperation, pacer: Pacer): Task {
  for (const each of rowOperationsOf(operation)) {
    transaction.perform(each);
    if (pacer.due(8)) yield;
  }
}

function count({ stats }: Transaction, { chunk, shapeUses }: Layout): void {
  stats[chunk.kind === 'node' ? 'nodesCreated' : 'edgesCreated'] += chunk.size;
  for (const [number, { labels, keys }] of chunk.shapes.entries()) {
    if (chunk.kind === 'node') stats.labelsSet += shapeUses[number]! * labels.length;
    stats.propsSet += shapeUses[number]! * keys.length;
  }
}

function* checkUniqueRows(
  graph: Transaction,
  constraint: IndexDefinition,
  chunk: RecordChunk,
  firstId: number,
  pacer: Pacer,
): Task {
  // With as many different keys as entries, no two records have the same.
  if (graph.distinctKeys(constraint) === graph.indexSize(constraint)) return;
  const isCovered = chunk.shapes.map(({ labels }) => labels.includes(constraint.label!));
  if (!isCovered.includes(true)) return;
  for (let row = 0; row < chunk.size; row++) {
    if (pacer.due(4)) yield;
    if (!isCovered[chunk.shapeNumbers[row]!]) continue;
    const record = graph.coveredRecord(constraint, firstId + row);
    const values = indexedValues(constraint, record);
    // Of two equal rows the later is at fault, as it would be if they came one by one.
    for (const holders = values && graph.seek(constraint, values); holders?.next();) {
      if (holders.id >= record.id && holders.id < firstId + chunk.size) continue;
      try {
        checkUnique(graph, constraint, record);
      } catch (error) {
        throw atRow(chunk, row, error);
      }
    }
  }
}

function* checkTypedRows(
  graph: Transaction,
  chunk: RecordChunk,
  firstId: number,
  pacer: Pacer,
): Task {
  const isNode = chunk.kind === 'node';
  const byLabel = isNode ? graph.schema.nodeConstraints : graph.schema.edgeConstraints;
  if (!chunk.shapes.some(({ labels }) => labels.some((label) => byLabel.has(label)))) return;
  for (let row = 0; row < chunk.size; row++) {
    const constraints = chunk.shapeAt(row).labels.flatMap((label) => byLabel.get(label) ?? []);
    if (pacer.due(1 + 4 * constraints.length)) yield;
    if (constraints.length === 0) continue;
    const record = isNode ? graph.storedNode(firstId + row) : graph.storedEdge(firstId + row);
    try {
      for (const constraint of constraints) checkTypedConstraint(graph, constraint, record);
    } catch (error) {
      throw atRow(chunk, row, error);
    }
  }
}
