/**
 * Recognises sargable predicates: those that compare a property or an ID with a value, so that a
 * seek can serve them and their selectivity can be estimated.
 */
import type { RangeRelation } from '../../storage/indexes/index-range.js';
import { FUNCTIONS } from '../functions/catalog.js';
import type { Builtin } from '../functions/builtin.js';
import { FOLDS, MAKE_LIST, OPERATORS } from '../functions/operators.js';
import { apply, type BoundExpression, type Slot } from '../semantics/bound-query.js';

/** What a predicate compares: a node or an edge, its ID, or its property named `key`. */
export interface Subject {
  readonly slot: Slot;
  readonly aspect: 'itself' | 'id' | 'elementId' | 'property';
  readonly key?: string;
}

/**
 * A predicate as `subject relation value`. `present` has no value, and only says that the subject
 * is not null.
 */
export type SargablePredicate = { readonly subject: Subject } & (
  | { readonly relation: '=' | 'IN' | RangeRelation; readonly value: BoundExpression }
  | { readonly relation: 'present'; readonly value?: undefined }
);

type Relation = SargablePredicate['relation'];

/** The relation that each operator gives with the subject on its left, and with it on its right. */
const RELATIONS = new Map<Builtin, readonly [Relation, Relation?]>([
  [OPERATORS['='], ['=', '=']],
  [OPERATORS['<'], ['<', '>']],
  [OPERATORS['<='], ['<=', '>=']],
  [OPERATORS['>'], ['>', '<']],
  [OPERATORS['>='], ['>=', '<=']],
  [OPERATORS.IN, ['IN']],
  [OPERATORS['STARTS WITH'], ['STARTS WITH']],
  [OPERATORS['IS NOT NULL'], ['present']],
  [OPERATORS['<>'], ['present', 'present']],
  [OPERATORS['ENDS WITH'], ['present']],
  [OPERATORS.CONTAINS, ['present']],
]);

export function slotOf(expr: BoundExpression | undefined): Slot | undefined {
  return expr?.kind === 'slot' ? expr.slot : undefined;
}

/** If the expression calls the named function, this gives the first argument. */
export function operandOf(expr: BoundExpression, name: string): BoundExpression | undefined {
  const isCall = expr.kind === 'apply' && expr.builtin === FUNCTIONS.get(name.toLowerCase());
  return isCall ? expr.args[0] : undefined;
}

/** If the expression calls the named function on a variable, this gives the variable's slot. */
export function argumentOf(expr: BoundExpression, name: string): Slot | undefined {
  return slotOf(operandOf(expr, name));
}

export function subjectOf(expr: BoundExpression): Subject | undefined {
  if (expr.kind === 'slot') return { slot: expr.slot, aspect: 'itself' };
  if (expr.kind === 'property') {
    const slot = slotOf(expr.subject);
    return slot === undefined ? undefined : { slot, aspect: 'property', key: expr.key };
  }
  for (const aspect of ['id', 'elementId'] as const) {
    const slot = argumentOf(expr, aspect);
    if (slot !== undefined) return { slot, aspect };
  }
  return undefined;
}

export function sargablesOf(predicate: BoundExpression): SargablePredicate[] {
  if (predicate.kind === 'fold' && predicate.fold === FOLDS.OR)
    return inListOf(predicate, predicate.operands);
  if (predicate.kind !== 'apply') return [];
  const { builtin, args } = predicate;
  return (RELATIONS.get(builtin) ?? []).flatMap((relation, side): SargablePredicate[] => {
    const subject = subjectOf(args[side]!);
    if (!subject || !relation) return [];
    return [
      relation === 'present'
        ? { subject, relation }
        : { subject, relation, value: args[1 - side]! },
    ];
  });
}

/** The two sides of `a = b`. */
export function sidesOf(
  predicate: BoundExpression,
): readonly [BoundExpression, BoundExpression] | undefined {
  const isEquality = predicate.kind === 'apply' && predicate.builtin === OPERATORS['='];
  return isEquality ? [predicate.args[0]!, predicate.args[1]!] : undefined;
}

/** Recognises `n:A` and `n:A OR n:B`, which ask one node to have at least one of some labels. */
export function labelChoiceOf(
  predicate: BoundExpression,
): { slot: Slot; labels: string[] } | undefined {
  const tests =
    predicate.kind === 'fold' && predicate.fold === FOLDS.OR ? predicate.operands : [predicate];
  if (!tests.every((test) => test.kind === 'hasLabel')) return undefined;
  const slot = slotOf(tests[0]!.subject);
  if (slot === undefined || tests.some((test) => slotOf(test.subject) !== slot)) return undefined;
  return { slot, labels: [...new Set(tests.map(({ label }) => label))] };
}

/** Treats `n.k = 1 OR n.k = 2` as `n.k IN [1, 2]`, which a seek can serve. */
function inListOf(
  whole: BoundExpression,
  operands: readonly BoundExpression[],
): SargablePredicate[] {
  const equalities = operands.map((operand) =>
    sargablesOf(operand).find(({ relation }) => relation === '='),
  );
  const subject = equalities[0]?.subject;
  const isSame = (other: Subject | undefined): boolean =>
    other?.slot === subject?.slot &&
    other?.aspect === subject?.aspect &&
    other?.key === subject?.key;
  if (!subject || !equalities.every((sargable) => isSame(sargable?.subject))) return [];
  const values = equalities.map((sargable) => sargable!.value!);
  const text = `[${values.map((value) => value.text).join(', ')}]`;
  return [
    { subject, relation: 'IN', value: apply(MAKE_LIST, values, { start: whole.start, text }) },
  ];
}
