/**
 * Starting a new history from old data: from a backup and an archive, or from a surviving node.
 *
 * Both end in a *restored* directory. It has no members, a store in term 0, an empty WAL that begins
 * there, a new ID, and a seed that is equal for equal states. It can run alone or found a cluster.
 */
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { makeDirectoryDurably, renameDurably } from '../../base/files.js';
import { SILENT } from '../../base/logger.js';
import { Pacer } from '../../base/pacer.js';
import type { Entry } from '../../wal/entry.js';
import { emptyScan, scanLog, scannedEntries, scannedTermAt } from '../../wal/scan.js';
import type { LogScan } from '../../wal/scan.js';
import { SegmentFiles } from '../../wal/segment-files.js';
import { SEGMENT_BYTES } from '../../wal/wal.js';
import { replay } from '../applier.js';
import { StoreDamagedError } from '../blocks/errors.js';
import { DataDirectory } from '../directory/data-directory.js';
import { directoryError } from '../directory/manifest.js';
import { Disk } from '../disk/disk.js';
import { FORMAT_KEY, MEMBERS_KEY } from '../cells/keys.js';
import type { LogPosition } from '../log-position.js';
import { gapBetween, withoutOldDamage } from '../directory/recovery.js';
import { digestOf } from '../state-digests.js';
import { loadSnapshot } from './snapshot.js';
import type { SnapshotInfo } from './snapshot.js';
import { DEFAULT_CACHE_BYTES } from '../cells/store.js';
import type { Store } from '../cells/store.js';
import { openStore } from '../directory/open-store.js';
import { isSwapping } from '../directory/store-swap.js';
import { refusal } from './sources.js';
import type { ArchiveSource, BackupSource } from './sources.js';

/** A restore is built in this folder. No node starts on a directory that has it and no manifest. */
const STAGING = 'restore.unfinished';
/** Owns a directory while it is being recovered. No node can have this ID, so none starts on it. */
export const RECOVERY_OWNER = '<unfinished recovery: run it again>';

export interface Restored {
  readonly position: LogPosition;
  readonly backupLsn: number;
  /** Set if the archive has no entry after the target time, and so may lack some before it. */
  readonly archiveEndedEarly: boolean;
}

export async function restoreBackup(
  source: BackupSource,
  path: string,
  archive?: ArchiveSource,
  shards?: number,
): Promise<Restored> {
  const wasThere = existsSync(path);
  checkEmpty(path);
  makeDirectoryDurably(path);
  const staging = join(path, STAGING);
  // Making the folder claims the directory, against a second restore and against a node.
  mkdirSync(staging);
  try {
    checkEmpty(path, STAGING);
    const restored = await build(await DataDirectory.open(staging, shards), source, archive);
    // The only files are the manifest's, which make the directory a database, so they move last.
    const parts = readdirSync(staging, { withFileTypes: true });
    for (const { name } of parts.sort((a, b) => Number(a.isFile()) - Number(b.isFile()))) {
      renameDurably(join(staging, name), join(path, name));
    }
    return restored;
  } finally {
    rmSync(staging, { recursive: true });
    if (!wasThere && readdirSync(path).length === 0) rmSync(path, { recursive: true });
  }
}

/** Applies all of a stopped member's WAL and makes its directory a restored one. It may be rerun. */
export async function recoverSurvivor(
  path: string,
): Promise<{ lsn: number; wasRefilling: boolean }> {
  const directory = await openExisting(path);
  try {
    const { member, damage } = directory.manifest;
    if (!member?.state.cluster) {
      throw directoryError(path, 'belongs to no cluster, so it can be started as it is');
    }
    if (damage !== undefined) throw new StoreDamagedError(damage);
    if (!existsSync(directory.pathOf('store'))) throw directoryError(path, 'has no store');
    const scan = await scanLog(directory.pathOf('wal'));
    await withStore(directory, async (store) => {
      const log = await withoutOldDamage(scan, store.flushed, SILENT);
      await checkSurvivor(path, store, log);
      directory.update({ member: { ...member, nodeId: RECOVERY_OWNER } });
      // As at any start, a WAL that does not pass through the store's position is out of date.
      if (scannedTermAt(log, store.applied.lsn) !== store.applied.term) return;
      for await (const entry of scannedEntries(log, store.applied.lsn)) await apply(store, entry);
    });
    const { lsn } = await beginHistory(directory);
    return { lsn, wasRefilling: member.state.recovering };
  } finally {
    await directory.close();
  }
}

