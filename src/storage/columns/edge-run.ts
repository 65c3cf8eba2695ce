/**
 * Adjacency in compressed sparse rows. A run holds entries `(node, type token, neighbour, edge ID)` in
 * that order. The entries of one node and type are a _segment_, which names the two once.
 *
 * A run of changes has a negative ID for an edge that was removed. Such an entry and the one that
 * added the edge cancel when they meet, so runs may be merged in any order.
 */
import { chargeSteps } from '../../base/pacer.js';
import { ByteReader, ByteWriter, lowerBound, startsOf } from '../encoding.js';
import type { Numbers } from '../encoding.js';
import { RunBuilder } from './run-builder.js';
import type { RunArrays } from './run-builder.js';

/** A place in the order of entries. Its ID is never negative. */
export type EdgePlace = readonly [node: number, type: number, neighbour: number, id: number];

/** Unsorted entries are held in a plain array, with this many numbers for each. */
export const ENTRY_WIDTH = 4;
/** About what an entry takes in a block. */
export const STORED_ENTRY_BYTES = 8;
const RUN_BYTES = 1024;
/** A run with fewer segments is searched without an index. */
const INDEXED_SEGMENTS = 256;

/** All of its nodes are in one group. */
export class EdgeRun implements RunArrays {
  readonly nodes: Numbers;
  readonly types: Numbers;
  readonly starts: Int32Array;
  readonly neighbours: Numbers;
  readonly ids: Numbers;
  readonly hasRemovals: boolean;
  /** For each node from the first on, where its segments begin. It is made at the first search. */
  private firstSegments: Int32Array | undefined = undefined;

  constructor(arrays: RunArrays) {
    this.nodes = arrays.nodes;
    this.types = arrays.types;
    this.starts = arrays.starts;
    this.neighbours = arrays.neighbours;
    this.ids = arrays.ids;
    this.hasRemovals = arrays.hasRemovals;
  }

  /** Sorts entries that stand one after another. */
  static from(entries: readonly number[]): EdgeRun {
    const order: number[] = [];
    let most = 0;
    for (let at = 0; at < entries.length; at += ENTRY_WIDTH) {
      order.push(at);
      most = Math.max(most, entries[at]!, entries[at + 2]!, Math.abs(entries[at + 3]!));
    }
    const compare = (a: number, b: number): number =>
      entries[a]! - entries[b]! ||
      entries[a + 1]! - entries[b + 1]! ||
      entries[a + 2]! - entries[b + 2]! ||
      Math.abs(entries[a + 3]!) - Math.abs(entries[b + 3]!);
    const run = new RunBuilder(order.length, order.length, most);
    for (const at of order.sort(compare)) {
      run.add(entries[at]!, entries[at + 1]!, entries[at + 2]!, entries[at + 3]!);
    }
    return new EdgeRun(run.finish());
  }

  static decode(bytes: Buffer): EdgeRun {
    chargeSteps(bytes.length >> 10);
    const reader = new ByteReader(bytes);
    const [hasRemovals, segments] = [reader.count() === 1, reader.count()];
    const [nodes, types] = [reader.integers(segments), reader.integers(segments)];
    const starts = startsOf(reader.integers(segments));
    const [neighbours, ids] = [reader.integers(starts.at(-1)!), reader.integers(starts.at(-1)!)];
    return new EdgeRun({ nodes, types, starts, neighbours, ids, hasRemovals });
  }

  get size(): number {
    return this.ids.length;
  }

  get weight(): number {
    const { nodes, types, starts, neighbours, ids } = this;
    const segments = nodes.byteLength + types.byteLength + starts.byteLength;
    const index = nodes.length < INDEXED_SEGMENTS ? 0 : 4 * (nodes.at(-1)! - nodes[0]!);
    return RUN_BYTES + segments + index + neighbours.byteLength + ids.byteLength;
  }

  encode(): Buffer {
    const { nodes, types, starts, neighbours, ids } = this;
    const writer = new ByteWriter(this.size * STORED_ENTRY_BYTES);
    writer.count(Number(this.hasRemovals));
    writer.count(nodes.length);
    const lengths = starts.slice(1);
    for (let i = 0; i < lengths.length; i++) lengths[i]! -= starts[i]!;
    for (const numbers of [nodes, types, lengths, neighbours, ids]) writer.integers(numbers);
    chargeSteps(this.size >> 6);
    return writer.finish();
  }

