/** The layers that a read passes through: the unflushed changes, and then the flushed state. */
import type { FlushedState } from '../disk/flushed-state.js';
import type { LogPosition } from '../log-position.js';
import { withPatch } from './cell.js';
import type { Adjacency, Cell, CellReader, ColumnSource, View } from './cell.js';
import { NUMBERED_KINDS } from './keys.js';
import type { CellKey, GroupKey, NumberedKind } from './keys.js';
import type { Memtable } from './memtable.js';
import { UnflushedIds } from './unflushed-ids.js';

/** Replaced, never changed, so that a view can keep the one that it was opened on. */
export class Layers {
  constructor(
    readonly active: Memtable,
    readonly flushing: Memtable | undefined,
    readonly flushed: FlushedState,
  ) {}

  get(key: CellKey, lsn: number): Cell | undefined {
    let cell = this.active.get(key, lsn);
    if (cell === undefined) cell = this.flushing?.get(key, lsn);
    return cell === undefined ? this.flushed.get(key) : (cell ?? undefined);
  }

  adjacency(group: GroupKey, lsn: number): Adjacency {
    const older = withPatch(this.flushed.adjacency(group), this.flushing?.patch(group, lsn));
    return withPatch(older, this.active.patch(group, lsn));
  }
}

export class StoreView implements View {
  private isReleased = false;
  /** A row's properties are read one after another, from the same record. */
  private lastKey: CellKey = 0;
  private lastCell: Cell | undefined = undefined;

  constructor(
    private readonly store: Required<Pick<CellReader, 'reportDamage'>>,
    private readonly layers: Layers,
    readonly position: LogPosition,
  ) {
    layers.active.preserve(position.lsn);
    layers.flushed.hold();
  }

  get columns(): ColumnSource {
    const { active, flushing, flushed } = this.layers;
    const unflushed = (kind: NumberedKind): UnflushedIds | undefined => {
      const firstGroup = NUMBERED_KINDS.indexOf(kind);
      const layers = [active, flushing].flatMap((table) =>
        table?.changedIds.hasKind[firstGroup] ? [table.changedIds] : [],
      );
      return layers.length > 0 ? new UnflushedIds(layers, firstGroup) : undefined;
    };
    return { tables: flushed.tables, unflushed };
  }

  get(key: CellKey): Cell | undefined {
    if (key !== this.lastKey) {
      this.lastCell = this.layers.get(key, this.position.lsn);
      this.lastKey = key;
    }
    return this.lastCell;
  }

  adjacency(group: GroupKey): Adjacency {
    return this.layers.adjacency(group, this.position.lsn);
  }

  /** The flushed state under its changes, if it is an open view of this store. */
  baseIn(store: object): FlushedState | undefined {
    return store === this.store && !this.isReleased ? this.layers.flushed : undefined;
  }

  reportDamage(error: Error): void {
    this.store.reportDamage(error);
  }

  release(): void {
    if (!this.isReleased) this.layers.flushed.release();
    this.isReleased = true;
  }
}
