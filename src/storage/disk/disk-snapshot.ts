import TinyQueue from 'tinyqueue';
import { MIB } from '../../base/limits.js';
import type { Cell } from '../cells/cell.js';
import { decodeCell } from '../cells/cell-codec.js';
import { keyBytes } from '../cells/keys.js';
import type { CellKey } from '../cells/keys.js';
import type { LogPosition } from '../log-position.js';
import type { StoredCell } from './shard.js';
import type { Shards } from './shards.js';
import type { Version, Versions, VersionWatcher } from './versions.js';

/** The store as one flush left it. It stays readable while it is held, or is the latest. */
export class DiskSnapshot {
  private readonly version: Version;

  constructor(
    private readonly shards: Shards,
    private readonly versions: Versions,
    readonly position: LogPosition,
  ) {
    this.version = versions.latest;
  }

  get(cellKey: CellKey): Cell | undefined {
    const key = keyBytes(cellKey);
    const stored = this.bytesOf(key);
    return stored ? decodeCell(key, stored) : undefined;
  }

  /** Whether a point read gives what a scan gave. They go through different parts of LevelDB. */
  finds([key, bytes]: StoredCell): boolean {
    return this.bytesOf(key)?.equals(bytes) ?? false;
  }

  /** Every cell as it is stored, in key order and in batches of bounded size. */
  async *storedCells(): AsyncGenerator<StoredCell[], void> {
    // The scan meets what later flushes wrote, and misses what they removed. The images have both.
    const imageKeys = new TinyQueue<string>();
    let lastKey = '';
    const stopWatching = this.watch({
      onImages: (images) => {
        for (const [key, bytes] of images) if (bytes && key > lastKey) imageKeys.push(key);
      },
    });
    const takeImages = (isDue: (key: string) => boolean): StoredCell[] => {
      if (this.version.failure) throw this.version.failure;
      const cells: StoredCell[] = [];
      while (imageKeys.length > 0 && isDue(imageKeys.peek()!)) {
        const key = imageKeys.pop()!;
        cells.push([Buffer.from(key, 'latin1'), this.version.imageOf(key)!]);
      }
      return cells;
    };
    try {
      for await (const scanned of this.shards.scan()) {
        lastKey = scanned.at(-1)![0].toString('latin1');
        const cells = scanned.filter(([key]) => this.imageOf(key) === undefined);
        const images = takeImages((key) => key <= lastKey);
        yield* inBatches(
          images.length > 0 ? cells.concat(images).sort(([a], [b]) => a.compare(b)) : cells,
        );
      }
      yield* inBatches(takeImages(() => true));
    } finally {
      stopWatching();
    }
  }

  /** Gives the function that stops the watching. */
  watch(watcher: VersionWatcher): () => void {
    return this.versions.watch(this.version, watcher);
  }

  hold(): this {
    this.version.holders++;
    return this;
  }

  release(): void {
    this.versions.release(this.version);
  }

  private bytesOf(key: Buffer): Buffer | null | undefined {
    const image = this.imageOf(key);
    return image === undefined ? this.shards.get(key) : image;
  }

  private imageOf(key: Buffer): Buffer | null | undefined {
    const { version } = this;
    if (version.failure) throw version.failure;
    return version.newer ? version.imageOf(key.toString('latin1')) : undefined;
  }
}

/** A batch may end in a large cell, and no batch may have several. */
function* inBatches(cells: StoredCell[]): Generator<StoredCell[], void> {
  let start = 0;
  let bytes = 0;
  for (const [i, cell] of cells.entries()) {
    if ((bytes += cell[1].length) < MIB && i < cells.length - 1) continue;
    yield cells.slice(start, i + 1);
    [start, bytes] = [i + 1, 0];
  }
}
