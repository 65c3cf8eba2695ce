/**
 * Testing a predicate early must not make a statement fail that would succeed as it is written:
 * `10 / a.x > 1` may meet a zero in a row that the rest of the match goes on to drop. So an early
 * test that fails lets its row pass, and is made again on the rows that reach the end of the match.
 */
import { FUNCTIONS } from '../functions/catalog.js';
import type { Builtin } from '../functions/builtin.js';
import { FOLDS, IS_NODE, MAKE_LIST, OPERATORS } from '../functions/operators.js';
import { childrenOf, type BoundExpression } from '../semantics/bound-query.js';
import type { EstimatedStep } from './plan.js';

// prettier-ignore
const TOTAL_OPERATORS = [
  '=', '<>', '<', '<=', '>', '>=', 'IS NULL', 'IS NOT NULL', 'STARTS WITH', 'ENDS WITH', 'CONTAINS',
] as const;
/** These builtins are total: they accept values of any type, and so never fail. */
const TOTAL = new Set([IS_NODE, MAKE_LIST, ...TOTAL_OPERATORS.map((name) => OPERATORS[name])]);
const IDENTITIES = new Set(['id', 'elementid'].map((name) => FUNCTIONS.get(name)));

/** Gives false only if no value in a row can make the expression fail. */
export function mayFail(expr: BoundExpression): boolean {
  return !isTotal(expr) || childrenOf(expr).some(mayFail);
}

function isTotal(expr: BoundExpression): boolean {
  switch (expr.kind) {
    case 'constant':
    case 'parameter':
    case 'slot':
      return true;
    case 'property':
    case 'hasLabel':
      return isEntity(expr.subject) || (expr.kind === 'property' && expr.subject.type === 'Map');
    case 'fold':
      return [FOLDS.AND, FOLDS.OR].includes(expr.fold) && expr.operands.every(isBoolean);
    case 'apply':
      return takes(expr.builtin, expr.args);
    default:
      return false;
  }
}

function takes(builtin: Builtin, [first, second]: readonly BoundExpression[]): boolean {
  if (builtin === OPERATORS.IN) return second!.type === 'List' || second!.kind === 'parameter';
  if (builtin === OPERATORS.NOT) return isBoolean(first!);
  return TOTAL.has(builtin) || (IDENTITIES.has(builtin) && isEntity(first!));
}

function isEntity({ type }: BoundExpression): boolean {
  return type === 'Node' || type === 'Relationship';
}

function isBoolean({ type }: BoundExpression): boolean {
  return type === 'Boolean';
}

/**
 * Marks each early predicate that may fail as tentative, and retests it in a final filter. That
 * filter follows the `written` order, so that a predicate still guards those written after it.
 */
export function deferErrors(
  steps: readonly EstimatedStep[],
  written: readonly BoundExpression[],
): EstimatedStep[] {
  const early = new Set<BoundExpression>();
  const defer = ({ body, rows }: EstimatedStep): EstimatedStep => {
    if (body.kind === 'hashJoin') return { body: { ...body, table: body.table.map(defer) }, rows };
    if (body.kind !== 'filter') return { body, rows };
    const tentative = new Set(body.predicates.filter(mayFail));
    for (const expr of tentative) early.add(expr);
    return { body: { ...body, tentative }, rows };
  };
  const last = steps.at(-1);
  const own = new Set(last?.body.kind === 'filter' ? last.body.predicates : []);
  const before = (own.size > 0 ? steps.slice(0, -1) : steps).map(defer);
  const predicates = written.filter((expr) => own.has(expr) || early.has(expr));
  if (!last || predicates.length === 0) return before;
  return [...before, { body: { kind: 'filter', predicates, retested: early }, rows: last.rows }];
}
