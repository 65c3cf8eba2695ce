import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isUrl } from '../../base/locations.js';
import { listAll } from '../../object-store/object-store.js';
import { withObjectStore } from '../../object-store/open.js';
import type { ScratchFolder } from '../scratch-folder.js';

/** An import reads each file several times, so one in object storage is first copied to a temporary folder. */
export class Downloads {
  private readonly paths = new Map<string, string>();
  private count = 0;

  constructor(
    private readonly folder: ScratchFolder,
    private readonly signal: AbortSignal,
  ) {}

  /** The keys below a URL, or undefined if it names one object. */
  keysBelow(url: string): Promise<string[] | undefined> {
    return withObjectStore(url, this.signal, async (store) => {
      const keys = (await listAll(store.list(''))).map(({ key }) => key);
      if (keys.length > 0) return keys;
      if ((await store.sizeOf('')) === undefined) throw new Error(`There is nothing at ${url}.`);
      return undefined;
    });
  }

  scratchPath(): string {
    return join(this.folder(), String(this.count++));
  }

  /** Where the copy of what a URL names is to be written. */
  pathFor(url: string): string {
    return this.paths.set(url, this.scratchPath()).get(url)!;
  }

  /** Where a file or an object can be read on this machine. */
  async pathOf(location: string): Promise<string> {
    if (!isUrl(location)) return location;
    if (this.paths.has(location)) return this.paths.get(location)!;
    const path = this.pathFor(location);
    const file = createWriteStream(path);
    await withObjectStore(location, this.signal, (store) => pipeline(store.read(''), file));
    return path;
  }
}
