import { randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, readdir, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf } from '../base/errors.js';
import { makeDirectoryDurably, renameDurably, TEMPORARY_SUFFIX } from '../base/files.js';
import { MIB } from '../base/limits.js';
import type { ObjectStore, StoredObject } from './object-store.js';

/** Objects as the files below a folder. The empty key stands for the path itself. */
export class FolderStore implements ObjectStore {
  constructor(
    private readonly path: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  locationOf(key: string): string {
    return key === '' ? this.path : join(this.path, key);
  }

  async *list(prefix: string, after = ''): AsyncGenerator<StoredObject, void> {
    const keys = await this.keysBelow(prefix);
    for (const key of keys.filter((each) => each > after).sort()) {
      const size = key.endsWith(TEMPORARY_SUFFIX) ? undefined : await this.sizeOf(key);
      if (size !== undefined) yield { key, size };
    }
  }

  async sizeOf(key: string): Promise<number | undefined> {
    const found = await stat(this.locationOf(key)).catch(unlessAbsent);
    return found?.isFile() ? found.size : undefined;
  }

  /** The file is opened only when it is read, so that a failure to open it has a listener. */
  async *read(key: string): AsyncGenerator<Buffer, void> {
    const options = { highWaterMark: MIB, signal: this.signal };
    yield* createReadStream(this.locationOf(key), options) as AsyncIterable<Buffer>;
  }

  async write(key: string, bytes: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void> {
    const path = this.locationOf(key);
    const temporary = `${path}.${randomBytes(4).toString('hex')}${TEMPORARY_SUFFIX}`;
    makeDirectoryDurably(dirname(path));
    const file = await open(temporary, 'w', 0o600);
    try {
      for await (const piece of bytes) await file.writeFile(piece, { signal: this.signal });
      await file.sync();
      renameDurably(temporary, path);
    } finally {
      await file.close();
      await rm(temporary, { force: true });
    }
  }

  delete(key: string): Promise<void> {
    return rm(this.locationOf(key), { force: true });
  }

  async removeBrokenWrites(prefix: string, idleMs: number): Promise<number> {
    let count = 0;
    for (const key of await this.keysBelow(prefix)) {
      if (!key.endsWith(TEMPORARY_SUFFIX)) continue;
      const found = await stat(this.locationOf(key)).catch(unlessAbsent);
      if (!found || Date.now() - found.mtimeMs < idleMs) continue;
      await this.delete(key);
      count++;
    }
    return count;
  }

  close(): void {
    // It holds nothing open.
  }

  private async keysBelow(prefix: string): Promise<string[]> {
    const folder = join(this.path, prefix);
    const names = await readdir(folder, { recursive: true }).catch(unlessAbsent);
    return (names ?? []).map((name) => prefix + name.replaceAll('\\', '/'));
  }
}

function unlessAbsent(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
  return undefined;
}
