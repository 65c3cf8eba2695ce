/**
 * The shortest matches between two nodes are found by iterative deepening: each round lists the
 * trails of one length. Distances to the goal keep a round off every branch that is too long.
 */
import type { Series, Task } from '../../../base/task.js';
import type { Automaton, RegularSpace } from './automaton.js';
import { Distances, type Position } from './distances.js';
import { MatchSearch, type MatchRules, type RegularMatch } from './matches.js';
import { plainShortest } from './plain.js';

export interface Selection {
  /** How many matches to give for each pair of ends or, with `byLength`, how many lengths. */
  readonly count: number;
  readonly byLength: boolean;
  /** A match counts only if this accepts it. */
  readonly accepts: (match: RegularMatch) => Task<boolean>;
}

/** Gives the distances for a round, or undefined if no walk is that short. */
type Guide = (length: number) => Task<MatchRules['remaining']>;

/** Applies a selection to the matches between one pair of ends. */
class Selecting {
  wanted: number;
  /** The length of the last match that was met, whether or not it was accepted. */
  lastLength = -1;

  constructor(private readonly selection: Selection) {
    this.wanted = selection.count;
  }

  /** The matches must all have one length, greater than that of any before. */
  *round(matches: Series<RegularMatch>): Series<RegularMatch> {
    const { accepts, byLength } = this.selection;
    let hasAccepted = false;
    for (const match of matches) {
      if (match) this.lastLength = match.length;
      if (match && !(yield* accepts(match))) continue;
      yield match;
      hasAccepted ||= match !== undefined;
      if (match && !byLength && --this.wanted === 0) return;
    }
    if (hasAccepted && byLength) this.wanted--;
  }
}

/** Gives the selected matches between two nodes. The search grows from both. */
export function* shortestBetween(
  space: RegularSpace,
  automaton: Automaton,
  from: number,
  to: number,
  selection: Selection,
): Series<RegularMatch> {
  const selecting = new Selecting(selection);
  const shortest = plainShortest(space, automaton, from, to);
  if (shortest) {
    yield* selecting.round(shortest);
    if (selecting.wanted === 0 || selecting.lastLength < 0) return;
  }
  yield* longerBetween(space, automaton, from, to, selecting);
}

/** Goes on from the lengths that have been met. */
function* longerBetween(
  space: RegularSpace,
  automaton: Automaton,
  from: number,
  to: number,
  selecting: Selecting,
): Series<RegularMatch> {
  const backward = automaton.reversed();
  const near = yield* Distances.from(space, automaton, [[automaton.start, from]]);
  const far = yield* Distances.from(space, backward, [[backward.start, to]]);
  let corridor: Distances | undefined;
  const isApart = (): boolean =>
    (near.frontierSize === 0 && near.to(automaton.goal, to) === Infinity) ||
    (far.frontierSize === 0 && far.to(automaton.start, from) === Infinity);

  // The far search goes on into the ground of the near one, but only along walks that are short enough.
  function* guide(length: number): ReturnType<Guide> {
    while (near.depth + far.depth < length && far.frontierSize > 0) {
      yield* (near.frontierSize < far.frontierSize ? near : far).grow();
    }
    const admits = (state: number, node: number, depth: number): boolean =>
      near.to(state, node) + depth <= length && far.to(state, node) >= far.depth;
    const roots: Position[] = [];
    for (const [i, node] of far.nodes.entries())
      if (admits(far.states[i]!, node, far.depth)) roots.push([far.states[i]!, node]);
    space.pacer.due(far.frontierSize / 16);
    corridor?.release();
    const inner = (corridor = yield* Distances.from(space, backward, roots, far.depth, admits));
    while (inner.depth < length && inner.frontierSize > 0) yield* inner.grow();
    const beyond = far.frontierSize > 0 ? length + 1 : Infinity;
    const remaining = (state: number, node: number): number => {
      const known = far.to(state, node);
      return known < Infinity ? known : Math.min(inner.to(state, node), beyond);
    };
    return remaining(automaton.start, from) <= length ? remaining : undefined;
  }

  try {
    yield* deepen(
      { space, automaton, from, to, selecting, guide, isApart },
      selecting.lastLength + 1,
    );
  } finally {
    for (const search of [near, far, corridor]) search?.release();
  }
}

