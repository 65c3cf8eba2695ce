/**
 * Lets readers go on seeing the disk as an earlier flush left it, without LevelDB's snapshots.
 *
 * While LevelDB has a snapshot, a compaction keeps several values of one key, and may split them
 * over two tables. LevelDB 1.20 can then move the newer one below the older, and from then on a
 * point read finds the older (google/leveldb#320). So before a flush replaces a cell that a reader
 * may still ask for, the cell's bytes are kept in memory: its _before-image_.
 */
import { GraphDbError } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { storeClosed } from './shard.js';

/** When the before-images of all readers are larger than this, the oldest readers are ended. */
export const BEFORE_IMAGE_BYTES = 256 * MIB;
/** What a key costs beyond its text, and a buffer beyond its bytes. */
const KEY_OVERHEAD = 64;
const BUFFER_OVERHEAD = 192;

/** The key is in Latin-1. Null says that the key held nothing. */
export type BeforeImage = readonly [key: string, bytes: Buffer | null];

/** Follows a version from where its images cannot be looked up, or are needed in order. */
export interface VersionWatcher {
  /** Told of each key once, before LevelDB has another value for it. */
  onImages(images: readonly BeforeImage[]): void;
  /** Told before LevelDB changes in a way that the version no longer keeps track of. */
  onEnd?(error: GraphDbError): void;
}

/** The disk as one flush left it. */
export class Version {
  holders = 0;
  /** Set once it cannot be read any more. */
  failure: GraphDbError | undefined;
  newer: Version | undefined;
  /** What has changed between this version and the newer one. Each image is kept only once. */
  images = new Map<string, Buffer | null>();

  /** Undefined if the key has not changed since, so that LevelDB still has the right value. */
  imageOf(key: string): Buffer | null | undefined {
    let image = this.images.get(key);
    for (let { newer } = this; newer && image === undefined; newer = newer.newer) {
      image = newer.images.get(key);
    }
    return image;
  }
}

/** The latest version, and the older ones that are still held. */
export class Versions {
  latest = new Version();
  /** An estimate of the memory that the images take. */
  bytes = 0;
  /** Oldest first. */
  private readonly older: Version[] = [];
  private readonly watchers = new Map<VersionWatcher, Version>();

  constructor(private readonly limitBytes = BEFORE_IMAGE_BYTES) {}

  /** Begins the version that the next write makes. */
  advance(): void {
    const previous = this.latest;
    this.latest = previous.newer = new Version();
    this.older.push(previous);
    if (previous.holders === 0) this.remove(previous, storeClosed());
  }

  release(version: Version): void {
    const isNeeded = --version.holders > 0 || version === this.latest;
    if (!isNeeded && !version.failure) this.remove(version, storeClosed());
  }

  /** Tells the watcher of the images that there are, and of more until the result is called. */
  watch(version: Version, watcher: VersionWatcher): () => void {
    if (version.failure) throw version.failure;
    const known = new Map<string, Buffer | null>();
    for (let each: Version | undefined = version; each; each = each.newer) {
      for (const [key, bytes] of each.images) if (!known.has(key)) known.set(key, bytes);
    }
    if (known.size > 0) watcher.onImages([...known]);
    this.watchers.set(watcher, version);
    return () => void this.watchers.delete(watcher);
  }

  /** Keeps what the keys hold now for the older versions. It costs nothing if none is held. */
  async preserve(
    keys: readonly Buffer[],
    read: (key: Buffer) => Buffer | undefined,
  ): Promise<void> {
    const pacer = new Pacer();
    const pending = keys.values();
    while (this.older.length > 0 && !this.preserveSlice(pending, read, pacer)) await pacer.pause();
  }

  /** Returns whether it came to the end. No holder comes or goes meanwhile, as it never awaits. */
  private preserveSlice(
    keys: Iterator<Buffer, undefined>,
    read: (key: Buffer) => Buffer | undefined,
    pacer: Pacer,
  ): boolean {
    const newest = this.older.at(-1)!;
    const found: BeforeImage[] = [];
    let next;
    try {
      while (!pacer.due(8) && !(next = keys.next()).done) {
        const key = next.value.toString('latin1');
        if (!newest.images.has(key)) found.push([key, read(next.value) ?? null]);
      }
    } catch (error) {
      // A cell that cannot be read ends its readers, and not the write that replaces it.
      while (this.older.length > 0) this.remove(this.older[0]!, error as GraphDbError);
      return true;
    }
    for (const [watcher, version] of this.watchers) {
      const images = found.filter(([key]) => version.imageOf(key) === undefined);
      if (images.length > 0) watcher.onImages(images);
    }
    for (const [key, bytes] of found) {
      newest.images.set(key, bytes);
      this.bytes += weigh(key, bytes);
    }
    while (this.bytes > this.limitBytes) this.remove(this.older[0]!, tooOld(this.limitBytes));
    return next?.done === true;
  }

  /** The version before it still needs its images, except where it has an earlier one of its own. */
  private remove(version: Version, reason: GraphDbError): void {
    const index = this.older.indexOf(version);
    const before = this.older[index - 1];
    this.older.splice(index, 1);
    if (before) {
      before.images = this.merged(before.images, version.images);
      before.newer = version.newer;
    } else if (this.older.length === 0) {
      this.bytes = 0;
    } else {
      for (const [key, bytes] of version.images) this.bytes -= weigh(key, bytes);
    }
    version.images = new Map();
    version.newer = undefined;
    version.failure = reason;
    for (const [watcher, watched] of this.watchers) {
      if (watched !== version) continue;
      this.watchers.delete(watcher);
      watcher.onEnd?.(reason);
    }
  }

  /** Goes through the smaller of the two, so that a short reader beside a long one costs little. */
  private merged(earlier: Version['images'], later: Version['images']): Version['images'] {
    const [small, large] = earlier.size < later.size ? [earlier, later] : [later, earlier];
    for (const [key, bytes] of small) {
      const isInBoth = large.has(key);
      if (isInBoth) this.bytes -= weigh(key, later.get(key) ?? null);
      if (!isInBoth || small === earlier) large.set(key, bytes);
    }
    return large;
  }
}

function weigh(key: string, bytes: Buffer | null): number {
  return KEY_OVERHEAD + key.length + (bytes ? BUFFER_OVERHEAD + bytes.length : 0);
}

function tooOld(limitBytes: number): GraphDbError {
  return new GraphDbError(
    'Conflict',
    `The snapshot is too old: more than ${limitBytes / MIB} MiB of the database has been ` +
      'changed since this read or transaction began. Run it again.',
  );
}
