/** Finds the records whose vectors are most like one. */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { spaceOf, vectorOf } from '../../storage/indexes/search/entries.js';
import type { IndexOf } from '../../storage/indexes/search/entries.js';
import { Hnsw } from '../../storage/indexes/search/hnsw.js';
import { packed, similarityOf } from '../../values/vectors.js';
import type { Scores } from './text-search.js';

/**
 * HNSW's `ef`: a search keeps this many candidates, or twice the number asked for if that is more.
 */
const MIN_WIDTH = 100;
/** An index of up to this many times `ef` vectors is scanned whole, which gives an exact result. */
const WHOLE_BELOW = 5;
/**
 * The index rounds to 32-bit floats, so this many extra candidates are scored again at full
 * precision.
 */
const SPARE = 4;

/** At least the `count` best that it finds, in no order. */
export function* nearestRecords(
  graph: GraphReader,
  index: IndexOf<'VECTOR'>,
  target: readonly number[],
  count: number,
  pacer: Pacer,
): Task<Scores> {
  const { similarity } = index.form;
  const hnsw = new Hnsw(graph.cells, spaceOf(index, target));
  const width = Math.max(MIN_WIDTH, 2 * count);
  let ids: number[] = [];
  graph.indexLookups++;
  if (graph.indexSize(index) > WHOLE_BELOW * width) {
    const search = hnsw.search(packed(similarity, target), {
      width,
      mostEqual: count,
      topLevel: 0,
    });
    let step = search.next();
    for (; !step.done; step = search.next()) if (pacer.due()) yield;
    // A search that finds fewer than `ef` candidates was trapped in one part of the graph, as
    // happens among many equal vectors. The full scan below then takes over.
    if (step.value[0]?.length === width)
      ids = step.value[0].slice(0, count + SPARE).map(({ id }) => id);
  }
  if (ids.length === 0) {
    for (const members = hnsw.members(); members.next();) {
      ids.push(members.id);
      if (pacer.due()) yield;
    }
  }
  const scores: Scores = new Map();
  for (const id of ids) {
    scores.set(
      id,
      similarityOf(similarity, target, vectorOf(index, graph.coveredRecord(index, id))!),
    );
    if (pacer.due(2 + target.length / 32)) yield;
  }
  return scores;
}
