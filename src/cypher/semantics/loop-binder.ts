import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { isList, typeOf } from '../../values/value.js';
import { LIST, type Parameter, type StaticType } from '../functions/builtin.js';
import type { Expression, ExpressionOf, Name, SubqueryResult, Union } from '../syntax/ast.js';
import type { PatternExpressions } from './element-binder.js';
import type { PatternBinder } from './pattern-binder.js';
import { makeExpr, projecting } from './bound-query.js';
import type { Assignment, BoundClause, BoundExpression, Subquery } from './bound-query.js';
import { Scope, type Bindings, type Variable } from './scope.js';

type Body = Pick<Subquery, 'clauses' | 'column'>;

/** Binds the clauses inside EXISTS, COUNT or COLLECT. */
export type SubqueryBinder = (query: Union, result: SubqueryResult, outer: Scope) => Task<Body>;

interface Expressions extends PatternExpressions {
  readonly patterns: PatternBinder;
  typed(expression: Expression, expected: Parameter, scope: Scope): Task<BoundExpression>;
}

const RESULT_TYPES = { exists: 'Boolean', count: 'Integer', collect: 'List' } as const;

/** Binds the expressions that have variables of their own, and loop over a list or over rows. */
export class LoopBinder {
  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: Expressions,
    private readonly bindSubquery: SubqueryBinder,
  ) {}

  *comprehension(expression: ExpressionOf<'comprehension'>, outer: Scope): Task<BoundExpression> {
    const { bindings, expressions } = this;
    const { quantifier, variable } = expression;
    const origin = bindings.originOf(expression);
    const list = yield* expressions.typed(expression.list, LIST, outer);
    const scope = new Scope(outer);
    const item = this.shadow(variable, itemTypeOf(list), scope);
    const { slot } = item;
    const where = expression.where && (yield* expressions.predicate(expression.where, scope));
    if (quantifier && where) {
      return makeExpr({ kind: 'quantifier', quantifier, list, slot, where }, 'Boolean', origin);
    }
    const projection = expression.projection
      ? yield* expressions.bind(expression.projection, scope)
      : bindings.reference(item, variable.start);
    return makeExpr({ kind: 'comprehension', list, slot, where, projection }, 'List', origin);
  }

  *reduce(expression: ExpressionOf<'reduce'>, outer: Scope): Task<BoundExpression> {
    const { bindings, expressions } = this;
    const initial = yield* expressions.bind(expression.initial, outer);
    const list = yield* expressions.typed(expression.list, LIST, outer);
    const scope = new Scope(outer);
    const accumulator = this.shadow(expression.accumulator, 'Any', scope).slot;
    const { slot } = this.shadow(expression.variable, itemTypeOf(list), scope);
    const reducer = yield* expressions.bind(expression.reducer, scope);
    const body = { kind: 'reduce', accumulator, initial, slot, list, reducer } as const;
    return makeExpr(body, 'Any', bindings.originOf(expression));
  }

  subquery(expression: ExpressionOf<'subquery'>, outer: Scope): Task<BoundExpression> {
    const { query, result } = expression;
    return this.asExpr(expression, result, this.bindSubquery(query, result, outer));
  }

  pattern(expression: ExpressionOf<'pattern'>, outer: Scope): Task<BoundExpression> {
    const result = expression.projection ? 'collect' : 'exists';
    return this.asExpr(expression, result, this.patternBody(expression, new Scope(outer)));
  }

  private *patternBody(expression: ExpressionOf<'pattern'>, scope: Scope): Task<Body> {
    const { bindings, expressions } = this;
    const { pattern, where, projection, start } = expression;
    const match = yield* expressions.patterns.match([pattern], where, scope);
    const [introduced] = scope.variables.keys();
    if (!projection && introduced !== undefined) {
      const message = `A pattern predicate cannot introduce the variable ${quote(introduced)}.`;
      throw bindings.error(message, expression);
    }
    const assignments: Assignment[] = [];
    const expr = projection && (yield* expressions.bind(projection, scope));
    const column = expr && bindings.slotFor(expr, expr.text, assignments);
    const bodies = [{ kind: 'match', match } as const, ...projecting(assignments)];
    return { clauses: bodies.map((body): BoundClause => ({ ...body, start })), column };
  }

  private *asExpr(
    expression: Expression,
    result: SubqueryResult,
    binding: Task<Body>,
  ): Task<BoundExpression> {
    const { bindings } = this;
    const [usesBefore, callsBefore] = [bindings.uses.length, bindings.volatileCalls];
    const firstSlot = bindings.slotNames.length;
    const body = yield* binding;
    const uses = new Set(bindings.uses.slice(usesBefore).filter((slot) => slot < firstSlot));
    const volatile = bindings.volatileCalls > callsBefore;
    const subquery = { kind: 'subquery', result, uses, volatile, ...body } as const;
    return makeExpr(subquery, RESULT_TYPES[result], bindings.originOf(expression));
  }

  /** Declares a variable that may hide an outer one of the same name. */
  private shadow({ name }: Name, type: StaticType, scope: Scope): Variable {
    const variable = { slot: this.bindings.newSlot(name), type };
    scope.variables.set(name, variable);
    return variable;
  }
}

function itemTypeOf(list: BoundExpression): StaticType {
  if (list.kind !== 'constant' || !isList(list.value)) return 'Any';
  const types = new Set(list.value.map(typeOf));
  return types.size === 1 ? [...types][0]! : 'Any';
}