/** Locks a directory for offline work. Unlike a node, this never makes one. */
export async function openExisting(path: string): Promise<DataDirectory> {
  DataDirectory.checkExistsAt(path);
  const directory = await DataDirectory.open(path);
  if (!isSwapping(directory)) return directory;
  await directory.close();
  throw directoryError(path, 'is halfway through replacing its store. Start its node once');
}

function checkEmpty(path: string, except?: string): void {
  if (!existsSync(path)) return;
  if (!statSync(path).isDirectory()) throw directoryError(path, 'is a file');
  const found = readdirSync(path).find((name) => name !== except && name !== 'lost+found');
  if (found !== undefined) throw directoryError(path, `is not empty: it has ${found}`);
}

async function build(
  directory: DataDirectory,
  source: BackupSource,
  archive?: ArchiveSource,
): Promise<Restored> {
  try {
    const backup = await loadSnapshot(source.read(), directory.placeOf('store'));
    const archiveEndedEarly =
      archive !== undefined &&
      (await withStore(directory, (store) => rollForward(store, backup, archive)));
    return { position: await beginHistory(directory), backupLsn: backup.lsn, archiveEndedEarly };
  } finally {
    await directory.close();
  }
}

/** Applies archived entries up to the target, and says whether they ran out before its time. */
async function rollForward(
  store: Store,
  backup: SnapshotInfo,
  archive: ArchiveSource,
): Promise<boolean> {
  const { lsn, timestampMs } = { lsn: Infinity, timestampMs: Infinity, ...archive.until };
  if (lsn < backup.lsn || timestampMs < backup.timestampMs) {
    const own = `LSN ${backup.lsn}, written at ${new Date(backup.timestampMs).toISOString()}`;
    throw refusal(`The target lies before the backup (${own}). Use an older backup`);
  }
  if (lsn === backup.lsn) return false;
  for await (const entry of archive.entriesAfter(backup.historyId, backup.lsn)) {
    if (entry.timestampMs > timestampMs) return false;
    await apply(store, entry);
    if (entry.lsn === lsn) return false;
  }
  if (lsn === Infinity) return timestampMs !== Infinity;
  throw refusal(`The archive has nothing after LSN ${store.applied.lsn}, so not LSN ${lsn}`);
}

/** Finds what would stop a recovery, while the directory can still start as the member it is. */
async function checkSurvivor(path: string, store: Store, log: LogScan): Promise<void> {
  if (log.damage) {
    const remedy = 'Starting the node once with its --peers cuts the WAL there, and loses the rest';
    throw refusal(`${log.damage.message} ${remedy}`);
  }
  const gap = gapBetween(store, log);
  if (gap) throw gap;
  if (store.applied.lsn === 0 && log.last.lsn === 0) throw directoryError(path, 'holds no entries');
  // Taking a digest checks every block.
  const snapshot = await store.snapshot();
  await digestOf(snapshot).finally(() => snapshot.release());
}

async function apply(store: Store, entry: Entry): Promise<void> {
  const { lsn, term, timestampMs } = entry;
  await store.commit({ lsn, term, timestampMs }, await replay([entry], store, new Pacer()));
}

async function withStore<T>(
  directory: DataDirectory,
  work: (store: Store) => Promise<T>,
): Promise<T> {
  // A flush that fails in the background makes `close` fail too.
  const { shards } = directory.manifest;
  const store = await openStore(directory, { shards, onFailure: () => undefined }, SILENT);
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

/** Each step may be repeated, and only the last lets a node start on the directory. */
async function beginHistory(directory: DataDirectory): Promise<LogPosition> {
  const disk = await Disk.open(directory.placeOf('store'), { cacheBytes: DEFAULT_CACHE_BYTES });
  try {
    const position = { ...disk.latest.position, term: 0 };
    const cells = [MEMBERS_KEY, FORMAT_KEY].map((key): [string, null] => [key, null]);
    await disk.flush({ cells, patches: [], chunks: [] }, position);
    const digest = await digestOf(disk.latest);
    const seed = createHash('sha256').update(`${position.lsn} ${digest}`).digest('hex');
    const wal = await SegmentFiles.open(
      emptyScan(directory.pathOf('wal'), position),
      SEGMENT_BYTES,
    );
    await wal.close();
    rmSync(directory.pathOf('commit'), { force: true });
    directory.update({ id: randomUUID(), member: undefined, hasPeers: undefined, seed });
    return position;
  } finally {
    await disk.close();
  }
}
