/**
 * This module takes a database's data off its machines with no operator: backups on a schedule, the WAL as it
 * grows, and the change feed as Parquet. `Archives`, in this file, starts those that the flags ask for.
 *
 * - The leader does the work, so each thing is stored once. What has been done is read from the destination,
 *   and so a new leader needs no word from the old.
 * - No write waits for any of it. While a destination is away the WAL is kept, up to a bound, and metrics say so.
 */
import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { makeDirectoryDurably } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { checkLocation, isUrl, parseS3Url } from '../../base/locations.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import { openObjectStore } from '../../object-store/open.js';
import type { LagMeter } from '../../storage/backup/lag-meter.js';
import { Repository } from '../../storage/backup/repository.js';
import { WalArchiver } from '../../storage/backup/wal-archive.js';
import type { ArchivingNode } from './archiving-node.js';
import { BackupSchedule } from './backup-schedule.js';
import type { ChangeArchiver } from './change-archiver.js';
import { Routine } from './routine.js';
import { WalShipper } from './wal-shipper.js';

const HOUR_MS = 3_600_000;
const DEFAULTS = {
  backupInterval: 24 * HOUR_MS,
  backupRetention: 7 * 24 * HOUR_MS,
  changeArchiveInterval: 60_000,
} as const;
const STEP_MS = 1000;

/** The times are in milliseconds. */
export interface ArchiveSettings {
  readonly walArchive?: string | undefined;
  readonly backupTo?: string | undefined;
  readonly backupInterval?: number | undefined;
  readonly backupRetention?: number | undefined;
  readonly changeArchive?: string | undefined;
  readonly changeArchiveInterval?: number | undefined;
}

export class Archives {
  readonly walLags: LagMeter[] = [];
  schedule: BackupSchedule | undefined;
  changes: ChangeArchiver | undefined;
  private folderArchiver: WalArchiver | undefined;
  private readonly shippers: WalShipper[] = [];
  private readonly routines: Routine[] = [];
  private readonly stores: ObjectStore[] = [];
  /** The WAL's last entries get some time at a stop. All other work is dropped at once. */
  private readonly ending = { wal: new AbortController(), rest: new AbortController() };

  constructor(private readonly node: ArchivingNode) {}

  get failures(): number {
    const counters = [...this.routines, this.folderArchiver ?? { failures: 0 }];
    return counters.reduce((sum, { failures }) => sum + failures, 0);
  }

  /** It throws for a folder that cannot be written. A service that is away must not keep a node from starting. */
  async start(settings: ArchiveSettings): Promise<void> {
    const { walArchive, backupTo, changeArchive } = settings;
    const { engine, logger } = this.node;
    for (const location of [walArchive, backupTo, changeArchive]) checkDestination(location);
    if (walArchive && backupTo && placeOf(walArchive) === placeOf(backupTo)) {
      const reason =
        'since entries expire in one and are kept in the other. --backup-to alone archives the WAL too';
      throw new GraphDbError(
        'BadRequest',
        `--backup-to and --wal-archive need different locations, ${reason}.`,
      );
    }
    if (backupTo !== undefined) await this.startBackups(backupTo, settings);
    if (walArchive !== undefined) {
      if (isUrl(walArchive)) await this.startShipping(walArchive, () => Promise.resolve(0));
      else
        this.walLags.push(
          (this.folderArchiver = new WalArchiver(engine.storage, walArchive, logger)).lag,
        );
    }
    if (changeArchive === undefined) return;
    const { changeArchiveInterval = DEFAULTS.changeArchiveInterval } = settings;
    const { ChangeArchiver } = await import('./change-archiver.js');
    const store = await this.open(changeArchive, this.ending.rest);
    const changes = (this.changes = new ChangeArchiver(this.node, store, changeArchiveInterval));
    this.repeat('archive the changes', () => changes.step(), LIMITS.archivePauseMs);
  }

  /** Call once nothing more is applied, and before the storage is closed. */
  async stop(): Promise<void> {
    const { wal, rest } = this.ending;
    const stopped = Promise.all(this.routines.map((routine) => routine.stop()));
    rest.abort();
    sleep(LIMITS.archiveStopMs, undefined, { signal: wal.signal }).then(
      () => wal.abort(new Error('The time for it was over.')),
      () => undefined,
    );
    await Promise.all([stopped, this.folderArchiver?.stop()]);
    for (const shipper of this.shippers) {
      await shipper.finish().catch((error: unknown) => {
        this.node.logger.warn({}, `The last entries were not archived. ${messageOf(error)}`);
      });
    }
    wal.abort();
    for (const store of this.stores) store.close();
  }

  private async startBackups(location: string, settings: ArchiveSettings): Promise<void> {
    const intervalMs = settings.backupInterval ?? DEFAULTS.backupInterval;
    const retentionMs = settings.backupRetention ?? DEFAULTS.backupRetention;
    const repository = new Repository(await this.open(location, this.ending.rest));
    const shipper = await this.startShipping(location, (own) => this.oldestLsnIn(own));
    const schedule = new BackupSchedule(
      this.node,
      repository,
      { intervalMs, retentionMs },
      shipper,
    );
    this.schedule = schedule;
    this.repeat('take a backup', () => schedule.step(), LIMITS.backupPauseMs);
  }

  private async startShipping(
    location: string,
    floorLsn: (repository: Repository) => Promise<number>,
  ): Promise<WalShipper> {
    const repository = new Repository(await this.open(location, this.ending.wal));
    const shipper = new WalShipper(this.node, repository, () => floorLsn(repository));
    this.shippers.push(shipper);
    this.walLags.push(shipper.lag);
    this.repeat('archive the WAL', () => shipper.step(), LIMITS.archivePauseMs);
    return shipper;
  }

  /** The LSN of this history's oldest backup, or 0. */
  private async oldestLsnIn(repository: Repository): Promise<number> {
    const { historyId } = this.node.engine.storage;
    const own = (await repository.backups()).filter((each) => each.historyId === historyId);
    return own.length > 0 ? Math.min(...own.map(({ lsn }) => lsn)) : 0;
  }

  private async open(location: string, { signal }: AbortController): Promise<ObjectStore> {
    const store = await openObjectStore(location, signal);
    this.stores.push(store);
    return store;
  }

  private repeat(purpose: string, step: () => Promise<void>, longestPauseMs: number): void {
    const options = { purpose, intervalMs: STEP_MS, longestPauseMs };
    this.routines.push(new Routine(step, options, this.node.logger));
  }
}

function placeOf(location: string): string {
  return isUrl(location) ? JSON.stringify(parseS3Url(location)) : resolve(location);
}

function checkDestination(location: string | undefined): void {
  if (location === undefined || isUrl(checkLocation(location))) return;
  try {
    makeDirectoryDurably(location);
    accessSync(location, constants.W_OK);
  } catch (error) {
    throw new GraphDbError('StorageError', `Cannot archive to ${location}: ${messageOf(error)}`);
  }
}
