/**
 * The offline check of a data directory. It reads the cells once, in key order, and checks each
 * against the others by point reads, so its memory does not grow with the store. This file checks
 * the directory and the WAL, `cells.ts` the store's cells, and `sets.ts` the shape of paged sets.
 */
import { copyFileSync, existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { MIB } from '../../base/limits.js';
import { scanLog, scannedTermAt } from '../../wal/scan.js';
import type { LogScan } from '../../wal/scan.js';
import type { EntryId } from '../../wal/segment.js';
import { StoreDamagedError } from '../cell-codec.js';
import { openExisting, RECOVERY_OWNER } from '../restore.js';
import { Store } from '../store.js';
import { CellChecker } from './cells.js';
import type { CellCounts } from './cells.js';
import { Faults } from './faults.js';
import type { FaultGroup } from './faults.js';

const CACHE_BYTES = 64 * MIB;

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

    const storePath = directory.pathOf('store');
    let store: FsckReport['store'];
    if (!existsSync(storePath)) faults.add('directory', 'the store is missing');
    else store = await withStandIn(storePath, (standIn) => checkStore(standIn, log, faults));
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
    for (const name of readdirSync(path)) {
      const isLinked = name.endsWith('.ldb') && process.platform !== 'win32';
      (isLinked ? symlinkSync : copyFileSync)(resolve(path, name), join(standIn, name));
    }
    return await work(standIn);
  } finally {
    rmSync(standIn, { recursive: true, force: true });
  }
}

async function checkStore(
  path: string,
  log: LogScan,
  faults: Faults,
): Promise<FsckReport['store']> {
  let store: Store | undefined;
  try {
    // Nothing is written, so no flush can fail.
    store = await Store.open(path, { cacheBytes: CACHE_BYTES, onFailure: () => undefined });
    checkContinuity(store.flushed, log, faults);
    const checker = new CellChecker(store, faults);
    const snapshot = await store.snapshot();
    for await (const cells of snapshot.storedCells()) {
      for (const [key, bytes] of cells) checker.check(key, bytes);
    }
    return { ...checker.finish(), lsn: store.flushed.lsn };
  } catch (error) {
    if (!(error instanceof StoreDamagedError)) throw error;
    const kind = error.fault.startsWith('LevelDB') ? 'checksum' : 'flush-mark';
    faults.add(kind, `${error.fault}, so the store cannot be checked further`);
    return undefined;
  } finally {
    await store?.close();
  }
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
