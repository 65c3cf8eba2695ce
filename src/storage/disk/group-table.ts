import type { Slot } from '../blocks/block-cache.js';
import type { GroupKey } from '../cells/keys.js';
import type { FlushedState } from './flushed-state.js';
import type { Partition } from './partitions.js';

/** A group with more partitions is read a record or a stretch at a time, since building cannot pause. */
const MAX_PARTITIONS = 32;
/** It stands for a group that has no item, and must not be asked again. */
const NO_ITEM: Slot = { value: null, isUsed: true, bytes: 0 };

export interface GroupSource<Item> {
  /** Tells its items from those that others make of the same blocks. */
  readonly name: string;
  /** The key of group 0. */
  readonly firstGroup: GroupKey;
  build(group: GroupKey, partitions: readonly Partition[]): Item;
  weigh(item: Item): number;
}

/**
 * Something that is derived from each group of a flushed state, such as one property's column. An item
 * is cached under the numbers of its blocks, so it outlives the flushes that leave its group alone.
 */
export class GroupTable<Item> {
  private readonly slots: (Slot | undefined)[];

  constructor(
    private readonly state: FlushedState,
    private readonly source: GroupSource<Item>,
    groups: number,
  ) {
    this.slots = new Array<Slot | undefined>(groups).fill(undefined);
  }

  /** Undefined unless the item is at hand. It reads nothing, so a hot loop can call it. */
  peek(group: number): Item | undefined {
    const slot = group < this.slots.length ? this.slots[group] : undefined;
    if (slot === undefined || slot.value === null) return undefined;
    slot.isUsed = true;
    return slot.value as Item | undefined;
  }

  /** Undefined if the group is too large for an item, or the cache too small. */
  load(group: number): Item | undefined {
    if (group < this.slots.length && this.slots[group]?.value === undefined) {
      this.slots[group] = this.slotOf(this.source.firstGroup + 4 * group) ?? NO_ITEM;
    }
    return this.peek(group);
  }

  private slotOf(group: GroupKey): Slot | undefined {
    const { state, source } = this;
    const partitions = state.partitionsOf(group);
    if (partitions.length > MAX_PARTITIONS) return undefined;
    const { cache } = state.root.source;
    const blocks = partitions.map(({ base, delta }) => `${base.number}+${delta?.number ?? ''}`);
    const key = `${blocks.join()} ${source.name}`;
    const known = cache.get(key);
    if (known) return known;
    const item = source.build(group, partitions);
    return cache.add(key, item, source.weigh(item));
  }
}
