/** What a predicate says, in the forms that the planner can use. */
import type { RangeRelation } from '../../storage/indexes/index-range.js';
import { FUNCTIONS } from '../functions/catalog.js';
import type { Operation } from '../functions/operation.js';
import { FOLDS, MAKE_LIST, OPERATORS } from '../functions/operators.js';
import { apply, type Slot, type Term } from '../semantics/term.js';

/** Something about one node or edge. `key` is present for a property. */
export interface Subject {
  readonly slot: Slot;
  readonly aspect: 'itself' | 'id' | 'elementId' | 'property';
  readonly key?: string;
}

/** `subject relation value`. `present` only says that the subject is not null, and has no value. */
export type Reading = { readonly subject: Subject } & (
  | { readonly relation: '=' | 'IN' | RangeRelation; readonly value: Term }
  | { readonly relation: 'present'; readonly value?: undefined }
);

type Relation = Reading['relation'];

/** How each operator reads from its left side, and from its right. */
const RELATIONS = new Map<Operation, readonly [Relation, Relation?]>([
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

export function slotOf(term: Term | undefined): Slot | undefined {
  return term?.kind === 'slot' ? term.slot : undefined;
}

/** The slot that a term applies the named function to, if that is what it does. */
export function argumentOf(term: Term, name: string): Slot | undefined {
  const isCall = term.kind === 'apply' && term.operation === FUNCTIONS.get(name.toLowerCase());
  return isCall ? slotOf(term.args[0]) : undefined;
}

export function subjectOf(term: Term): Subject | undefined {
  if (term.kind === 'slot') return { slot: term.slot, aspect: 'itself' };
  if (term.kind === 'property') {
    const slot = slotOf(term.subject);
    return slot === undefined ? undefined : { slot, aspect: 'property', key: term.key };
  }
  for (const aspect of ['id', 'elementId'] as const) {
    const slot = argumentOf(term, aspect);
    if (slot !== undefined) return { slot, aspect };
  }
  return undefined;
}

export function readingsOf(predicate: Term): Reading[] {
  if (predicate.kind === 'fold' && predicate.fold === FOLDS.OR)
    return choiceOf(predicate, predicate.operands);
  if (predicate.kind !== 'apply') return [];
  const { operation, args } = predicate;
  return (RELATIONS.get(operation) ?? []).flatMap((relation, side): Reading[] => {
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
export function sidesOf(predicate: Term): readonly [Term, Term] | undefined {
  const isEquality = predicate.kind === 'apply' && predicate.operation === OPERATORS['='];
  return isEquality ? [predicate.args[0]!, predicate.args[1]!] : undefined;
}

/** The labels of which a predicate asks a slot to have at least one. */
export function labelChoiceOf(predicate: Term): { slot: Slot; labels: string[] } | undefined {
  const tests =
    predicate.kind === 'fold' && predicate.fold === FOLDS.OR ? predicate.operands : [predicate];
  if (!tests.every((test) => test.kind === 'hasLabel')) return undefined;
  const slot = slotOf(tests[0]!.subject);
  if (slot === undefined || tests.some((test) => slotOf(test.subject) !== slot)) return undefined;
  return { slot, labels: [...new Set(tests.map(({ label }) => label))] };
}

/** `n.k = 1 OR n.k = 2` reads as `n.k IN [1, 2]`. */
function choiceOf(whole: Term, operands: readonly Term[]): Reading[] {
  const equalities = operands.map((operand) =>
    readingsOf(operand).find(({ relation }) => relation === '='),
  );
  const subject = equalities[0]?.subject;
  const isSame = (other: Subject | undefined): boolean =>
    other?.slot === subject?.slot &&
    other?.aspect === subject?.aspect &&
    other?.key === subject?.key;
  if (!subject || !equalities.every((reading) => isSame(reading?.subject))) return [];
  const values = equalities.map((reading) => reading!.value!);
  const text = `[${values.map((value) => value.text).join(', ')}]`;
  return [
    { subject, relation: 'IN', value: apply(MAKE_LIST, values, { start: whole.start, text }) },
  ];
}
