import type { Pacer } from '../base/pacer.js';
import { checkHeap } from './limits.js';

/**
 * Synchronous work that can be interrupted. It says `if (pacer.due()) yield` in its loops, and
 * calls other tasks with `yield*`. Unlike `await`, that costs no turn of the microtask queue.
 */
export type Task<Result = void> = Generator<undefined, Result, undefined>;

export async function pause(pacer: Pacer): Promise<void> {
  checkHeap();
  await pacer.pause();
}

export async function complete<Result>(task: Task<Result>, pacer: Pacer): Promise<Result> {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
    await pause(pacer);
  }
}

export function* mapEach<Item, Result>(
  items: readonly Item[],
  transform: (item: Item) => Task<Result>,
): Task<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(yield* transform(item));
  return results;
}
