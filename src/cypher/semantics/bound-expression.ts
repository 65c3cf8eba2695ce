/** Expressions and patterns once they are checked. A variable is now a slot: its place in a row. */
import { typeOf, type Value } from '../../values/value.js';
import { ASPECT, type Operation, type StaticType } from '../functions/operation.js';
import { FOLDS, type Fold } from '../functions/operators.js';
import {
  present,
  type Branch,
  type Direction,
  type Hops,
  type Quantifier,
  type Shortest,
  type SubqueryResult,
} from '../syntax/ast.js';
import type { BoundClause } from './bound-query.js';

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
  | { kind: 'apply'; operation: Operation; args: readonly BoundExpression[] }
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
  /** Every slot that the clauses use. */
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
}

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
  operation: Operation,
  args: readonly BoundExpression[],
  origin: Origin,
): BoundExpression {
  const { returns } = operation;
  const type = typeof returns === 'string' ? returns : returns(args.map((arg) => arg.type));
  return makeExpr({ kind: 'apply', operation, args }, type, origin);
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
  if (expr.kind === 'apply' && expr.operation.volatile) return true;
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
      return expr.operation.reads ?? ASPECT.none;
    case 'subquery':
      return ASPECT.all;
    default:
      return ASPECT.none;
  }
}
