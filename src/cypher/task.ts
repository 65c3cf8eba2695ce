import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import { checkHeap } from './limits.js';

export type { Task };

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
