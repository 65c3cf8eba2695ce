/**
 * Storage owns all that a node keeps, and the graph's form in memory and on disk.
 *
 * `NodeStorage`, below, holds a data directory with its WAL and its `Store`, and the `Applier` that feeds
 * the one from the other. The store is a map from keys to _cells_, and a `View` reads it as of one LSN.
 * Read `cells/store.ts` first. `graph/` and `indexes/` lay a graph out in cells. `disk/` flushes cells
 * into the `columns/` of records and adjacency, and `blocks/` keeps those in LevelDB under checksums.
 * `directory/` opens and recovers the files, `backup/` copies them, `scrub.ts` and `fsck/` check them,
 * and `format1/` converts those of the first release.
 *
 * - The store is always the result of applying the log up to some entry, and knows which.
 * - Only entries that are committed, and synced here, are applied. So no crash leaves it ahead of the log.
 * - A cell never changes once it is stored, so views and the cache can share it.
 */
import { EventEmitter } from 'node:events';
import { rm } from 'node:fs/promises';
import { Condition } from '../base/condition.js';
import { GraphDbError, messageOf } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import type { Entry } from '../wal/entry.js';
import { scanLog, scannedTermAt } from '../wal/scan.js';
import type { LogScan } from '../wal/scan.js';
import type { EntryId } from '../wal/segment.js';
import { SEGMENT_BYTES } from '../wal/wal.js';
import type { Wal } from '../wal/wal.js';
import { Applier } from './applier.js';
import { StoreDamagedError } from './blocks/errors.js';
import { MissingCellError } from './cells/cell-codec.js';
import type { Changes } from './cells/changes.js';
import { Scrub } from './scrub.js';
import type { ScrubOptions, ScrubTotals } from './scrub.js';
import { StateDigests } from './state-digests.js';
import { CommitHint } from './directory/commit-hint.js';
import { DataDirectory } from './directory/data-directory.js';
import type { LogPosition } from './log-position.js';
import { claimDirectory } from './directory/ownership.js';
import { logDroppedEntries, recover } from './directory/recovery.js';
import type { Recovered } from './directory/recovery.js';
import { encodeSnapshot, loadSnapshot } from './backup/snapshot.js';
import { Store } from './cells/store.js';
import type { StoreOptions } from './cells/store.js';
import { beginInstall, exchangeStore } from './directory/store-swap.js';

export const DEFAULT_RETENTION_BYTES = 256 * MIB;
/** A reader that lags may make the WAL this much larger than its retention, and no more. */
const HELD_BYTES = 4096 * MIB;
/** How long a member's start waits for the entries that it had applied before. It goes on applying. */
const REAPPLY_MS = 2000;

export interface StorageOptions extends ScrubOptions {
  /** Present for a node of a cluster. */
  readonly member?: { readonly nodeId: string; readonly hasPeers: boolean } | undefined;
  /** For a new directory. One that exists must have this many, if it is given. */
  readonly shards?: number | undefined;
  /** False leaves the WAL's syncs to the operating system. */
  readonly syncs?: boolean | undefined;
  readonly cacheBytes?: number | undefined;
  /** How much of the WAL is kept after it is flushed, for followers that have been away. */
  readonly retentionBytes?: number | undefined;
}

/** Keeps the entries after `lsn` in the WAL, for a reader that is still to come to them. */
export interface WalHold {
  lsn: number;
  release(): void;
}

interface Events {
  synced: [durationMs: number];
  applied: [entries: readonly Entry[]];
  flushed: [];
  /** A cell is missing. The listener decides whether to give up the store for that. */
  suspected: [error: StoreDamagedError];
  /** The store has been given up, and a peer's must replace it. */
  damaged: [];
  /** The WAL and the store can no longer be trusted to agree, and the node must stop. */
  failed: [error: GraphDbError];
}

/** All that a node keeps: its data directory, WAL and store, and the applier between the two. */
export class NodeStorage extends EventEmitter<Events> {
  /** Notified when the applied LSN has risen, and when the storage fails or closes. */
  readonly progress = new Condition();
  readonly digests = new StateDigests();
  readonly scrubbed: ScrubTotals = { passes: 0, bytes: 0 };
  /** How often a read or the scrub has met damage. */
  damageCount = 0;
  /** Lets the leader hand the applier the changes that it worked out for an entry. */
  preparedChanges: (entry: Entry) => Changes | undefined = () => undefined;
  /** Resolves when no other thread reads the store. It is called before the store is closed. */
  stopOtherReaders: () => Promise<void> = () => Promise.resolve();
  /** False once the store begins to close, also for the time that a snapshot is installed. */
  isOpen = false;
  failure: GraphDbError | undefined;
  /** Set while a member's store must not be read, until it is replaced. Its WAL goes on working. */
  damage: StoreDamagedError | undefined;
  /** The highest LSN that is known to be committed. */
  commitLsn = 0;
  /** Replaced when a snapshot is installed. */
  private parts!: Omit<Recovered, 'damage'> & { readonly applier: Applier; readonly scrub: Scrub };
  private hint: CommitHint | undefined;
  private lastDamage: StoreDamagedError | undefined;
  private readonly holds = new Set<WalHold>();

