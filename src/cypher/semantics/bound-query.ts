/**
 * A statement once it is checked: what must happen to its rows, but not how to find patterns. A
 * variable is now a slot, which is its place in a row. Clauses and expressions share this file
 * because each contains the other: an expression may be a subquery.
 */
import { typeOf, type Value } from '../../values/value.js';
import type { Aggregate } from '../functions/aggregates.js';
import { ASPECT, type Builtin, type StaticType } from '../functions/builtin.js';
import { FOLDS, type Fold } from '../functions/operators.js';
import type { Procedure } from '../procedures/procedure.js';
import { present } from '../syntax/ast.js';
import type {
  Branch,
  Direction,
  Hops,
  InTransactions,
  Labels,
  Selector,
  Quantifier,
  Shortest,
  SubqueryResult,
  Update,
} from '../syntax/ast.js';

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
  /** What commits in batches, if anything does. The rest of such a statement only reads. */
  readonly batches: 'subquery' | 'procedure' | undefined;
  readonly loadsCsv: boolean;
  readonly asksServer: boolean;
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
  /** `line` and `file` get what `linenumber()` and `file()` give. */
  | {
      kind: 'loadCsv';
      location: BoundExpression;
      withHeaders: boolean;
      delimiter: string;
      slot: Slot;
      line: Slot;
      file: Slot;
    }
  /** `batch-statement.ts` says what `statement` takes and gives. */
  | {
      kind: 'inTransactions';
      statement: string;
      imports: readonly Slot[];
      parameters: readonly string[];
      outputs: readonly Slot[];
      size: BoundExpression;
      onError: InTransactions['onError'];
      status: Slot | undefined;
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
  /** Each has the items of one SET after another. */
  readonly onCreate: readonly (readonly Update<BoundExpression>[])[];
  readonly onMatch: readonly (readonly Update<BoundExpression>[])[];
}

/** A node, edge or path to create and put in a slot. It may use those created before it. */
export type Creation = { readonly slot: Slot; readonly start: number } & (
  | ({ kind: 'node' } & NewContents)
  | ({ kind: 'edge'; from: Slot; to: Slot } & NewContents)
  | { kind: 'path'; expr: BoundExpression }
);

interface NewContents {
  /** Those of an edge must come to one type. */
  readonly labels: Labels<BoundExpression>;
  readonly properties: BoundExpression | undefined;
}

export function projecting(assignments: readonly Assignment[]): RowAction[] {
  return assignments.length > 0 ? [{ kind: 'project', assignments }] : [];
}

export type Slot = number;

/** Where an expression stands in the text, for errors and for EXPLAIN. */
export interface Origin {
  readonly start: number;
  readonly text: string;
}

export type BoundExpression = Origin & { readonly type: StaticType } & ExprBody;
export type ExprOf<Kind> = Extract<BoundExpression, { kind: Kind }>;

export type ExprBody =
  | { kind: 'constant'; value: Value }
  | { kind: 'parameter'; name: string }
  | { kind: 'slot'; slot: Slot }
  | { kind: 'property'; subject: BoundExpression; key: string }
  | { kind: 'hasLabel'; subject: BoundExpression; label: string }
  | { kind: 'apply'; builtin: Builtin; args: readonly BoundExpression[] }
  | { kind: 'fold'; fold: Fold; operands: readonly BoundExpression[] }
  | {
      kind: 'case';
      subject: BoundExpression | undefined;
      branches: readonly Branch<BoundExpression>[];
      otherwise: BoundExpression;
    }
  | {
      kind: 'comprehension';
      list: BoundExpression;
      slot: Slot;
      where: BoundExpression | undefined;
      projection: BoundExpression;
    }
  | {
      kind: 'quantifier';
      quantifier: Quantifier;
      list: BoundExpression;
      slot: Slot;
      where: BoundExpression;
    }
  | {
      kind: 'reduce';
      accumulator: Slot;
      initial: BoundExpression;
      slot: Slot;
      list: BoundExpression;
      reducer: BoundExpression;
    }
  | ({ kind: 'subquery' } & Subquery);

/** Clauses that run once for each outer row. A pattern inside an expression is bound to one too. */
export interface Subquery {
  readonly result: SubqueryResult;
  readonly clauses: readonly BoundClause[];
  /** The slot whose values are collected. */
  readonly column: Slot | undefined;
  /** The slots of the query around it that the clauses use. */
  readonly uses: ReadonlySet<Slot>;
  readonly volatile: boolean;
}

export interface Assignment {
  readonly slot: Slot;
  readonly expr: BoundExpression;
}

/** A pattern to find. Node labels, property maps and WHERE have all become predicates. */
export interface Match {
  /** The slots that the match fills. Any other that it mentions is filled before it. */
  readonly introduces: ReadonlySet<Slot>;
  readonly nodes: readonly Slot[];
  readonly edges: readonly MatchEdge[];
  readonly paths: readonly Assignment[];
  readonly predicates: readonly BoundExpression[];
}

