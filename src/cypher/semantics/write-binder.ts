import { mapEach, type Task } from '../../base/task.js';
import { either, ENTITY, KEYED, LIST, NODE, PATH, STRING } from '../functions/builtin.js';
import type { ClauseOf, Update } from '../syntax/ast.js';
import type { ExpressionBinder } from './expression-binder.js';
import { projecting } from './bound-query.js';
import type { Assignment, BoundClauseBody, BoundExpression, Slot } from './bound-query.js';
import type { Bindings, Scope } from './scope.js';

const DELETABLE = either(either(ENTITY, PATH), LIST);

/** Binds CREATE, MERGE, SET, REMOVE and DELETE. */
export class WriteBinder {
  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: ExpressionBinder,
  ) {}

  *clause(
    clause: ClauseOf<'create' | 'merge' | 'update' | 'delete'>,
    scope: Scope,
  ): Task<BoundClauseBody[]> {
    const { patterns } = this.expressions;
    switch (clause.kind) {
      case 'create':
        return [{ kind: 'create', creations: yield* patterns.create(clause.patterns, scope) }];
      case 'merge': {
        const { match, creations } = yield* patterns.merge(clause.pattern, scope);
        const onCreate = yield* mapEach(clause.onCreate, (set) => this.updates(set, scope));
        const onMatch = yield* mapEach(clause.onMatch, (set) => this.updates(set, scope));
        return [{ kind: 'merge', match, creations, onCreate, onMatch }];
      }
      case 'update':
        return [{ kind: 'update', updates: yield* this.updates(clause.updates, scope) }];
      case 'delete':
        return yield* this.delete(clause, scope);
    }
  }

  private updates(updates: readonly Update[], scope: Scope): Task<Update<BoundExpression>[]> {
    return mapEach(updates, (update) => this.update(update, scope));
  }

  private *update(update: Update, scope: Scope): Task<Update<BoundExpression>> {
    const { expressions } = this;
    const expected = update.kind === 'labels' ? NODE : ENTITY;
    const target = yield* expressions.typed(update.target, expected, scope);
    switch (update.kind) {
      case 'labels': {
        const labels = yield* expressions.patterns.creations.labels(update.labels, scope);
        return { ...update, target, labels };
      }
      case 'property':
        return { ...update, target, value: yield* expressions.bind(update.value, scope) };
      case 'entry': {
        const key = yield* expressions.typed(update.key, STRING, scope);
        return { ...update, target, key, value: yield* expressions.bind(update.value, scope) };
      }
      case 'properties':
        return { ...update, target, value: yield* expressions.typed(update.value, KEYED, scope) };
    }
  }

  /**
   * The targets get a projection of their own, so that all can be evaluated before any is deleted.
   */
  private *delete(clause: ClauseOf<'delete'>, scope: Scope): Task<BoundClauseBody[]> {
    const assignments: Assignment[] = [];
    const targets: Slot[] = [];
    for (const expression of clause.targets) {
      if (expression.kind === 'hasLabels') {
        throw this.bindings.error('DELETE cannot take a label off. Use REMOVE.', expression);
      }
      const expr = yield* this.expressions.typed(expression, DELETABLE, scope);
      targets.push(this.bindings.slotFor(expr, expr.text, assignments));
    }
    return [...projecting(assignments), { kind: 'delete', detach: clause.detach, targets }];
  }
}
