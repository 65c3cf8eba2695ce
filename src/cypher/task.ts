import { checkMemory } from '../base/memory-budget.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';

export type { Task };

/**
 * Runs a task to its end, pausing wherever it yields. At each pause it checks that the process has
 * room for `heldBytes`, an estimate of the size of the result.
 */
export async function complete<Result>(
  task: Task<Result>,
  pacer: Pacer,
  heldBytes: number,
): Promise<Result> {
  for (;;) {
    const progress = task.next();
    if (progress.done) return progress.value;
    checkMemory(heldBytes);
    await pacer.pause();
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
