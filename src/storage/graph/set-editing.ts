/**
 * Changing a paged set. A change copies one leaf and the root, and more only when a page splits or
 * empties. Pages are never merged: an empty one is removed.
 */
import { Page } from '../cells/cell.js';
import type { WriteBuffer } from '../cells/changes.js';
import { pageKey } from '../cells/keys.js';
import type { SetAddress } from '../cells/keys.js';
import { compareAt, rank, readPage } from './set-cursor.js';
import type { Tuple } from './set-cursor.js';

const PAGE_ENTRIES = 128;
/** A set with fewer entries is copied at each change, since growing it in place would save nothing. */
const MIN_GROWING_ENTRIES = 16;

/** A page on the way to an entry. `slot` is the child taken, or the entry's place in the leaf. */
interface PathPage {
  readonly number: number;
  readonly page: Page;
  readonly slot: number;
}

/** Adds an entry, unless the set has it. */
export function addEntry(buffer: WriteBuffer, set: SetAddress, entry: Tuple): void {
  const { width } = set;
  if (appendInPlace(buffer, set, entry)) return;
  const path = pathTo(buffer, set, entry);
  if (holds(path.at(-1)!, entry)) return;

  let root = path[0]!.page;
  const size = root.size + 1;
  let { lastPage } = root;
  // IDs only grow, so a set that is being appended to keeps its pages full.
  const appending = path.every(({ page, slot }) => slot * width === page.parts.length);
  let step = path.pop()!;
  const leaf = step.page.parts.toSpliced(step.slot * width, 0, ...entry);
  let page = new Page(leaf, null);

  while (page.parts.length > PAGE_ENTRIES * width) {
    const { left, bound, right } = split(page, width, appending);
    const leftNumber = step.number === 0 ? ++lastPage : step.number;
    buffer.set(pageKey(set, leftNumber), left);
    buffer.set(pageKey(set, ++lastPage), right);
    step = path.pop() ?? { number: 0, page: new Page([], [leftNumber]), slot: 0 };
    page = new Page(
      step.page.parts.toSpliced(step.slot * width, 0, ...bound),
      step.page.children!.toSpliced(step.slot + 1, 0, lastPage),
    );
  }
  if (step.number === 0) root = page;
  else buffer.set(pageKey(set, step.number), page);
  root = new Page(root.parts, root.children, size, lastPage);
  buffer.set(set.root, root);
  if (appending && page.parts === leaf && size >= MIN_GROWING_ENTRIES) {
    buffer.growing.set(set.root, { root, lastLeaf: leaf });
  }
}

/** Appends in place. An open cursor is not disturbed, as it noted where the leaf ended when it entered. */
function appendInPlace(buffer: WriteBuffer, { root, width }: SetAddress, entry: Tuple): boolean {
  const growing = buffer.growing.get(root);
  if (!growing) return false;
  const { lastLeaf } = growing;
  const hasRoom = lastLeaf.length < PAGE_ENTRIES * width;
  if (!hasRoom || compareAt(lastLeaf, lastLeaf.length - width, entry) >= 0) {
    buffer.growing.delete(root);
    return false;
  }
  for (const part of entry) lastLeaf.push(part);
  growing.root.size++;
  return true;
}

/** Removes an entry, and says whether the set had it. */
export function removeEntry(buffer: WriteBuffer, set: SetAddress, entry: Tuple): boolean {
  const { width } = set;
  const path = pathTo(buffer, set, entry);
  if (!holds(path.at(-1)!, entry)) return false;
  buffer.growing.delete(set.root);

  let root = path[0]!.page;
  const { size, lastPage } = root;
  let step = path.pop()!;
  let page = new Page(step.page.parts.toSpliced(step.slot * width, width), null);

  while (step.number !== 0 && (page.children ?? page.parts).length === 0) {
    buffer.set(pageKey(set, step.number), null);
    step = path.pop()!;
    page = new Page(
      step.page.parts.toSpliced(Math.max(step.slot - 1, 0) * width, width),
      step.page.children!.toSpliced(step.slot, 1),
    );
  }
  if (step.number === 0) root = page;
  else buffer.set(pageKey(set, step.number), page);

  while (root.children?.length === 1) {
    const onlyChild = root.children[0]!;
    root = readPage(buffer, set, onlyChild);
    buffer.set(pageKey(set, onlyChild), null);
  }
  buffer.set(set.root, size > 1 ? new Page(root.parts, root.children, size - 1, lastPage) : null);
  return true;
}

/** Removes a whole set. All leaves are equally deep, so only one of them is read. */
export function removeSet(buffer: WriteBuffer, set: SetAddress): void {
  buffer.growing.delete(set.root);
  let level: readonly number[] = [0];
  while (level.length > 0) {
    const atLeaves = readPage(buffer, set, level[0]!).children === null;
    const below = atLeaves ? [] : level.flatMap((n) => readPage(buffer, set, n).children!);
    for (const number of level) buffer.set(pageKey(set, number), null);
    level = below;
  }
}

function pathTo(buffer: WriteBuffer, set: SetAddress, entry: Tuple): PathPage[] {
  const path: PathPage[] = [];
  for (let number = 0; ;) {
    const page = readPage(buffer, set, number);
    const slot = rank(page.parts, set.width, entry, page.children !== null);
    path.push({ number, page, slot });
    if (!page.children) return path;
    number = page.children[slot]!;
  }
}

function holds({ page, slot }: PathPage, entry: Tuple): boolean {
  const offset = slot * entry.length;
  return offset < page.parts.length && compareAt(page.parts, offset, entry) === 0;
}

function split(
  { parts, children }: Page,
  width: number,
  appending: boolean,
): { left: Page; bound: Tuple; right: Page } {
  const kept = appending ? PAGE_ENTRIES : PAGE_ENTRIES / 2;
  const cut = kept * width;
  return {
    left: new Page(parts.slice(0, cut), children?.slice(0, kept + 1) ?? null),
    bound: parts.slice(cut, cut + width),
    // An inner page's middle bound moves up to its parent. A leaf keeps every entry.
    right: children
      ? new Page(parts.slice(cut + width), children.slice(kept + 1))
      : new Page(parts.slice(cut), null),
  };
}
