/** What the cache's own objects take for each block. */
const SLOT_BYTES = 128;
/** Finding the oldest entry of a `Map` passes over those that were deleted, so several go at a time. */
const EVICTED_SHARE = 1 / 128;

/** Holds a block as it was decoded. A reference keeps its slot, and so finds the value with no lookup. */
export interface Slot {
  /** Undefined once it has been evicted. */
  value: unknown;
  isUsed: boolean;
  readonly bytes: number;
}

/**
 * Decoded blocks by their numbers, within a budget of bytes. A block never changes, so nothing here is
 * ever stale, and every root shares it.
 *
 * It evicts by the CLOCK algorithm, under which a hit only sets a flag. A block that a scan has read
 * once goes before one that was read again.
 */
export class BlockCache {
  usedBytes = 0;
  private readonly slots = new Map<number, Slot>();

  constructor(readonly budgetBytes: number) {}

  get(number: number): Slot | undefined {
    return this.slots.get(number);
  }

  /** Gives undefined for a block that is larger than the budget. */
  add(number: number, value: unknown, weight: number): Slot | undefined {
    const slot = { value, isUsed: false, bytes: SLOT_BYTES + weight };
    if (slot.bytes > this.budgetBytes) return undefined;
    if (this.usedBytes + slot.bytes > this.budgetBytes) this.evict(slot.bytes);
    this.slots.set(number, slot);
    this.usedBytes += slot.bytes;
    return slot;
  }

  delete(number: number): void {
    const slot = this.slots.get(number);
    if (!slot) return;
    this.slots.delete(number);
    this.usedBytes -= slot.bytes;
    slot.value = undefined;
  }

  private evict(neededBytes: number): void {
    const goalBytes = Math.max(this.budgetBytes * (1 - EVICTED_SHARE) - neededBytes, 0);
    for (const [number, slot] of this.slots) {
      if (this.usedBytes <= goalBytes) return;
      if (!slot.isUsed) {
        this.delete(number);
        continue;
      }
      // It moves behind the others, so that they have their turn before it has another.
      slot.isUsed = false;
      this.slots.delete(number);
      this.slots.set(number, slot);
    }
  }
}
