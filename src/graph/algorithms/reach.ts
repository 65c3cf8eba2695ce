/** The searches that give a few trails to each end, without going through every trail. None gives an empty one. */
import { mapSeries, ready, type Series, type Task } from '../../base/task.js';
import type { EdgeRef } from '../../values/value.js';
import { shortestWay } from './bidirectional.js';
import { BreadthFirstSearch } from './breadth-first.js';
import { NodeNumbering } from './node-numbering.js';
import { asPattern } from './regular/plain.js';
import { shortestToEach } from './regular/shortest.js';
import { trailOf } from './search-space.js';
import type { Lengths, SearchSpace, Trail } from './search-space.js';
import { DeepeningSearch, TrailSearch } from './trails.js';

/** Ends are given in runs that grow to this size, so that a user who needs only the first wastes little. */
const MAX_RUN = 1024;
/** Past this many rounds of deepening, each takes in more lengths than the last. */
const SINGLE_ROUNDS = 8;
/**
 * After this many prefixes, the ends that are left are searched for one by one. A prefix costs a
 * search of its own, or only one hop if the length is fixed.
 */
const MAX_PREFIXES = { range: 256, fixed: 65_536 } as const;

export interface Reach extends Lengths {
  readonly from: number;
  /** The only end that matters. */
  readonly to: number | undefined;
}

/**
 * Gives one trail to each node at which some trail of an allowed length ends. With `isShortest` it is a
 * shortest such trail.
 *
 * A shortest walk repeats no edge, so with a least length of 1, breadth-first search finds them. For a
 * greater one, it searches on from the end of each trail that is one hop too short, and avoids that trail.
 */
export function oneTrailToEach(
  space: SearchSpace,
  reach: Reach,
  isShortest: boolean,
): Series<Trail> {
  const { from, to, min, max } = reach;
  return min <= 1 ? nearest(space, from, to, max) : beyondPrefixes(space, reach, isShortest);
}

/**
 * Gives trails between two nodes, among which are the `count` shortest. With `withTies`, all that are as
 * short as the last of those are among them too.
 */
export function* shortestTrails(
  space: SearchSpace,
  reach: Reach & { readonly to: number },
  count: number,
  withTies: boolean,
): Series<Trail> {
  let least = Infinity;
  for (const trail of oneTrailToEach(space, reach, true)) {
    if (trail) least = trail.length;
    else yield;
  }
  if (least === Infinity) return;
  const search = new DeepeningSearch(space, reach.from, reach.to);
  for (let min = least; count > 0 && min <= reach.max && search.hasLonger;) {
    // One length at a time would take quadratic time on a long chain.
    const max = Math.min(reach.max, min + Math.floor((min - least) / SINGLE_ROUNDS));
    for (const trail of search.within({ min, max })) {
      yield trail;
      if (trail && --count <= 0 && !withTies && min === max) break;
    }
    min = max + 1;
  }
  search.release();
}

/** Gives the `count` shortest trails to each end, or to each that `isWanted` accepts. */
export function* shortestTrailsToEach(
  space: SearchSpace,
  reach: Reach,
  count: number,
  isWanted: (end: number) => boolean = () => true,
): Series<Trail> {
  if (count === 0) return;
  const pattern = asPattern(space, reach);
  const selection = { count, byLength: false, accepts: () => ready(true) };
  const mayEnd = (end: number): Task<boolean> => ready(isWanted(end));
  const matches = shortestToEach(pattern.space, pattern.automaton, reach.from, selection, mayEnd);
  yield* mapSeries(matches, (match) => ({
    end: match.joints().at(-1)!,
    length: match.length,
    edges: () => match.crossings().map(({ edge }) => edge),
  }));
}

/** A node of a search's tree, as the trail that leads to it. */
class TreeTrail implements Trail {
  number = 0;

  constructor(private readonly search: BreadthFirstSearch) {}

  get end(): number {
    return this.search.nodes.ids[this.number]!;
  }

  get length(): number {
    return this.search.depths[this.number]!;
  }

  edges(): EdgeRef[] {
    return this.search.wayFrom(this.number).reverse();
  }
}