  private constructor(
    readonly directory: DataDirectory,
    private readonly options: StorageOptions,
  ) {
    super();
  }

  static async open(path: string, options: StorageOptions): Promise<NodeStorage> {
    const directory = await DataDirectory.open(path, options.shards);
    const storage = new NodeStorage(directory, options);
    try {
      const scan = await scanLog(directory.pathOf('wal'));
      claimDirectory(directory, options.member?.nodeId, scan);
      if (directory.unsoundFile) storage.mendManifest(directory.unsoundFile);
      // A WAL that is not synced may fall behind the hint.
      if (options.syncs !== false) storage.hint = new CommitHint(directory.pathOf('commit'));
      const hinted = storage.hint?.read();
      await storage.openParts(scan, hinted);
      if (hinted) await storage.reapplyThrough(hinted);
      if (!storage.failure) return storage;
      await storage.close();
      throw storage.failure;
    } catch (error) {
      storage.hint?.close();
      await directory.close();
      throw asStorageError(error, `Cannot open the data directory ${path}`);
    }
  }

  get wal(): Wal {
    return this.parts.wal;
  }

  get store(): Store {
    return this.parts.store;
  }

  get appliedLsn(): number {
    return this.store.applied.lsn;
  }

  /** The log as it was when it was opened. */
  get openedLog(): LogScan {
    return this.parts.log;
  }

  /** Tells this log from any other that uses the same LSNs. */
  get historyId(): string {
    const { member, id } = this.directory.manifest;
    return member?.state.cluster?.id ?? id;
  }

  commit(lsn: number): void {
    this.commitLsn = Math.max(this.commitLsn, lsn);
    this.parts.applier.advance(lsn);
  }

  holdWal(lsn: number): WalHold {
    const hold = { lsn, release: () => void this.holds.delete(hold) };
    this.holds.add(hold);
    return hold;
  }

  /** A snapshot that includes everything applied so far. It must be read to its end or returned. */
  async *snapshotBytes(format?: number): AsyncGenerator<Buffer, void> {
    if (this.damage) throw this.damage;
    const { store } = this;
    const snapshot = await store.snapshot();
    try {
      yield* encodeSnapshot(snapshot, this.historyId, format);
    } catch (error) {
      store.reportDamage(error);
      throw error;
    } finally {
      snapshot.release();
    }
  }

  /** Writes a snapshot beside the store, which goes on serving. */
  async receiveSnapshot(bytes: AsyncIterable<Buffer>): Promise<LogPosition> {
    const place = this.directory.placeOf('store.incoming');
    await rm(place.path, { recursive: true, force: true });
    return loadSnapshot(bytes, place);
  }

  /** Replaces the store and the WAL with the snapshot that was received. Open views are ended. */
  async installSnapshot(): Promise<void> {
    await this.closeParts();
    // The members that were saved are of the old log.
    if (this.directory.manifest.member) this.directory.updateMember({ membership: undefined });
    beginInstall(this.directory);
    await this.openParts(this.openedLog);
    this.progress.notify();
  }

  /** Replaces only the store, with a snapshot that the WAL passes through. Open views are ended. */
  async replaceStore(): Promise<void> {
    await this.stopUsingStore();
    await this.closeStore();
    exchangeStore(this.directory);
    const store = await Store.open(this.directory.pathOf('store'), this.storeOptions);
    this.use({ ...this.parts, store, damage: undefined });
    this.progress.notify();
  }

  /** Stops the node for good, unless the cause is a damaged store that a peer's can replace. */
  fail(action: string, cause: unknown): void {
    if (cause instanceof StoreDamagedError && this.canRefill) return this.giveUpStore(cause);
    if (this.failure) return;
    this.failure = asStorageError(cause, `Cannot ${action} in ${this.directory.path}`);
    this.emit('failed', this.failure);
    this.progress.notify();
  }

  /** A node with peers gives up a damaged store. One without keeps serving what is left. */
  reportDamage(error: unknown): void {
    if (!(error instanceof StoreDamagedError) || !this.isOpen || error === this.lastDamage) return;
    if (!this.canRefill && !this.lastDamage) {
      this.options.logger.error({}, `${error.message} Restore a backup, and check the disk.`);
    }
    this.lastDamage = error;
    this.damageCount++;
    if (!this.canRefill) return;
    if (error instanceof MissingCellError) this.emit('suspected', error);
    else this.giveUpStore(error);
  }

  giveUpStore(error: StoreDamagedError): void {
    if (this.damage) return;
    this.damage = error;
    // The writes that are under way can still be answered.
    this.parts.applier.stopAt(this.wal.lastLsn);
    const message = `${error.message} This node keeps its WAL and its vote, and will repair it.`;
    this.options.logger.error({}, message);
    try {
      this.directory.update({ damage: error.fault });
    } catch (cause) {
      this.fail('mark the store as damaged', cause);
    }
    this.emit('damaged');
    this.progress.notify();
  }

