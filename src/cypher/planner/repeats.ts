/** What the later clauses do with rows that are equal in every slot that they read. */
import { AGGREGATES } from '../functions/catalog.js';
import { isVolatile } from '../semantics/bound-query.js';
import type { AggregateCall, BoundClause, Slot } from '../semantics/bound-query.js';
import { predicatesIn } from '../semantics/regular-paths.js';
import { exprsOf } from './plan.js';
import { slotsUsedByClause } from './slot-uses.js';

/**
 * `ignored`: the result is the same however often a row comes, as under DISTINCT, `min` and `max`.
 * `counted`: one row with a weight can stand for them, as under `count`, `sum` and `avg`.
 * `kept`: each must be there.
 */
export type Repeats = 'ignored' | 'counted' | 'kept';

const IGNORE_REPEATS = new Set(['min', 'max'].map((name) => AGGREGATES.get(name)));

export function ignoresRepeats({ distinct, aggregate }: AggregateCall): boolean {
  return distinct || IGNORE_REPEATS.has(aggregate);
}

/** Tells for each clause what those after it do with its repeated rows. */
export function repeatsAfter(clauses: readonly BoundClause[], atEnd: Repeats): Repeats[] {
  const all: Repeats[] = [];
  let after = atEnd;
  for (const clause of clauses.toReversed()) {
    all.push(after);
    after = repeatsBefore(clause, after);
  }
  return all.reverse();
}

function repeatsBefore(clause: BoundClause, after: Repeats): Repeats {
  switch (clause.kind) {
    case 'distinct':
      return 'ignored';
    case 'aggregate': {
      const counting = clause.calls.filter((call) => !ignoresRepeats(call));
      if (counting.length === 0) return 'ignored';
      return counting.every(({ aggregate }) => aggregate.takesWeights) ? 'counted' : 'kept';
    }
    case 'sort':
      return after === 'ignored' && !clause.skip && !clause.limit ? after : 'kept';
    default:
      return after !== 'kept' && treatsRowsAlone(clause) ? after : 'kept';
  }
}

/** Whether the rows that a clause gives for a row depend on that row alone. It holds none back. */
export function treatsRowsAlone(clause: BoundClause): boolean {
  switch (clause.kind) {
    case 'match':
      return !predicatesIn(clause.match).some(isVolatile);
    case 'filter':
    case 'project':
    case 'unwind':
      return !exprsOf(clause).some(isVolatile);
    case 'apply':
      return clause.mode !== 'effects' && clause.clauses.every(treatsRowsAlone);
    default:
      return false;
  }
}

/** Says whether a clause after a position reads a slot. It looks at the clauses when it is first asked. */
export function laterReads(
  clauses: readonly BoundClause[],
): (slot: Slot, position: number) => boolean {
  let lastReads: Map<Slot, number> | undefined;
  return (slot, position) => {
    lastReads ??= new Map(
      clauses.flatMap((clause, i) => slotsUsedByClause(clause).map((each) => [each, i])),
    );
    return (lastReads.get(slot) ?? -1) > position;
  };
}
