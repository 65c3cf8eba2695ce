/**
 * Plans an exact nearest-neighbour search: `ORDER BY vector.similarity.cosine(x.key, q) DESC LIMIT k`. A step
 * before the similarity is evaluated drops each row that a vector index proves to score below k others. That
 * is right only if those others reach the sort whenever the dropped row would have. So the steps between
 * may drop a row only for a low score, for the length of its vector, or as a repeat of the same record.
 */
import { isOnEdges, isReady } from '../../storage/graph/schema.js';
import type { Schema } from '../../storage/graph/schema.js';
import { isOfType } from '../../storage/indexes/search/coverage.js';
import type { IndexOf } from '../../storage/indexes/search/coverage.js';
import { FUNCTIONS } from '../functions/catalog.js';
import { OPERATORS } from '../functions/operators.js';
import { isVolatile, slotsIn } from '../semantics/bound-query.js';
import type { BoundExpression, ExprOf, Slot } from '../semantics/bound-query.js';
import { mayFail } from './deferred-errors.js';
import { exprsOf } from './plan.js';
import type { Nearest, PlanStep, StepOf } from './plan.js';
import { operandOf, sargablesOf, sidesOf, slotOf } from './sargable.js';
import { slotsFilled } from './slot-uses.js';

/** What the planner knows of the graph, and of the labels of the node in each slot. */
interface Known {
  readonly schema: Schema;
  readonly labels: ReadonlyMap<Slot, readonly string[]>;
}

/** Adds a `nearest` step for each sort that allows one. The statement must be read-only. */
export function pruneBySimilarity(steps: readonly PlanStep[], known: Known): PlanStep[] {
  const result: PlanStep[] = [];
  for (const step of steps) {
    if (step.kind === 'sort') pruneFor(step, result, known);
    result.push(step);
  }
  return result;
}

/** `steps` are those before the sort, and are changed in place. */
function pruneFor(sort: StepOf<'sort'>, steps: PlanStep[], known: Known): void {
  const { slot: score, descending } = sort.keys[0]!;
  if (!descending || !sort.limit || exprsOf(sort).some(isVolatile)) return;
  const position = steps.findLastIndex((step) => slotsFilled(step).includes(score));
  const projection = steps[position];
  if (projection?.kind !== 'project') return;
  const { expr } = projection.assignments.find(({ slot }) => slot === score)!;
  const search = searchOf(expr, steps, known);
  if (!search || !steps.slice(position).every((step) => keepsBest(step, score, search))) return;

  const previous = steps[position - 1];
  const { estimatedRows } = previous ?? projection;
  const { skip, limit, start } = sort;
  const step: PlanStep = {
    kind: 'nearest',
    ...search,
    skip,
    limit,
    start,
    estimatedRows,
    writes: 0,
  };
  if (previous?.kind === 'filter') steps.splice(position - 1, 1, ...around(step, previous));
  else steps.splice(position, 0, step);
}

function searchOf(
  expr: BoundExpression,
  steps: readonly PlanStep[],
  known: Known,
): Nearest | undefined {
  if (expr.kind !== 'apply') return undefined;
  const searches = expr.args.flatMap((stored, side): Nearest[] => {
    const query = expr.args[1 - side];
    if (stored.kind !== 'property' || !query || isVolatile(query)) return [];
    const slot = slotOf(stored.subject);
    if (slot === undefined || slotsIn(query).has(slot)) return [];
    const indexes = indexesFor(expr, stored, known.schema);
    const names = known.labels.get(slot) ?? typesOf(slot, steps);
    const index = indexes.find(({ label }) => names.includes(label!)) ?? indexes[0];
    return index ? [{ index, slot, query }] : [];
  });
  // Of two stored vectors, the one that is found first changes more seldom, and so is the query.
  const filledAt = ({ slot }: Nearest): number =>
    steps.findLastIndex((step) => slotsFilled(step).includes(slot));
  return searches.sort((a, b) => filledAt(b) - filledAt(a))[0];
}

/** Any of these gives right results, since a record that an index lacks is never dropped. */
function indexesFor(
  call: ExprOf<'apply'>,
  { subject, key }: ExprOf<'property'>,
  schema: Schema,
): IndexOf<'VECTOR'>[] {
  return schema.indexes
    .filter((index) => isOfType(index, 'VECTOR'))
    .filter(
      (index) =>
        isReady(index) &&
        index.isSegmented &&
        index.properties[0] === key &&
        call.builtin === FUNCTIONS.get(`vector.similarity.${index.form.similarity}`) &&
        ['Any', isOnEdges(index) ? 'Relationship' : 'Node'].includes(subject.type),
    );
}

function typesOf(edge: Slot, steps: readonly PlanStep[]): readonly string[] {
  return steps.flatMap((step) => ('edge' in step && step.edge === edge ? step.types : []));
}

/** Whether a step that keeps a row of an indexed record also keeps one of each that scores higher. */
function keepsBest(step: PlanStep, score: Slot, search: Nearest): boolean {
  switch (step.kind) {
    case 'project':
      return true;
    case 'distinct':
      return step.keys.includes(search.slot);
    case 'filter':
      return step.predicates.every((test) => isThreshold(test, score) || isShapeTest(test, search));
    default:
      return false;
  }
}

function isThreshold(test: BoundExpression, score: Slot): boolean {
  if (slotOf(testedForNull(test)) === score) return true;
  return sargablesOf(test).some(
    ({ subject, relation, value }) =>
      subject.slot === score &&
      subject.aspect === 'itself' &&
      (relation === '>' || relation === '>=') &&
      isFixed(value),
  );
}

/**
 * Recognises `x.key IS NOT NULL` and `size(x.key) = n`. The index answers only for vectors as long as the
 * query, so such a test keeps all of those or none.
 */
function isShapeTest(test: BoundExpression, { index, slot }: Nearest): boolean {
  const isStored = (expr: BoundExpression | undefined): boolean =>
    expr?.kind === 'property' && slotOf(expr.subject) === slot && expr.key === index.properties[0];
  const sides: readonly BoundExpression[] = sidesOf(test) ?? [];
  return (
    isStored(testedForNull(test)) ||
    sides.some((side, i) => isStored(operandOf(side, 'size')) && isFixed(sides[1 - i]!))
  );
}

function testedForNull(test: BoundExpression): BoundExpression | undefined {
  const isTest = test.kind === 'apply' && test.builtin === OPERATORS['IS NOT NULL'];
  return isTest ? test.args[0] : undefined;
}

function isFixed(expr: BoundExpression): boolean {
  return slotsIn(expr).size === 0 && !isVolatile(expr);
}

/**
 * Puts a filter's shape tests after the step, where they read few vectors. One stays if it may guard a later
 * predicate that can fail.
 */
function around(step: StepOf<'nearest'>, filter: StepOf<'filter'>): PlanStep[] {
  const all = filter.predicates;
  const guarded = all.findLastIndex((test) => !isShapeTest(test, step) && mayFail(test));
  const late = new Set(all.slice(guarded + 1).filter((test) => isShapeTest(test, step)));
  const filtering = (predicates: BoundExpression[]): PlanStep[] =>
    predicates.length > 0 ? [{ ...filter, predicates }] : [];
  return [...filtering(all.filter((test) => !late.has(test))), step, ...filtering([...late])];
}
