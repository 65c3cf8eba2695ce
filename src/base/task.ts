import { checkMemory } from './memory-budget.js';
import type { Pacer } from './pacer.js';

/**
 * Synchronous work that can be interrupted. It says `if (pacer.due()) yield` in its loops, and
 * calls other tasks with `yield*`. Unlike `await`, that costs no turn of the microtask queue.
 */
export type Task<Result = void> = Generator<undefined, Result, undefined>;

/** A task that gives items as it goes, and undefined wherever it may be paused. */
export type Series<Item> = Generator<Item | undefined, void, undefined>;

/**
 * Runs a task to its end, pausing wherever it yields. Given `heldBytes`, an estimate of the size of
 * the result, it checks at each pause that the process has room for that much.
 */
export async function runTask<Result>(
  task: Task<Result>,
  pacer: Pacer,
  heldBytes?: number,
): Promise<Result> {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
    if (heldBytes !== undefined) checkMemory(heldBytes);
    await pacer.pause();
  }
}

/** Makes a task that yields after every small step into one that yields only when a pause is due. */
export function* paced(steps: Task, pacer: Pacer): Task {
  while (!steps.next().done) if (pacer.due(2)) yield;
}

/** A task whose result is known already. */
// eslint-disable-next-line require-yield
export function* ready<Result>(result: Result): Task<Result> {
  return result;
}

export function* mapSeries<Item, Result>(
  series: Series<Item>,
  transform: (item: Item) => Result | undefined,
): Series<Result> {
  for (const item of series) yield item === undefined ? undefined : transform(item);
}

export function* mapEach<Item, Result>(
  items: readonly Item[],
  transform: (item: Item) => Task<Result>,
): Task<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(yield* transform(item));
  return results;
}

/** Calls `visit` with each item of a series, and passes its pauses on. */
export function* forEach<Item>(series: Series<Item>, visit: (item: Item) => void): Task {
  for (const item of series) {
    if (item === undefined) yield;
    else visit(item);
  }
}
