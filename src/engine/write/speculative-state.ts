import { Pacer } from '../../base/pacer.js';
import { TransitMap } from '../../base/transit-map.js';
import type { Cell, CellReader, Changes } from '../../storage/cells/cell.js';
import { GraphReader } from '../../storage/graph/graph-reader.js';
import type { CellKey } from '../../storage/cells/keys.js';
import type { Store } from '../../storage/cells/store.js';
import { IdSource } from './id-source.js';
import { RecentChanges } from './recent-changes.js';

/**
 * The _tip_: the leader's store, overlaid with the changes of the entries that it has appended in
 * this term and not yet applied. Writes run against it, so each sees all earlier ones without
 * waiting for their commit. Applying an entry moves its changes from the overlay into the store,
 * which changes nothing that a transaction reads.
 */
export class SpeculativeState implements CellReader {
  /** The newest entry that was appended on it, or 0. */
  lsn = 0;
  readonly ids: IdSource;
  readonly recent = new RecentChanges();
  private readonly pacer = new Pacer();
  /** For each key, the newest entry in flight that changes it. */
  private readonly owners = new TransitMap<CellKey, Changes>();

  constructor(
    private readonly store: Store,
    readonly term: number,
  ) {
    this.ids = new IdSource(new GraphReader(store));
  }

  get(key: CellKey): Cell | undefined {
    const owner = this.owners.get(key);
    return owner ? (owner.get(key) ?? undefined) : this.store.get(key);
  }

  /**
   * Once the store has another leader's entries, the overlay no longer matches it. A cell that
   * seems to be missing is then no sign of damage.
   */
  reportDamage(error: Error): void {
    if (this.store.applied.term === this.term) this.store.reportDamage(error);
  }

  async add(changes: Changes): Promise<void> {
    const { pacer } = this;
    for (const key of changes.keys()) {
      this.owners.set(key, changes);
      if (pacer.due(0.25)) await pacer.pause();
    }
  }

  /** Call once the changes that were added have their place in the log. */
  noteAppended(lsn: number, changes: Changes): void {
    this.lsn = lsn;
    if (this.recent.isWatched) this.recent.add(lsn, [...changes.keys()]);
  }

  /** Keeps `recent` complete from the store's present LSN on, until the given function is called. */
  watch(appliedLsn: number): () => void {
    const { recent } = this;
    const isFirst = !recent.isWatched;
    const unwatch = recent.watch(appliedLsn);
    if (isFirst)
      recent.add(
        this.lsn,
        Array.from(this.owners, ([key]) => key),
      );
    return unwatch;
  }

  /** Call once the store has the changes. */
  async retire(changes: Changes): Promise<void> {
    const { pacer } = this;
    for (const key of changes.keys()) {
      if (this.owners.get(key) === changes) this.owners.delete(key);
      if (pacer.due(0.25)) await pacer.pause();
    }
  }
}
