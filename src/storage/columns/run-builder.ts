import { fitsInt32, numbersFor } from '../encoding.js';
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

type Room = Omit<RunArrays, 'hasRemovals'>;

/** Allocating a typed array costs as much as merging a hundred entries, so most runs are built here. */
const SCRATCH_ENTRIES = 32_768;
const SCRATCH = newRoom(SCRATCH_ENTRIES, SCRATCH_ENTRIES, 0);

/** Takes entries in order, and drops each pair that cancels. It must finish before another is made. */
export class RunBuilder {
  private readonly nodes: Numbers;
  private readonly types: Numbers;
  private readonly starts: Int32Array;
  private readonly neighbours: Numbers;
  private readonly ids: Numbers;
  private segments = 0;
  private size = 0;
  private removals = 0;

  /** No ID of a node or an edge may be above `mostId`. */
  constructor(mostSegments: number, mostEntries: number, mostId: number) {
    const room = roomFor(mostSegments, mostEntries, mostId);
    this.nodes = room.nodes;
    this.types = room.types;
    this.starts = room.starts;
    this.neighbours = room.neighbours;
    this.ids = room.ids;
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
    const copy = copier(this.ids instanceof Int32Array ? 3 * segments + 1 + 2 * size : 0);
    return {
      nodes: copy(this.nodes, segments),
      types: copy(this.types, segments),
      starts: copy(this.starts, segments + 1) as Int32Array,
      neighbours: copy(this.neighbours, size),
      ids: copy(this.ids, size),
      hasRemovals: this.removals > 0,
    };
  }
}

function roomFor(segments: number, entries: number, mostId: number): Room {
  const fits = entries <= SCRATCH_ENTRIES && fitsInt32(0, mostId);
  return fits ? SCRATCH : newRoom(segments, entries, mostId);
}

function newRoom(segments: number, entries: number, mostId: number): Room {
  return {
    nodes: numbersFor(segments, 0, mostId),
    types: new Int32Array(segments),
    starts: new Int32Array(segments + 1),
    neighbours: numbersFor(entries, 0, mostId),
    ids: numbersFor(entries, 0, mostId),
  };
}

/** Copies the beginnings of arrays. Unless `count` is 0, the copies share one allocation of that size. */
function copier(count: number): (numbers: Numbers, length: number) => Numbers {
  if (count === 0) return (numbers, length) => numbers.slice(0, length);
  const buffer = new ArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT);
  let offset = 0;
  return (numbers, length) => {
    const copy = new Int32Array(buffer, offset, length);
    for (let i = 0; i < length; i++) copy[i] = numbers[i]!;
    offset += copy.byteLength;
    return copy;
  };
}
