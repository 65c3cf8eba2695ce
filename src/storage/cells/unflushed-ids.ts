import { GROUP_SIZE, groupOf } from './keys.js';
import type { GroupKey } from './keys.js';

/** For each group, a bit for each ID whose record, or whose edges, a memtable has changed. */
export class ChangedIds {
  private readonly bitmaps = new Map<GroupKey, Int32Array>();
  /** Whether there is a group, for each kind of key. */
  readonly hasKind = [false, false, false, false];

  of(group: GroupKey): Int32Array | undefined {
    return this.bitmaps.get(group);
  }

  add(group: GroupKey, id: number): void {
    let words = this.bitmaps.get(group);
    if (!words) {
      this.bitmaps.set(group, (words = new Int32Array(GROUP_SIZE / 32)));
      this.hasKind[group & 3] = true;
    }
    words[(id & (GROUP_SIZE - 1)) >> 5]! |= 1 << (id & 31);
  }
}

/**
 * The IDs of one kind for which a view's flushed state may be out of date. It may name more, since a
 * memtable also has the changes that came after the view.
 */
export class UnflushedIds {
  private readonly bitmaps = new Map<number, Int32Array | null>();
  private lastGroup = -1;
  private lastWords: Int32Array | null = null;

  constructor(
    private readonly layers: readonly ChangedIds[],
    private readonly firstGroup: GroupKey,
  ) {}

  has(id: number): boolean {
    const words = this.wordsOf(groupOf(id));
    return words !== null && (words[(id & (GROUP_SIZE - 1)) >> 5]! & (1 << (id & 31))) !== 0;
  }

  hasAnyIn(group: number): boolean {
    return this.wordsOf(group) !== null;
  }

  private wordsOf(group: number): Int32Array | null {
    if (group === this.lastGroup) return this.lastWords;
    let words = this.bitmaps.get(group);
    if (words === undefined) {
      const [one, other] = this.layers.flatMap((ids) => ids.of(this.firstGroup + 4 * group) ?? []);
      words = (other ? other.map((word, i) => word | one![i]!) : one) ?? null;
      this.bitmaps.set(group, words);
    }
    this.lastGroup = group;
    return (this.lastWords = words);
  }
}
