import type { Task } from '../../base/task.js';
import { WriteBuffer } from '../cells/changes.js';
import type { CellReader } from '../cells/cell.js';
import { SCHEMA_KEY } from '../cells/keys.js';
import { GraphReader } from '../graph/graph-reader.js';
import { recordKindOf, Schema } from '../graph/schema.js';
import type { IndexDefinition } from '../graph/schema.js';
import { IndexEditor } from '../indexes/index-editor.js';

/** An index of format 1 is slow to build, and is held in memory here. So it gets no more records than these. */
const BUILT_RECORDS = 5000;

/**
 * The cells that format 1 has in place of segments, with its schema. A large index is left partly built,
 * and whatever program opens the state goes on with it.
 */
export function* searchIndexesInFormat1(state: CellReader): Task<WriteBuffer> {
  const buffer = new WriteBuffer(state);
  const graph = new GraphReader(buffer);
  const { all } = graph.schema;
  if (all.length === 0) return buffer;
  const inFormat1 = (index: IndexDefinition): IndexDefinition =>
    index.isSegmented
      ? { ...index, isSegmented: false, builtTo: 0, buildEnd: graph.lastUsed(recordKindOf(index)) }
      : { ...index, successor: undefined };
  buffer.set(SCHEMA_KEY, new Schema(all.map(inFormat1)));
  for (const index of all.filter(({ isSegmented }) => isSegmented).map(inFormat1)) {
    const ids = graph.coveredIds(index);
    ids.skip(BUILT_RECORDS);
    yield* new IndexEditor(buffer, graph).build(index, ids.next() ? ids.id - 1 : index.buildEnd);
  }
  return buffer;
}
