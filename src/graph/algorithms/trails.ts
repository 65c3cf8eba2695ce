/** The searches that list ways one by one, depth first. */
import type { Series, Task } from '../../base/task.js';
import type { EdgeRef } from '../../values/value.js';
import { BreadthFirstSearch } from './breadth-first.js';
import type { NeighbourCursor } from './edge-source.js';
import type { Lengths, SearchSpace, Trail } from './search-space.js';

/** This many of a trail's first hops are searched one by one, and the rest are in a set. */
const LISTED_HOPS = 16;
/** A hop takes as much memory as this many nodes of a breadth-first search. */
const HOP_ENTRIES = 8;
const EDGE_WORK = 1 / 8;

export interface TrailRules extends Lengths {
  /** The node at which the trails must end. */
  readonly to?: number | undefined;
  /** A search backward from `to`, complete up to `max - 1` hops. No branch is followed that it rules out. */
  readonly distances?: BreadthFirstSearch;
  /** No node may come twice either, and so no trail goes on from `to`. */
  readonly isSimple?: boolean;
}

/** Lists the trails from a node. It is itself the trail that it gives. */
export class TrailSearch implements Trail {
  end: number;
  length = 0;
  /** Whether a branch was left out only because of `max`. It is kept up only with `distances`. */
  isCutShort = false;
  /** The cursor at a position stands on that edge of the trail. */
  private readonly cursors: NeighbourCursor[] = [];
  /** What each hop has used up: its edge or, in a simple path, the node that it leads to. */
  private readonly marks: number[] = [];
  private laterMarks: Set<number> | undefined = undefined;

  constructor(
    private readonly space: SearchSpace,
    private readonly from: number,
    private readonly rules: TrailRules,
  ) {
    this.end = from;
  }

  edges(): EdgeRef[] {
    const edges: EdgeRef[] = [];
    for (let i = 0; i < this.length; i++) edges.push(this.cursors[i]!.ref());
    return edges;
  }

  /** Whether the present trail has an edge or, if it is a simple path, leads to a node. */
  has(mark: number): boolean {
    const { marks, length } = this;
    for (let i = Math.min(length, LISTED_HOPS) - 1; i >= 0; i--) if (marks[i] === mark) return true;
    return length > LISTED_HOPS && this.laterMarks!.has(mark);
  }

  /** Gives no empty trail. */
  *run(): Series<Trail> {
    const { pacer, allows, mayCross, mayPass } = this.space;
    const { min, max, to, distances, isSimple } = this.rules;
    if (max < Math.max(min, 1)) return;
    for (let cursor = this.open(); ;) {
      if (pacer.due(allows ? 1 : EDGE_WORK)) yield;
      if (!cursor.next()) {
        if (this.length === 0) break;
        cursor = this.pop();
        continue;
      }
      const { neighbour } = cursor;
      const mark = isSimple ? neighbour : cursor.id;
      if (this.has(mark) || (isSimple && neighbour === this.from)) continue;
      if ((distances && !this.isNear(neighbour, distances)) || (allows && !allows(cursor)))
        continue;
      if (mayCross && !(yield* mayCross(cursor.ref()))) continue;
      this.push(mark, neighbour);
      if (this.length >= min && (to === undefined || to === neighbour)) yield this;
      const goesOn = this.length < max && !(isSimple && neighbour === to);
      if (this.length === max) this.isCutShort = true;
      if (goesOn && (!mayPass || (yield* mayPass(neighbour)))) cursor = this.open();
      else this.pop();
    }
    this.space.hold(-HOP_ENTRIES * this.cursors.length);
  }

  private isNear(node: number, distances: BreadthFirstSearch): boolean {
    const number = distances.nodes.find(node);
    if (number >= 0 && this.length + distances.depths[number]! < this.rules.max) return true;
    this.isCutShort ||= number >= 0 || distances.frontierSize > 0;
    return false;
  }

  private open(): NeighbourCursor {
    const { cursors, length, space } = this;
    const { to, max, distances } = this.rules;
    if (length === cursors.length) {
      cursors.push(space.edges.cursor());
      space.hold(HOP_ENTRIES);
    }
    const isLast = to !== undefined && length === max - 1 && !distances;
    space.pacer.due();
    return cursors[length]!.open(this.end, isLast ? to : 0);
  }

  private push(mark: number, node: number): void {
    if (this.length >= LISTED_HOPS) (this.laterMarks ??= new Set()).add(mark);
    this.marks[this.length++] = mark;
    this.end = node;
  }

  private pop(): NeighbourCursor {
    if (--this.length >= LISTED_HOPS) this.laterMarks!.delete(this.marks[this.length]!);
    return this.cursors[this.length]!;
  }
}

/** Lists the trails between two nodes for one range of lengths after another, by iterative deepening. */
export class DeepeningSearch {
  /** False once it is known that no trail is longer than those that were asked for. */
  hasLonger = true;
  private readonly distances: BreadthFirstSearch;

  constructor(
    private readonly space: SearchSpace,
    private readonly from: number,
    private readonly to: number,
  ) {
    this.distances = new BreadthFirstSearch(space, to, { isBackward: true });
  }

  *within({ min, max }: Lengths): Series<Trail> {
    const { space, from, to, distances } = this;
    yield* growTo(distances, max - 1);
    const search = new TrailSearch(space, from, { min, max, to, distances });
    yield* search.run();
    this.hasLonger = search.isCutShort;
  }

  release(): void {
    this.distances.release();
  }
}

/** Every way of at most `max` edges between two different nodes that visits no node twice. */
export function* simplePaths(
  space: SearchSpace,
  from: number,
  to: number,
  max: number,
): Series<Trail> {
  // A node from which the end can be reached only by way of the start is as good as too far.
  const beyondStart: SearchSpace = {
    ...space,
    allows: (edge) => edge.neighbour !== from && (space.allows?.(edge) ?? true),
  };
  const distances = new BreadthFirstSearch(beyondStart, to, { isBackward: true });
  yield* growTo(distances, max - 1);
  yield* new TrailSearch(space, from, { min: 1, max, to, distances, isSimple: true }).run();
  distances.release();
}

function* growTo(search: BreadthFirstSearch, depth: number): Task {
  while (search.depth < depth && search.frontierSize > 0) yield* search.grow();
}
