import { randomBytes } from 'node:crypto';
import { lstatSync, realpathSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { GraphDbError, messageOf } from '../base/errors.js';
import { renameDurably, TEMPORARY_SUFFIX } from '../base/files.js';

/** A file that takes the place of the one at its path only once it is whole. */
export class OutputFile {
  readonly temporary: string;
  private readonly target: string;

  constructor(path: string) {
    this.target = fileToReplace(path);
    this.temporary = `${this.target}.${randomBytes(4).toString('hex')}${TEMPORARY_SUFFIX}`;
  }

  /**
   * Each call writes the file from its start. A disk error becomes a `StorageError`, so that it is
   * not retried as a network error is.
   */
  async write(pieces: AsyncIterable<Buffer | string>): Promise<void> {
    const cannotWrite = (error: unknown): never => {
      throw new GraphDbError('StorageError', `Cannot write the file: ${messageOf(error)}`);
    };
    const file = await open(this.temporary, 'w', 0o600).catch(cannotWrite);
    try {
      for await (const piece of pieces) await file.writeFile(piece).catch(cannotWrite);
      await file.sync().catch(cannotWrite);
    } finally {
      await file.close();
    }
  }

  publish(): void {
    renameDurably(this.temporary, this.target);
  }

  /** Does nothing after `publish`. */
  discard(): void {
    rmSync(this.temporary, { force: true });
  }
}

/**
 * Writing stops at the first failure. `runCli` reports that, unless the reader merely closed the
 * pipe.
 */
export async function toStandardOutput(pieces: AsyncIterable<Buffer | string>): Promise<void> {
  for await (const piece of pieces) {
    if (await new Promise((done) => process.stdout.write(piece, done))) return;
  }
}

/** A rename would put the file in the place of a link or a device, and not behind it. */
function fileToReplace(path: string): string {
  if (!lstatSync(path, { throwIfNoEntry: false })) return path;
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) return realpathSync(path);
  throw new GraphDbError('BadRequest', `${path} is not a regular file.`);
}
