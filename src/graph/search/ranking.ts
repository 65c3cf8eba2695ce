import type { Pacer } from '../../base/pacer.js';
import type { Series } from '../../base/task.js';

/** What a search has found, in no order. */
export interface Scored {
  readonly ids: ArrayLike<number>;
  readonly scores: ArrayLike<number>;
}

/**
 * Gives the positions of the records by falling score, and equal scores by rising ID. It takes them from a
 * heap, so a caller that wants only the first few does not pay for a sort.
 */
export function* ranked({ ids, scores }: Scored, pacer: Pacer): Series<number> {
  const heap = new Int32Array(ids.length);
  for (let i = 0; i < heap.length; i++) heap[i] = i;
  const precedes = (a: number, b: number): boolean =>
    scores[a]! > scores[b]! || (scores[a] === scores[b] && ids[a]! < ids[b]!);
  const sink = (at: number, size: number): void => {
    const item = heap[at]!;
    for (let child = 2 * at + 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && precedes(heap[child + 1]!, heap[child]!)) child++;
      if (!precedes(heap[child]!, item)) break;
      heap[at] = heap[child]!;
      at = child;
    }
    heap[at] = item;
  };
  for (let at = (heap.length >> 1) - 1; at >= 0; at--) {
    sink(at, heap.length);
    if (at % 4096 === 0 && pacer.dueNow()) yield;
  }
  for (let size = heap.length - 1; size >= 0; size--) {
    yield heap[0]!;
    heap[0] = heap[size]!;
    sink(0, size);
  }
}
