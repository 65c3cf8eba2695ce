import { MIB } from '../../base/limits.js';
import type { Logger } from '../../base/logger.js';
import type { StorePlace } from '../blocks/shards.js';
import { Disk } from '../disk/disk.js';
import { Converter } from './converter.js';
import { Format1Store } from './store.js';

const PROGRESS_MS = 5000;
const CACHE_BYTES = 64 * MIB;

/** Makes a new store from one of format 1. Gives how many cells of that had gone back to an old value. */
export async function convertStore(
  from: StorePlace,
  to: StorePlace,
  logger: Logger,
): Promise<number> {
  const old = await Format1Store.open(from);
  let count = 0;
  const progress = setInterval(() => logger.info({}, `Converted ${count} records`), PROGRESS_MS);
  let disk: Disk | undefined;
  try {
    disk = await Disk.open(to, { cacheBytes: CACHE_BYTES });
    const converter = new Converter(disk);
    for await (const entries of old.scan()) {
      await converter.add(entries);
      count += entries.length;
    }
    await converter.flush(old.position);
    return old.staleCount;
  } finally {
    clearInterval(progress);
    await Promise.all([disk?.close(), old.close()]);
  }
}
