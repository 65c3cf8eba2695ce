/**
 * Repairs a store that was written while LevelDB had snapshots open (see `versions.ts`). A point read
 * of such a store may find an old value, now or after any later compaction. A scan still finds the
 * newest, so the cells are copied by a scan into a new LevelDB.
 */
import { rmSync } from 'node:fs';
import { GraphDbError, messageOf } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import { counted } from '../../base/text.js';
import { StoreDamagedError } from '../cells/cell-codec.js';
import type { DataDirectory } from './data-directory.js';
import { Disk } from '../disk/disk.js';
import type { DiskSnapshot } from '../disk/disk-snapshot.js';
import { Store } from '../cells/store.js';
import type { StoreOptions } from '../cells/store.js';
import { exchangeStore } from './store-swap.js';

const PROGRESS_MS = 10_000;

/** Opens the directory's store, and first rewrites it if that has yet to be done. */
export async function openStore(
  directory: DataDirectory,
  options: StoreOptions,
  logger: Logger,
): Promise<Store> {
  const store = await Store.open(directory.pathOf('store'), options);
  if (!store.isSuspect) return store;

  logger.info({}, 'Repairing the store, once: the version that wrote it could hide updates');
  let staleCount: number;
  try {
    staleCount = await copy(await store.snapshot(), directory, logger);
  } catch (error) {
    rmSync(directory.pathOf('store.incoming'), { recursive: true, force: true });
    if (error instanceof StoreDamagedError) throw error;
    const message = `Cannot repair the store, which needs free space of its own size: ${messageOf(error)}`;
    throw new GraphDbError('StorageError', message, { cause: error });
  } finally {
    await store.close();
  }
  exchangeStore(directory);
  if (staleCount === 0) logger.info({}, 'Repaired the store. No read of it gave an old value');
  else {
    const message =
      `Repaired the store: ${counted(staleCount, 'record')} had gone back to an old value, and ` +
      'now have their newest. See docs/upgrading.md for what else to check';
    logger.warn({ stale_records: staleCount }, message);
  }
  return Store.open(directory.pathOf('store'), options);
}

/** Gives the number of cells for which a point read gave something else than the scan. */
async function copy(from: DiskSnapshot, directory: DataDirectory, logger: Logger): Promise<number> {
  const place = directory.placeOf('store.incoming');
  rmSync(place.path, { recursive: true, force: true });
  const to = await Disk.open(place);
  let [count, staleCount] = [0, 0];
  const progress = setInterval(() => logger.info({}, `Copied ${count} records`), PROGRESS_MS);
  try {
    for await (const cells of from.storedCells()) {
      count += cells.length;
      staleCount += cells.filter((cell) => !from.finds(cell)).length;
      await to.load(cells);
    }
    await to.flush([], from.position);
    return staleCount;
  } finally {
    clearInterval(progress);
    await to.close();
  }
}