/**
 * Gives the selected matches from a node to each end that `mayEnd` accepts. One breadth-first
 * search serves them all, since each end's trails are listed backwards from that end.
 */
export function* shortestToEach(
  space: RegularSpace,
  automaton: Automaton,
  from: number,
  selection: Selection,
  mayEnd: (node: number) => Task<boolean>,
): Series<RegularMatch> {
  const distances = yield* Distances.from(space, automaton, [[automaton.start, from]]);
  const ends: number[] = [];
  const noteEnds = (): void => {
    for (const [i, node] of distances.nodes.entries())
      if (distances.states[i] === automaton.goal) ends.push(node);
  };
  function* guide(length: number): ReturnType<Guide> {
    while (distances.depth < length && distances.frontierSize > 0) {
      yield* distances.grow();
      noteEnds();
    }
    const beyond = distances.frontierSize > 0 ? length + 1 : Infinity;
    return (state, node) => Math.min(distances.to(state, node), Math.max(beyond, distances.depth));
  }

  const { max } = automaton.lengths;
  const back = { space, automaton: automaton.reversed(), to: from, guide };
  try {
    noteEnds();
    for (
      let next = 0;
      next < ends.length || (distances.frontierSize > 0 && distances.depth < max);
    ) {
      const end = ends[next];
      if (end === undefined) {
        yield* guide(distances.depth + 1);
        continue;
      }
      next++;
      if (!(yield* mayEnd(end))) continue;
      yield* deepen(
        { ...back, from: end, selecting: new Selecting(selection), isApart: () => false },
        distances.to(automaton.goal, end),
      );
    }
  } finally {
    distances.release();
  }
}

interface Deepening {
  readonly space: RegularSpace;
  readonly automaton: Automaton;
  readonly from: number;
  readonly to: number;
  readonly selecting: Selecting;
  readonly guide: Guide;
  /** Whether it is known by now that no walk joins the ends. */
  readonly isApart: () => boolean;
}

function* deepen(deepening: Deepening, least: number): Series<RegularMatch> {
  const { space, automaton, from, to, selecting, guide, isApart } = deepening;
  const { min, max } = automaton.lengths;
  let barrenRounds = 0;
  for (let length = Math.max(min, least); length <= max && !isApart(); length++) {
    const remaining = yield* guide(length);
    if (!remaining) continue;
    const search = new MatchSearch(space, automaton, { min: length, max: length, to, remaining });
    yield* selecting.round(search.run(from));
    if (selecting.wanted === 0 || !search.isCutShort) return;
    barrenRounds = selecting.lastLength === length ? 0 : barrenRounds + 1;
    const isInDoubt = barrenRounds > 1 && Number.isInteger(Math.log2(barrenRounds));
    if (isInDoubt && !(yield* hasLonger(deepening, length))) return;
  }
}

/**
 * Whether a trail of more than `length` edges may join the ends. The distances cannot tell: they
 * count on ways back over edges that the trail has used, as out of a dead end. So this search
 * checks after each edge that the goal is still in reach without them.
 */
function* hasLonger({ space, automaton, from, to }: Deepening, length: number): Task<boolean> {
  let isFound = false;
  function* mayGoOn(state: number, node: number): Task<boolean> {
    if (isFound) return false;
    const avoiding: RegularSpace = { ...space, allows: (edge) => search.allows(edge) };
    const backward = automaton.reversed();
    const near = yield* Distances.from(avoiding, automaton, [[state, node]]);
    const far = yield* Distances.from(avoiding, backward, [[backward.start, to]]);
    const haveMet = (side: Distances, other: Distances): boolean =>
      side.nodes.some((each, i) => other.to(side.states[i]!, each) < Infinity);
    let isInReach = haveMet(near, far);
    while (!isInReach && near.frontierSize > 0 && far.frontierSize > 0) {
      const [side, other] = near.frontierSize < far.frontierSize ? [near, far] : [far, near];
      yield* side.grow();
      isInReach = haveMet(side, other);
    }
    near.release();
    far.release();
    isFound = isInReach && search.length > length;
    return isInReach && !isFound;
  }
  const search: MatchSearch = new MatchSearch(space, automaton, {
    min: Infinity,
    max: Infinity,
    to,
    mayGoOn,
  });
  for (const steps = search.run(from); !steps.next().done;) yield;
  return isFound;
}
