/**
 * A _plain_ pattern repeats one relationship, and so is a variable-length relationship too. These
 * functions let each family of searches answer the questions that it is better at.
 */
import { mapSeries, type Series, type Task } from '../../../base/task.js';
import type { EdgeRef } from '../../../values/value.js';
import { allShortestWays } from '../bidirectional.js';
import type { Lengths, SearchSpace } from '../search-space.js';
import { Automaton, type Crossing, type RegularSpace } from './automaton.js';
import type { RegularMatch } from './matches.js';

/**
 * The matches of the least length between two nodes, which need no product graph if the pattern is
 * plain and tests nothing on the way. Undefined for any other pattern.
 */
export function plainShortest(
  space: RegularSpace,
  automaton: Automaton,
  from: number,
  to: number,
): Series<RegularMatch> | undefined {
  const [{ links, mayComplete }] = space.parts as [RegularSpace['parts'][number]];
  const { edges, mayCross } = links[0]!;
  const { min, max } = automaton.lengths;
  const isTested = mayCross ?? mayComplete ?? space.joints.find(Boolean);
  if (space.parts.length > 1 || links.length > 1 || isTested || min > 1 || from === to)
    return undefined;
  const { pacer, allows, hold } = space;
  const plain = { edges, pacer, allows, mayCross: undefined, mayPass: undefined, hold };
  const [left, right] = automaton.isBackward ? [to, from] : [from, to];
  return mapSeries(allShortestWays(plain, left, right, max), (way) => ({
    length: way.length,
    joints: () => [left, right],
    crossings: () => crossingsOf(way, left),
  }));
}

function crossingsOf(way: readonly EdgeRef[], node: number): Crossing[] {
  return way.map((edge) => {
    const left = node;
    node = edge.from === left ? edge.to : edge.from;
    return { part: 0, link: 0, left, edge, right: node };
  });
}

/** The trails that are not empty, as a pattern. Its first edge is a part of its own, since the start is not tested. */
export function asPattern(
  { edges, pacer, allows, hold, mayCross, mayPass }: SearchSpace,
  { min, max }: Lengths,
): { space: RegularSpace; automaton: Automaton } {
  const first = mayCross && (({ edge }: Crossing): Task<boolean> => mayCross(edge));
  function* passing({ left, edge }: Crossing): Task<boolean> {
    return (yield* mayPass!(left)) && (!mayCross || (yield* mayCross(edge)));
  }
  const parts = [first, mayPass ? passing : first].map((test) => ({
    links: [{ edges, mayCross: test }],
    mayComplete: undefined,
  }));
  return {
    space: { pacer, hold, allows, joints: [], parts },
    automaton: Automaton.of([
      { iterations: { min: 1, max: 1 }, linkCount: 1 },
      { iterations: { min: Math.max(min - 1, 0), max: max - 1 }, linkCount: 1 },
    ]),
  };
}
