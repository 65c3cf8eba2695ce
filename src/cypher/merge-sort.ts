import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';

/**
 * A stable sort that, unlike the built-in one, can be interrupted. It overwrites `items`. `work` is
 * what one comparison costs, in the pacer's units.
 */
export function* mergeSort<Item>(
  items: Item[],
  compare: (a: Item, b: Item) => number,
  pacer: Pacer,
  work = 1,
): Task<Item[]> {
  const { length } = items;
  let from = items;
  let to = items.slice();
  for (let run = 1; run < length; run *= 2) {
    for (let start = 0; start < length; start += 2 * run) {
      const middle = Math.min(start + run, length);
      const end = Math.min(middle + run, length);
      let left = start;
      let right = middle;
      for (let i = start; i < end; i++) {
        const takeLeft =
          right === end || (left < middle && compare(from[left]!, from[right]!) <= 0);
        to[i] = from[takeLeft ? left++ : right++]!;
        if (pacer.due(work)) yield;
      }
    }
    [from, to] = [to, from];
  }
  return from;
}
