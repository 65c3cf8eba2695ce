/** Reads a node's edges: the stored run of its group, merged with the patches that are not flushed. */
import type { Adjacency, CellReader, EdgeRange } from '../cells/cell.js';
import { adjacencyKey, groupKeyOf, isValidId } from '../cells/keys.js';
import type { Direction } from '../cells/keys.js';
import { comparePlaces, EdgeRun, EMPTY_RUN, ENTRY_WIDTH } from '../columns/edge-run.js';
import type { EdgePlace } from '../columns/edge-run.js';

/** A stretch that has to be merged takes at most this many entries from each run. */
const MERGED_ENTRIES = 256;

/**
 * Walks a range of a node's edges in order of type, neighbour and ID. It finds each stretch of them
 * anew, so it stays valid while a transaction changes them, and across a flush.
 */
export class AdjacencyCursor implements EdgeRange {
  /** The current entry is at `position` in `run`, and the stretch goes on up to `end`. */
  run = EMPTY_RUN;
  position = 0;
  end = 0;
  /** Where the next stretch begins. Undefined if there is none. */
  private resume: EdgePlace | undefined;

  /** Without `onlyToken`, the walk may begin at `firstToken`. */
  constructor(
    private readonly cells: CellReader,
    readonly node: number,
    readonly direction: Direction,
    readonly onlyToken: number | undefined,
    readonly onlyNeighbour: number | undefined,
    firstToken = 0,
  ) {
    const isEmpty = onlyToken === 0 || !isValidId(node);
    this.resume = isEmpty ? undefined : [node, onlyToken ?? firstToken, onlyNeighbour ?? 0, 0];
    if (!isEmpty) cells.watcher?.sawEdges(this);
  }

  get token(): number {
    return this.run.types[this.run.segmentOf(this.position)]!;
  }

  get neighbour(): number {
    return this.run.neighbours[this.position]!;
  }

  get id(): number {
    return this.run.ids[this.position]!;
  }

  next(): boolean {
    return ++this.position < this.end || this.nextStretch();
  }

  /** Moves to the first entry of the next stretch that has one. */
  nextStretch(): boolean {
    while (this.resume) {
      this.enter(this.resume);
      if (this.position < this.end) return true;
    }
    return false;
  }

  private enter(from: EdgePlace): void {
    const { stored, patches } = adjacencyOf(this.cells, this);
    const past = pastOf(this);
    const partition = partitionAt(stored.lows, from);
    const next = stored.lows[partition + 1];
    let below = next && comparePlaces(next, past) < 0 ? next : past;
    let run = partition < stored.lows.length ? stored.runAt(partition) : EMPTY_RUN;
    if (patches.length > 0 && changesAny(patches, from, below)) {
      const runs = [run, ...patches.flatMap((patch) => patch.runs)];
      for (const each of runs) {
        const limit = each.rank(...from) + MERGED_ENTRIES;
        if (limit < each.rank(...below)) below = each.placeAt(limit);
      }
      const entries = tailEntries(patches, from, below);
      for (const each of runs) each.copyTo(entries, each.rank(...from), each.rank(...below));
      run = EdgeRun.from(entries);
    }
    this.run = run;
    this.position = run.rank(from[0], from[1], from[2], from[3]);
    this.end = run.rank(below[0], below[1], below[2], below[3]);
    this.resume = below === past ? undefined : below;
  }
}

/** How many edges a range has. It costs a step for each partition, and not for each edge. */
export function countEdges(cells: CellReader, range: EdgeRange): number {
  if (range.onlyToken === 0 || !isValidId(range.node)) return 0;
  cells.watcher?.sawEdges(range);
  const { stored, patches } = adjacencyOf(cells, range);
  const from: EdgePlace = [range.node, range.onlyToken ?? 0, range.onlyNeighbour ?? 0, 0];
  const past = pastOf(range);
  let count = 0;
  const { lows } = stored;
  for (let i = partitionAt(lows, from); i < lows.length; i++) {
    count += balanceOf(stored.runAt(i), from, past);
    if (i + 1 < lows.length && comparePlaces(lows[i + 1]!, past) >= 0) break;
  }
  if (patches.length === 0) return count;
  for (const patch of patches)
    for (const run of patch.settle().runs) count += balanceOf(run, from, past);
  const entries = tailEntries(patches, from, past);
  for (let at = 0; at < entries.length; at += ENTRY_WIDTH) count += Math.sign(entries[at + 3]!);
  return count;
}

function adjacencyOf(cells: CellReader, { node, direction }: EdgeRange): Adjacency {
  return cells.adjacency(groupKeyOf(adjacencyKey(node, direction)));
}

/** The first place after a range. */
function pastOf({ node, onlyToken: type, onlyNeighbour: neighbour }: EdgeRange): EdgePlace {
  if (type === undefined) return [node + 1, 0, 0, 0];
  return neighbour === undefined ? [node, type + 1, 0, 0] : [node, type, neighbour + 1, 0];
}

export function partitionAt(lows: readonly EdgePlace[], place: EdgePlace): number {
  let low = 1;
  for (let high = lows.length; low < high;) {
    const middle = (low + high) >> 1;
    if (comparePlaces(lows[middle]!, place) <= 0) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function balanceOf(run: EdgeRun, from: EdgePlace, below: EdgePlace): number {
  const start = run.rank(from[0], from[1], from[2], from[3]);
  return run.balance(start, run.rank(below[0], below[1], below[2], below[3]));
}

function changesAny(patches: Adjacency['patches'], from: EdgePlace, below: EdgePlace): boolean {
  for (const patch of patches) patch.settle();
  const hasEntries = (run: EdgeRun): boolean => run.rank(...from) < run.rank(...below);
  if (patches.some(({ runs }) => runs.some(hasEntries))) return true;
  return tailEntries(patches, from, below).length > 0;
}

/** Both places must bound the entries of one node. */
function tailEntries(patches: Adjacency['patches'], from: EdgePlace, below: EdgePlace): number[] {
  const entries: number[] = [];
  for (const { tail } of patches) {
    for (let at = 0; at < tail.length; at += ENTRY_WIDTH) {
      if (tail[at] !== from[0]) continue;
      const place: EdgePlace = [from[0], tail[at + 1]!, tail[at + 2]!, Math.abs(tail[at + 3]!)];
      if (comparePlaces(from, place) > 0 || comparePlaces(place, below) >= 0) continue;
      entries.push(...tail.slice(at, at + ENTRY_WIDTH));
    }
  }
  return entries;
}
