/**
 * The offline check of a data directory. It verifies every block, and then goes through the contents
 * in key order and checks each against the others. Its memory hardly grows with the store. This file checks
 * the directory and the WAL, `cells.ts` the store's cells, and `sets.ts` the shape of paged sets.
 */
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { SILENT } from '../../base/logger.js';
import { counted } from '../../base/text.js';
import { Pacer } from '../../base/pacer.js';
import { scanLog, scannedTermAt } from '../../wal/scan.js';
import type { LogScan } from '../../wal/scan.js';
import type { EntryId } from '../../wal/segment.js';
import { Disk } from '../disk/disk.js';
import { openExisting, RECOVERY_OWNER } from '../backup/restore.js';
import { Format1StoreError } from '../blocks/errors.js';
import { CLOSED_FILE } from '../blocks/shards.js';
import type { StorePlace } from '../blocks/shards.js';
import { DEFAULT_CACHE_BYTES } from '../cells/store.js';
import { convertStore } from '../format1/convert-store.js';
import type { CellCounts } from './cells.js';
import { Faults } from './faults.js';
import type { FaultGroup } from './faults.js';
import { checkCells, noteDamage } from './store.js';

export interface FsckReport {
  /** The last valid entry. */
  readonly wal: EntryId;
  /** What was flushed, without the entries that only the WAL has. Absent if it cannot be opened. */
  readonly store: (CellCounts & { readonly lsn: number }) | undefined;
  /** Empty for a sound directory. */
  readonly faults: readonly FaultGroup[];
}

/** Throws if there is no data directory at `path`, or if a node has it open. */
export async function checkDataDirectory(path: string): Promise<FsckReport> {
  const directory = await openExisting(path);
  try {
    const faults = new Faults();
    const { damage, member } = directory.manifest;
    if (damage !== undefined) faults.add('directory', `its node marked it as damaged: ${damage}`);
    if (member?.nodeId === RECOVERY_OWNER) faults.add('directory', 'a recovery is unfinished');
    const log = await scanLog(directory.pathOf('wal'));
    if (log.damage) faults.add('wal', log.damage.message);

    const { path: storePath, shards } = directory.placeOf('store');
    let store: FsckReport['store'];
    if (!existsSync(storePath)) faults.add('directory', 'the store is missing');
    else
      store = await withStandIn(storePath, (standIn) =>
        checkStore({ path: standIn, shards }, log, faults),
      );
    return { wal: log.last, store, faults: faults.list() };
  } finally {
    await directory.close();
  }
}

/**
 * Opening a LevelDB rewrites its log, and drops the records that are damaged. So it is opened in a
 * scratch folder, with links to the tables (which never change) and copies of the rest.
 */
async function withStandIn<T>(path: string, work: (standIn: string) => Promise<T>): Promise<T> {
  const standIn = mkdtempSync(join(tmpdir(), 'graphdb-fsck-'));
  try {
    mirror(path, standIn);
    return await work(standIn);
  } finally {
    rmSync(standIn, { recursive: true, force: true });
  }
}

function mirror(path: string, standIn: string): void {
  mkdirSync(standIn, { recursive: true });
  for (const entry of readdirSync(path, { withFileTypes: true })) {
    // Without this file, every table is verified however large the store is.
    if (entry.name === CLOSED_FILE) continue;
    const isLinked = entry.name.endsWith('.ldb') && process.platform !== 'win32';
    const copy = entry.isDirectory() ? mirror : isLinked ? symlinkSync : copyFileSync;
    copy(resolve(path, entry.name), join(standIn, entry.name));
  }
}

async function checkStore(
  place: StorePlace,
  log: LogScan,
  faults: Faults,
): Promise<FsckReport['store']> {
  let disk: Disk | undefined;
  try {
    disk = await openInFormat2(place, faults);
    const snapshot = disk.latest;
    checkContinuity(snapshot.position, log, faults);
    const counts = await checkCells(snapshot, faults, new Pacer());
    return counts && { ...counts, lsn: snapshot.position.lsn };
  } catch (error) {
    noteDamage(error, faults);
    return undefined;
  } finally {
    await disk?.close();
  }
}

/** A store of format 1 is checked as its conversion would leave it. */
async function openInFormat2(place: StorePlace, faults: Faults): Promise<Disk> {
  const options = { cacheBytes: DEFAULT_CACHE_BYTES };
  try {
    return await Disk.open(place, options);
  } catch (error) {
    if (!(error instanceof Format1StoreError)) throw error;
  }
  const converted = { path: join(place.path, 'converted'), shards: 1 };
  const staleCount = await convertStore(place, converted, SILENT);
  if (staleCount > 0) {
    faults.add('point-read', `a read misses the newest value of ${counted(staleCount, 'record')}`);
  }
  return Disk.open(converted, options);
}

/** The WAL must pass through the entry at which the store stands. */
function checkContinuity({ lsn, term }: EntryId, log: LogScan, faults: Faults): void {
  const { base, last } = log;
  if (lsn < base.lsn) {
    faults.add(
      'flush-mark',
      `the store ends at entry ${lsn}, and the WAL begins after ${base.lsn}`,
    );
  } else if (lsn > last.lsn) {
    if (!log.damage) faults.add('wal', `it ends at entry ${last.lsn}, and the store at ${lsn}`);
  } else if (scannedTermAt(log, lsn) !== term) {
    faults.add('wal', `its entry ${lsn} is not of term ${term}, as the store's is`);
  }
}
