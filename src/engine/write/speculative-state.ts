import { Pacer } from '../../base/pacer.js';
import { TransitMap } from '../../base/transit-map.js';
import type { Adjacency, Cell, CellReader } from '../../storage/cells/cell.js';
import { chunkWith, groupsOf } from '../../storage/cells/changes.js';
import type { Changes } from '../../storage/cells/changes.js';
import { GraphReader } from '../../storage/graph/graph-reader.js';
import { groupKeyOf } from '../../storage/cells/keys.js';
import type { CellKey, GroupKey } from '../../storage/cells/keys.js';
import type { Store } from '../../storage/cells/store.js';
import { IdSource } from './id-source.js';
import { RecentChanges } from './recent-changes.js';

interface Appended {
  readonly lsn: number;
  readonly changes: Changes;
}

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
  /** For each group, the entries in flight that have a patch or a chunk for it, oldest first. */
  private readonly groups = new TransitMap<GroupKey, Appended[]>();
  private chunkCount = 0;

  constructor(
    private readonly store: Store,
    readonly term: number,
  ) {
    this.ids = new IdSource(new GraphReader(store));
  }

  get(key: CellKey): Cell | undefined {
    const owner = this.owners.get(key);
    if (owner) return owner.cells.get(key) ?? undefined;
    if (this.chunkCount === 0 || typeof key === 'string') return this.store.get(key);
    for (const { changes } of this.unapplied(groupKeyOf(key))) {
      const chunk = chunkWith(changes.chunks, key);
      if (chunk) return chunk;
    }
    return this.store.get(key);
  }

  adjacency(group: GroupKey): Adjacency {
    const applied = this.store.adjacency(group);
    const patches = this.unapplied(group).map(({ changes }) => changes.patches.get(group)!);
    return patches.length === 0
      ? applied
      : { stored: applied.stored, patches: [...applied.patches, ...patches] };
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
    for (const key of changes.cells.keys()) {
      this.owners.set(key, changes);
      if (pacer.due(0.25)) await pacer.pause();
    }
  }

  /** Call once the changes that were added have their place in the log. */
  noteAppended(lsn: number, changes: Changes): void {
    this.lsn = lsn;
    this.chunkCount += changes.chunks.length;
    for (const group of groupsIn(changes)) {
      if (!this.groups.get(group)?.push({ lsn, changes }))
        this.groups.set(group, [{ lsn, changes }]);
    }
    if (this.recent.isWatched) this.recent.add(lsn, [...changes.keys()]);
  }

  /** Keeps `recent` complete from the store's present LSN on, until the given function is called. */
  watch(appliedLsn: number): () => void {
    const { recent } = this;
    const isFirst = !recent.isWatched;
    const unwatch = recent.watch(appliedLsn);
    if (!isFirst) return unwatch;
    const inFlight = new Set(Array.from(this.owners, ([, changes]) => changes));
    for (const [, entries] of this.groups) for (const { changes } of entries) inFlight.add(changes);
    recent.add(
      this.lsn,
      [...inFlight].flatMap((changes) => [...changes.keys()]),
    );
    return unwatch;
  }

  /** Call once the store has the changes. */
  async retire(changes: Changes): Promise<void> {
    const { pacer } = this;
    this.chunkCount -= changes.chunks.length;
    for (const group of groupsIn(changes)) {
      const entries = this.groups.get(group)!;
      entries.shift();
      if (entries.length === 0) this.groups.delete(group);
    }
    for (const key of changes.cells.keys()) {
      if (this.owners.get(key) === changes) this.owners.delete(key);
      if (pacer.due(0.25)) await pacer.pause();
    }
  }

  /** Unlike a cell, a patch must count once, also in the moment between being applied and retired. */
  private unapplied(group: GroupKey): readonly Appended[] {
    return this.groups.get(group)?.filter(({ lsn }) => lsn > this.store.applied.lsn) ?? [];
  }
}

function groupsIn({ patches, chunks }: Changes): Iterable<GroupKey> {
  if (chunks.length === 0) return patches.keys();
  return new Set([...patches.keys(), ...chunks.flatMap((chunk) => [...groupsOf(chunk)])]);
}
