/** What one user has in the cache, the oldest first. */
interface Part<Key, Item> {
  readonly items: Map<Key, Item>;
  weight: number;
}

/**
 * Keeps each user's items, up to a total weight. Past it, the user who has the most loses the
 * oldest, so that nobody can push out the items of a user who has fewer.
 */
export class FairCache<Key, Item> {
  size = 0;
  private weight = 0;
  private readonly parts = new Map<string, Part<Key, Item>>();

  constructor(
    private readonly maxWeight: number,
    private readonly weigh: (item: Item) => number = () => 1,
  ) {}

  /** The item becomes its user's newest. */
  set(user: string, key: Key, item: Item): void {
    this.delete(user, key);
    const part = this.parts.get(user) ?? { items: new Map<Key, Item>(), weight: 0 };
    this.parts.set(user, part);
    part.items.set(key, item);
    this.count(part, item, 1);
    while (this.weight > this.maxWeight) this.evict();
  }

  get(user: string, key: Key): Item | undefined {
    return this.parts.get(user)?.items.get(key);
  }

  /** The item with this key, whoever has it. */
  find(key: Key): Item | undefined {
    for (const { items } of this.parts.values()) if (items.has(key)) return items.get(key);
    return undefined;
  }

  /** The entries of one user, or of all. */
  entries(user?: string): [Key, Item][] {
    if (user !== undefined) return [...(this.parts.get(user)?.items ?? [])];
    return [...this.parts.values()].flatMap(({ items }) => [...items]);
  }

  private evict(): void {
    const [user, { items }] = [...this.parts].reduce((most, other) =>
      other[1].weight > most[1].weight ? other : most,
    );
    this.delete(user, items.keys().next().value!);
  }

  private delete(user: string, key: Key): void {
    const part = this.parts.get(user);
    const item = part?.items.get(key);
    if (!part || item === undefined) return;
    part.items.delete(key);
    this.count(part, item, -1);
    if (part.items.size === 0) this.parts.delete(user);
  }

  private count(part: Part<Key, Item>, item: Item, sign: 1 | -1): void {
    const weight = sign * this.weigh(item);
    part.weight += weight;
    this.weight += weight;
    this.size += sign;
  }
}
