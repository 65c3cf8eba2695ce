/** The rules for `CALL { } IN TRANSACTIONS`, and for the procedures that commit in batches. */
import type { Task } from '../../base/task.js';
import { INTEGER } from '../functions/builtin.js';
import { namesIn, type ClauseOf, type Union } from '../syntax/ast.js';
import { batchStatement } from './batch-statement.js';
import { constant, type BoundClauseBody, type Slot } from './bound-query.js';
import { commitsInBatches, firstClause, writesItself } from './effects.js';
import type { ExpressionBinder } from './expression-binder.js';
import { CSV_SLOTS, Scope, type Bindings } from './scope.js';

const DEFAULT_BATCH_ROWS = 1000;

/** Batches must stand at the top of a statement, which itself writes nothing. */
export function checkBatches(query: Union, bindings: Bindings): void {
  const isBatched = commitsInBatches.bind(undefined, bindings.procedures);
  const batched = firstClause(query, isBatched);
  if (!batched) return;
  if (query.branches.length > 1)
    throw bindings.error('A part of a UNION cannot commit in batches.', batched);
  for (const clause of query.branches[0]!) {
    const nested = clause.kind === 'subquery' ? firstClause(clause.query, isBatched) : undefined;
    if (nested) throw bindings.error('A subquery cannot commit in batches of its own.', nested);
    const alone: Union = { ...query, branches: [[clause]] };
    if (isBatched(clause) || !firstClause(alone, writesItself.bind(undefined, bindings.procedures)))
      continue;
    const message = 'A statement that commits in batches can write only inside those batches.';
    throw bindings.error(message, clause);
  }
}

/** `outputs` are the subquery's columns, and `visible` the variables from before it. */
export function* bindBatches(
  clause: ClauseOf<'subquery'>,
  visible: ReadonlyMap<string, Slot>,
  outputs: ReadonlyMap<string, Slot>,
  scope: Scope,
  bindings: Bindings,
  expressions: ExpressionBinder,
): Task<BoundClauseBody> {
  const { size, onError, status } = clause.transactions!;
  if (clause.optional) throw bindings.error('OPTIONAL CALL cannot run IN TRANSACTIONS.', clause);
  if (status && onError === 'fail')
    throw bindings.error('REPORT STATUS needs ON ERROR CONTINUE or ON ERROR BREAK.', status);
  const named = namesIn(clause.query);
  const listed = Array.isArray(clause.imports) ? clause.imports.map(({ name }) => name) : undefined;
  const imported = [...visible].filter(
    ([name]) => named.variables.has(name) && (listed?.includes(name) ?? true),
  );
  for (const [call, name] of CSV_SLOTS) {
    const slot = named.functions.has(call) ? bindings.csvSlot(name) : undefined;
    if (slot !== undefined) imported.push([name, slot]);
  }
  bindings.uses.push(...imported.map(([, slot]) => slot));
  const names = imported.map(([name]) => name);
  return {
    kind: 'inTransactions',
    statement: batchStatement(bindings.source, clause, names, [...outputs.keys()]),
    imports: imported.map(([, slot]) => slot),
    parameters: [...named.parameters],
    outputs: [...outputs.values()],
    size: size
      ? yield* expressions.typed(size, INTEGER, new Scope())
      : constant(DEFAULT_BATCH_ROWS, { start: clause.start, text: String(DEFAULT_BATCH_ROWS) }),
    onError,
    status: status && bindings.declare(status, 'Map', scope),
  };
}
