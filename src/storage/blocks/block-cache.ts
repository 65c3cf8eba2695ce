/** What the cache's own objects take for each block. */
const SLOT_BYTES = 128;
/** Finding the oldest entry of a `Map` passes over those that were deleted, so several go at a time. */
const EVICTED_SHARE = 1 / 128;

type CacheKey = number | string;

/** Holds a block as it was decoded. A reference keeps its slot, and so finds the value with no lookup. */
export interface Slot {
  /** Undefined once it has been evicted. */
  value: unknown;
  isUsed: boolean;
  readonly bytes: number;
}

/**
 * Decoded blocks by their numbers, and what is derived from them by name, within a budget of bytes. A block never changes, so nothing here is
 * ever stale, and every root shares it.
 *
 * It evicts by the CLOCK algorithm, under which a hit only sets a flag. A block that a scan has read
 * once goes before one that was read again.
 */
export class BlockCache {
  usedBytes = 0;
  private readonly slots = new Map<CacheKey, Slot>();

  constructor(readonly budgetBytes: number) {}

  get(key: CacheKey): Slot | undefined {
    return this.slots.get(key);
  }

  /** Gives undefined for a value that is larger than the budget. A name may be given a new weight. */
  add(key: CacheKey, value: unknown, weight: number): Slot | undefined {
    const slot = { value, isUsed: false, bytes: SLOT_BYTES + weight };
    if (typeof key === 'string') this.delete(key);
    if (slot.bytes > this.budgetBytes) return undefined;
    if (this.usedBytes + slot.bytes > this.budgetBytes) this.evict(slot.bytes);
    this.slots.set(key, slot);
    this.usedBytes += slot.bytes;
    return slot;
  }

  delete(key: CacheKey): void {
    const slot = this.slots.get(key);
    if (!slot) return;
    this.slots.delete(key);
    this.usedBytes -= slot.bytes;
    slot.value = undefined;
  }

  private evict(neededBytes: number): void {
    const goalBytes = Math.max(this.budgetBytes * (1 - EVICTED_SHARE) - neededBytes, 0);
    for (const [key, slot] of this.slots) {
      if (this.usedBytes <= goalBytes) return;
      if (!slot.isUsed) {
        this.delete(key);
        continue;
      }
      // It moves behind the others, so that they have their turn before it has another.
      slot.isUsed = false;
      this.slots.delete(key);
      this.slots.set(key, slot);
    }
  }
}
