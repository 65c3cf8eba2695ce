import { numbersFor } from '../encoding.js';
import type { Numbers } from '../encoding.js';

/** What an `EdgeRun` is made of. */
export interface RunArrays {
  /** One number for each segment, and in `starts` one more, which is the count of entries. */
  readonly nodes: Numbers;
  readonly types: Numbers;
  readonly starts: Int32Array;
  /** One number for each entry. */
  readonly neighbours: Numbers;
  readonly ids: Numbers;
  /** Whether an ID may be negative. */
  readonly hasRemovals: boolean;
}

/** Takes entries in order, and drops each pair that cancels. */
export class RunBuilder {
  private readonly nodes: Numbers;
  private readonly types: Int32Array;
  private readonly starts: Int32Array;
  private readonly neighbours: Numbers;
  private readonly ids: Numbers;
  private segments = 0;
  private size = 0;
  private removals = 0;

  /** No ID of a node or an edge may be above `mostId`. */
  constructor(mostSegments: number, mostEntries: number, mostId: number) {
    this.nodes = numbersFor(mostSegments, 0, mostId);
    this.types = new Int32Array(mostSegments);
    this.starts = new Int32Array(mostSegments + 1);
    this.neighbours = numbersFor(mostEntries, 0, mostId);
    this.ids = numbersFor(mostEntries, 0, mostId);
  }

  add(node: number, type: number, neighbour: number, id: number): void {
    const last = this.segments - 1;
    if (last < 0 || this.nodes[last] !== node || this.types[last] !== type) {
      this.nodes[this.segments] = node;
      this.types[this.segments] = type;
      this.starts[this.segments++] = this.size;
    } else if (this.ids[this.size - 1] === -id && this.neighbours[this.size - 1] === neighbour) {
      this.removals -= Number(id > 0);
      if (--this.size === this.starts[last]) this.segments--;
      return;
    }
    if (id < 0) this.removals++;
    this.neighbours[this.size] = neighbour;
    this.ids[this.size++] = id;
  }

  /** Adds what a segment has from a position on. */
  addSegment(
    { nodes, types, starts, neighbours, ids }: RunArrays,
    segment: number,
    from: number,
  ): void {
    const end = starts[segment + 1]!;
    if (from === end) return;
    // Only the first can begin a segment. None cancels, as `addBoth` takes equal entries together.
    this.add(nodes[segment]!, types[segment]!, neighbours[from]!, ids[from]!);
    let at = this.size;
    for (let i = from + 1; i < end; i++, at++) {
      this.neighbours[at] = neighbours[i]!;
      if ((this.ids[at] = ids[i]!) < 0) this.removals++;
    }
    this.size = at;
  }

  /** Adds two segments of the same node and type. */
  addBoth(a: RunArrays, segmentOfA: number, b: RunArrays, segmentOfB: number): void {
    const node = a.nodes[segmentOfA]!;
    const type = a.types[segmentOfA]!;
    let i = a.starts[segmentOfA]!;
    let j = b.starts[segmentOfB]!;
    while (i < a.starts[segmentOfA + 1]! && j < b.starts[segmentOfB + 1]!) {
      const order =
        a.neighbours[i]! - b.neighbours[j]! || Math.abs(a.ids[i]!) - Math.abs(b.ids[j]!);
      if (order <= 0) this.add(node, type, a.neighbours[i]!, a.ids[i++]!);
      if (order >= 0) this.add(node, type, b.neighbours[j]!, b.ids[j++]!);
    }
    this.addSegment(a, segmentOfA, i);
    this.addSegment(b, segmentOfB, j);
  }

  finish(): RunArrays {
    const { segments, size } = this;
    this.starts[segments] = size;
    return {
      nodes: trimmed(this.nodes, segments),
      types: trimmed(this.types, segments),
      starts: trimmed(this.starts, segments + 1),
      neighbours: trimmed(this.neighbours, size),
      ids: trimmed(this.ids, size),
      hasRemovals: this.removals > 0,
    };
  }
}

function trimmed<List extends Numbers>(numbers: List, length: number): List {
  return numbers.length === length ? numbers : (numbers.slice(0, length) as List);
}
