/**
 * Opens a directory's store, and first converts one of format 1. The new store is made beside the old,
 * which stays whole until the manifest names format 2. From then on the old program refuses the directory.
 */
import { statfsSync } from 'node:fs';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { removeTree } from '../../base/files.js';
import { MIB } from '../../base/limits.js';
import type { Logger } from '../../base/logger.js';
import { counted } from '../../base/text.js';
import { Format1StoreError, StoreDamagedError } from '../blocks/errors.js';
import { Store } from '../cells/store.js';
import type { StoreOptions } from '../cells/store.js';
import { FORMAT_VERSION } from '../format.js';
import { convertStore } from '../format1/convert-store.js';
import type { DataDirectory } from './data-directory.js';
import { exchangeStore } from './store-swap.js';

export async function openStore(
  directory: DataDirectory,
  options: StoreOptions,
  logger: Logger,
): Promise<Store> {
  const open = (): Promise<Store> => Store.open(directory.pathOf('store'), options);
  const store = await open().catch(async (error: unknown) => {
    if (!(error instanceof Format1StoreError)) throw error;
    await convert(directory, logger);
    return open();
  });
  try {
    markFormat(directory);
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}

function markFormat(directory: DataDirectory): void {
  if (directory.manifest.format < FORMAT_VERSION) directory.update({ format: FORMAT_VERSION });
}

async function convert(directory: DataDirectory, logger: Logger): Promise<void> {
  const incoming = directory.placeOf('store.incoming');
  removeTree(incoming.path);
  const neededBytes = await directory.sizeBytes(['store']);
  const needed = `${Math.ceil(neededBytes / MIB)} MiB`;
  logger.info({}, `Converting the store of ${needed} to format ${FORMAT_VERSION}`);
  let staleCount: number;
  try {
    const { bavail, bsize } = statfsSync(directory.path);
    const freeBytes = bavail * bsize;
    if (freeBytes < neededBytes)
      throw new Error(`only ${Math.floor(freeBytes / MIB)} MiB are free`);
    staleCount = await convertStore(directory.placeOf('store'), incoming, logger);
    markFormat(directory);
  } catch (error) {
    removeTree(incoming.path);
    if (error instanceof StoreDamagedError) throw error;
    const message =
      `Cannot convert the store, which needs ${needed} of free space: ${messageOf(error)}. ` +
      'The old store is as it was.';
    throw new GraphDbError('StorageError', message, { cause: error });
  }
  exchangeStore(directory);
  if (staleCount === 0) {
    logger.info({}, 'Converted the store. No read of it gave an old value');
    return;
  }
  const message =
    `Converted the store: ${counted(staleCount, 'record')} had gone back to an old value, and ` +
    'now have their newest. See docs/upgrading.md for what else to check';
  logger.warn({ stale_records: staleCount }, message);
}