  async close(): Promise<void> {
    try {
      await this.closeParts();
    } catch (error) {
      this.fail('flush', error);
    } finally {
      this.hint?.close();
      await this.directory.close();
      this.progress.notify();
    }
  }

  private get canRefill(): boolean {
    const { member } = this.options;
    return member !== undefined && (this.directory.manifest.hasPeers ?? member.hasPeers);
  }

  private get retentionBytes(): number {
    return this.options.retentionBytes ?? DEFAULT_RETENTION_BYTES;
  }

  private get storeOptions(): StoreOptions {
    return {
      shards: this.directory.manifest.shards,
      cacheBytes: this.options.cacheBytes,
      onFlushed: () => {
        this.emit('flushed');
        if (!this.damage) this.trimWal();
      },
      onDamage: (error, store) => {
        if (this.isOpen && store === this.store) this.reportDamage(error);
      },
      onFailure: (error) => this.fail('flush the store', error),
    };
  }

  private mendManifest(file: string): void {
    this.directory.update({});
    this.options.logger.warn({}, `${file} was missing, damaged or behind, and was written anew`);
  }

  private async openParts(scan: LogScan, committed?: EntryId): Promise<void> {
    const { logger, syncs } = this.options;
    const recovered = await recover(this.directory, scan, {
      canRefill: this.canRefill,
      committed,
      logger,
      wal: {
        syncs,
        segmentBytes: Math.min(SEGMENT_BYTES, Math.ceil(this.retentionBytes / 4)),
        onSynced: (durationMs) => {
          this.emit('synced', durationMs);
          this.parts.applier.advance();
        },
        onDamage: (error, base) => {
          if (base.lsn > this.appliedLsn) return;
          this.wal.forgetThrough(base);
          logDroppedEntries(error, base, logger);
        },
        onFailure: (error) => this.fail('write the WAL', error),
      },
      store: this.storeOptions,
    });
    const membersLsn = this.directory.manifest.member?.membership?.lsn ?? 0;
    this.commitLsn = Math.max(recovered.store.applied.lsn, recovered.log.base.lsn, membersLsn);
    this.use(recovered);
  }

  private use({ wal, store, log, damage }: Recovered): void {
    const applier = new Applier(wal, store, {
      preparedChanges: (entry) => this.preparedChanges(entry),
      onApplied: (entries) => {
        this.hint?.write(store.applied);
        this.emit('applied', entries);
        this.progress.notify();
        return entries.at(-1)!.kind === 'checkpoint' ? this.digests.take(store) : undefined;
      },
      onFailure: (error) => this.fail('apply the log', error),
    });
    const scrub = new Scrub(store, this.scrubbed, this.options);
    this.parts = { wal, store, log, applier, scrub };
    this.damage = damage;
    this.isOpen = true;
    if (damage) applier.stopAt(0);
    applier.advance(this.commitLsn);
  }

  /** An entry of that LSN and term is the same entry, so it and all before it are committed. */
  private async reapplyThrough({ lsn, term }: EntryId): Promise<void> {
    // The loss of the entries up to the hint has been dealt with, and must not be found again.
    if (lsn > this.wal.lastLsn) this.hint?.write(this.store.applied);
    if (!this.options.member || scannedTermAt(this.openedLog, lsn) !== term) return;
    this.commit(lsn);
    const isOver = (): boolean => this.appliedLsn >= lsn || !!(this.damage ?? this.failure);
    await this.progress.until(isOver, { timeoutMs: REAPPLY_MS });
  }

  private async closeParts(): Promise<void> {
    await this.stopUsingStore();
    try {
      await this.wal.close();
    } finally {
      await this.closeStore();
    }
  }

  private async stopUsingStore(): Promise<void> {
    this.isOpen = false;
    this.parts.scrub.stop();
    await Promise.all([this.parts.applier.stop(), this.stopOtherReaders()]);
  }

  /** A last flush that meets damage loses nothing: the WAL has its entries, and the next start repairs. */
  private async closeStore(): Promise<void> {
    try {
      await this.store.close();
    } catch (error) {
      if (!(error instanceof StoreDamagedError && this.canRefill)) throw error;
      this.giveUpStore(error);
    }
  }

  private trimWal(): void {
    const { wal, store, retentionBytes } = this;
    const heldLsn = Math.min(store.flushed.lsn, ...[...this.holds].map(({ lsn }) => lsn));
    const isOverfull = wal.bytes > retentionBytes + HELD_BYTES;
    wal.trim(isOverfull ? store.flushed.lsn : heldLsn, retentionBytes);
  }
}

function asStorageError(error: unknown, context: string): GraphDbError {
  if (error instanceof GraphDbError) return error;
  return new GraphDbError('StorageError', `${context}: ${messageOf(error)}`, { cause: error });
}
