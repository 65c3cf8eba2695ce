/** The entries move to a new map after this many more have been set than it held at the last move. */
const SETS_PER_MOVE = 128;
/** A larger map is not moved, because copying it would hold up the thread. */
const MAX_MOVED_ENTRIES = 4096;

/**
 * A map whose entries come and go all the time.
 *
 * Once a `Map` is in V8's old generation, so is each table that it is rehashed into, and the dead ones
 * keep all that they held alive until a full collection. A map that is often replaced stays young.
 */
export class TransitMap<Key, Item> implements Iterable<[Key, Item]> {
  private map = new Map<Key, Item>();
  private setsUntilMove = SETS_PER_MOVE;

  get(key: Key): Item | undefined {
    return this.map.get(key);
  }

  /** Must not be called while the map is being iterated. */
  set(key: Key, item: Item): void {
    if (--this.setsUntilMove <= 0 && this.map.size < MAX_MOVED_ENTRIES) {
      this.map = new Map(this.map);
      this.setsUntilMove = SETS_PER_MOVE + this.map.size;
    }
    this.map.set(key, item);
  }

  delete(key: Key): void {
    this.map.delete(key);
  }

  [Symbol.iterator](): MapIterator<[Key, Item]> {
    return this.map.entries();
  }
}
