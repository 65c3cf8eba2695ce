import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Gives the folder's path. It is made on the first call, so work that needs none runs where `TMPDIR` is read-only. */
export type ScratchFolder = () => string;

/** The folder is in `TMPDIR`, only its owner can read it, and it is removed afterwards. */
export async function withScratchFolder<Result>(
  work: (folder: ScratchFolder) => Promise<Result>,
): Promise<Result> {
  const made: { path?: string } = {};
  try {
    return await work(() => (made.path ??= mkdtempSync(join(tmpdir(), 'graphdb-'))));
  } finally {
    if (made.path !== undefined) await rm(made.path, { recursive: true, force: true });
  }
}
