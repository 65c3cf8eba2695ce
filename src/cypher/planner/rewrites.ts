/** What the planner learns from neighbouring clauses. */
import { AGGREGATES } from '../functions/catalog.js';
import type { AggregateCall, BoundClause, Window } from '../semantics/bound-query.js';
import { isVolatile, slotsIn, type Match, type Slot, type Term } from '../semantics/term.js';
import { mayFail } from './deferred-errors.js';
import type { Goal } from './moves.js';
import { termsOf, type StepBody } from './plan.js';
import { labelChoiceOf, slotOf, subjectOf } from './readings.js';

/** Matches are planned as one only while that has no more nodes and edges than this. */
const MAX_JOINT_ELEMENTS = 12;
/** What a SKIP or LIMIT is taken to be when it is not a literal. */
const UNKNOWN_COUNT = 100;

const REPEAT_BLIND = new Set(['min', 'max'].map((name) => AGGREGATES.get(name)));

/**
 * Moves filters into the match before them, and joins matches that follow one another. What may fail
 * stays behind the clauses that guard it.
 */
export function combineClauses(clauses: readonly BoundClause[]): BoundClause[] {
  const combined: BoundClause[] = [];
  for (const clause of clauses) {
    const between = combined.at(-1);
    const position =
      combined.length - (between?.kind === 'project' && clause.kind === 'filter' ? 2 : 1);
    const earlier = combined[position];
    if (earlier?.kind !== 'match' || !isMovable(earlier.match)) {
      combined.push(clause);
    } else if (clause.kind === 'filter') {
      const projected = new Set(
        between?.kind === 'project' ? between.assignments.map(({ slot }) => slot) : [],
      );
      const stays = (term: Term): boolean =>
        mayFail(term) || [...slotsIn(term)].some((slot) => projected.has(slot));
      const predicates = [
        ...earlier.match.predicates,
        ...clause.predicates.filter((term) => !stays(term)),
      ];
      combined[position] = { ...earlier, match: { ...earlier.match, predicates } };
      const staying = clause.predicates.filter(stays);
      if (staying.length > 0) combined.push({ ...clause, predicates: staying });
    } else if (
      clause.kind === 'match' &&
      isMovable(clause.match) &&
      !clause.match.predicates.some(mayFail) &&
      fitTogether(earlier.match, clause.match)
    ) {
      combined[position] = { ...earlier, match: joined(earlier.match, clause.match) };
    } else {
      combined.push(clause);
    }
  }
  return combined;
}

/** A shortest path is the shortest that meets its own clause's conditions, and no others. */
function isMovable({ edges, predicates }: Match): boolean {
  return (
    predicates.length < 1000 &&
    !edges.some(({ shortest }) => shortest) &&
    !predicates.some(isVolatile)
  );
}

function fitTogether(...matches: Match[]): boolean {
  return (
    matches.reduce((sum, { nodes, edges }) => sum + nodes.length + edges.length, 0) <=
    MAX_JOINT_ELEMENTS
  );
}

function joined(a: Match, b: Match): Match {
  return {
    introduces: new Set([...a.introduces, ...b.introduces]),
    nodes: [...new Set([...a.nodes, ...b.nodes])],
    edges: [...a.edges, ...b.edges],
    paths: [...a.paths, ...b.paths],
    predicates: [...a.predicates, ...b.predicates],
  };
}

/** For each clause: whether those after it give the same result however often a row is repeated. */
export function ignoringRepeats(clauses: readonly BoundClause[], atEnd: boolean): boolean[] {
  const ignores: boolean[] = [];
  let after = atEnd;
  for (const clause of clauses.toReversed()) {
    ignores.push(after);
    after = ignoresRepeats(clause, after);
  }
  return ignores.reverse();
}

function ignoresRepeats(clause: BoundClause, after: boolean): boolean {
  switch (clause.kind) {
    case 'distinct':
      return true;
    case 'aggregate':
      return clause.calls.every(
        ({ distinct, aggregate }) => distinct || REPEAT_BLIND.has(aggregate),
      );
    case 'match':
      return after && !clause.match.predicates.some(isVolatile);
    case 'filter':
    case 'project':
    case 'unwind':
      return after && !termsOf(clause).some(isVolatile);
    case 'sort':
      return after && !clause.skip && !clause.limit;
    default:
      return false;
  }
}

/** The order that the clauses after a match sort its rows into, if one property decides it first. */
export function wantedOrder(following: readonly BoundClause[]): Goal['order'] {
  const terms = new Map<Slot, Term>();
  for (const clause of following) {
    if (clause.kind === 'project') {
      for (const { slot, term } of clause.assignments) terms.set(slot, term);
    } else if (clause.kind === 'sort') {
      const { slot, descending } = clause.keys[0]!;
      const term = terms.get(slot);
      const subject = term && subjectOf(term);
      return subject?.key === undefined
        ? undefined
        : { slot: subject.slot, key: subject.key, descending, limit: reachOf(clause) };
    } else if (clause.kind !== 'filter' && clause.kind !== 'distinct') {
      return undefined;
    }
  }
  return undefined;
}

export function countOf(term: Term | undefined, absent: number): number {
  if (!term) return absent;
  return term.kind === 'constant' ? Number(term.value) : UNKNOWN_COUNT;
}

function reachOf({ skip, limit }: Window): number {
  return countOf(skip, 0) + countOf(limit, Infinity);
}

/** Whether every call counts a constant that is not null, or a slot that is sure to be filled. */
export function onlyCountsRows(
  calls: readonly AggregateCall[],
  isFilled: (slot: Slot) => boolean,
): boolean {
  return calls.every(({ aggregate, distinct, args: [arg] }) => {
    const isNeverNull = arg?.kind === 'constant' ? arg.value !== null : isFilled(slotOf(arg) ?? -1);
    return aggregate === AGGREGATES.get('count') && !distinct && isNeverNull;
  });
}

/** The step that reads a count from the store, if two clauses ask for no more than that. */
export function storedCount(
  clause: BoundClause,
  next: BoundClause | undefined,
): StepBody | undefined {
  if (clause.kind !== 'match' || next?.kind !== 'aggregate' || next.keys.length > 0)
    return undefined;
  const { nodes, edges, paths, predicates, introduces } = clause.match;
  const countsRows = onlyCountsRows(next.calls, (slot) => introduces.has(slot));
  if (!countsRows || paths.length > 0 || !nodes.every((slot) => introduces.has(slot)))
    return undefined;
  const slots = next.calls.map(({ slot }) => slot);
  const [choice] = predicates.map(labelChoiceOf);
  const label =
    predicates.length === 1 && choice?.labels.length === 1 ? choice.labels[0] : undefined;
  if (predicates.length > 0 && (label === undefined || !nodes.includes(choice!.slot)))
    return undefined;
  const [edge] = edges;
  if (!edge)
    return nodes.length > 1
      ? undefined
      : { kind: 'count', of: 'nodes', names: choice?.labels ?? [], slots };

  const { left, right, hops, direction, types: names } = edge;
  if (edges.length > 1 || nodes.length > 2 || left === right || hops || direction === 'both')
    return undefined;
  if (label === undefined) return { kind: 'count', of: 'edges', names, slots };
  const leaves = (choice!.slot === left) === (direction === 'out');
  const at = { label, direction: leaves ? 'out' : 'in' } as const;
  return names.length > 0 ? { kind: 'count', of: 'edges', names, at, slots } : undefined;
}