/** A shortest trail to each end. The start is an end too if a cycle returns to it. */
function* nearest(
  space: SearchSpace,
  from: number,
  to: number | undefined,
  max: number,
): Series<Trail> {
  if (to !== undefined && to !== from) {
    const way = yield* shortestWay(space, from, to, max);
    if (way) yield trailOf(to, way);
    return;
  }
  const search = new BreadthFirstSearch(space, from, { keeps: 'cycle' });
  const trail = new TreeTrail(search);
  try {
    for (let isClosed = false; search.depth < max && search.frontierSize > 0;) {
      const { depth, nodes } = search;
      yield* search.grow(Math.min(nodes.size, MAX_RUN));
      while (to === undefined && trail.number + 1 < nodes.size) {
        trail.number++;
        yield trail;
      }
      if (isClosed || search.depth === depth || search.cycleLength === Infinity) continue;
      isClosed = true;
      if (search.cycleLength <= max) yield trailOf(from, search.cycle());
      if (to !== undefined) return;
    }
  } finally {
    search.release();
  }
}

function* beyondPrefixes(space: SearchSpace, reach: Reach, isShortest: boolean): Series<Trail> {
  const { from, to, min, max } = reach;
  if (max < min) return;
  const lead = min - 1;
  const prefix = new TrailSearch(space, from, { min: lead, max: lead });
  const avoiding: SearchSpace = {
    ...space,
    allows: (edge) => !prefix.has(edge.id) && (space.allows?.(edge) ?? true),
  };
  const best = new BestTrails(space);
  /** For each node that a search has started from: whether it is known to lead to nothing better. */
  const isSpent = new Map<number, boolean>();
  const hopsLeft = (): number =>
    Math.min(max, to === undefined ? max : best.lengthTo(to) - 1) - lead;

  let prefixesLeft =
    to === undefined && lead > 1 ? MAX_PREFIXES[min === max ? 'fixed' : 'range'] : Infinity;

  for (const step of prefix.run()) {
    if (!step) yield;
    else if (prefixesLeft-- === 0)
      return yield* shortestTrailsToEach(space, reach, 1, (end) => best.lengthTo(end) > 0);
    const start = prefix.end;
    if (!step || isSpent.get(start) || (space.mayPass && !(yield* space.mayPass(start)))) continue;
    if (!isSpent.has(start)) space.hold(1);
    const unhindered = isSpent.has(start) ? nearest(space, start, to, hopsLeft()) : undefined;
    isSpent.set(start, unhindered !== undefined && !(yield* best.isBeatenBy(unhindered, lead)));
    if (isSpent.get(start)) continue;
    for (const rest of nearest(avoiding, start, to, hopsLeft())) {
      if (!rest || space.pacer.due(1 / 16)) yield;
      if (!rest || lead + rest.length >= best.lengthTo(rest.end)) continue;
      const edges = (): EdgeRef[] => prefix.edges().concat(rest.edges());
      const isFinal = !isShortest || rest.length === 1;
      best.set(rest.end, isFinal ? undefined : edges());
      if (isFinal) yield { end: rest.end, length: lead + rest.length, edges };
    }
    if (hopsLeft() < 1) break;
  }
  yield* best.waiting();
}

/** The ends that have been found, and the shortest trail so far to each that has not been given yet. */
class BestTrails {
  private readonly ends = new NodeNumbering();
  private readonly trails: (readonly EdgeRef[] | undefined)[] = [];

  constructor(private readonly space: SearchSpace) {}

  /** The length to beat, which is 0 for an end that has been given. */
  lengthTo(end: number): number {
    const number = this.ends.find(end);
    return number < 0 ? Infinity : (this.trails[number]?.length ?? 0);
  }

  /** Whether one of these trails would be better, with `lead` hops before it. */
  *isBeatenBy(trails: Series<Trail>, lead: number): Task<boolean> {
    for (const trail of trails) {
      if (!trail) yield;
      else if (lead + trail.length < this.lengthTo(trail.end)) return true;
    }
    return false;
  }

  /** Without `edges`, the end counts as given. */
  set(end: number, edges: readonly EdgeRef[] | undefined): void {
    let number = this.ends.find(end);
    if (number < 0) {
      number = this.ends.add(end);
      this.space.hold(1 + (edges?.length ?? 0));
    }
    this.trails[number] = edges;
  }

  *waiting(): Series<Trail> {
    for (const [number, edges] of this.trails.entries())
      if (edges) yield trailOf(this.ends.ids[number]!, edges);
  }
}
