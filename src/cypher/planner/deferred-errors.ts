/**
 * Testing a predicate early must not make a statement fail that would succeed as it is written:
 * `10 / a.x > 1` may meet a zero in a row that the rest of the match goes on to drop. So an early
 * test that fails lets its row pass, and is made again on the rows that reach the end of the match.
 */
import { FUNCTIONS } from '../functions/catalog.js';
import type { Operation } from '../functions/operation.js';
import { FOLDS, IS_NODE, MAKE_LIST, OPERATORS } from '../functions/operators.js';
import { subterms, type Term } from '../semantics/term.js';
import type { EstimatedBody } from './plan.js';

// prettier-ignore
const TOTAL_OPERATORS = [
  '=', '<>', '<', '<=', '>', '>=', 'IS NULL', 'IS NOT NULL', 'STARTS WITH', 'ENDS WITH', 'CONTAINS',
] as const;
/** These take values of any type. */
const TOTAL = new Set([IS_NODE, MAKE_LIST, ...TOTAL_OPERATORS.map((name) => OPERATORS[name])]);
const IDENTITIES = new Set(['id', 'elementid'].map((name) => FUNCTIONS.get(name)));

/** False only if no value in a row can make the term fail. */
export function mayFail(term: Term): boolean {
  return !isTotal(term) || subterms(term).some(mayFail);
}

function isTotal(term: Term): boolean {
  switch (term.kind) {
    case 'constant':
    case 'parameter':
    case 'slot':
      return true;
    case 'property':
    case 'hasLabel':
      return isEntity(term.subject) || (term.kind === 'property' && term.subject.type === 'Map');
    case 'fold':
      return [FOLDS.AND, FOLDS.OR].includes(term.fold) && term.operands.every(isBoolean);
    case 'apply':
      return takes(term.operation, term.args);
    default:
      return false;
  }
}

function takes(operation: Operation, [first, second]: readonly Term[]): boolean {
  if (operation === OPERATORS.IN) return second!.type === 'List' || second!.kind === 'parameter';
  if (operation === OPERATORS.NOT) return isBoolean(first!);
  return TOTAL.has(operation) || (IDENTITIES.has(operation) && isEntity(first!));
}

function isEntity({ type }: Term): boolean {
  return type === 'Node' || type === 'Relationship';
}

function isBoolean({ type }: Term): boolean {
  return type === 'Boolean';
}

/** Takes the steps of a match, and its predicates in the order in which they were written. */
export function deferErrors(
  steps: readonly EstimatedBody[],
  written: readonly Term[],
): EstimatedBody[] {
  const early = new Set<Term>();
  const defer = ({ body, rows }: EstimatedBody): EstimatedBody => {
    if (body.kind === 'hashJoin') return { body: { ...body, table: body.table.map(defer) }, rows };
    if (body.kind !== 'filter') return { body, rows };
    const tentative = new Set(body.predicates.filter(mayFail));
    for (const term of tentative) early.add(term);
    return { body: { ...body, tentative }, rows };
  };
  const last = steps.at(-1);
  const own = new Set(last?.body.kind === 'filter' ? last.body.predicates : []);
  const before = (own.size > 0 ? steps.slice(0, -1) : steps).map(defer);
  const predicates = written.filter((term) => own.has(term) || early.has(term));
  if (!last || predicates.length === 0) return before;
  return [...before, { body: { kind: 'filter', predicates, retested: early }, rows: last.rows }];
}
