/**
 * The library's traversals, `algo.*` and Cypher's path operators run the same searches. Each caller
 * describes its graph as a `SearchSpace`.
 *
 *   breadth-first    the tree of shortest ways from one node, and the shortest cycle through it
 *   bidirectional    the shortest ways between two nodes
 *   trails           every trail or simple path, depth first, and trails in order of length
 *   reach            one trail to each end, for any range of lengths
 */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { EdgeRef } from '../../values/value.js';
import type { EdgeSource, NeighbourCursor } from './edge-source.js';

export interface SearchSpace {
  readonly edges: EdgeSource;
  readonly pacer: Pacer;
  /** Whether the edge at the cursor may be followed. */
  readonly allows: ((edge: NeighbourCursor) => boolean) | undefined;
  /** A further test of an edge, which may pause. */
  readonly mayCross: ((edge: EdgeRef) => Task<boolean>) | undefined;
  /** Whether a way may lead through a node. A search does not ask this of the two ends of a way. */
  readonly mayPass: ((node: number) => Task<boolean>) | undefined;
  /** Counts the entries that a search keeps or, if negative, frees. It throws if they are too many. */
  readonly hold: (entries: number) => void;
}

/** The least and the greatest number of edges. */
export interface Lengths {
  readonly min: number;
  readonly max: number;
}

/** A walk that repeats no edge. It is valid only until the search that gave it goes on. */
export interface Trail {
  readonly end: number;
  readonly length: number;
  /** Makes a new list, which the caller may keep. */
  edges(): EdgeRef[];
}

export function trailOf(end: number, edges: readonly EdgeRef[]): Trail {
  return { end, length: edges.length, edges: () => edges.slice() };
}
