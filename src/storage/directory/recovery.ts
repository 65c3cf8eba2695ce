/**
 * Brings a data directory's WAL and store into agreement, whatever a crash or a bad disk left.
 *
 * | Found                             | Alone                  | With peers                             |
 * | --------------------------------- | ---------------------- | -------------------------------------- |
 * | a torn tail                       | cut                    | cut                                    |
 * | a half-installed snapshot         | finished               | finished                               |
 * | damage in entries that are stored | dropped                | dropped                                |
 * | damage in later entries           | refused                | cut at the damage; recovering          |
 * | a WAL that lacks applied entries  | refused                | recovering                             |
 * | a WAL that ends before the store  | restarted at the store | the same; recovering                   |
 * | a damaged store                   | refused                | set aside; rebuilt, or awaiting repair |
 *
 * Only a node that may have lost entries is _recovering_, and gives up its vote. The store is no part
 * of what a node has promised to its peers, so its loss costs no vote.
 */
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { removeTree } from '../../base/files.js';
import type { Logger } from '../../base/logger.js';
import { dropDamagedFront } from '../../wal/salvage.js';
import { emptyScan, scannedTermAt } from '../../wal/scan.js';
import type { LogScan } from '../../wal/scan.js';
import { WalDamagedError } from '../../wal/segment.js';
import type { EntryId } from '../../wal/segment.js';
import { Wal } from '../../wal/wal.js';
import type { WalOptions } from '../../wal/wal.js';
import { StoreDamagedError } from '../blocks/errors.js';
import type { DataDirectory } from './data-directory.js';
import { ACCOUNTS_KEY, MEMBERS_KEY, SCHEMA_KEY } from '../cells/keys.js';
import type { Store } from '../cells/store.js';
import type { StoreOptions } from '../cells/store.js';
import { openStore } from './open-store.js';
import { endInstall, setStoreAside, settleSwap } from './store-swap.js';

export interface RecoveryOptions {
  /** Whether other nodes hold copies, so that what is damaged here may be given up. */
  readonly canRefill: boolean;
  /** An entry that is known to be committed, even if the store is lost. */
  readonly committed: EntryId | undefined;
  readonly wal: WalOptions;
  readonly store: StoreOptions;
  readonly logger: Logger;
}

export interface Recovered {
  readonly wal: Wal;
  readonly store: Store;
  /** The log as it was opened. */
  readonly log: LogScan;
  /** Set if the WAL cannot bring the store up to date, so that a peer's store must replace it. */
  readonly damage: StoreDamagedError | undefined;
}

export async function recover(
  directory: DataDirectory,
  scan: LogScan,
  options: RecoveryOptions,
): Promise<Recovered> {
  const wasInstalling = settleSwap(directory);
  const { store, flushed } = await openOrSetAside(directory, options);
  try {
    const log = wasInstalling
      ? emptyScan(scan.directory, store.flushed)
      : soundLog(directory, await withoutOldDamage(scan, flushed, options.logger), store, options);
    const damage = gapBetween(store, log);
    if (damage && !options.canRefill) throw refusal(directory, damage);
    const wal = await Wal.open(log, options.wal);
    if (wasInstalling) endInstall(directory);
    return { wal, store, log, damage };
  } catch (error) {
    await store.close();
    throw error;
  }
}

/** Drops the front of a WAL through its damage, as far as the store has those entries. */
export async function withoutOldDamage(
  scan: LogScan,
  flushed: EntryId,
  logger: Logger,
): Promise<LogScan> {
  const log = await dropDamagedFront(scan, flushed);
  if (log !== scan) logDroppedEntries(scan.damage!, log.base, logger);
  return log;
}

export function logDroppedEntries(damage: GraphDbError, { lsn }: EntryId, logger: Logger): void {
  const outcome = `A store has those entries, so nothing is lost. The WAL now begins after ${lsn}.`;
  logger.error({ lsn }, `${damage.message} ${outcome}`);
}

export function gapBetween({ flushed }: Store, { base }: LogScan): StoreDamagedError | undefined {
  if (flushed.lsn >= base.lsn) return undefined;
  const fault = `it ends at entry ${flushed.lsn}, and the WAL begins after ${base.lsn}`;
  return new StoreDamagedError(fault);
}

/**
 * `flushed` is the position that the store had reached, even if an empty one now takes its place. If that
 * is not known, any committed entry will do, since the leader's store that replaces it will have that.
 */
