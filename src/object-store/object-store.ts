/**
 * This module puts a folder and a prefix of an S3 bucket behind one interface, for what is kept outside the
 * data directory: backups, archives, and the files of imports and exports. `open.ts` picks one by its location.
 *
 * - An object appears whole or not at all, and is durable once `write` has resolved.
 * - Every request is tried a few times and has a time limit, so each call ends.
 * - No error holds a credential.
 */

export interface StoredObject {
  /** Relative to the store, with `/` between its parts. */
  readonly key: string;
  readonly size: number;
}

export interface ObjectStore {
  /** The path or the URL of a key, for messages. */
  locationOf(key: string): string;
  /** All objects below a prefix that is empty or ends in `/`, and with keys above `after`, in order of key. */
  list(prefix: string, after?: string): AsyncIterable<StoredObject>;
  /** Undefined if there is no such object. */
  sizeOf(key: string): Promise<number | undefined>;
  read(key: string): AsyncIterable<Buffer>;
  write(key: string, bytes: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void>;
  /** It is no error if there is no such object. */
  delete(key: string): Promise<void>;
  /** Removes what is left of the writes below a prefix that have stood still for so long, and counts them. */
  removeBrokenWrites(prefix: string, idleMs: number): Promise<number>;
  close(): void;
}

/** A write that is alive sends something far more often than this. */
export const BROKEN_AFTER_MS = 30 * 60_000;

export async function listAll(objects: AsyncIterable<StoredObject>): Promise<StoredObject[]> {
  const all: StoredObject[] = [];
  for await (const object of objects) all.push(object);
  return all;
}

export async function readWhole(store: ObjectStore, key: string): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const piece of store.read(key)) pieces.push(piece);
  return Buffer.concat(pieces);
}
