/** The predicates that a point index can serve. */
import { OPERATORS } from '../functions/operators.js';
import { DISTANCE, WITHIN_BOX } from '../functions/spatial.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import { subjectOf, type Subject } from './sargable.js';

/** `exprs` holds the centre and radius of a circle, or two corners of a box. */
export interface Area {
  readonly shape: 'circle' | 'box';
  readonly exprs: readonly [BoundExpression, BoundExpression];
  /** The index only narrows the search to bounding boxes, so this predicate is still tested. */
  readonly predicate: BoundExpression;
}

/** For each comparison, the operand that must be the distance if it is to have an upper bound. */
const DISTANCE_SIDES = new Map([
  [OPERATORS['<'], 0],
  [OPERATORS['<='], 0],
  [OPERATORS['>'], 1],
  [OPERATORS['>='], 1],
]);

/** Gives each subject that must lie in an area for the predicate to hold. */
export function areasOf(predicate: BoundExpression): (Area & { readonly subject: Subject })[] {
  if (predicate.kind !== 'apply') return [];
  const { builtin, args } = predicate;
  const about = (
    expr: BoundExpression,
    shape: Area['shape'],
    a: BoundExpression,
    b: BoundExpression,
  ): ReturnType<typeof areasOf> => {
    const subject = subjectOf(expr);
    return subject ? [{ subject, shape, exprs: [a, b], predicate }] : [];
  };
  if (builtin === WITHIN_BOX) return about(args[0]!, 'box', args[1]!, args[2]!);
  const side = DISTANCE_SIDES.get(builtin);
  const distance = args[side ?? -1];
  if (distance?.kind !== 'apply' || distance.builtin !== DISTANCE) return [];
  return distance.args.flatMap((point, i) =>
    about(point, 'circle', distance.args[1 - i]!, args[1 - side!]!),
  );
}
