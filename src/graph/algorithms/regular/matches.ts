import type { Series, Task } from '../../../base/task.js';
import type { NeighbourCursor } from '../edge-source.js';
import type { Lengths } from '../search-space.js';
import type { Automaton, Crossing, LinkPlace, Move, RegularSpace } from './automaton.js';

const EDGE_WORK = 1 / 16;
/** A frame takes as much memory as this many positions of a breadth-first search. */
const FRAME_ENTRIES = 8;

/** A trail that fits a pattern. It is valid only until the search that gave it goes on. */
export interface RegularMatch {
  readonly length: number;
  /** The node at each joint, and the edges, from the pattern's left end to its right. */
  joints(): number[];
  crossings(): Crossing[];
}

export interface MatchRules extends Lengths {
  /** The node at which the trails must end. */
  readonly to?: number | undefined;
  /** A lower bound on the edges that are left from a position. Infinity means that it leads nowhere. */
  readonly remaining?: (state: number, node: number) => number;
  /** Whether to go on from the end of an edge. It is asked once the edge is part of the trail. */
  readonly mayGoOn?: (state: number, node: number) => Task<boolean>;
}

/** A position on the present trail, and how far the search has got with the moves from it. */
interface Frame {
  readonly state: number;
  readonly node: number;
  /** The edge that led here, if one did. */
  readonly crossing: Crossing | undefined;
  /** The completed iterations of the part that the state is in. */
  readonly iterations: number;
  nextMove: number;
  cursor: NeighbourCursor | undefined;
}

/** Lists the matches from a node, depth first. It is itself the match that it gives. */
export class MatchSearch implements RegularMatch {
  length = 0;
  /** Whether a branch may have been left out only because of `max`. */
  isCutShort = false;
  private readonly frames: Frame[] = [];
  private readonly used = new Set<number>();
  private readonly idleCursors = new Map<LinkPlace, NeighbourCursor[]>();
  private mostFrames = 0;

  constructor(
    private readonly space: RegularSpace,
    private readonly automaton: Automaton,
    private readonly rules: MatchRules,
  ) {}

  joints(): number[] {
    const { parts } = this.automaton;
    const nodes: number[] = [];
    for (const { state, node } of this.frames) if (state <= parts.length) nodes[state] = node;
    return nodes;
  }

  crossings(): Crossing[] {
    const crossings: Crossing[] = [];
    for (const { crossing } of this.frames) if (crossing) crossings.push(crossing);
    return this.automaton.isBackward ? crossings.reverse() : crossings;
  }

  /** Whether the present trail could go on by an edge. */
  allows(edge: NeighbourCursor): boolean {
    return !this.used.has(edge.id) && this.space.allows?.(edge) !== false;
  }

  *run(from: number): Series<RegularMatch> {
    const { frames, automaton, space } = this;
    const { min, to } = this.rules;
    this.push(automaton.start, from, undefined, 0);
    try {
      for (let frame = frames.at(-1); frame; frame = frames.at(-1)) {
        if (space.pacer.due(1 / 2)) yield;
        const move = automaton.moves[frame.state]![frame.nextMove];
        if (!move) {
          const isEnd = frame.state === automaton.goal && (to ?? frame.node) === frame.node;
          if (isEnd && this.length >= min) yield this;
          this.pop();
        } else if (move.place) {
          if (!(yield* this.cross(frame, move))) frame.nextMove++;
        } else {
          frame.nextMove++;
          yield* this.stay(frame, move);
        }
      }
    } finally {
      space.hold(-FRAME_ENTRIES * this.mostFrames);
    }
  }

  /** Makes a move that enters a part or leaves one. */
  private *stay({ state, node, iterations }: Frame, { target }: Move): Task {
    const { parts, isBackward } = this.automaton;
    const isLeaving = state > parts.length;
    if (isLeaving && iterations < parts[isBackward ? target : target - 1]!.iterations.min) return;
    if (!this.isNear(target, node, 0)) return;
    const mayJoin = this.space.joints[target];
    if (!mayJoin || (yield* mayJoin(node))) this.push(target, node, undefined, 0);
  }

  /** Follows the move's next edge that fits. It gives false if there is none left. */
  private *cross(frame: Frame, { target, place }: Move): Task<boolean> {
    const { space, automaton } = this;
    const { iterations: allowed, linkCount } = automaton.parts[place!.part]!;
    if (frame.iterations >= allowed.max) return false;
    if (this.length >= this.rules.max && this.isCutShort) return false;
    const { links, mayComplete } = space.parts[place!.part]!;
    const { mayCross } = links[place!.link]!;
    const completes = place!.link === (automaton.isBackward ? 0 : linkCount - 1);
    const { mayGoOn } = this.rules;
    const cursor = (frame.cursor ??= this.open(place!, frame.node));
    while (cursor.next()) {
      if (space.pacer.due(EDGE_WORK)) yield;
      const { neighbour } = cursor;
      if (!this.isNear(target, neighbour, 1, cursor)) continue;
      const crossing = automaton.crossing(place!, frame.node, cursor.ref(), neighbour);
      if (mayCross && !(yield* mayCross(crossing))) continue;
      this.push(target, neighbour, crossing, frame.iterations + (completes ? 1 : 0));
      const isFit = !completes || !mayComplete || (yield* mayComplete(this.latest(linkCount)));
      if (isFit && (!mayGoOn || (yield* mayGoOn(target, neighbour)))) return true;
      this.pop();
    }
    this.idleCursors.get(place!)!.push(cursor);
    frame.cursor = undefined;
    return false;
  }

  /** A trail's last edge is looked up by its end, so any other edge may be one that was left out. */
  private open(place: LinkPlace, node: number): NeighbourCursor {
    const { to, max } = this.rules;
    const only = this.length + 1 === max ? to : undefined;
    this.isCutShort ||= only !== undefined;
    let idle = this.idleCursors.get(place);
    if (!idle) this.idleCursors.set(place, (idle = []));
    const { edges } = this.space.parts[place.part]!.links[place.link]!;
    return (idle.pop() ?? edges.cursor(this.automaton.isBackward)).open(node, only);
  }

  /** Whether the goal is within `max` from a position, which an unused edge at `cursor` leads to. */
  private isNear(state: number, node: number, edges: number, cursor?: NeighbourCursor): boolean {
    const remaining = this.rules.remaining?.(state, node) ?? 0;
    const isNear = this.length + edges + remaining <= this.rules.max;
    if (remaining === Infinity || (!isNear && this.isCutShort)) return false;
    if (cursor && !this.allows(cursor)) return false;
    this.isCutShort ||= !isNear;
    return isNear;
  }

  /** The last edges of the trail, in the pattern's order. */
  private latest(count: number): Crossing[] {
    const crossings = this.frames.slice(-count).map(({ crossing }) => crossing!);
    return this.automaton.isBackward ? crossings.reverse() : crossings;
  }

  private push(
    state: number,
    node: number,
    crossing: Crossing | undefined,
    iterations: number,
  ): void {
    const count = this.frames.push({
      state,
      node,
      crossing,
      iterations,
      nextMove: 0,
      cursor: undefined,
    });
    if (crossing) this.length = this.used.add(crossing.edge.id).size;
    if (count <= this.mostFrames) return;
    this.mostFrames = count;
    this.space.hold(FRAME_ENTRIES);
  }

  private pop(): void {
    const { crossing } = this.frames.pop()!;
    if (crossing) this.used.delete(crossing.edge.id);
    this.length = this.used.size;
  }
}
