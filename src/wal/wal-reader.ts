import { MIB } from '../base/limits.js';
import type { Entry } from './entry.js';
import type { Wal } from './wal.js';

const READ_BYTES = MIB;

/** Follows a log as it grows. When it has nothing to give, wait on the log's `changed`. */
export class WalReader {
  constructor(
    private readonly wal: Wal,
    /** The last entry that was read. */
    public lsn: number,
  ) {}

  /** The next entries, up to `throughLsn` at most. None means that the reader has caught up. */
  async next(throughLsn = this.wal.lastLsn): Promise<Entry[]> {
    if (this.lsn >= throughLsn) return [];
    const entries = await this.wal.read(this.lsn + 1, throughLsn, READ_BYTES);
    this.lsn += entries.length;
    return entries;
  }
}
