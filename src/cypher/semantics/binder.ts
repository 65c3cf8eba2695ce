import type { Pacer } from '../../base/pacer.js';
import { either, ENTITY, KEYED, LIST, NODE, PATH } from '../functions/operation.js';
import type { Clause, Expression, Query, Update } from '../syntax/ast.js';
import type { Source } from '../syntax/source.js';
import { mapEach, type Task } from '../task.js';
import {
  projecting,
  type BoundClause,
  type BoundClauseBody,
  type BoundQuery,
} from './bound-query.js';
import { ExpressionBinder } from './expression-binder.js';
import { ProjectionBinder } from './projection-binder.js';
import { Bindings, Scope } from './scope.js';
import type { Assignment, Slot, Term } from './term.js';

const DELETABLE = either(either(ENTITY, PATH), LIST);

/** Checks a statement and resolves its names. The result holds for any graph. */
export function bind(query: Query, source: Source, pacer: Pacer): Task<BoundQuery> {
  return new Binder(new Bindings(source, pacer)).query(query);
}

function isWrite({ kind }: Clause): boolean {
  return kind === 'create' || kind === 'merge' || kind === 'update' || kind === 'delete';
}

class Binder {
  private readonly expressions: ExpressionBinder;
  private scope = new Scope();

  constructor(private readonly bindings: Bindings) {
    this.expressions = new ExpressionBinder(bindings);
  }

  *query({ mode, clauses }: Query): Task<BoundQuery> {
    const bound: BoundClause[] = [];
    for (const [i, clause] of clauses.entries()) {
      if (i > 0) this.checkSequence(clauses[i - 1]!, clause);
      const { start } = clause;
      for (const body of yield* this.clause(clause)) bound.push(Object.assign(body, { start }));
      if (this.bindings.pacer.due()) yield;
    }
    const last = clauses.at(-1)!;
    if (last.kind !== 'return' && !isWrite(last)) {
      throw this.bindings.error('A query must end with RETURN or with a write.', last);
    }
    const returned = last.kind === 'return' ? [...this.scope.variables] : [];
    const columns = returned.map(([name, { slot }]) => ({ name, slot }));
    const { parameters, slotNames } = this.bindings;
    return { mode, clauses: bound, columns, parameters, slotNames, writes: clauses.some(isWrite) };
  }

  private checkSequence(previous: Clause, clause: Clause): void {
    if (previous.kind === 'return') throw this.bindings.error('Nothing can follow RETURN.', clause);
    if (isWrite(previous) && (clause.kind === 'match' || clause.kind === 'unwind')) {
      const message = `A WITH must stand between a write and ${clause.kind.toUpperCase()}.`;
      throw this.bindings.error(message, clause);
    }
  }

  private *clause(clause: Clause): Task<BoundClauseBody[]> {
    const { bindings, expressions, scope } = this;
    const { patterns } = expressions;
    switch (clause.kind) {
      case 'match': {
        const match = yield* patterns.match(clause.patterns, clause.where, scope);
        return [{ kind: 'match', optional: clause.optional, match }];
      }
      case 'unwind': {
        const list = yield* expressions.term(clause.list, scope);
        return [{ kind: 'unwind', list, slot: bindings.declare(clause.variable, 'Any', scope) }];
      }
      case 'with':
      case 'return': {
        const binder = new ProjectionBinder(bindings, expressions, clause.projection, scope);
        yield* binder.bind(clause.kind, clause.kind === 'with' ? clause.where : undefined);
        this.scope = binder.output;
        return binder.actions;
      }
      case 'create':
        return [{ kind: 'create', creations: yield* patterns.create(clause.patterns, scope) }];
      case 'merge': {
        const { match, creations } = yield* patterns.merge(clause.pattern, scope);
        const onCreate = yield* this.updates(clause.onCreate);
        const onMatch = yield* this.updates(clause.onMatch);
        return [{ kind: 'merge', match, creations, onCreate, onMatch }];
      }
      case 'update':
        return [{ kind: 'update', updates: yield* this.updates(clause.updates) }];
      case 'delete':
        return yield* this.delete(clause.targets, clause.detach);
    }
  }

  private updates(updates: readonly Update[]): Task<Update<Term>[]> {
    return mapEach(updates, (update) => this.update(update));
  }

  private *update(update: Update): Task<Update<Term>> {
    const { expressions, scope } = this;
    const expected = update.kind === 'labels' ? NODE : ENTITY;
    const target = yield* expressions.typed(update.target, expected, scope);
    switch (update.kind) {
      case 'labels':
        return { ...update, target };
      case 'property':
        return { ...update, target, value: yield* expressions.term(update.value, scope) };
      case 'properties':
        return { ...update, target, value: yield* expressions.typed(update.value, KEYED, scope) };
    }
  }

  /** The targets are evaluated apart, so that all of them can be known before any is deleted. */
  private *delete(expressions: readonly Expression[], detach: boolean): Task<BoundClauseBody[]> {
    const assignments: Assignment[] = [];
    const targets: Slot[] = [];
    for (const expression of expressions) {
      if (expression.kind === 'hasLabels') {
        throw this.bindings.error('DELETE cannot take a label off. Use REMOVE.', expression);
      }
      const term = yield* this.expressions.typed(expression, DELETABLE, this.scope);
      targets.push(this.bindings.slotFor(term, term.text, assignments));
    }
    return [...projecting(assignments), { kind: 'delete', detach, targets }];
  }
}
