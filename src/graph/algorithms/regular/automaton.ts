/**
 * Searches for regular paths: trails that match a sequence of repeated patterns, such as
 * `(a) (()-[:X]->()-[:Y]->())+ (b) (()--()){2,5} (c)`. The pattern becomes a finite automaton, and a
 * search moves through pairs of a state and a node, which is known as the product graph.
 *
 *   automaton   the states and their moves. Read this first.
 *   distances   breadth-first search, which ignores the rule that no edge comes twice
 *   matches     depth-first search, which keeps that rule and lists the trails
 *   shortest    the shortest few trails to each end: the second search, guided by the first
 *   plain       to and from the searches for a variable-length relationship
 *
 * A pattern has _parts_, with a _joint_ before and after each. One _iteration_ of a part follows
 * each of its _links_ once.
 */
import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import type { EdgeRef } from '../../../values/value.js';
import type { EdgeSource, NeighbourCursor } from '../edge-source.js';
import type { Lengths } from '../search-space.js';

/** States count a part's iterations up to this many. Past that, only the depth-first search does. */
const COUNTED_ITERATIONS = 16;

export interface PartShape {
  readonly iterations: Lengths;
  readonly linkCount: number;
}

/** Which link of which part. */
export interface LinkPlace {
  readonly part: number;
  readonly link: number;
}

export interface Move {
  readonly target: number;
  /** A move without a link stays at its node. */
  readonly place: LinkPlace | undefined;
}

/** An edge that a link has matched. `left` and `right` are its ends in the pattern's own order. */
export interface Crossing extends LinkPlace {
  readonly left: number;
  readonly edge: EdgeRef;
  readonly right: number;
}

/** The graph as one pattern may walk it. A test is absent where there is nothing to test. */
export interface RegularSpace {
  readonly pacer: Pacer;
  readonly hold: (entries: number) => void;
  /** Whether the edge at the cursor may be followed. */
  readonly allows: ((edge: NeighbourCursor) => boolean) | undefined;
  readonly joints: readonly (((node: number) => Task<boolean>) | undefined)[];
  readonly parts: readonly {
    readonly links: readonly {
      readonly edges: EdgeSource;
      readonly mayCross: ((crossing: Crossing) => Task<boolean>) | undefined;
    }[];
    readonly mayComplete: ((iteration: readonly Crossing[]) => Task<boolean>) | undefined;
  }[];
}

/** A pattern, read from its left end or from its right. Both readings have the same states. */
export class Automaton {
  private opposite: Automaton | undefined = undefined;

  private constructor(
    readonly parts: readonly PartShape[],
    /** For each state. The first states are those of the joints. */
    readonly moves: readonly (readonly Move[])[],
    readonly isBackward: boolean,
  ) {}

  static of(parts: readonly PartShape[]): Automaton {
    const moves: Move[][] = Array.from({ length: parts.length + 1 }, () => []);
    // With one part of variable length, the bound on the whole length already bounds that part.
    const countsMost = parts.filter(({ iterations }) => iterations.min < iterations.max).length > 1;
    for (const [part, { iterations, linkCount }] of parts.entries()) {
      const { min, max } = iterations;
      const isExact = max <= COUNTED_ITERATIONS && (countsMost || min === max);
      const counted = isExact ? max : Math.min(min, COUNTED_ITERATIONS);
      const first = moves.length;
      moves[part]!.push({ target: first, place: undefined });
      for (let count = 0; count <= counted; count++) {
        const start = moves.push([]) - 1;
        if (count >= Math.min(min, counted))
          moves[start]!.push({ target: part + 1, place: undefined });
        for (let link = 0; link < linkCount && !(isExact && count === counted); link++) {
          const isLast = link === linkCount - 1;
          const target = isLast && count === counted ? start : moves.length;
          moves.at(-1)!.push({ target, place: { part, link } });
          if (!isLast) moves.push([]);
        }
      }
    }
    return new Automaton(parts, moves, false);
  }

  get start(): number {
    return this.isBackward ? this.parts.length : 0;
  }

  get goal(): number {
    return this.isBackward ? 0 : this.parts.length;
  }

  /** The least and the greatest number of edges in a match. */
  get lengths(): Lengths {
    const total = (bound: keyof Lengths): number =>
      this.parts.reduce((sum, { iterations, linkCount }) => sum + iterations[bound] * linkCount, 0);
    return { min: total('min'), max: total('max') };
  }

  reversed(): Automaton {
    if (this.opposite) return this.opposite;
    const moves = this.moves.map((): Move[] => []);
    for (const [state, leaving] of this.moves.entries())
      for (const { target, place } of leaving) moves[target]!.push({ target: state, place });
    this.opposite = new Automaton(this.parts, moves, !this.isBackward);
    this.opposite.opposite = this;
    return this.opposite;
  }

  crossing({ part, link }: LinkPlace, node: number, edge: EdgeRef, neighbour: number): Crossing {
    return this.isBackward
      ? { part, link, left: neighbour, edge, right: node }
      : { part, link, left: node, edge, right: neighbour };
  }
}
