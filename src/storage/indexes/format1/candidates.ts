import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import type { GraphReader } from '../../graph/graph-reader.js';
import type { IndexOf } from '../search/coverage.js';
import { spaceOf } from './entries.js';
import { packed } from './floats.js';
import { Hnsw } from './hnsw.js';

/** HNSW's `ef`: a search keeps this many candidates, or twice the number asked for if that is more. */
const MIN_WIDTH = 100;
/** An index of up to this many times `ef` vectors is scanned whole, which gives an exact result. */
const WHOLE_BELOW = 5;
/** The index rounds to 32-bit floats, so this many extra candidates are scored again at full precision. */
const SPARE = 4;

/** The IDs of records among which are about the `count` nearest to a vector. */
export function* candidatesIn(
  graph: GraphReader,
  index: IndexOf<'VECTOR'>,
  target: readonly number[],
  count: number,
  pacer: Pacer,
): Task<number[]> {
  const hnsw = new Hnsw(graph.cells, spaceOf(index, target));
  const width = Math.max(MIN_WIDTH, 2 * count);
  if (graph.indexSize(index) > WHOLE_BELOW * width) {
    const reach = { width, mostEqual: count, topLevel: 0 };
    const search = hnsw.search(packed(index.form.similarity, target), reach);
    let step = search.next();
    for (; !step.done; step = search.next()) if (pacer.due()) yield;
    // A search that finds fewer than `ef` candidates was trapped in one part of the graph, as
    // happens among many equal vectors. The full scan below then takes over.
    if (step.value[0]?.length === width)
      return step.value[0].slice(0, count + SPARE).map(({ id }) => id);
  }
  const ids: number[] = [];
  for (const members = hnsw.members(); members.next();) {
    ids.push(members.id);
    if (pacer.due()) yield;
  }
  return ids;
}
