/** The predicates that a point index can serve. */
import { OPERATORS } from '../functions/operators.js';
import { DISTANCE, WITHIN_BOX } from '../functions/spatial.js';
import type { Term } from '../semantics/term.js';
import { subjectOf, type Subject } from './readings.js';

/** A circle's terms are its centre and radius, and a box's its corners. */
export interface Area {
  readonly shape: 'circle' | 'box';
  readonly terms: readonly [Term, Term];
  /** The predicate, which is tested all the same. */
  readonly predicate: Term;
}

/** On which side of each operator the distance stands. */
const DISTANCE_SIDES = new Map([
  [OPERATORS['<'], 0],
  [OPERATORS['<='], 0],
  [OPERATORS['>'], 1],
  [OPERATORS['>='], 1],
]);

/** Each subject that must lie in an area for the predicate to hold. */
export function areasOf(predicate: Term): (Area & { readonly subject: Subject })[] {
  if (predicate.kind !== 'apply') return [];
  const { operation, args } = predicate;
  const about = (
    term: Term,
    shape: Area['shape'],
    a: Term,
    b: Term,
  ): ReturnType<typeof areasOf> => {
    const subject = subjectOf(term);
    return subject ? [{ subject, shape, terms: [a, b], predicate }] : [];
  };
  if (operation === WITHIN_BOX) return about(args[0]!, 'box', args[1]!, args[2]!);
  const side = DISTANCE_SIDES.get(operation);
  const distance = args[side ?? -1];
  if (distance?.kind !== 'apply' || distance.operation !== DISTANCE) return [];
  return distance.args.flatMap((point, i) =>
    about(point, 'circle', distance.args[1 - i]!, args[1 - side!]!),
  );
}
