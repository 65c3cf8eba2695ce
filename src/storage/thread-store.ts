import type { CellReader } from './cell.js';
import { CellCache } from './cell-cache.js';
import { readShared } from './disk.js';
import type { StorePlace } from './disk.js';
import type { CellKey } from './keys.js';

/** What the thread that owns a store tells another before each read. */
export interface StoreNews {
  readonly place: StorePlace;
  readonly flushedLsn: number;
  /** The keys that have changed between the last news and `flushedLsn`. Absent if that is not known. */
  readonly changedKeys: readonly CellKey[] | undefined;
}

/**
 * Reads a store that another thread has open. Unflushed changes do not cross threads, so it sees
 * the latest flush, which is always the state at one LSN.
 */
export class ThreadStore {
  private cache: CellCache;

  constructor(private readonly cacheBytes: number) {
    this.cache = new CellCache(cacheBytes);
  }

  /** One call at a time. */
  read<T>(news: StoreNews, work: (cells: CellReader, lsn: number) => Promise<T>): Promise<T> {
    for (const key of news.changedKeys ?? []) this.cache.delete(key);
    return readShared(news.place, (disk) => {
      const { lsn } = disk.position;
      // A flush may have landed since the news was sent.
      if (!news.changedKeys || lsn !== news.flushedLsn) this.cache = new CellCache(this.cacheBytes);
      return work(this.cache.over(disk), lsn);
    });
  }
}
