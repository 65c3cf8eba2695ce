/** What a statement's clauses do besides giving rows, as far as their syntax tells. */
import type { Procedure } from '../procedures/procedure.js';
import type { Clause, Union } from '../syntax/ast.js';

type Procedures = ReadonlyMap<string, Procedure>;

/** The first clause that passes a test, in a query or in the CALL subqueries inside it. */
export function firstClause(
  { branches }: Union,
  test: (clause: Clause) => boolean,
): Clause | undefined {
  for (const clause of branches.flat()) {
    if (test(clause)) return clause;
    const inner = clause.kind === 'subquery' ? firstClause(clause.query, test) : undefined;
    if (inner) return inner;
  }
  return undefined;
}

export function isUpdate({ kind }: Clause): boolean {
  return ['create', 'merge', 'update', 'delete', 'foreach'].includes(kind);
}

export function commitsInBatches(procedures: Procedures, clause: Clause): boolean {
  if (clause.kind === 'procedure') return procedures.get(clause.name)?.mode === 'batches';
  return clause.kind === 'subquery' && clause.transactions !== undefined;
}

/** Whether a clause writes in the transaction of its own statement. */
export function writesItself(procedures: Procedures, clause: Clause): boolean {
  return clause.kind === 'procedure'
    ? procedures.get(clause.name)?.mode === 'write'
    : isUpdate(clause);
}

export function firstWrite(query: Union, procedures: Procedures): Clause | undefined {
  return firstClause(
    query,
    (each) => writesItself(procedures, each) || commitsInBatches(procedures, each),
  );
}