export interface MatchEdge {
  /**
   * The match always fills this slot. If the pattern names an earlier variable, a predicate equates
   * the two.
   */
  readonly slot: Slot;
  readonly left: Slot;
  readonly right: Slot;
  /** The direction as seen from the left node. */
  readonly direction: Direction;
  readonly types: readonly string[];
  readonly hops: Hops | undefined;
  readonly shortest: Shortest | undefined;
  /** Edges with the same number here come from one clause, and so must all be different. */
  readonly group: number;
  /** If present, the slot gets a trail that fits this, and the fields above only bound that trail. */
  readonly regular?: RegularPath;
}

/**
 * A quantified path pattern, or a pattern with a selector. `graph/algorithms/regular` explains the
 * words. `parts[i]` leads from `joints[i]` to `joints[i + 1]`.
 */
export interface RegularPath {
  readonly joints: readonly Slot[];
  readonly parts: readonly PathPart[];
  /** What a match must meet before the selector sees it. These may read `path`. */
  readonly predicates: readonly BoundExpression[];
  readonly path: Assignment | undefined;
  readonly selector: Selector | undefined;
}

export interface PathPart {
  /** False for a plain relationship, whose variable is no list. */
  readonly isRepeated: boolean;
  readonly iterations: Hops;
  /** `links[i]` joins `nodes[i]` and `nodes[i + 1]`. Their slots hold one iteration at a time. */
  readonly nodes: readonly Slot[];
  readonly links: readonly PathLink[];
  readonly predicates: readonly BoundExpression[];
  /** Each group variable's `list` gets the value that `item` has in each iteration. */
  readonly groups: readonly { readonly item: Slot; readonly list: Slot }[];
}

export type PathLink = Pick<MatchEdge, 'slot' | 'direction' | 'types'>;

export function makeExpr(
  body: ExprBody,
  type: StaticType,
  { start, text }: Origin,
): BoundExpression {
  return Object.assign(body, { type, start, text });
}

export function constant(value: Value, origin: Origin): BoundExpression {
  return makeExpr({ kind: 'constant', value }, typeOf(value), origin);
}

export function apply(
  builtin: Builtin,
  args: readonly BoundExpression[],
  origin: Origin,
): BoundExpression {
  const { returns } = builtin;
  const type = typeof returns === 'string' ? returns : returns(args.map((arg) => arg.type));
  return makeExpr({ kind: 'apply', builtin, args }, type, origin);
}

/** Splits an expression at its ANDs. */
export function conjuncts(expr: BoundExpression): readonly BoundExpression[] {
  return expr.kind === 'fold' && expr.fold === FOLDS.AND
    ? expr.operands.flatMap(conjuncts)
    : [expr];
}

export function childrenOf(expr: BoundExpression): readonly BoundExpression[] {
  switch (expr.kind) {
    case 'constant':
    case 'parameter':
    case 'slot':
    case 'subquery':
      return [];
    case 'property':
    case 'hasLabel':
      return [expr.subject];
    case 'apply':
      return expr.args;
    case 'fold':
      return expr.operands;
    case 'case': {
      const branches = expr.branches.flatMap(({ whens, then }) => [...whens, then]);
      return present([expr.subject, ...branches, expr.otherwise]);
    }
    case 'comprehension':
      return present([expr.list, expr.where, expr.projection]);
    case 'quantifier':
      return [expr.list, expr.where];
    case 'reduce':
      return [expr.initial, expr.list, expr.reducer];
  }
}

/** Calls `visit` on an expression and on all its parts. It does not enter subqueries. */
export function walk(expr: BoundExpression, visit: (expr: BoundExpression) => void): void {
  visit(expr);
  for (const inner of childrenOf(expr)) walk(inner, visit);
}

export function slotsIn(expr: BoundExpression): Set<Slot> {
  const slots = new Set<Slot>();
  walk(expr, (inner) => {
    if (inner.kind === 'slot') slots.add(inner.slot);
    if (inner.kind === 'subquery') for (const slot of inner.uses) slots.add(slot);
  });
  return slots;
}

export function isVolatile(expr: BoundExpression): boolean {
  if (expr.kind === 'subquery') return expr.volatile;
  if (expr.kind === 'apply' && expr.builtin.volatile) return true;
  return childrenOf(expr).some(isVolatile);
}

/** The aspects of the graph that evaluating these expressions may read. */
export function aspectsRead(exprs: readonly BoundExpression[]): number {
  return exprs.reduce((all, expr) => all | ownAspects(expr) | aspectsRead(childrenOf(expr)), 0);
}

function ownAspects(expr: BoundExpression): number {
  switch (expr.kind) {
    case 'property':
      return expr.subject.type === 'Map' ? ASPECT.none : ASPECT.properties;
    case 'hasLabel':
      return ASPECT.labels;
    case 'apply':
      return expr.builtin.reads ?? ASPECT.none;
    case 'subquery':
      return ASPECT.all;
    default:
      return ASPECT.none;
  }
}
