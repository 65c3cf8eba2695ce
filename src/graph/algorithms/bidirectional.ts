/** Bidirectional breadth-first search, which finds shortest paths for the library and for Cypher. */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { EdgeCursor } from '../../storage/graph/graph-reader.js';
import type { EdgeRef } from '../../values/value.js';
import type { IncidentEdgeCursor } from '../incident-edges.js';
import { otherEnd } from './scope.js';

/** For each node that a search has reached, the edge that led to it. Its start has none. */
export type Predecessors = Map<number, EdgeRef | undefined>;

export interface SearchRules {
  readonly pacer: Pacer;
  readonly maxDepth: number;
  /**
   * `first` stops as soon as the two sides meet. `level` finishes that level, and keeps one way to
   * each node. `all` also keeps every other way of the same length.
   */
  readonly extent: 'first' | 'level' | 'all';
  readonly allows: (edge: EdgeCursor) => boolean;
  /** A further test of an edge, which may pause. */
  readonly passes?: ((edge: EdgeRef, to: number) => Task<boolean>) | undefined;
  /** This is called for each edge that is kept, and throws if the search has grown too large. */
  readonly onKept: (reached: Predecessors) => void;
}

/** The nodes that have been reached from one end, with the last edges of their shortest ways. */
export class Side {
  readonly predecessors: Predecessors = new Map();
  /** The last edges of a node's further shortest ways. Most searches keep none. */
  private readonly ties = new Map<number, EdgeRef[]>();
  frontier: number[];

  constructor(
    private readonly end: number,
    private readonly edgesAt: (node: number) => IncidentEdgeCursor,
  ) {
    this.predecessors.set(end, undefined);
    this.frontier = [end];
  }

  /** Goes one hop further. */
  *advance(far: Side, { pacer, extent, allows, passes, onKept }: SearchRules): Task {
    const { predecessors, ties } = this;
    const level = extent === 'all' ? new Set<number>() : undefined;
    for (const node of this.frontier.splice(0)) {
      const edges = this.edgesAt(node);
      for (let next = edges.next(); next; next = edges.next()) {
        if (pacer.due()) yield;
        const { neighbour } = next;
        const isKnown = predecessors.has(neighbour);
        if ((isKnown && !level?.has(neighbour)) || !allows(next)) continue;
        const edge = next.ref();
        if (passes && !(yield* passes(edge, neighbour))) continue;
        if (!isKnown) {
          predecessors.set(neighbour, edge);
          this.frontier.push(neighbour);
          level?.add(neighbour);
        } else if (!ties.get(neighbour)?.push(edge)) ties.set(neighbour, [edge]);
        onKept(predecessors);
        if (extent === 'first' && far.predecessors.has(neighbour)) return;
      }
      if (pacer.due()) yield;
    }
  }

  /** Every shortest way from a node back to this end, one at a time and without recursion. */
  *waysFrom(start: number): Generator<readonly EdgeRef[], void> {
    const stack = [{ node: start, tried: 0 }];
    const way: EdgeRef[] = [];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.node === this.end) yield way;
      const tie = top.tried++ - 1;
      const edge = tie < 0 ? this.predecessors.get(top.node) : this.ties.get(top.node)?.[tie];
      if (edge) {
        way.push(edge);
        stack.push({ node: otherEnd(edge, top.node), tried: 0 });
      } else {
        stack.pop();
        way.pop();
      }
    }
  }
}

/**
 * Advances the side with the smaller frontier until the two meet, and gives the shortest ways from
 * the first end to the second. The ends must differ.
 */
export function* shortestWays(
  first: Side,
  second: Side,
  rules: SearchRules,
): Task<Iterable<EdgeRef[]>> {
  for (let length = 0; length < rules.maxDepth; length++) {
    const [near, far] =
      first.frontier.length <= second.frontier.length ? [first, second] : [second, first];
    if (near.frontier.length === 0) break;
    yield* near.advance(far, rules);
    const meetings = near.frontier.filter((node) => far.predecessors.has(node));
    if (meetings.length > 0) return joinedWays(first, second, meetings);
  }
  return [];
}

function* joinedWays(first: Side, second: Side, meetings: number[]): Iterable<EdgeRef[]> {
  for (const node of meetings) {
    for (const back of first.waysFrom(node)) {
      for (const onward of second.waysFrom(node)) yield back.toReversed().concat(onward);
    }
  }
}
