import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';

export const TEMPORARY_SUFFIX = '.tmp';

/** Makes the creation, renaming and removal of a directory's entries survive a power cut. */
export function syncDirectory(path: string): void {
  // Windows cannot open a directory, and its file systems journal these changes themselves.
  if (process.platform === 'win32') return;
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function makeDirectoryDurably(path: string): void {
  const firstMade = mkdirSync(path, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = resolve(path); made.startsWith(resolve(firstMade)); made = dirname(made)) {
    syncDirectory(dirname(made));
  }
}

export function renameDurably(from: string, to: string): void {
  renameSync(from, to);
  syncDirectory(dirname(to));
}

/** After a crash the file has all of the old contents or all of the new. */
export function writeFileDurably(path: string, contents: string | Uint8Array): void {
  const temporary = path + TEMPORARY_SUFFIX;
  const descriptor = openSync(temporary, 'w');
  try {
    writeFileSync(descriptor, contents);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
  renameDurably(temporary, path);
}

/** Removes a file or a folder with all that is in it, if it is there. */
export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true });
}
