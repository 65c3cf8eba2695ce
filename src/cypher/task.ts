import { checkMemory } from '../base/memory-budget.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';

export type { Task };

/** `heldBytes` is about what the task's result will take. */
export async function complete<Result>(
  task: Task<Result>,
  pacer: Pacer,
  heldBytes: number,
): Promise<Result> {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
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
