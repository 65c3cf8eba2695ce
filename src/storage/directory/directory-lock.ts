/**
 * Keeps a data directory to one user at a time. The lock is on the file `lock/LOCK`, and reaches other
 * containers that share the directory.
 */
import { once } from 'node:events';
import { close, closeSync, fstatSync, mkdirSync, openSync, realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ClassicLevel } from 'classic-level';
import { codeOf } from '../../base/errors.js';

export const LOCK_FOLDER = 'lock';

/** The locks that this thread holds, by their real paths. To try one again could drop it. */
const HELD_LOCKS = new Set<string>();

const IN_USE = new Set<unknown>(['EADDRINUSE', 'EBUSY', 'LEVEL_LOCKED']);

type Release = () => Promise<void>;

/** Gives the function that unlocks the directory, or undefined if it is in use. */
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
    held.push(await lockFile(lockPath));
    return release;
  } catch (error) {
    await release();
    const codes = [codeOf(error), codeOf((error as Error).cause)];
    if (codes.some((code) => IN_USE.has(code))) return undefined;
    throw error;
  }
}

/**
 * LevelDB's lock is lost when its process closes any descriptor of the file, as a copy of the directory
 * does. This one belongs to its own descriptor, and the two kinds exclude each other. LevelDB's serves
 * only on a platform for which the other has no binary.
 */
async function lockFile(folder: string): Promise<Release> {
  const locks = await import('fs-native-extensions').catch(() => undefined);
  if (!locks) {
    const level = new ClassicLevel(folder);
    await level.open();
    return () => level.close();
  }
  mkdirSync(folder, { recursive: true });
  const descriptor = openSync(join(folder, 'LOCK'), 'a+');
  try {
    if (!locks.tryLock(descriptor)) throw Object.assign(new Error('Locked'), { code: 'EBUSY' });
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  return () => promisify(close)(descriptor);
}

/**
 * Keeps out a process whose file lock may be lost, such as one of the first release. Linux frees a name
 * in its abstract namespace when the process ends, however it does.
 */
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
