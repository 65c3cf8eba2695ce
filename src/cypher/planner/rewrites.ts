/** Rewrites that look at neighbouring clauses, before a join order is chosen. */
import { AGGREGATES } from '../functions/catalog.js';
import { mayFail } from './deferred-errors.js';
import {
  constant,
  isVolatile,
  slotsIn,
  type Window,
  type Slot,
  type Match,
} from '../semantics/bound-query.js';
import type { AggregateCall, BoundClause, BoundExpression } from '../semantics/bound-query.js';
import type { Goal } from './goal.js';
import type { StepBody } from './plan.js';
import { labelChoiceOf, slotOf, subjectOf } from './sargable.js';

/** Matches are planned as one only while that has no more nodes and edges than this. */
const MAX_JOINT_ELEMENTS = 17;
/** What a SKIP or LIMIT is taken to be when it is not a literal. */
const UNKNOWN_COUNT = 100;

/**
 * Pushes filters down into the match before them, and merges consecutive matches, so that one
 * search sees all their predicates.
 *
 * Both keep the rows, since a match is a conjunction of its patterns and predicates, and each edge
 * remembers in `group` which others it must differ from. A filter passes a projection only if it
 * uses nothing that is projected. A predicate that may fail stays where it is, since the clauses
 * before it may drop the rows on which it would.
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
      const stays = (expr: BoundExpression): boolean =>
        mayFail(expr) || [...slotsIn(expr)].some((slot) => projected.has(slot));
      const predicates = [
        ...earlier.match.predicates,
        ...clause.predicates.filter((expr) => !stays(expr)),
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

/**
 * Whether predicates may be added to a match. A shortest path is the shortest that meets its own
 * clause's conditions, so another would change which path is found. A volatile predicate must still
 * be evaluated for the same rows, and so must one inside a regular path, since it may fail.
 */
function isMovable({ edges, predicates }: Match): boolean {
  return (
    predicates.length < 1000 &&
    !edges.some(({ shortest, regular }) => shortest ?? regular) &&
    !predicates.some(isVolatile)
  );
}

function fitTogether(a: Match, b: Match): boolean {
  const nodes = new Set([...a.nodes, ...b.nodes]);
  return nodes.size + a.edges.length + b.edges.length <= MAX_JOINT_ELEMENTS;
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

/**
 * The order of the sort that follows a match, if its first key is a property. Only projections,
 * filters and DISTINCT may stand between, since they keep the order of their rows.
 */
export function sortOrderOf(following: readonly BoundClause[]): Goal['order'] {
  const exprs = new Map<Slot, BoundExpression>();
  for (const clause of following) {
    if (clause.kind === 'project') {
      for (const { slot, expr } of clause.assignments) exprs.set(slot, expr);
    } else if (clause.kind === 'sort') {
      const { slot, descending } = clause.keys[0]!;
      const expr = exprs.get(slot);
      const subject = expr && subjectOf(expr);
      return subject?.key === undefined
        ? undefined
        : { slot: subject.slot, key: subject.key, descending, limit: rowsNeeded(clause) };
    } else if (clause.kind !== 'filter' && clause.kind !== 'distinct') {
      return undefined;
    }
  }
  return undefined;
}

export function countOf(expr: BoundExpression | undefined, absent: number): number {
  if (!expr) return absent;
  return expr.kind === 'constant' ? Number(expr.value) : UNKNOWN_COUNT;
}

function rowsNeeded({ skip, limit }: Window): number {
  return countOf(skip, 0) + countOf(limit, Infinity);
}

/** Turns `count(x)` into a count of rows where a match has filled `x`, so that nothing need read it. */
export function countRows(clauses: readonly BoundClause[]): BoundClause[] {
  const matched = new Set<Slot | undefined>();
  const simplified = (call: AggregateCall): AggregateCall => {
    const [arg] = call.args;
    const isOfRows = isPlainCount(call) && matched.has(slotOf(arg));
    return isOfRows ? { ...call, args: [constant(true, arg!)] } : call;
  };
  return clauses.map((clause) => {
    if (clause.kind === 'match') for (const slot of clause.match.introduces) matched.add(slot);
    return clause.kind === 'aggregate'
      ? { ...clause, calls: clause.calls.map(simplified) }
      : clause;
  });
}

function isPlainCount({ aggregate, distinct }: AggregateCall): boolean {
  return aggregate === AGGREGATES.get('count') && !distinct;
}

function countsRows(call: AggregateCall): boolean {
  const [arg] = call.args;
  return isPlainCount(call) && arg?.kind === 'constant' && arg.value !== null;
}

/**
 * Replaces a match and its count with a read of the store's counters. The store counts nodes by
 * label, and edges by type and by the label at one end, so the pattern must be one node or one
 * directed edge, with no predicate but one label.
 */
export function storedCount(
  clause: BoundClause,
  next: BoundClause | undefined,
): StepBody | undefined {
  if (clause.kind !== 'match' || next?.kind !== 'aggregate' || next.keys.length > 0)
    return undefined;
  const { nodes, edges, paths, predicates, introduces } = clause.match;
  if (
    !next.calls.every(countsRows) ||
    paths.length > 0 ||
    !nodes.every((slot) => introduces.has(slot))
  )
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