async function openOrSetAside(
  directory: DataDirectory,
  options: RecoveryOptions,
): Promise<{ store: Store; flushed: EntryId }> {
  const { canRefill, logger } = options;
  const reachOf = ({ flushed }: Store): EntryId =>
    (canRefill && flushed.lsn === 0 ? options.committed : undefined) ?? flushed;
  let store: Store | undefined;
  try {
    const { damage } = directory.manifest;
    store = await openStore(directory, options.store, logger);
    if (damage !== undefined) throw new StoreDamagedError(damage);
    // A node cannot start without these.
    for (const key of [MEMBERS_KEY, ACCOUNTS_KEY, SCHEMA_KEY]) store.get(key);
    return { store, flushed: reachOf(store) };
  } catch (error) {
    await store?.close();
    if (!(error instanceof StoreDamagedError)) throw error;
    if (!canRefill) throw refusal(directory, error);
    logger.error({}, `${error.message} This node keeps its WAL and its vote, and will repair it.`);
    setStoreAside(directory);
    const empty = await openStore(directory, options.store, logger);
    return { store: empty, flushed: reachOf(store ?? empty) };
  }
}

/** The part of the WAL that can be kept. If that is not all of it, the node is marked as recovering. */
function soundLog(
  directory: DataDirectory,
  log: LogScan,
  { flushed }: Store,
  { canRefill, committed, logger }: RecoveryOptions,
): LogScan {
  const damage = log.damage ?? lostEnd(log, flushed, committed);
  if (damage && canRefill) {
    logger.error({}, `${damage.message} This node will refill from its peers.`);
    markRecovering(directory);
    keepCopyOfWal(directory, logger);
  } else if (damage) {
    // Moving the whole folder away is how an operator accepts the loss.
    if (existsSync(log.directory)) throw refusal(directory, damage);
    logger.error({}, `${damage.message} Those writes are lost.`);
  }
  const followsStore =
    flushed.lsn < log.base.lsn || scannedTermAt(log, flushed.lsn) === flushed.term;
  if (log.segments.length > 0 && followsStore) return log;
  if (canRefill && flushed.lsn > log.last.lsn && flushed.term > 0 && !damage) {
    const fault = `The WAL ends at entry ${log.last.lsn}, and the store at ${flushed.lsn}`;
    logger.error(
      {},
      `${fault}. It may have lost later entries too, and will refill from its peers.`,
    );
  }
  if (canRefill) markRecovering(directory);
  return emptyScan(log.directory, flushed);
}

/** An entry is applied only once it is synced, so no crash can have taken it. */
function lostEnd(log: LogScan, flushed: EntryId, applied?: EntryId): WalDamagedError | undefined {
  const endLsn = Math.max(log.last.lsn, flushed.lsn);
  if (!applied || applied.lsn <= endLsn) return undefined;
  const { number = 0, size = 0 } = log.segments.at(-1) ?? {};
  const fault = `${log.directory} lacks the entries ${endLsn + 1} to ${applied.lsn}`;
  return new WalDamagedError(fault, number, size);
}

/** With no peers to replace what is damaged, the node stops and names the ways out. */
function refusal(directory: DataDirectory, damage: GraphDbError): GraphDbError {
  const lastResort =
    damage instanceof StoreDamagedError
      ? `If the WAL is still whole, moving ${directory.pathOf('store')} away rebuilds the store`
      : `Moving ${directory.pathOf('wal')} away opens the store without the WAL's newest writes`;
  return new GraphDbError('StorageError', `${damage.message} Restore a backup. ${lastResort}.`);
}

/** Must be synced before anything is removed: a node that has forgotten entries must not vote. */
function markRecovering(directory: DataDirectory): void {
  const { member } = directory.manifest;
  if (!member?.state.cluster) return;
  const state = { ...member.state, recovering: true };
  directory.update({ member: { nodeId: member.nodeId, state } });
}

/** What follows the damage is about to be cut. A disk too full for a copy must not stop the node. */
function keepCopyOfWal(directory: DataDirectory, logger: Logger): void {
  const copy = join(directory.pathOf('damaged'), 'wal');
  removeTree(copy);
  try {
    cpSync(directory.pathOf('wal'), copy, { recursive: true });
  } catch (error) {
    removeTree(copy);
    logger.warn({}, `No copy of the damaged WAL is kept: ${messageOf(error)}`);
  }
}
