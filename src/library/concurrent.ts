import { setMaxListeners } from 'node:events';
import { GraphDbError } from '../base/errors.js';
import type { CallOptions } from '../values/plain-types.js';
import { QueryBuilder } from './query-builder.js';
import type { QueryResult } from './query-builder.js';

const DEFAULT_CONCURRENCY = 8;

/** A function should pass the options on to its calls, so that they can be cancelled. */
export type ConcurrentTask = QueryBuilder | ((options: CallOptions) => unknown);

export type ResultsOf<Tasks extends readonly ConcurrentTask[]> = {
  -readonly [I in keyof Tasks]: Tasks[I] extends (options: CallOptions) => infer Result
    ? Awaited<Result>
    : QueryResult;
};

export interface ConcurrentOptions extends CallOptions {
  /** The most that run at one time, 8 by default. `timeoutMs` is for each. */
  readonly concurrency?: number | undefined;
}

/** It settles only once every task that it began has ended. */
export async function runConcurrently(
  tasks: readonly ConcurrentTask[],
  options: ConcurrentOptions,
): Promise<unknown[]> {
  const isTask = (task: unknown): boolean =>
    task instanceof QueryBuilder || typeof task === 'function';
  if (!Array.isArray(tasks) || !tasks.every(isTask)) {
    throw new GraphDbError(
      'BadRequest',
      'The tasks must be a list of query builders and functions.',
    );
  }
  const { concurrency = DEFAULT_CONCURRENCY, timeoutMs } = options;
  const controller = new AbortController();
  const { signal } = controller;
  setMaxListeners(0, signal);
  const cancel = (): void =>
    controller.abort(new GraphDbError('Cancelled', 'The queries were cancelled.'));
  if (options.signal?.aborted) cancel();
  options.signal?.addEventListener('abort', cancel);

  const results = new Array<unknown>(tasks.length);
  const waiting = (tasks as readonly ConcurrentTask[]).entries();
  const serve = async (): Promise<void> => {
    for (const [i, task] of waiting) {
      if (signal.aborted) return;
      const own = { signal, timeoutMs };
      results[i] = await (task instanceof QueryBuilder ? task.execute(own) : task(own));
    }
  };
  await Promise.all(
    Array.from({ length: concurrency }, () =>
      serve().catch((error: unknown) => controller.abort(error)),
    ),
  );
  options.signal?.removeEventListener('abort', cancel);
  signal.throwIfAborted();
  return results;
}
