import type { EdgeList } from '../../../storage/graph/edge-list.js';
import { lowerBound, type Numbers } from '../../../storage/encoding.js';

/** A list that is this many times as long as the other is searched, and not walked. */
const SKEW = 8;
/** An anchor whose edges lie in more stretches than this is not intersected with. */
const MAX_STRETCHES = 16;

interface Stretch {
  neighbours: Numbers;
  start: number;
  end: number;
}

/**
 * Finds the entries of a stretch whose neighbours also have an edge to an _anchor_, by intersecting sorted
 * lists. It costs little more than the shorter list, so a cycle through a hub stays cheap.
 */
export class Intersection {
  /** The positions in the stretch that were found. */
  positions = new Int32Array(64);
  private anchor = 0;
  /** The anchor's are the first `count` of these. The objects are reused. */
  private readonly stretches: Stretch[] = [];
  private count = 0;

  /** `lists` are the anchor's. */
  constructor(private readonly lists: readonly EdgeList[]) {}

  /** Gives how many it found, or -1 if the anchor's edges lie in too many stretches. */
  of(stretch: EdgeList, anchor: number): number {
    if (anchor === 0) return 0;
    if (anchor !== this.anchor) this.moveTo(anchor);
    if (this.count > MAX_STRETCHES) return -1;
    const length = stretch.end - stretch.start;
    if (length > this.positions.length) this.positions = new Int32Array(2 * length);
    let count = 0;
    for (let i = 0; i < this.count; i++) count = this.addMatches(stretch, i, count);
    return count;
  }

  private moveTo(anchor: number): void {
    this.anchor = anchor;
    this.count = 0;
    for (const list of this.lists) {
      list.open(anchor, 0);
      do if (list.start < list.end) this.note(list);
      while (this.count <= MAX_STRETCHES && list.next());
    }
  }

  private note({ neighbours, start, end }: EdgeList): void {
    const stretch = (this.stretches[this.count++] ??= { neighbours, start, end });
    stretch.neighbours = neighbours;
    stretch.start = start;
    stretch.end = end;
  }

  private addMatches(stretch: EdgeList, which: number, count: number): number {
    const other = this.stretches[which]!;
    const { positions } = this;
    const { neighbours: a, end: endOfA } = stretch;
    const { neighbours: b, end: endOfB } = other;
    let i = stretch.start;
    let j = other.start;
    const searchesA = endOfA - i > SKEW * (endOfB - j);
    const searchesB = endOfB - j > SKEW * (endOfA - i);
    while (i < endOfA && j < endOfB) {
      const x = a[i]!;
      const y = b[j]!;
      if (x < y) i = searchesA ? lowerBound(a, y, i + 1, endOfA) : i + 1;
      else if (x > y) j = searchesB ? lowerBound(b, x, j + 1, endOfB) : j + 1;
      else if (which > 0 && this.isInEarlier(x, which)) i++;
      else positions[count++] = i++;
    }
    return count;
  }

  private isInEarlier(neighbour: number, which: number): boolean {
    for (let i = 0; i < which; i++) {
      const { neighbours, start, end } = this.stretches[i]!;
      const position = lowerBound(neighbours, neighbour, start, end);
      if (position < end && neighbours[position] === neighbour) return true;
    }
    return false;
  }
}
