/**
 * Sets of node or edge IDs: all of them, or those with a label or a type. A set is a bitmap for each group
 * in which it has an ID, a paged set of those groups, and a tally of its size.
 */
import { Bitmap } from '../cells/cell.js';
import type { CellReader } from '../cells/cell.js';
import type { WriteBuffer } from '../cells/changes.js';
import { bitmapKey, GROUP_SIZE, groupOf } from '../cells/keys.js';
import type { IdSetAddress } from '../cells/keys.js';
import { SetCursor, setSize } from './set-cursor.js';
import { addEntry, removeEntry } from './set-editing.js';

const WORDS = GROUP_SIZE / 32;

export function bitmapOf(cells: CellReader, set: IdSetAddress, group: number): Bitmap | undefined {
  return cells.get(bitmapKey(set, group)) as Bitmap | undefined;
}

export function hasId(cells: CellReader, set: IdSetAddress, id: number): boolean {
  const bitmap = bitmapOf(cells, set, groupOf(id));
  return bitmap !== undefined && isInBitmap(bitmap, id);
}

/** The bitmap must be that of the ID's group. */
export function isInBitmap({ words }: Bitmap, id: number): boolean {
  return (words[(id & (GROUP_SIZE - 1)) >> 5]! & (1 << (id & 31))) !== 0;
}

/** Adds the IDs from `first` to `last`, but for those that the set has. */
export function addIds(buffer: WriteBuffer, set: IdSetAddress, first: number, last = first): void {
  let added = 0;
  for (let id = first; id <= last;) {
    const group = groupOf(id);
    const { words } = ownBitmap(buffer, set, group);
    for (const end = Math.min(last + 1, (group + 1) * GROUP_SIZE); id < end; id++) {
      const word = (id & (GROUP_SIZE - 1)) >> 5;
      if ((words[word]! & (1 << (id & 31))) === 0) added++;
      words[word]! |= 1 << (id & 31);
    }
  }
  buffer.count(set.sizeKey, added);
}

export function removeId(buffer: WriteBuffer, set: IdSetAddress, id: number): void {
  if (!hasId(buffer, set, id)) return;
  const group = groupOf(id);
  const { words } = ownBitmap(buffer, set, group);
  words[(id & (GROUP_SIZE - 1)) >> 5]! &= ~(1 << (id & 31));
  buffer.count(set.sizeKey, -1);
  if (words.some((word) => word !== 0)) return;
  buffer.set(bitmapKey(set, group), null);
  removeEntry(buffer, set.groups, [group]);
}

/** A bitmap that this buffer has made, and so may change in place. */
function ownBitmap(buffer: WriteBuffer, set: IdSetAddress, group: number): Bitmap {
  const key = bitmapKey(set, group);
  const own = buffer.changes.cells.get(key) as Bitmap | null | undefined;
  if (own) return own;
  const old = buffer.get(key) as Bitmap | undefined;
  if (!old) addEntry(buffer, set.groups, [group]);
  const bitmap = new Bitmap(old?.words.slice());
  buffer.set(key, bitmap);
  return bitmap;
}

/** Some stretches of a set's IDs, spread evenly over its groups. */
export function sampleIds(
  cells: CellReader,
  set: IdSetAddress,
  stretches: number,
  length: number,
): Set<number> {
  const ids = new Set<number>();
  const [groups, groupCount] = [new SetCursor(cells, set.groups, []), setSize(cells, set.groups)];
  for (let stretch = 0, entered = 0; stretch < stretches; stretch++) {
    const place = ((stretch + 0.5) * groupCount) / stretches;
    if (entered <= place) {
      groups.skip(Math.floor(place) - entered);
      groups.next();
      entered = Math.floor(place) + 1;
    }
    const cursor = new IdCursor(
      cells,
      set,
      ((groups.part(0) as number) + (place % 1)) * GROUP_SIZE - 1,
    );
    for (let i = 0; i < length && cursor.next(); i++) ids.add(cursor.id);
  }
  return ids;
}

/** IDs in rising order: `while (cursor.next()) use(cursor.id)`. A transaction may change the set meanwhile. */
export class IdCursor {
  id = 0;
  /** Lets `fill` pass over whole groups. */
  skipsGroup: ((group: number) => boolean) | undefined = undefined;
  private readonly groups: SetCursor;
  /** A copy of the current group's bitmap, from which the IDs that were passed have been cleared. */
  private words: number[] = [];
  private word = WORDS;
  private firstId = 0;
  private groupsLeft = Infinity;

  /** With no `set` the cursor is empty. */
  constructor(
    private readonly cells: CellReader,
    private readonly set: IdSetAddress | undefined,
    private readonly afterId = 0,
  ) {
    this.groups = new SetCursor(cells, set?.groups, [], [groupOf(afterId + 1)]);
  }

  next(): boolean {
    if (!this.findWord()) return false;
    const bits = this.words[this.word]!;
    this.words[this.word] = bits & (bits - 1);
    this.id = this.firstId + 32 * this.word + 31 - Math.clz32(bits & -bits);
    return true;
  }

  /**
   * Puts up to `most` IDs of one group into an array, and says how many. That is 0 for a group that was
   * skipped, and -1 at the end.
   */
  fill(ids: Float64Array, most: number): number {
    while (this.word < WORDS && this.words[this.word] === 0) this.word++;
    if (this.word >= WORDS) {
      if (this.groupsLeft-- <= 0 || !this.groups.next()) return -1;
      const group = this.groups.part(0) as number;
      if (!this.skipsGroup?.(group)) this.enterGroup(group);
    }
    const { words, firstId } = this;
    let count = 0;
    for (; this.word < WORDS && count < most; this.word++) {
      const first = firstId + 32 * this.word + 31;
      let bits = words[this.word]!;
      if (bits === -1 && count + 32 <= most) {
        for (let id = first - 31; id <= first; id++) ids[count++] = id;
        bits = 0;
      }
      for (; bits !== 0 && count < most; bits &= bits - 1)
        ids[count++] = first - Math.clz32(bits & -bits);
      if ((words[this.word] = bits) !== 0) break;
    }
    return count;
  }

  /** Cuts the groups into `count` even stretches, and keeps `fill` to one. Call it before any `fill`. */
  keepToPart(index: number, count: number): void {
    const groups = this.set ? setSize(this.cells, this.set.groups) : 0;
    const startOf = (part: number): number => Math.floor((part * groups) / count);
    this.groups.skip(startOf(index));
    this.groupsLeft = startOf(index + 1) - startOf(index);
  }

  /** Passes over up to `count` IDs, and says how many it passed. */
  skip(count: number): number {
    let skipped = 0;
    while (skipped < count && this.next()) skipped++;
    return skipped;
  }

  private findWord(): boolean {
    for (;;) {
      while (this.word < WORDS && this.words[this.word] === 0) this.word++;
      if (this.word < WORDS) return true;
      if (!this.groups.next()) return false;
      this.enterGroup(this.groups.part(0) as number);
    }
  }

  private enterGroup(group: number): void {
    // The transaction may have emptied the group since the cursor read the page that lists it.
    const bitmap = bitmapOf(this.cells, this.set!, group);
    if (!bitmap) return;
    this.words = bitmap.words.slice();
    this.firstId = group * GROUP_SIZE;
    const passed = Math.max(Math.floor(this.afterId) + 1 - this.firstId, 0);
    this.word = passed >> 5;
    this.words[this.word]! &= -1 << (passed & 31);
  }
}
