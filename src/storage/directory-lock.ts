import { once } from 'node:events';
import { closeSync, fstatSync, openSync, realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { codeOf } from '../base/errors.js';

export const LOCK_FOLDER = 'lock';

/**
 * The locks that this thread holds, by their real paths. LevelDB knows its own only by their spelling,
 * and in refusing one closes a descriptor of its file, at which the system drops the lock.
 */
const HELD_LOCKS = new Set<string>();

type Release = () => Promise<void>;

/**
 * Gives the function that unlocks the directory, or undefined if it is in use. Node has no file locks
 * of its own, so an empty LevelDB lends us its lock. That reaches other containers, but is lost when
 * this process so much as reads the lock's file. A socket's name has no such flaw, and no such reach.
 */
export async function lockDirectory(path: string): Promise<Release | undefined> {
  const lockPath = join(realpathSync(path), LOCK_FOLDER);
  if (HELD_LOCKS.has(lockPath)) return undefined;
  HELD_LOCKS.add(lockPath);
  const held: Release[] = [];
  const release = async (): Promise<void> => {
    try {
      for (const each of held.toReversed()) await each();
    } finally {
      HELD_LOCKS.delete(lockPath);
    }
  };
  try {
    if (process.platform === 'linux') held.push(await claimName(path));
    const level = new ClassicLevel(lockPath);
    await level.open();
    held.push(() => level.close());
    return release;
  } catch (error) {
    await release();
    if (codeOf(error) === 'EADDRINUSE' || codeOf((error as Error).cause) === 'LEVEL_LOCKED')
      return undefined;
    throw error;
  }
}

/** Linux frees a name in its abstract namespace when the process ends, however it does. */
async function claimName(path: string): Promise<Release> {
  // While it is open, no other directory can get its inode.
  const directory = openSync(path, 'r');
  const { dev, ino } = fstatSync(directory, { bigint: true });
  const server = createServer((socket) => socket.destroy()).unref();
  const release = async (): Promise<void> => {
    await new Promise((closed) => server.close(closed));
    closeSync(directory);
  };
  try {
    // Some versions of Node pad a shorter name, and others do not.
    const name = `\0graphdb-node/${String(dev)}/${String(ino)}/`.padEnd(108, '-');
    await once(server.listen({ path: name, exclusive: true }), 'listening');
  } catch (error) {
    // A sandbox may allow no sockets, which leaves the other lock.
    if (codeOf(error) !== 'EADDRINUSE') return release;
    await release();
    throw error;
  }
  return release;
}
