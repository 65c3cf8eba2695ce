import { LIMITS } from '../../base/limits.js';
import type { CellKey } from '../../storage/cells/keys.js';

/** A transaction that is open on the state at one LSN. */
interface Watcher {
  readonly lsn: number;
}

/**
 * The keys that entries have changed since the oldest open transaction began. With them, validating
 * a transaction costs as much as was written meanwhile, and not as much as it has read.
 */
export class RecentChanges {
  /** Both are in rising order of LSN. */
  private readonly watchers = new Set<Watcher>();
  private readonly entries = new Map<number, readonly CellKey[]>();
  private keyCount = 0;
  /** The entries up to this one are no longer kept. */
  private forgottenLsn = 0;

  get isWatched(): boolean {
    return this.watchers.size > 0;
  }

  /** Gives the function that ends the watch. */
  watch(lsn: number): () => void {
    const watcher = { lsn };
    this.watchers.add(watcher);
    return () => {
      this.watchers.delete(watcher);
      if (this.isWatched) return;
      this.entries.clear();
      this.keyCount = this.forgottenLsn = 0;
    };
  }

  /** Call only while it is watched. */
  add(lsn: number, keys: readonly CellKey[]): void {
    this.entries.set(lsn, keys);
    this.keyCount += keys.length;
    const oldest = this.watchers.values().next().value!;
    for (const [first, { length }] of this.entries) {
      if (first > oldest.lsn && this.keyCount <= LIMITS.recentChanges) return;
      this.entries.delete(first);
      this.keyCount -= length;
      this.forgottenLsn = first;
    }
  }

  /** At least the keys that have changed after a watcher's LSN, or undefined if they were too many. */
  since(lsn: number): Iterable<CellKey> | undefined {
    return lsn < this.forgottenLsn ? undefined : this.keysAfter(lsn);
  }

  private *keysAfter(afterLsn: number): Generator<CellKey, void> {
    for (const [lsn, keys] of this.entries) if (lsn > afterLsn) yield* keys;
  }
}
