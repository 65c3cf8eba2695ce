/** Takes applied entries into memory, shows them to readers, and flushes them to disk. */
import { MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import type { BlockCache } from '../blocks/block-cache.js';
import { StoreDamagedError } from '../blocks/errors.js';
import type { Root } from '../blocks/root.js';
import type { StorePlace } from '../blocks/shards.js';
import { Disk } from '../disk/disk.js';
import type { FlushedState } from '../disk/flushed-state.js';
import { EdgeFilter } from '../graph/edge-filter.js';
import type { LogPosition } from '../log-position.js';
import type { Adjacency, Cell, CellReader, View } from './cell.js';
import type { Changes } from './changes.js';
import type { CellKey, GroupKey } from './keys.js';
import { Layers, StoreView } from './layers.js';
import { Memtable } from './memtable.js';

export const DEFAULT_CACHE_BYTES = 128 * MIB;
/** An entry that is larger than either of these gives the event loop turns while it is stored. */
const CELLS_IN_ONE_TURN = 4096;
const BYTES_IN_ONE_TURN = MIB / 4;
/** While entries keep coming, a flush waits for this many ticks. */
const BUSY_TICKS = 5;

export interface StoreOptions {
  /** It must be the number that the store was made with. 1 by default. */
  readonly shards?: number | undefined;
  readonly cacheBytes?: number | undefined;
  /** A flush starts when the unflushed changes are this large, or a tick has passed with no entry. */
  readonly flushBytes?: number;
  readonly tickMs?: number;
  readonly onFlushed?: () => void;
  /** Told when a read finds damage, before the read throws. */
  readonly onDamage?: (error: StoreDamagedError, store: Store) => void;
  /** Told when work that nobody waits for fails. The store must not be written after that. */
  readonly onFailure: (error: unknown) => void;
}

export class Store implements CellReader {
  readonly edgeFilter = new EdgeFilter(this);
  /** The last entry that readers see. */
  applied: LogPosition;
  private layers: Layers;
  private readonly ticker: NodeJS.Timeout;
  /** The applied LSN at the last tick, and how many ticks have found unflushed entries. */
  private tickLsn = 0;
  private busyTicks = 0;
  /** Settles when every flush that was asked for has ended. After a failure it stays rejected. */
  private flushes: Promise<void> = Promise.resolve();
  /** Set while a large entry is partly in the active table. */
  private storing: Promise<void> | undefined;

  private constructor(
    readonly place: StorePlace,
    private readonly disk: Disk,
    private readonly options: StoreOptions,
  ) {
    this.layers = new Layers(new Memtable(), undefined, disk.latest);
    this.applied = this.flushed;
    this.ticker = setInterval(() => this.tick(), options.tickMs ?? 1000).unref();
  }

  static async open(path: string, options: StoreOptions): Promise<Store> {
    const place = { path, shards: options.shards ?? 1 };
    const disk = await Disk.open(place, {
      cacheBytes: options.cacheBytes ?? DEFAULT_CACHE_BYTES,
      onDamage: (error) => store.reportDamage(error),
    });
    const store: Store = new Store(place, disk, options);
    return store;
  }

  /** The last entry that would survive a crash without the WAL. */
  get flushed(): LogPosition {
    return this.disk.latest.position;
  }

  /** The latest. It must be held to be used after an await. */
  get root(): Root {
    return this.disk.latest.root;
  }

  get cache(): BlockCache {
    return this.root.source.cache;
  }

  /** Reads the newest applied state, which moves on whenever the caller awaits. */
  get(key: CellKey): Cell | undefined {
    return this.layers.get(key, this.applied.lsn);
  }

  adjacency(group: GroupKey): Adjacency {
    return this.layers.adjacency(group, this.applied.lsn);
  }

  reportDamage(error: unknown): void {
    if (error instanceof StoreDamagedError) this.options.onDamage?.(error, this);
  }

  openView(): View {
    return new StoreView(this, this.layers, this.applied);
  }

  openSettledView(): View | undefined {
    return this.storing ? undefined : this.openView();
  }

  /** Shows readers the changes of the next entry, all at once. One call at a time. */
  async commit(position: LogPosition, changes: Changes, entryBytes = 0): Promise<void> {
    const isLarge = changes.size > CELLS_IN_ONE_TURN || entryBytes > BYTES_IN_ONE_TURN;
    if (isLarge || changes.chunks.length > 0) {
      await (this.storing = this.storeInSlices(position, changes));
    } else {
      const { active } = this.layers;
      for (const [key, cell] of changes.cells) this.put(key, cell, position.lsn);
      for (const [group, patch] of changes.patches) active.addPatch(group, patch, position.lsn);
      this.applied = position;
    }
    if (this.layers.active.bytes < (this.options.flushBytes ?? 32 * MIB)) return;
    // Waiting for the flush before this one is what bounds memory.
    await this.flushes;
    this.flush().catch(this.options.onFailure);
  }

  /** Resolves when everything applied so far is synced. */
  flush(): Promise<void> {
    this.flushes = this.flushes.then(() => this.flushActiveTable());
    return this.flushes;
  }

  /** The flushed state, once it includes everything applied so far. It must be released. */
  async snapshot(): Promise<FlushedState> {
    let held: FlushedState;
    // It is taken before the next flush can begin.
    await (this.flushes = this.flush().then(() => void (held = this.disk.latest.hold())));
    return held!;
  }

  /**
   * A flushed state that shows exactly what the view does, if there is one. It must be released. If a flush
   * would make one, it begins that for a later call.
   */
  holdStateOf(view: StoreView): FlushedState | undefined {
    const [base, { lsn }] = [view.baseIn(this), view.position];
    if (!base) return undefined;
    const state = [base, this.layers.flushed].find(({ position }) => position.lsn === lsn);
    const mayFlush = !state && lsn === this.applied.lsn && !this.layers.flushing;
    if (mayFlush) this.flush().catch(this.options.onFailure);
    return state?.hold();
  }

  /** Gives back the space of what has been deleted or replaced. */
  async compact(): Promise<void> {
    await this.flush();
    await this.disk.blocks.compact();
  }

  async close(): Promise<void> {
    this.edgeFilter.close();
    clearInterval(this.ticker);
    try {
      await this.flush();
    } finally {
      await this.disk.close();
    }
  }

  private put(key: CellKey, cell: Cell | null, lsn: number): void {
    this.edgeFilter.note(cell);
    this.layers.active.set(key, cell, lsn);
  }

  private async storeInSlices(position: LogPosition, changes: Changes): Promise<void> {
    const pacer = new Pacer();
    const { active } = this.layers;
    active.preserve(this.applied.lsn);
    for (const chunk of changes.chunks) {
      this.edgeFilter.note(chunk);
      active.addChunk(chunk, position.lsn);
    }
    for (const [key, cell] of changes.cells) {
      this.put(key, cell, position.lsn);
      if (pacer.due()) await pacer.pause();
    }
    for (const [group, patch] of changes.patches) {
      active.addPatch(group, patch, position.lsn);
      if (pacer.due(4)) await pacer.pause();
    }
    this.applied = position;
    // The caller assigns `storing` when this returns, so it may be cleared only after an await.
    await pacer.pause();
    this.storing = undefined;
  }

  /** Flushes and, once writes have paused, tidies up. */
  private tick(): void {
    const { lsn } = this.applied;
    const isIdle = lsn === this.tickLsn;
    this.tickLsn = lsn;
    if (!isIdle && ++this.busyTicks < BUSY_TICKS) return;
    const { blocks } = this.disk;
    const tidy = (): Promise<void> | undefined =>
      isIdle && this.applied.lsn === lsn && blocks.isWasteful ? blocks.compact() : undefined;
    this.flush()
      .then(tidy)
      .catch((error: unknown) => {
        clearInterval(this.ticker);
        this.options.onFailure(error);
      });
  }

  private async flushActiveTable(): Promise<void> {
    const { disk } = this;
    while (this.storing) await this.storing;
    this.busyTicks = 0;
    if (this.applied.lsn === this.flushed.lsn) return disk.blocks.collectGarbage();
    const [flushing, active] = [this.layers.active, new Memtable()];
    this.layers = new Layers(active, flushing, disk.latest);
    await disk.flush(flushing.latest(), this.applied, () => {
      this.layers = new Layers(active, undefined, disk.latest);
    });
    this.options.onFlushed?.();
  }
}
