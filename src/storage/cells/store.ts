/** Joins the layers that a read passes through: the unflushed changes, the cache, and the disk. */
import { MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { Page } from './cell.js';
import type { Cell, CellReader, Changes, View } from './cell.js';
import { CellCache } from './cell-cache.js';
import { StoreDamagedError } from './cell-codec.js';
import { Disk } from '../disk/disk.js';
import type { DiskSnapshot } from '../disk/disk-snapshot.js';
import { EdgeFilter } from '../graph/edge-filter.js';
import type { CellKey } from './keys.js';
import type { LogPosition } from '../log-position.js';
import { Memtable } from './memtable.js';
import type { StorePlace } from '../disk/shards.js';

export const DEFAULT_CACHE_BYTES = 128 * MIB;
/** An entry that is larger than either of these gives the event loop turns while it is stored. */
const CELLS_IN_ONE_TURN = 4096;
const BYTES_IN_ONE_TURN = MIB;

export type ChangedKeys = Pick<Memtable, 'keys'>;

export interface StoreOptions {
  /** It must be the number that the store was made with. 1 by default. */
  readonly shards?: number | undefined;
  readonly cacheBytes?: number | undefined;
  /** A flush starts when the unflushed changes are this large or this old. */
  readonly flushBytes?: number;
  readonly flushAgeMs?: number;
  /** How much may change under open views before the oldest is ended. */
  readonly beforeImageBytes?: number;
  /** Told after each flush, with what it has changed. */
  readonly onFlushed?: (changed: ChangedKeys) => void;
  /** Told when a read finds damage, before the read throws. */
  readonly onDamage?: (error: StoreDamagedError, store: Store) => void;
  /** Told when a flush that nobody waits for fails. The store must not be written after that. */
  readonly onFailure: (error: unknown) => void;
}

/** Replaced, never changed, so that a view can keep the one that it was opened on. */
interface Layers {
  readonly active: Memtable;
  readonly flushing: Memtable | undefined;
  readonly disk: DiskSnapshot;
}

export class Store implements CellReader {
  readonly cache: CellCache;
  readonly edgeFilter = new EdgeFilter(this);
  /** The last entry that readers see. */
  applied: LogPosition;
  private layers: Layers;
  private readonly flushBytes: number;
  private flushTimer: NodeJS.Timeout | undefined;
  /** Settles when every flush that was asked for has ended. After a failure it stays rejected. */
  private flushes: Promise<void> = Promise.resolve();
  /** Set while a large entry is partly in the active table. */
  private storing: Promise<void> | undefined;

  private constructor(
    readonly place: StorePlace,
    private readonly disk: Disk,
    private readonly options: StoreOptions,
  ) {
    this.cache = new CellCache(options.cacheBytes ?? DEFAULT_CACHE_BYTES);
    this.flushBytes = options.flushBytes ?? 32 * MIB;
    this.layers = { active: new Memtable(), flushing: undefined, disk: disk.latest };
    this.applied = this.flushed;
  }

  static async open(path: string, options: StoreOptions): Promise<Store> {
    const place = { path, shards: options.shards ?? 1 };
    return new Store(place, await Disk.open(place, options.beforeImageBytes), options);
  }

  /** The last entry that would survive a crash without the WAL. */
  get flushed(): LogPosition {
    return this.disk.mark.position;
  }

  /** Whether it was written by a program that held LevelDB's snapshots, and so must be rewritten. */
  get isSuspect(): boolean {
    return this.disk.mark.isSuspect;
  }

  /** The memory that is spent on keeping old values for open views. */
  get beforeImageBytes(): number {
    return this.disk.versions.bytes;
  }

  /** Reads the newest applied state, which moves on whenever the caller awaits. */
  get(key: CellKey): Cell | undefined {
    return this.read(key, this.layers, this.applied.lsn);
  }

  reportDamage(error: unknown): void {
    if (error instanceof StoreDamagedError) this.options.onDamage?.(error, this);
  }

  openView(): View {
    const { layers, applied: position } = this;
    layers.active.preserve(position.lsn);
    layers.disk.hold();
    // A row's properties are read one after another, from the same record.
    let lastKey: CellKey = 0;
    let lastCell: Cell | undefined;
    return {
      position,
      get: (key) => {
        if (key !== lastKey) {
          lastCell = this.read(key, layers, position.lsn);
          lastKey = key;
        }
        return lastCell;
      },
      reportDamage: (error) => this.reportDamage(error),
      release: () => layers.disk.release(),
    };
  }

  openSettledView(): View | undefined {
    return this.storing ? undefined : this.openView();
  }

  /** Shows readers the changes of the next entry, all at once. One call at a time. */
  async commit(position: LogPosition, changes: Changes, entryBytes = 0): Promise<void> {
    if (changes.size > CELLS_IN_ONE_TURN || entryBytes > BYTES_IN_ONE_TURN) {
      await (this.storing = this.storeInSlices(position, changes));
    } else {
      for (const [key, cell] of changes) this.put(key, cell, position.lsn);
      this.applied = position;
    }

    if (this.layers.active.bytes >= this.flushBytes) {
      // Waiting for the flush before this one is what bounds memory.
      await this.flushes;
      this.flushInBackground();
    } else {
      const ageMs = this.options.flushAgeMs ?? 1000;
      this.flushTimer ??= setTimeout(() => this.flushInBackground(), ageMs).unref();
    }
  }

  /** Resolves when everything applied so far is synced. */
  flush(): Promise<void> {
    this.flushes = this.flushes.then(() => this.flushActiveTable());
    return this.flushes;
  }

  /** The flushed state, once it includes everything applied so far. It must be released. */
  async snapshot(): Promise<DiskSnapshot> {
    let held: DiskSnapshot;
    // It is taken before the next flush can begin.
    await (this.flushes = this.flush().then(() => void (held = this.disk.latest.hold())));
    return held!;
  }

  /** Gives back the space of what has been deleted or replaced. */
  async compact(): Promise<void> {
    await this.flush();
    await this.disk.compact();
  }

  async close(): Promise<void> {
    this.edgeFilter.close();
    try {
      await this.flush();
    } finally {
      clearTimeout(this.flushTimer);
      await this.disk.close();
    }
  }

  private read(key: CellKey, { active, flushing, disk }: Layers, lsn: number): Cell | undefined {
    let cell = active.get(key, lsn);
    if (cell === undefined) cell = flushing?.get(key, lsn);
    if (cell === undefined) cell = this.cache.get(key, lsn);
    if (cell !== undefined) return cell ?? undefined;

    let stored: Cell | undefined;
    try {
      stored = disk.get(key);
    } catch (error) {
      this.reportDamage(error);
      throw error;
    }
    if (disk === this.layers.disk) this.cache.set(key, stored ?? null, this.flushed.lsn);
    return stored;
  }

  private put(key: CellKey, cell: Cell | null, lsn: number): void {
    this.edgeFilter.note(cell);
    this.layers.active.set(key, cell, lsn);
  }

  private async storeInSlices(position: LogPosition, changes: Changes): Promise<void> {
    const pacer = new Pacer();
    this.layers.active.preserve(this.applied.lsn);
    for (const [key, cell] of changes) {
      this.put(key, cell, position.lsn);
      if (pacer.due()) await pacer.pause();
    }
    this.applied = position;
    // The caller assigns `storing` when this returns, so it may be cleared only after an await.
    await pacer.pause();
    this.storing = undefined;
  }

  private flushInBackground(): void {
    this.flush().catch(this.options.onFailure);
  }

  private async flushActiveTable(): Promise<void> {
    while (this.storing) await this.storing;
    clearTimeout(this.flushTimer);
    this.flushTimer = undefined;
    const position = this.applied;
    if (position.lsn === this.flushed.lsn) return;

    // Views that open from now on find the flush's keys in its table, and so need no before-images.
    const flushing = this.layers.active;
    const written = this.disk.flush(flushing.latest(), position);
    this.layers = { active: new Memtable(), flushing, disk: this.disk.latest };
    await written;

    // Pages are likely to be changed again. Records are dropped, because their strings may be
    // slices that keep a whole request's text alive.
    const pacer = new Pacer();
    for (const [key, cell] of flushing.latest()) {
      if (cell instanceof Page) this.cache.set(key, cell, position.lsn);
      else this.cache.delete(key);
      if (pacer.due()) await pacer.pause();
    }
    this.layers = { ...this.layers, flushing: undefined };
    this.options.onFlushed?.(flushing);
  }
}
