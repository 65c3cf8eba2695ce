/** A statement once it is checked: what must happen to its rows, but not how to find patterns. */
import type { Aggregate } from '../functions/aggregates.js';
import type { Procedure } from '../procedures/procedure.js';
import type { Update } from '../syntax/ast.js';
import type { Assignment, Match, Slot, BoundExpression } from './bound-expression.js';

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
 * What an Apply gives for each input row. `rows` gives the rows of the inner clauses. `optional`
 * does too, but gives the input row if they have none. `effects` gives only the input row.
 */
export type ApplyMode = 'rows' | 'optional' | 'effects';

/** The clauses, and parts of clauses, that leave the planner no choice. */
export type RowAction =
  | { kind: 'unwind'; list: BoundExpression; slot: Slot }
  /** `outputs` has a slot for each of the procedure's outputs that is yielded. */
  | {
      kind: 'procedure';
      procedure: Procedure;
      args: readonly BoundExpression[];
      outputs: readonly (Slot | undefined)[];
    }
  | { kind: 'filter'; predicates: readonly BoundExpression[] }
  | { kind: 'project'; assignments: readonly Assignment[] }
  /** Gives the first row of each group, with the results filled in. */
  | { kind: 'aggregate'; keys: readonly Slot[]; calls: readonly AggregateCall[] }
  | { kind: 'distinct'; keys: readonly Slot[] }
  | ({ kind: 'sort'; keys: readonly SortKey[] } & Window)
  | ({ kind: 'slice' } & Window)
  | { kind: 'create'; creations: readonly Creation[] }
  | { kind: 'update'; updates: readonly Update<BoundExpression>[] }
  | { kind: 'delete'; detach: boolean; targets: readonly Slot[] };

export interface AggregateCall {
  readonly slot: Slot;
  readonly aggregate: Aggregate;
  readonly distinct: boolean;
  readonly args: readonly BoundExpression[];
}

export interface SortKey {
  readonly slot: Slot;
  readonly descending: boolean;
}

export interface Window {
  readonly skip: BoundExpression | undefined;
  readonly limit: BoundExpression | undefined;
}

export interface MergeActions {
  readonly creations: readonly Creation[];
  readonly onCreate: readonly Update<BoundExpression>[];
  readonly onMatch: readonly Update<BoundExpression>[];
}

/** A node, edge or path to create and put in a slot. It may use those created before it. */
export type Creation = { readonly slot: Slot; readonly start: number } & (
  | { kind: 'node'; labels: readonly string[]; properties: BoundExpression | undefined }
  | { kind: 'edge'; from: Slot; to: Slot; type: string; properties: BoundExpression | undefined }
  | { kind: 'path'; expr: BoundExpression }
);

export function projecting(assignments: readonly Assignment[]): RowAction[] {
  return assignments.length > 0 ? [{ kind: 'project', assignments }] : [];
}
