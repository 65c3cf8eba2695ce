import { interned } from '../base/interning.js';

const MAX_KEYS = 64;
const MAX_KEY_LENGTH = 64;
/** Past this many layouts, the table of them starts empty again. Existing maps keep theirs. */
const MAX_LAYOUTS = 4096;

/**
 * A set of keys gets a shared layout only once this many maps have had it, so that the layout pays
 * for itself.
 */
const MIN_USES = 4;

/**
 * An ordered set of keys that maps share, like a hidden class in V8. It links to the layouts that
 * have one key more.
 */
class Layout {
  uses = 0;
  positions: ReadonlyMap<string, number> | undefined = undefined;
  readonly longer = new Map<string, Layout>();
}

let empty = new Layout();
let layouts = 0;

/** A map that shares its keys with others like it. It takes half the memory, and is quicker to read. */
export class CompactMap<Item> implements ReadonlyMap<string, Item> {
  /** `positions` must list its keys in the order of `items`. */
  constructor(
    private readonly positions: ReadonlyMap<string, number>,
    private readonly items: readonly Item[],
  ) {}

  /** A map with many, long or rare keys is given back as it is. */
  static from<Item>(map: ReadonlyMap<string, Item>): ReadonlyMap<string, Item> {
    const layout = layoutOf(map);
    if (!layout || ++layout.uses < MIN_USES) return map;
    layout.positions ??= new Map(Array.from(map.keys(), (key, i) => [interned(key), i]));
    const items = new Array<Item>(map.size);
    let position = 0;
    for (const item of map.values()) items[position++] = item;
    return new CompactMap(layout.positions, items);
  }

  get size(): number {
    return this.items.length;
  }

  get(key: string): Item | undefined {
    const position = this.positions.get(key);
    return position === undefined ? undefined : this.items[position];
  }

  has(key: string): boolean {
    return this.positions.has(key);
  }

  keys(): MapIterator<string> {
    return this.positions.keys();
  }

  values(): MapIterator<Item> {
    return this.items.values();
  }

  entries(): MapIterator<[string, Item]> {
    const entries: [string, Item][] = [];
    for (const key of this.keys()) entries.push([key, this.items[entries.length]!]);
    return entries.values();
  }

  [Symbol.iterator](): MapIterator<[string, Item]> {
    return this.entries();
  }

  forEach(visit: (item: Item, key: string, map: ReadonlyMap<string, Item>) => void): void {
    for (const [key, item] of this) visit(item, key, this);
  }
}

function layoutOf(map: ReadonlyMap<string, unknown>): Layout | undefined {
  if (map.size > MAX_KEYS) return undefined;
  if (layouts > MAX_LAYOUTS) {
    empty = new Layout();
    layouts = 0;
  }
  let layout = empty;
  for (const key of map.keys()) {
    let longer = layout.longer.get(key);
    if (!longer) {
      if (key.length > MAX_KEY_LENGTH) return undefined;
      layout.longer.set(interned(key), (longer = new Layout()));
      layouts++;
    }
    layout = longer;
  }
  return layout;
}
