/**
 * Brings a data directory's WAL and store into agreement, whatever a crash or a bad disk left.
 *
 * | Found                            | Alone                     | With peers to refill from         |
 * | -------------------------------- | ------------------------- | --------------------------------- |
 * | a torn tail                      | cut                       | cut                               |
 * | a half-installed snapshot        | finished                  | finished                          |
 * | a damaged WAL                    | refused                   | cut at the damage; recovering     |
 * | a WAL that ends before the store | restarted at the store    | the same; recovering              |
 * | a damaged store                  | refused                   | set aside with the WAL; recovering |
 */
import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { GraphDbError, messageOf } from '../base/errors.js';
import { makeDirectoryDurably, renameDurably, syncDirectory } from '../base/files.js';
import type { Logger } from '../base/logger.js';
import { emptyScan, scannedTermAt } from '../wal/scan.js';
import type { LogScan } from '../wal/scan.js';
import { Wal } from '../wal/wal.js';
import type { WalOptions } from '../wal/wal.js';
import { StoreDamagedError } from './cell-codec.js';
import type { DataDirectory } from './data-directory.js';
import { Store } from './store.js';
import type { StoreOptions } from './store.js';

export interface RecoveryOptions {
  /** Whether other nodes hold copies, so that what is damaged here may be given up. */
  readonly canRefill: boolean;
  readonly wal: WalOptions;
  readonly store: StoreOptions;
  readonly logger: Logger;
}

export interface Recovered {
  readonly wal: Wal;
  readonly store: Store;
  /** The log as it was opened. */
  readonly log: LogScan;
}

export async function recover(
  directory: DataDirectory,
  scan: LogScan,
  options: RecoveryOptions,
): Promise<Recovered> {
  const wasInstalling = settleInstall(directory);
  let store: Store | undefined;
  try {
    let log = scan;
    try {
      store = await openStore(directory, wasInstalling ? undefined : scan, options.store);
    } catch (error) {
      if (!(error instanceof StoreDamagedError)) throw error;
      admitLoss(directory, error, options);
      setAside(directory);
      log = emptyScan(scan.directory, { lsn: 0, term: 0 });
      store = await Store.open(directory.pathOf('store'), options.store);
    }

    if (log.damage && !wasInstalling) {
      admitLoss(directory, log.damage, options);
      keepCopyOfWal(directory, options.logger);
    }
    const { flushed } = store;
    if (wasInstalling) {
      log = emptyScan(scan.directory, flushed);
    } else if (log.segments.length === 0 || scannedTermAt(log, flushed.lsn) !== flushed.term) {
      if (options.canRefill) markRecovering(directory);
      log = emptyScan(scan.directory, flushed);
    }
    const wal = await Wal.open(log, options.wal);
    if (wasInstalling) endInstall(directory);
    return { wal, store, log };
  } catch (error) {
    await store?.close();
    throw error;
  }
}

/** The step that commits to an incoming snapshot. `recover` does the rest, now or after a crash. */
export function beginInstall(directory: DataDirectory): void {
  renameDurably(directory.pathOf('store'), directory.pathOf('store.replaced'));
}

/** Puts an incoming store in place if `beginInstall` ran, and otherwise removes it. */
function settleInstall(directory: DataDirectory): boolean {
  const wasInstalling = existsSync(directory.pathOf('store.replaced'));
  if (!wasInstalling) {
    rmSync(directory.pathOf('store.incoming'), { recursive: true, force: true });
  } else if (existsSync(directory.pathOf('store.incoming'))) {
    renameDurably(directory.pathOf('store.incoming'), directory.pathOf('store'));
  }
  return wasInstalling;
}

async function openStore(
  directory: DataDirectory,
  scan: LogScan | undefined,
  options: StoreOptions,
): Promise<Store> {
  const { damage } = directory.manifest;
  if (damage !== undefined) throw new StoreDamagedError(damage);
  const store = await Store.open(directory.pathOf('store'), options);
  if (scan && store.flushed.lsn < scan.base.lsn) {
    await store.close();
    const gap = `it ends at entry ${store.flushed.lsn}, and the WAL begins after ${scan.base.lsn}`;
    throw new StoreDamagedError(gap);
  }
  return store;
}

/** Goes on without damaged data if peers can replace it, and otherwise stops with the ways out. */
function admitLoss(directory: DataDirectory, damage: GraphDbError, options: RecoveryOptions): void {
  if (!options.canRefill) {
    const lastResort =
      damage instanceof StoreDamagedError
        ? `If the WAL is still whole, moving ${directory.pathOf('store')} away rebuilds the store`
        : `Moving ${directory.pathOf('wal')} away opens the store without the WAL's newest writes`;
    throw new GraphDbError('StorageError', `${damage.message} Restore a backup. ${lastResort}.`);
  }
  options.logger.error({}, `${damage.message} This node will refill from its peers.`);
  markRecovering(directory);
}

/** Must be synced before anything is removed: a node that has forgotten entries must not vote. */
function markRecovering(directory: DataDirectory): void {
  const { member } = directory.manifest;
  if (!member?.state.cluster) return;
  directory.update({ member: { ...member, state: { ...member.state, recovering: true } } });
}

/** The damaged files are kept, in case they turn out to be the best copy that is left. */
function setAside(directory: DataDirectory): void {
  const damaged = directory.pathOf('damaged');
  makeDirectoryDurably(damaged);
  for (const part of ['wal', 'store'] as const) {
    if (!existsSync(directory.pathOf(part))) continue;
    rmSync(join(damaged, part), { recursive: true, force: true });
    renameDurably(directory.pathOf(part), join(damaged, part));
  }
  directory.update({ damage: undefined });
}

/** What follows the damage is about to be cut. A disk too full for a copy must not stop the node. */
function keepCopyOfWal(directory: DataDirectory, logger: Logger): void {
  const copy = join(directory.pathOf('damaged'), 'wal');
  rmSync(copy, { recursive: true, force: true });
  try {
    cpSync(directory.pathOf('wal'), copy, { recursive: true });
  } catch (error) {
    rmSync(copy, { recursive: true, force: true });
    logger.warn({}, `No copy of the damaged WAL is kept: ${messageOf(error)}`);
  }
}

/** Synced, because a start that found the old store would discard the WAL again. */
function endInstall(directory: DataDirectory): void {
  rmSync(directory.pathOf('store.replaced'), { recursive: true });
  syncDirectory(directory.path);
}