  /** The first segment that is not before this node and type. */
  segmentFrom(node: number, type: number): number {
    const { nodes, types } = this;
    let low = 0;
    let high = nodes.length;
    if (high >= INDEXED_SEGMENTS && node >= nodes[0]! && node <= nodes[high - 1]!) {
      const firsts = (this.firstSegments ??= indexOf(nodes));
      low = firsts[node - nodes[0]!]!;
      high = firsts[node - nodes[0]! + 1]!;
    }
    while (low < high) {
      const middle = (low + high) >> 1;
      const found = nodes[middle]!;
      if (found < node || (found === node && types[middle]! < type)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  segmentOf(position: number): number {
    return lowerBound(this.starts, position + 1) - 1;
  }

  /** How many entries are before a place. */
  rank(node: number, type: number, neighbour: number, id: number): number {
    const segment = this.segmentFrom(node, type);
    let low = this.starts[segment]!;
    if (neighbour === 0 || this.nodes[segment] !== node || this.types[segment] !== type) return low;
    const { neighbours, ids } = this;
    for (let high = this.starts[segment + 1]!; low < high;) {
      const middle = (low + high) >> 1;
      const order = neighbours[middle]! - neighbour || Math.abs(ids[middle]!) - id;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  placeAt(position: number): EdgePlace {
    const segment = this.segmentOf(position);
    const id = Math.abs(this.ids[position]!);
    return [this.nodes[segment]!, this.types[segment]!, this.neighbours[position]!, id];
  }

  /** How many edges the entries between two positions add, less those that they remove. */
  balance(start: number, end: number): number {
    let balance = end - start;
    if (!this.hasRemovals) return balance;
    chargeSteps(balance >> 10);
    for (let i = start; i < end; i++) if (this.ids[i]! < 0) balance -= 2;
    return balance;
  }

  /** Appends the entries between two positions to a list of entries. */
  copyTo(entries: number[], start: number, end: number): void {
    for (let i = start, segment = this.segmentOf(start); i < end; i++) {
      if (i === this.starts[segment + 1]) segment++;
      entries.push(this.nodes[segment]!, this.types[segment]!, this.neighbours[i]!, this.ids[i]!);
    }
  }

  slice(start: number, end: number): EdgeRun {
    if (end - start === this.size) return this;
    if (start === end) return EMPTY_RUN;
    const [first, last] = [this.segmentOf(start), this.segmentOf(end - 1) + 1];
    const starts = this.starts.slice(first, last + 1);
    for (let i = 0; i < starts.length; i++) {
      starts[i] = Math.min(Math.max(starts[i]!, start), end) - start;
    }
    return new EdgeRun({
      nodes: this.nodes.subarray(first, last),
      types: this.types.subarray(first, last),
      starts,
      neighbours: this.neighbours.subarray(start, end),
      ids: this.ids.subarray(start, end),
      hasRemovals: this.hasRemovals,
    });
  }

  merge(other: EdgeRun): EdgeRun {
    if (this.size === 0 || other.size === 0) return this.size === 0 ? other : this;
    const isWide = this.isWide || other.isWide;
    const segments = this.nodes.length + other.nodes.length;
    const run = new RunBuilder(segments, this.size + other.size, isWide ? Infinity : 0);
    let a = 0;
    let b = 0;
    while (a < this.nodes.length || b < other.nodes.length) {
      const order =
        a === this.nodes.length || b === other.nodes.length
          ? Number(a === this.nodes.length) || -1
          : this.nodes[a]! - other.nodes[b]! || this.types[a]! - other.types[b]!;
      if (order < 0) run.addSegment(this, a, this.starts[a++]!);
      else if (order > 0) run.addSegment(other, b, other.starts[b++]!);
      else run.addBoth(this, a++, other, b++);
    }
    chargeSteps((this.size + other.size) >> 6);
    return new EdgeRun(run.finish());
  }

  private get isWide(): boolean {
    return [this.nodes, this.neighbours, this.ids].some((each) => each instanceof Float64Array);
  }
}

export const EMPTY_RUN = EdgeRun.from([]);

function indexOf(nodes: Numbers): Int32Array {
  const firsts = new Int32Array(nodes.at(-1)! - nodes[0]! + 2);
  for (let offset = 0, segment = 0; offset < firsts.length; offset++) {
    while (segment < nodes.length && nodes[segment]! < nodes[0]! + offset) segment++;
    firsts[offset] = segment;
  }
  return firsts;
}

export function comparePlaces(a: EdgePlace, b: EdgePlace): number {
  return a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || a[3] - b[3];
}
