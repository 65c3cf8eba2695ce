/** The ends of a variable-length relationship, found without going through every walk to each. */
import type { Task } from '../../../base/task.js';
import type { Walk } from '../../planner/plan.js';
import { MemoryReservation } from '../memory.js';
import type { Walker } from './walker.js';

const NODE_BYTES = 96;

/** How breadth-first search first came to a node. */
interface Arrival {
  readonly depth: number;
  readonly edge: number;
  /** The first edge of the way there. */
  readonly branch: number;
}

/**
 * Visits each node once at which some trail of an allowed length ends, until `visit` says to stop.
 *
 * A shortest walk repeats no edge, so with a least length of 1, breadth-first search finds them. For
 * a greater one, it searches on from the end of each trail that is one hop too short, unless that
 * node has nothing more to give.
 */
export function* reachableEnds(
  walker: Walker,
  from: number,
  { hops, direction }: Walk,
  due: () => boolean,
  visit: (end: number) => boolean,
): Task {
  const given = new Set<number>();
  const reserved = new MemoryReservation(walker.context.memory);
  const give = (end: number): boolean => {
    if (given.has(end)) return false;
    given.add(end);
    reserved.addBytes(NODE_BYTES);
    return visit(end);
  };
  /** For each node that a search has started from: whether all that it can reach has been given. */
  const isSpent = new Map<number, boolean>();
  const lead = Math.max(hops.min - 1, 0);
  if (hops.max < hops.min) return;
  yield* walker.trails(from, undefined, { min: lead, max: lead }, due, function* (trail, start) {
    if (hops.min === 0 && give(start)) return true;
    const search = { start, maxDepth: hops.max - lead, isUndirected: direction === 'both' };
    if (isSpent.get(start)) return false;
    if (!isSpent.has(start)) reserved.addBytes(NODE_BYTES);
    const isNew = (end: number): boolean => !given.has(end);
    const spent =
      isSpent.has(start) && !(yield* breadthFirst(walker, search, new Set(), due, isNew));
    isSpent.set(start, spent);
    if (spent) return false;
    return yield* breadthFirst(walker, search, new Set(trail.map(({ id }) => id)), due, give);
  });
  reserved.release();
}

/**
 * This differs from the search in `graph/algorithms/traversal.ts` because Cypher matches trails. It
 * must avoid the edges that the row has used, and give the start if a cycle returns to it. Its tests
 * of an edge may also pause, and its memory counts against the query's budget.
 */
function* breadthFirst(
  walker: Walker,
  { start, maxDepth, isUndirected }: { start: number; maxDepth: number; isUndirected: boolean },
  avoided: ReadonlySet<number>,
  due: () => boolean,
  give: (end: number) => boolean,
): Task<boolean> {
  const arrivals = new Map<number, Arrival>([[start, { depth: 0, edge: 0, branch: 0 }]]);
  const reserved = new MemoryReservation(walker.context.memory);
  let isClosed = false;
  try {
    // A Map is iterated in order of insertion, so it is also the queue.
    for (const [node, { depth, edge, branch }] of arrivals) {
      if (depth >= maxDepth) break;
      const edges = walker.edgesAt(node);
      for (let next = edges.next(); next; next = edges.next()) {
        if (due()) yield;
        const { id, neighbour } = next;
        const known = arrivals.get(neighbour);
        // The start is an end too if a trail returns to it. Without a direction, that takes two ways
        // from it that meet, and not one way there and back.
        const meets =
          isUndirected &&
          known &&
          id !== edge &&
          id !== known.edge &&
          (known.branch !== branch || node === start);
        const closes =
          !isClosed &&
          (isUndirected ? meets && depth + known.depth < maxDepth : neighbour === start);
        if ((known && !closes) || avoided.has(id) || walker.isTaken(id)) continue;
        if (walker.hasTests && !(yield* walker.mayCross(next.ref(), neighbour))) continue;
        if (known) {
          isClosed = true;
        } else {
          arrivals.set(neighbour, { depth: depth + 1, edge: id, branch: branch || id });
          reserved.addBytes(NODE_BYTES);
        }
        if (give(known ? start : neighbour)) return true;
      }
    }
    return false;
  } finally {
    reserved.release();
  }
}
