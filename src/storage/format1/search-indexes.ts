import { LIMITS } from '../../base/limits.js';
import type { Task } from '../../base/task.js';
import { WriteBuffer } from '../cells/changes.js';
import type { CellReader } from '../cells/cell.js';
import { SCHEMA_KEY } from '../cells/keys.js';
import { GraphReader } from '../graph/graph-reader.js';
import { recordKindOf, Schema } from '../graph/schema.js';
import type { IndexDefinition } from '../graph/schema.js';
import { IndexEditor } from '../indexes/index-editor.js';
import { codecOf } from '../indexes/search/codecs.js';
import { covers } from '../indexes/search/coverage.js';

/**
 * An index of format 1 is slow to build, and is held in memory here. So all of them together get this share
 * of what fills a segment, which takes a few seconds, from among no more than these records each.
 */
const BUILT = { share: 1 / 16, records: 10_000 } as const;
/** A heavier text may have more different words than format 1 takes. */
const RECORD_WEIGHT = 2 * LIMITS.indexedWords;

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
  let share = 0;
  for (const index of all.filter(({ isSegmented }) => isSegmented).map(inFormat1)) {
    const [codec, ids] = [codecOf(index), graph.coveredIds(index)];
    let throughId = index.buildEnd;
    for (let count = 0; ids.next() && ids.id <= throughId; count++) {
      const record = graph.coveredRecord(index, ids.id);
      const weight = covers(index, record) ? (codec.documentOf(record)?.weight ?? 0) : 0;
      const isLeft = share > BUILT.share || count === BUILT.records || weight > RECORD_WEIGHT;
      if (isLeft) throughId = ids.id - 1;
      else share += weight / codec.fullWeight;
      yield;
    }
    yield* new IndexEditor(buffer, graph).build(index, throughId);
  }
  return buffer;
}
