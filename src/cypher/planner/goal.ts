import type { BoundClause, Slot } from '../semantics/bound-query.js';
import type { InterestingOrder } from './access-paths.js';
import type { Repeats } from './repeats.js';

/** What the clauses around a match allow its plan to do, and the order that they want. */
export interface Goal {
  /** How many rows the match is given. */
  readonly rows: number;
  readonly order: (InterestingOrder & { readonly limit: number }) | undefined;
  readonly repeats: Repeats;
  /** Whether rows that no later clause can tell apart may be merged. */
  readonly mayCollapse: boolean;
  readonly mayIntersect: boolean;
  readonly mayUnite: boolean;
  /** Whether trails that cannot change the result may be left out. */
  readonly mayPrune: boolean;
  /** The clauses that the match's rows go through, as far as they are known. */
  readonly following: () => Iterable<BoundClause>;
  readonly isReadLater: (slot: Slot) => boolean;
  /** Nothing that the match reads changes while it runs, so a hash table cannot go stale. */
  readonly mayJoin: boolean;
  /** The statement changes nothing, so what the counts prove at its start stays true. */
  readonly isReadOnly: boolean;
  readonly useCounts: ReadonlyMap<Slot, number>;
}
