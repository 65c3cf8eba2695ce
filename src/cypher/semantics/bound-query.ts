/** A statement once it is checked: what must happen to its rows, but not how to find patterns. */
import type { Aggregate } from '../functions/aggregates.js';
import type { Procedure } from '../procedures/procedure.js';
import type { Update } from '../syntax/ast.js';
import type { Assignment, Match, Slot, Term } from './term.js';

export interface BoundQuery {
  readonly clauses: readonly BoundClause[];
  /** Empty if there is no RETURN. */
  readonly columns: readonly Column[];
  /** Each parameter, with the offset of its first use. */
  readonly parameters: ReadonlyMap<string, number>;
  /** A name for each slot of a row. */
  readonly slotNames: readonly string[];
  /** How often each slot is used. */
  readonly useCounts: ReadonlyMap<Slot, number>;
  readonly writes: boolean;
}

export interface Column {
  readonly name: string;
  readonly slot: Slot;
}

export type BoundClause = { readonly start: number } & BoundClauseBody;

export type BoundClauseBody =
  | RowAction
  | { kind: 'match'; match: Match }
  /** Runs the branches one after another for each row, and gives the rows of them all. */
  | { kind: 'union'; branches: readonly (readonly BoundClause[])[] }
  | { kind: 'apply'; mode: ApplyMode; clauses: readonly BoundClause[] }
  | ({ kind: 'merge'; match: Match } & MergeActions);

/**
 * What becomes of a row for which inner clauses are run. `rows` gives their rows in its place,
 * `optional` gives the row itself if they have none, and `effects` always does.
 */
export type ApplyMode = 'rows' | 'optional' | 'effects';

/** The clauses, and parts of clauses, that leave the planner no choice. */
export type RowAction =
  | { kind: 'unwind'; list: Term; slot: Slot }
  /** `outputs` has a slot for each of the procedure's outputs that is yielded. */
  | {
      kind: 'procedure';
      procedure: Procedure;
      args: readonly Term[];
      outputs: readonly (Slot | undefined)[];
    }
  | { kind: 'filter'; predicates: readonly Term[] }
  | { kind: 'project'; assignments: readonly Assignment[] }
  /** Gives the first row of each group, with the results filled in. */
  | { kind: 'aggregate'; keys: readonly Slot[]; calls: readonly AggregateCall[] }
  | { kind: 'distinct'; keys: readonly Slot[] }
  | ({ kind: 'sort'; keys: readonly SortKey[] } & Window)
  | ({ kind: 'slice' } & Window)
  | { kind: 'create'; creations: readonly Creation[] }
  | { kind: 'update'; updates: readonly Update<Term>[] }
  | { kind: 'delete'; detach: boolean; targets: readonly Slot[] };

export interface AggregateCall {
  readonly slot: Slot;
  readonly aggregate: Aggregate;
  readonly distinct: boolean;
  readonly args: readonly Term[];
}

export interface SortKey {
  readonly slot: Slot;
  readonly descending: boolean;
}

export interface Window {
  readonly skip: Term | undefined;
  readonly limit: Term | undefined;
}

export interface MergeActions {
  readonly creations: readonly Creation[];
  readonly onCreate: readonly Update<Term>[];
  readonly onMatch: readonly Update<Term>[];
}

/** One thing to make and put in a slot. It may use those made before it. */
export type Creation = { readonly slot: Slot; readonly start: number } & (
  | { kind: 'node'; labels: readonly string[]; properties: Term | undefined }
  | { kind: 'edge'; from: Slot; to: Slot; type: string; properties: Term | undefined }
  | { kind: 'path'; term: Term }
);

export function projecting(assignments: readonly Assignment[]): RowAction[] {
  return assignments.length > 0 ? [{ kind: 'project', assignments }] : [];
}
