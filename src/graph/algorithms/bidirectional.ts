import type { Series, Task } from '../../base/task.js';
import type { EdgeRef } from '../../values/value.js';
import { BreadthFirstSearch } from './breadth-first.js';
import type { SearchSpace } from './search-space.js';

/** A search for one way looks for a meeting whenever a side has reached this many more nodes. */
const NODES_PER_LOOK = 32;

/** One shortest way between two different nodes. */
export function* shortestWay(
  space: SearchSpace,
  from: number,
  to: number,
  maxDepth: number,
): Task<EdgeRef[] | undefined> {
  const first = new BreadthFirstSearch(space, from);
  const second = new BreadthFirstSearch(space, to, { isBackward: true });
  const [node] = yield* meet(space, first, second, maxDepth, false);
  first.release();
  second.release();
  if (node === undefined) return undefined;
  const onward = second.wayFrom(second.nodes.find(node));
  return first.wayFrom(first.nodes.find(node)).reverse().concat(onward);
}

/** Every shortest way between two different nodes. */
export function* allShortestWays(
  space: SearchSpace,
  from: number,
  to: number,
  maxDepth: number,
): Series<EdgeRef[]> {
  const first = new BreadthFirstSearch(space, from, { keeps: 'ties' });
  const second = new BreadthFirstSearch(space, to, { keeps: 'ties', isBackward: true });
  try {
    for (const node of yield* meet(space, first, second, maxDepth, true)) {
      for (const back of first.waysFrom(first.nodes.find(node))) {
        for (const onward of second.waysFrom(second.nodes.find(node))) {
          yield back.toReversed().concat(onward);
          if (space.pacer.due(back.length + onward.length)) yield;
        }
      }
    }
  } finally {
    first.release();
    second.release();
  }
}

/**
 * Advances the side with the smaller frontier, a level at a time, and gives nodes at which the two meet.
 * The sides had not met before that level, so the ways through all such nodes have the same length.
 */
function* meet(
  { mayPass, pacer }: SearchSpace,
  first: BreadthFirstSearch,
  second: BreadthFirstSearch,
  maxDepth: number,
  wantsAll: boolean,
): Task<number[]> {
  const meetings: number[] = [];
  while (meetings.length === 0 && first.depth + second.depth < maxDepth) {
    const near = first.frontierSize <= second.frontierSize ? first : second;
    const far = near === first ? second : first;
    if (near.frontierSize === 0) break;
    const { depth, nodes } = near;
    for (let seen = nodes.size; near.depth === depth;) {
      yield* near.grow(wantsAll ? Infinity : NODES_PER_LOOK);
      for (; seen < nodes.size; seen++) {
        if (pacer.due(1 / 32)) yield;
        const node = nodes.ids[seen]!;
        const number = far.nodes.find(node);
        if (number < 0 || (number > 0 && mayPass && !(yield* mayPass(node)))) continue;
        meetings.push(node);
        if (!wantsAll) return meetings;
      }
    }
  }
  return meetings;
}
