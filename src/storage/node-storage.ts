import { EventEmitter } from 'node:events';
import { rm } from 'node:fs/promises';
import { Condition } from '../base/condition.js';
import { GraphDbError, messageOf } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import type { Logger } from '../base/logger.js';
import type { Entry } from '../wal/entry.js';
import { scanLog } from '../wal/scan.js';
import type { LogScan } from '../wal/scan.js';
import { SEGMENT_BYTES } from '../wal/wal.js';
import type { Wal } from '../wal/wal.js';
import { Applier } from './applier.js';
import type { Changes } from './cell.js';
import { StoreDamagedError } from './cell-codec.js';
import { Checkpoints } from './checkpoints.js';
import { DataDirectory } from './data-directory.js';
import type { LogPosition } from './log-position.js';
import { claimDirectory } from './ownership.js';
import { beginInstall, recover } from './recovery.js';
import type { Recovered } from './recovery.js';
import { encodeSnapshot, loadSnapshot } from './snapshot.js';
import type { ChangedKeys, Store } from './store.js';

export const DEFAULT_RETENTION_BYTES = 256 * MIB;
/** A reader that lags may make the WAL this much larger than its retention, and no more. */
const HELD_BYTES = 4096 * MIB;

export interface StorageOptions {
  /** Present for a node of a cluster. */
  readonly member?: { readonly nodeId: string; readonly hasPeers: boolean } | undefined;
  /** For a new directory. One that exists must have this many, if it is given. */
  readonly shards?: number | undefined;
  /** False leaves the WAL's syncs to the operating system. */
  readonly syncs?: boolean | undefined;
  readonly cacheBytes?: number | undefined;
  /** How much of the WAL is kept after it is flushed, for followers that have been away. */
  readonly retentionBytes?: number | undefined;
  readonly logger: Logger;
}

/** Keeps the entries after `lsn` in the WAL, for a reader that is still to come to them. */
export interface WalHold {
  lsn: number;
  release(): void;
}

interface Events {
  synced: [durationMs: number];
  applied: [entries: readonly Entry[]];
  flushed: [changed: ChangedKeys];
  /** The WAL and the store can no longer be trusted to agree, and the node must stop. */
  failed: [error: GraphDbError];
}

/** All that a node keeps: its data directory, WAL and store, and the applier between the two. */
export class NodeStorage extends EventEmitter<Events> {
  /** Notified when the applied LSN has risen, and when the storage fails or closes. */
  readonly progress = new Condition();
  readonly checkpoints = new Checkpoints();
  /** Lets the leader hand the applier the changes that it worked out for an entry. */
  preparedChanges: (entry: Entry) => Changes | undefined = () => undefined;
  /** Resolves when no other thread reads the store. It is called before the store is closed. */
  stopOtherReaders: () => Promise<void> = () => Promise.resolve();
  /** False once the store begins to close, also for the time that a snapshot is installed. */
  isOpen = false;
  failure: GraphDbError | undefined;
  /** Replaced when a snapshot is installed. */
  private parts!: Recovered & { readonly applier: Applier };
  private readonly holds = new Set<WalHold>();

  private constructor(
    readonly directory: DataDirectory,
    private readonly options: StorageOptions,
  ) {
    super();
  }

  static async open(path: string, options: StorageOptions): Promise<NodeStorage> {
    const directory = await DataDirectory.open(path, options.shards);
    try {
      const scan = await scanLog(directory.pathOf('wal'));
      claimDirectory(directory, options.member?.nodeId, scan);
      const storage = new NodeStorage(directory, options);
      await storage.openParts(scan);
      return storage;
    } catch (error) {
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
    this.parts.applier.advance(lsn);
  }

  holdWal(lsn: number): WalHold {
    const hold = { lsn, release: () => void this.holds.delete(hold) };
    this.holds.add(hold);
    return hold;
  }

  /** A snapshot that includes everything applied so far. It must be read to its end or returned. */
  async *snapshotBytes(): AsyncGenerator<Buffer, void> {
    const snapshot = await this.store.snapshot();
    try {
      yield* encodeSnapshot(snapshot, this.historyId);
    } catch (error) {
      this.reportDamage(error);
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
    beginInstall(this.directory);
    await this.openParts(this.openedLog);
    this.progress.notify();
  }

  /** Stops the node for good. A damaged store is marked, so that the next start replaces it. */
  fail(action: string, cause: unknown): void {
    if (this.failure) return;
    this.failure = asStorageError(cause, `Cannot ${action} in ${this.directory.path}`);
    try {
      if (cause instanceof StoreDamagedError && this.canRefill) {
        this.directory.update({ damage: cause.fault });
      }
    } catch (error) {
      this.options.logger.error({}, `Cannot mark the store as damaged: ${messageOf(error)}`);
    }
    this.emit('failed', this.failure);
    this.progress.notify();
  }

  /** A node with peers gives up a damaged store. One without keeps serving what is left. */
  reportDamage(error: unknown): void {
    if (!(error instanceof StoreDamagedError)) return;
    if (this.canRefill) this.fail('read the store', error);
  }

  async close(): Promise<void> {
    try {
      await this.closeParts();
    } catch (error) {
      this.fail('flush', error);
    } finally {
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

  private async openParts(scan: LogScan): Promise<void> {
    const { cacheBytes, logger, syncs } = this.options;
    const recovered = await recover(this.directory, scan, {
      canRefill: this.canRefill,
      logger,
      wal: {
        syncs,
        segmentBytes: Math.min(SEGMENT_BYTES, Math.ceil(this.retentionBytes / 4)),
        onSynced: (durationMs) => {
          this.emit('synced', durationMs);
          this.parts.applier.advance();
        },
        onFailure: (error) => this.fail('write the WAL', error),
      },
      store: {
        shards: this.directory.manifest.shards,
        cacheBytes,
        onFlushed: (changed) => {
          this.emit('flushed', changed);
          this.trimWal();
        },
        onDamage: (error) => this.reportDamage(error),
        onFailure: (error) => this.fail('flush the store', error),
      },
    });
    const applier = new Applier(recovered.wal, recovered.store, {
      preparedChanges: (entry) => this.preparedChanges(entry),
      onApplied: (entries) => {
        this.emit('applied', entries);
        this.progress.notify();
        const isCheckpoint = entries.at(-1)!.kind === 'checkpoint';
        return isCheckpoint ? this.checkpoints.take(recovered.store) : undefined;
      },
      onFailure: (error) => this.fail('apply the log', error),
    });
    this.parts = { ...recovered, applier };
    this.isOpen = true;
  }

  private async closeParts(): Promise<void> {
    const { applier, wal, store } = this.parts;
    this.isOpen = false;
    await Promise.all([applier.stop(), this.stopOtherReaders()]);
    try {
      await wal.close();
    } finally {
      await store.close();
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
