import { onTestFinished } from 'vitest';
import { Database } from '../../src/index.js';
import type { DatabaseOptions } from '../../src/index.js';
import { scratchDirectory } from '../support/scratch.js';

/** A database that is closed when the test ends. Worker threads need the built program, so it has none. */
export async function openDatabase(options: DatabaseOptions = {}, path = scratchDirectory()) {
  const db = await Database.open(path, { workers: 0, ...options });
  onTestFinished(() => db.close());
  return db;
}

export async function listed<T>(items: AsyncIterable<T>) {
  const list: T[] = [];
  for await (const item of items) list.push(item);
  return list;
}

export const idsOf = (items: readonly { id: number }[]) => items.map(({ id }) => id);

/** The code of the error that a call ends in. */
export function codeOf(call: Promise<unknown>) {
  return call.then(
    () => 'no error',
    (error) => error.code ?? error,
  );
}
