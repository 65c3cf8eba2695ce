import { LIMITS } from '../../base/limits.js';
import type { View } from '../../storage/cells/cell.js';
import type { NodeStorage } from '../../storage/node-storage.js';

/** A view holds back the reuse of memory and disk, so only one is opened in this time. */
const SPACING_MS = LIMITS.changeViewMs / 6;

interface Kept {
  readonly view: View;
  readonly store: object;
  readonly openedMs: number;
  readonly timer: NodeJS.Timeout;
  /** The list is one holder, and each reader another. */
  holders: number;
}

/** Views of the recent past, which are kept while someone polls for changes. */
export class KeptViews {
  private readonly kept = new Set<Kept>();

  constructor(private readonly storage: NodeStorage) {}

  /** Makes sure that there is a recent view which is no newer than the present. */
  keepPresent(): void {
    const { store } = this.storage;
    const newest = [...this.kept].at(-1);
    const openedMs = performance.now();
    if (newest?.store === store && openedMs - newest.openedMs < SPACING_MS) return;
    const timer = setTimeout(() => this.drop(added), LIMITS.changeViewMs).unref();
    const added: Kept = { view: store.openView(), store, openedMs, timer, holders: 1 };
    this.kept.add(added);
  }

  /** Reads the newest view in a range of LSNs, or gives undefined if there is none. */
  async read<T>(
    fromLsn: number,
    throughLsn: number,
    work: (view: View) => Promise<T>,
  ): Promise<T | undefined> {
    const found = [...this.kept].findLast(
      ({ store, view: { position } }) =>
        store === this.storage.store && position.lsn >= fromLsn && position.lsn <= throughLsn,
    );
    if (!found) return undefined;
    found.holders++;
    try {
      return await work(found.view);
    } finally {
      letGo(found);
    }
  }

  close(): void {
    for (const each of this.kept) this.drop(each);
  }

  private drop(kept: Kept): void {
    clearTimeout(kept.timer);
    if (this.kept.delete(kept)) letGo(kept);
  }
}

function letGo(kept: Kept): void {
  if (--kept.holders === 0) kept.view.release();
}
