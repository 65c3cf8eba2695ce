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

/** Where a term came from, for errors and for EXPLAIN. */
export interface Origin {
  readonly start: number;
  readonly text: string;
}

export type Term = Origin & { readonly type: StaticType } & TermBody;
export type TermOf<Kind> = Extract<Term, { kind: Kind }>;

export type TermBody =
  | { kind: 'constant'; value: Value }
  | { kind: 'parameter'; name: string }
  | { kind: 'slot'; slot: Slot }
  | { kind: 'property'; subject: Term; key: string }
  | { kind: 'hasLabel'; subject: Term; label: string }
  | { kind: 'apply'; operation: Operation; args: readonly Term[] }
  | { kind: 'fold'; fold: Fold; operands: readonly Term[] }
  | { kind: 'case'; subject: Term | undefined; branches: readonly Branch<Term>[]; otherwise: Term }
  | { kind: 'comprehension'; list: Term; slot: Slot; where: Term | undefined; projection: Term }
  | { kind: 'quantifier'; quantifier: Quantifier; list: Term; slot: Slot; where: Term }
  | { kind: 'reduce'; accumulator: Slot; initial: Term; slot: Slot; list: Term; step: Term }
  | ({ kind: 'subquery' } & Subquery);

/** Clauses that run for the row at hand. A pattern inside an expression is one too. */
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
  readonly term: Term;
}

/** What to find. Labels, property maps and WHERE are all among the predicates. */
export interface Match {
  /** The slots that the match fills. Any other that it mentions is filled before it. */
  readonly introduces: ReadonlySet<Slot>;
  readonly nodes: readonly Slot[];
  readonly edges: readonly MatchEdge[];
  readonly paths: readonly Assignment[];
  readonly predicates: readonly Term[];
}

export interface MatchEdge {
  /** Always introduced. If the pattern names an earlier variable, a predicate equates the two. */
  readonly slot: Slot;
  readonly left: Slot;
  readonly right: Slot;
  /** As seen from the left. */
  readonly direction: Direction;
  readonly types: readonly string[];
  readonly hops: Hops | undefined;
  readonly shortest: Shortest | undefined;
  /** Edges with the same number here come from one clause, and so must all be different. */
  readonly group: number;
}

export function makeTerm(body: TermBody, type: StaticType, { start, text }: Origin): Term {
  return Object.assign(body, { type, start, text });
}

export function constant(value: Value, origin: Origin): Term {
  return makeTerm({ kind: 'constant', value }, typeOf(value), origin);
}

export function apply(operation: Operation, args: readonly Term[], origin: Origin): Term {
  const { returns } = operation;
  const type = typeof returns === 'string' ? returns : returns(args.map((arg) => arg.type));
  return makeTerm({ kind: 'apply', operation, args }, type, origin);
}

/** The terms that must all be true for this one to be. */
export function conjuncts(term: Term): readonly Term[] {
  return term.kind === 'fold' && term.fold === FOLDS.AND
    ? term.operands.flatMap(conjuncts)
    : [term];
}

export function subterms(term: Term): readonly Term[] {
  switch (term.kind) {
    case 'constant':
    case 'parameter':
    case 'slot':
    case 'subquery':
      return [];
    case 'property':
    case 'hasLabel':
      return [term.subject];
    case 'apply':
      return term.args;
    case 'fold':
      return term.operands;
    case 'case': {
      const branches = term.branches.flatMap(({ whens, then }) => [...whens, then]);
      return present([term.subject, ...branches, term.otherwise]);
    }
    case 'comprehension':
      return present([term.list, term.where, term.projection]);
    case 'quantifier':
      return [term.list, term.where];
    case 'reduce':
      return [term.initial, term.list, term.step];
  }
}

/** Calls `visit` on a term and on everything inside it. */
export function walk(term: Term, visit: (term: Term) => void): void {
  visit(term);
  for (const inner of subterms(term)) walk(inner, visit);
}

export function slotsIn(term: Term): Set<Slot> {
  const slots = new Set<Slot>();
  walk(term, (inner) => {
    if (inner.kind === 'slot') slots.add(inner.slot);
    if (inner.kind === 'subquery') for (const slot of inner.uses) slots.add(slot);
  });
  return slots;
}

export function isVolatile(term: Term): boolean {
  if (term.kind === 'subquery') return term.volatile;
  if (term.kind === 'apply' && term.operation.volatile) return true;
  return subterms(term).some(isVolatile);
}

/** The aspects of the graph that evaluating these terms may read. */
export function aspectsRead(terms: readonly Term[]): number {
  return terms.reduce((all, term) => all | ownAspects(term) | aspectsRead(subterms(term)), 0);
}

function ownAspects(term: Term): number {
  switch (term.kind) {
    case 'property':
      return term.subject.type === 'Map' ? ASPECT.none : ASPECT.properties;
    case 'hasLabel':
      return ASPECT.labels;
    case 'apply':
      return term.operation.reads ?? ASPECT.none;
    case 'subquery':
      return ASPECT.all;
    default:
      return ASPECT.none;
  }
}
