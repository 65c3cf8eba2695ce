/** What a bound regular path reads and fills. */
import { present } from '../syntax/ast.js';
import type { BoundExpression, Match, RegularPath, Slot } from './bound-query.js';

/** The slots that a match of the pattern fills for later steps, apart from its ends and its trail. */
export function outputsOf({ joints, parts, path }: RegularPath): Slot[] {
  const ofParts = parts.flatMap(({ isRepeated, groups, links }) =>
    isRepeated ? groups.map(({ list }) => list) : links.map(({ slot }) => slot),
  );
  return present([...joints.slice(1, -1), ...ofParts, path?.slot]);
}

/** The slots that only the search itself can fill. */
export function innerSlotsOf(pattern: RegularPath): Slot[] {
  const elements = pattern.parts.flatMap(({ nodes, links }) => [
    ...nodes,
    ...links.map(({ slot }) => slot),
  ]);
  return [...outputsOf(pattern), ...elements];
}

/** The predicates of a match, with those inside its regular paths. */
export function predicatesIn({ edges, predicates }: Match): BoundExpression[] {
  return [...predicates, ...edges.flatMap(({ regular }) => (regular ? predicatesOf(regular) : []))];
}

export function predicatesOf({ parts, predicates }: RegularPath): BoundExpression[] {
  return [...parts.flatMap((part) => part.predicates), ...predicates];
}
