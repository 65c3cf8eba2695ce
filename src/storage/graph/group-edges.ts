/** Reads the edges of a whole group of nodes, at a cost for each run and none for each node. */
import type { CellReader } from '../cells/cell.js';
import { adjacencyKey, GROUP_SIZE, groupKeyOf } from '../cells/keys.js';
import type { Direction } from '../cells/keys.js';
import { EdgeRun, EMPTY_RUN } from '../columns/edge-run.js';
import type { EdgePlace } from '../columns/edge-run.js';
import { partitionAt } from './adjacency.js';

/** A step takes at most this many entries from each run that it merges. */
const STEP_ENTRIES = 1 << 15;

/**
 * A group's edges in order, with the unflushed changes merged in. Each run is found anew, so the caller
 * may pause between two. The caller must tell the `ReadWatcher` which of the edges it uses.
 */
export function* edgeRunsOf(
  cells: CellReader,
  group: number,
  direction: Direction,
): Generator<EdgeRun, void> {
  const key = groupKeyOf(adjacencyKey(group * GROUP_SIZE, direction));
  const past: EdgePlace = [(group + 1) * GROUP_SIZE, 0, 0, 0];
  for (let from: EdgePlace = [group * GROUP_SIZE, 0, 0, 0]; from !== past;) {
    const { stored, patches } = cells.adjacency(key);
    const partition = partitionAt(stored.lows, from);
    const runs = patches.flatMap((patch) => [...patch.settle().runs, EdgeRun.from(patch.tail)]);
    if (partition < stored.lows.length) runs.unshift(stored.runAt(partition));
    let below: EdgePlace = stored.lows[partition + 1] ?? past;
    for (const run of runs) {
      const limit = run.rank(...from) + STEP_ENTRIES;
      if (limit < run.rank(...below)) below = run.placeAt(limit);
    }
    const slices = runs.map((run) => run.slice(run.rank(...from), run.rank(...below)));
    yield slices.reduceRight((newer, run) => run.merge(newer), EMPTY_RUN);
    from = below;
  }
}
