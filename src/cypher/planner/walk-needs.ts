/**
 * Which trails of a variable-length relationship the later clauses need.
 *
 * Take the trails that one input row has to one end. Their rows differ only in the trail. A clause that
 * does not look at it treats them alike, and an upper bound on its length drops the longer ones first.
 * If only such clauses lead to one that keeps the least length, or the first few by length, the longer
 * trails cannot change the result, and need not be found.
 */
import { AGGREGATES } from '../functions/catalog.js';
import { slotsIn } from '../semantics/bound-query.js';
import type { AggregateCall, BoundClause, BoundExpression } from '../semantics/bound-query.js';
import type { Match, MatchEdge, SortKey, Window } from '../semantics/bound-query.js';
import { present } from '../syntax/ast.js';
import type { TrailNeed } from './plan.js';
import { ignoresRepeats, treatsRowsAlone } from './repeats.js';
import { slotsUsedByClause } from './slot-uses.js';
import { isUpper, smallIntegerIn, WalkNames } from './walk-lengths.js';

/** No more clauses than this are looked through. */
const MAX_CLAUSES = 24;
const ALL = { kind: 'all' } as const;
const SHORTEST = { kind: 'shortest' } as const;

/** `filters` are the match's predicates on the walk that its search does not apply. */
export function trailsNeeded(
  edge: MatchEdge,
  match: Match,
  filters: readonly BoundExpression[],
  following: Iterable<BoundClause>,
): TrailNeed {
  const reader = new NeedReader(new WalkNames(edge, match));
  // A predicate that a shortest path shares with the walk decides which path is found.
  if (filters.length > 0 && match.edges.some(({ shortest }) => shortest)) return ALL;
  if (!filters.every((filter) => reader.favoursShorter(filter))) return ALL;
  let count = 0;
  for (const clause of following) {
    const need = ++count > MAX_CLAUSES ? ALL : reader.read(clause);
    if (need) return need;
  }
  return ALL;
}

class NeedReader {
  /** A DISTINCT has looked at the trail, so it is not known how many trails make so many rows. */
  private isMerged = false;
  /** The order that the rows have been put in, while no clause has disturbed it. */
  private order: readonly SortKey[] | undefined = undefined;

  constructor(private readonly names: WalkNames) {}

  /** Gives undefined if that depends on the next clause. */
  read(clause: BoundClause): TrailNeed | undefined {
    const { names, order } = this;
    if (clause.kind !== 'project') this.order = undefined;
    switch (clause.kind) {
      case 'aggregate': {
        const isGrouped = !clause.keys.some((slot) => names.has(slot));
        return isGrouped && clause.calls.every((call) => this.takesLeast(call)) ? SHORTEST : ALL;
      }
      case 'distinct':
        if (!clause.keys.some((slot) => names.has(slot))) return SHORTEST;
        this.isMerged = true;
        return undefined;
      case 'sort':
        if (clause.limit ?? clause.skip) return this.top(clause.keys, clause);
        this.order = clause.keys;
        return undefined;
      case 'slice':
        return order ? this.top(order, clause) : ALL;
      default:
        return treatsRowsAlone(clause) && this.passes(clause) ? undefined : ALL;
    }
  }

  /** Whether a predicate that holds for a trail holds for every shorter one. */
  favoursShorter(predicate: BoundExpression): boolean {
    if (!this.sees(predicate)) return true;
    const bound = this.names.boundIn(predicate);
    return bound !== undefined && isUpper(bound) && !this.sees(bound.value);
  }

  private passes(clause: BoundClause): boolean {
    if (clause.kind === 'filter') return clause.predicates.every((x) => this.favoursShorter(x));
    if (clause.kind !== 'project') return !slotsUsedByClause(clause).some((x) => this.names.has(x));
    for (const { slot, expr } of clause.assignments)
      if (this.sees(expr)) this.names.alias(slot, expr);
    return true;
  }

  private takesLeast(call: AggregateCall): boolean {
    if (!call.args.some((arg) => this.sees(arg))) return ignoresRepeats(call);
    return call.aggregate === AGGREGATES.get('min') && !!this.names.lengthIn(call.args[0]!);
  }

  private top(keys: readonly SortKey[], { skip, limit }: Window): TrailNeed {
    const { names } = this;
    const [first, ...others] = keys.filter(({ slot }) => names.has(slot));
    if (!limit || !first || first.descending || !names.lengthAt(first.slot)) return ALL;
    const counts = present([skip, limit]);
    const withTies = others.some(({ slot }) => !names.lengthAt(slot));
    const isOne = !skip && smallIntegerIn(limit) === 1;
    if (isOne && !withTies) return SHORTEST;
    const isFixed = counts.every(({ kind }) => kind === 'constant' || kind === 'parameter');
    return isFixed && (isOne || !this.isMerged) ? { kind: 'top', counts, withTies } : ALL;
  }

  private sees(expr: BoundExpression): boolean {
    return [...slotsIn(expr)].some((slot) => this.names.has(slot));
  }
}
