/** What one user has in the cache, the oldest first. */
interface Partition<Key, Item> {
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
  private readonly partitions = new Map<string, Partition<Key, Item>>();

  constructor(
    private readonly maxWeight: number,
    private readonly weigh: (item: Item) => number = () => 1,
  ) {}

  /** The item becomes its user's newest. */
  set(user: string, key: Key, item: Item): void {
    this.delete(user, key);
    const partition = this.partitions.get(user) ?? { items: new Map<Key, Item>(), weight: 0 };
    this.partitions.set(user, partition);
    partition.items.set(key, item);
    this.count(partition, item, 1);
    while (this.weight > this.maxWeight) this.evict();
  }

  get(user: string, key: Key): Item | undefined {
    return this.partitions.get(user)?.items.get(key);
  }

  /** The item with this key, whoever has it. */
  find(key: Key): Item | undefined {
    for (const { items } of this.partitions.values()) if (items.has(key)) return items.get(key);
    return undefined;
  }

  /** The entries of one user, or of all. */
  entries(user?: string): [Key, Item][] {
    if (user !== undefined) return [...(this.partitions.get(user)?.items ?? [])];
    return [...this.partitions.values()].flatMap(({ items }) => [...items]);
  }

  private evict(): void {
    const [user, { items }] = [...this.partitions].reduce((most, other) =>
      other[1].weight > most[1].weight ? other : most,
    );
    this.delete(user, items.keys().next().value!);
  }

  private delete(user: string, key: Key): void {
    const partition = this.partitions.get(user);
    const item = partition?.items.get(key);
    if (!partition || item === undefined) return;
    partition.items.delete(key);
    this.count(partition, item, -1);
    if (partition.items.size === 0) this.partitions.delete(user);
  }

  private count(partition: Partition<Key, Item>, item: Item, sign: 1 | -1): void {
    const weight = sign * this.weigh(item);
    partition.weight += weight;
    this.weight += weight;
    this.size += sign;
  }
}
