import type { Task } from '../../../base/task.js';
import type { NeighbourCursor } from '../edge-source.js';
import { NodeNumbering } from '../node-numbering.js';
import type { Automaton, LinkPlace, RegularSpace } from './automaton.js';

const EDGE_WORK = 1 / 32;

/** Whether a search may reach a node in a state, at a depth. */
export type Admits = (state: number, node: number, depth: number) => boolean;

/** A state and a node. */
export type Position = readonly [state: number, node: number];

/**
 * A breadth-first search of the product graph, which grows a level at a time. Its walks may repeat
 * an edge, so its distances are lower bounds on those of trails.
 */
export class Distances {
  /** The positions at `depth`, as two parallel lists. */
  states: number[] = [];
  nodes: number[] = [];
  private readonly seen: ({ nodes: NodeNumbering; depths: number[] } | undefined)[] = [];
  private readonly cursors = new Map<LinkPlace, NeighbourCursor>();
  /** The entries that the space has been told of: in all, and for the newest level. */
  private held = 0;
  private heldOfLevel = 0;

  private constructor(
    private readonly space: RegularSpace,
    private readonly automaton: Automaton,
    /** Every position within this many edges has been reached. */
    public depth: number,
    private readonly admits: Admits | undefined,
  ) {}

  /** Begins at some positions, which count as being at `depth`. */
  static *from(
    space: RegularSpace,
    automaton: Automaton,
    roots: Iterable<Position>,
    depth = 0,
    admits?: Admits,
  ): Task<Distances> {
    const search = new Distances(space, automaton, depth, admits);
    for (const [state, node] of roots) search.add(state, node);
    yield* search.completeLevel();
    return search;
  }

  get frontierSize(): number {
    return this.nodes.length;
  }

  /** Infinity if the position has not been reached. */
  to(state: number, node: number): number {
    const seen = this.seen[state];
    const number = seen ? seen.nodes.find(node) : -1;
    return number < 0 ? Infinity : seen!.depths[number]!;
  }

  *grow(): Task {
    const { states, nodes, space, automaton, admits } = this;
    const { pacer, allows } = space;
    const depth = ++this.depth;
    [this.states, this.nodes] = [[], []];
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes[i]!;
      for (const { target, place } of automaton.moves[states[i]!]!) {
        if (!place) continue;
        const { mayCross } = space.parts[place.part]!.links[place.link]!;
        const seen = this.seenIn(target).nodes;
        for (const cursor = this.cursorFor(place).open(node); cursor.next();) {
          if (pacer.due(EDGE_WORK)) yield;
          const { neighbour } = cursor;
          if (seen.has(neighbour) || admits?.(target, neighbour, depth) === false) continue;
          if (allows && !allows(cursor)) continue;
          if (
            mayCross &&
            !(yield* mayCross(automaton.crossing(place, node, cursor.ref(), neighbour)))
          )
            continue;
          this.add(target, neighbour);
        }
      }
      if (pacer.due(1 / 4)) yield;
      this.holdAtLeast(this.nodes.length);
    }
    yield* this.completeLevel();
  }

  release(): void {
    this.space.hold(-this.held);
    this.held = 0;
  }

  /** Adds the positions that the level's own reach without an edge. */
  private *completeLevel(): Task {
    const { states, nodes, space, automaton, depth } = this;
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes[i]!;
      for (const { target, place } of automaton.moves[states[i]!]!) {
        if (place || this.seenIn(target).nodes.has(node)) continue;
        if (this.admits?.(target, node, depth) === false) continue;
        const mayJoin = space.joints[target];
        if (!mayJoin || (yield* mayJoin(node))) this.add(target, node);
      }
      if (space.pacer.due(EDGE_WORK)) yield;
    }
    this.holdAtLeast(nodes.length);
    this.heldOfLevel = 0;
  }

  private holdAtLeast(entries: number): void {
    const more = entries - this.heldOfLevel;
    if (more <= 0) return;
    this.heldOfLevel = entries;
    this.held += more;
    this.space.hold(more);
  }

  private add(state: number, node: number): void {
    const seen = this.seenIn(state);
    seen.nodes.add(node);
    seen.depths.push(this.depth);
    this.states.push(state);
    this.nodes.push(node);
  }

  private seenIn(state: number): { nodes: NodeNumbering; depths: number[] } {
    return (this.seen[state] ??= { nodes: new NodeNumbering(), depths: [] });
  }

  private cursorFor(place: LinkPlace): NeighbourCursor {
    let cursor = this.cursors.get(place);
    if (!cursor) {
      const { edges } = this.space.parts[place.part]!.links[place.link]!;
      this.cursors.set(place, (cursor = edges.cursor(this.automaton.isBackward)));
    }
    return cursor;
  }
}
