import { quote } from '../../base/errors.js';
import { mapEach, type Task } from '../../base/task.js';
import type { Value } from '../../values/value.js';
import { AGGREGATES, FUNCTION_NAMES, FUNCTIONS } from '../functions/catalog.js';
import { admits, BOOLEAN, ENTITY, HAS_PROPERTIES, KEYED, mismatch } from '../functions/builtin.js';
import type { Builtin, Parameter } from '../functions/builtin.js';
import { LABEL_NAMES } from '../functions/labels.js';
import {
  comparisonChain,
  FOLDS,
  MAKE_LIST,
  makeMap,
  OPERATORS,
  zip,
} from '../functions/operators.js';
import { normalFormTest, typeTest } from '../functions/type-tests.js';
import { suggestion } from '../suggestion.js';
import type { Expression, ExpressionOf, LabelTest } from '../syntax/ast.js';
import { bounded } from '../value-size.js';
import { apply, constant, makeExpr, type BoundExpression, type Origin } from './bound-query.js';
import { bindCase } from './case-binder.js';
import { isSimpleKey } from './grouping.js';
import { labelPredicate } from './label-predicates.js';
import { LoopBinder, type SubqueryBinder } from './loop-binder.js';
import { projectMap } from './map-projection.js';
import { PatternBinder } from './pattern-binder.js';
import { CSV_SLOTS, type Bindings, type Scope } from './scope.js';

/** These names are not keywords, so a variable may hide them. */
const SPECIAL_FLOATS = new Map(Object.entries({ NaN, Infinity, Inf: Infinity }));

/** Resolves the names in expressions, and rejects the type errors that are certain. */
export class ExpressionBinder {
  readonly patterns: PatternBinder;
  private readonly loops: LoopBinder;

  constructor(
    private readonly bindings: Bindings,
    bindSubquery: SubqueryBinder,
  ) {
    this.patterns = new PatternBinder(bindings, this);
    this.loops = new LoopBinder(bindings, this, bindSubquery);
  }

  *bind(expression: Expression, scope: Scope): Task<BoundExpression> {
    const { bindings } = this;
    if (bindings.pacer.due()) yield;
    const origin = bindings.originOf(expression);
    switch (expression.kind) {
      case 'literal':
        return constant(expression.value, origin);
      case 'parameter': {
        const { name, start } = expression;
        if (!bindings.parameters.has(name)) bindings.parameters.set(name, start);
        return makeExpr({ kind: 'parameter', name }, 'Any', origin);
      }
      case 'variable': {
        const special = SPECIAL_FLOATS.get(expression.name);
        if (special !== undefined && !scope.find(expression.name)) return constant(special, origin);
        return bindings.reference(bindings.lookUp(expression, scope), expression.start);
      }
      case 'list':
        return this.container(yield* this.bindAll(expression.items, scope), undefined, origin);
      case 'map':
        return this.container(
          yield* this.bindAll(expression.values, scope),
          expression.keys,
          origin,
        );
      case 'property':
        return this.property(yield* this.bind(expression.subject, scope), expression.key, origin);
      case 'mapProjection': {
        const subject = yield* this.typed(expression.subject, KEYED, scope);
        const values = yield* this.bindAll(expression.values, scope);
        return apply(projectMap(expression.keys, expression.star), [subject, ...values], origin);
      }
      case 'hasLabels':
        return yield* this.hasLabels(
          yield* this.typed(expression.subject, ENTITY, scope),
          expression.test,
          scope,
        );
      case 'hasType':
      case 'isNormalized': {
        const test =
          expression.kind === 'hasType'
            ? typeTest(expression.type, expression.negated)
            : normalFormTest(expression.form, expression.negated);
        return apply(test, [yield* this.bind(expression.subject, scope)], origin);
      }
      case 'operator':
        return yield* this.applied(OPERATORS[expression.operator], expression, scope);
      case 'chain':
        return yield* this.chain(expression, scope);
      case 'logical': {
        const operands = yield* mapEach(expression.operands, (each) => this.predicate(each, scope));
        const fold = FOLDS[expression.connective];
        return makeExpr({ kind: 'fold', fold, operands }, 'Boolean', origin);
      }
      case 'call':
        return yield* this.call(expression, scope);
      case 'case':
        return yield* bindCase(expression, scope, bindings, this);
      case 'comprehension':
        return yield* this.loops.comprehension(expression, scope);
      case 'reduce':
        return yield* this.loops.reduce(expression, scope);
      case 'subquery':
        return yield* this.loops.subquery(expression, scope);
      case 'pattern':
        if (expression.projection) return yield* this.loops.pattern(expression, scope);
        throw bindings.error(
          'A pattern is not a value. Use it in WHERE, EXISTS { } or COUNT { }.',
          expression,
        );
    }
  }

  /** Binds an expression where a boolean is wanted, which is the only place for a bare pattern. */
  *predicate(expression: Expression, scope: Scope): Task<BoundExpression> {
    const isPattern = expression.kind === 'pattern';
    const expr = yield* isPattern
      ? this.loops.pattern(expression, scope)
      : this.bind(expression, scope);
    return this.bindings.checkType(expr, BOOLEAN);
  }

  *typed(expression: Expression, expected: Parameter, scope: Scope): Task<BoundExpression> {
    if (expected === BOOLEAN) return yield* this.predicate(expression, scope);
    return this.bindings.checkType(yield* this.bind(expression, scope), expected);
  }

  hasLabels(subject: BoundExpression, test: LabelTest, scope: Scope): Task<BoundExpression> {
    return labelPredicate(subject, test, (names) => this.labelNames(names, scope));
  }

  /** Binds what stands inside a `$(…)`. */
  labelNames(names: Expression, scope: Scope): Task<BoundExpression> {
    return this.typed(names, LABEL_NAMES, scope);
  }

  /** The arguments of a call, with those that were left out filled in. */
  *arguments(
    call: ExpressionOf<'call'>,
    parameters: readonly Parameter[],
    scope: Scope,
  ): Task<BoundExpression[]> {
    const most = parameters.length;
    const least = parameters.filter(({ fallback }) => fallback === undefined).length;
    if (call.args.length < least || call.args.length > most) {
      const count = least === most ? `${most}` : `${least} to ${most}`;
      const noun = most === 1 ? 'argument' : 'arguments';
      throw this.bindings.error(`${call.name}() takes ${count} ${noun}.`, call);
    }
    const args: BoundExpression[] = [];
    for (const [i, parameter] of parameters.entries()) {
      const given = call.args[i];
      if (given) args.push(yield* this.typed(given, parameter, scope));
      else args.push(constant(parameter.fallback ?? null, this.bindings.originOf(call)));
    }
    return args;
  }

  private bindAll(expressions: readonly Expression[], scope: Scope): Task<BoundExpression[]> {
    return mapEach(expressions, (expression) => this.bind(expression, scope));
  }

  /**
   * Binds a list, or a map if there are keys. One that holds only constants is folded to a
   * constant.
   */
  private container(
    items: BoundExpression[],
    keys: readonly string[] | undefined,
    origin: Origin,
  ): BoundExpression {
    if (!items.every((item) => item.kind === 'constant')) {
      return apply(keys ? makeMap(keys) : MAKE_LIST, items, origin);
    }
    const values: Value[] = items.map((item) => item.value);
    try {
      return constant(bounded(keys ? zip(keys, values) : values), origin);
    } catch (error) {
      throw this.bindings.source.locate(error, origin.start);
    }
  }

  private property(subject: BoundExpression, key: string, origin: Origin): BoundExpression {
    if (admits(HAS_PROPERTIES, subject.type)) {
      return makeExpr({ kind: 'property', subject, key }, 'Any', origin);
    }
    // openCypher gives these two mistakes different classes.
    const code = subject.type === 'Path' ? 'SyntaxError' : 'TypeError';
    throw this.bindings.source.error(code, mismatch(KEYED, subject.type), origin.start);
  }

  /** `1 < n.x < 5` becomes two comparisons, which an index can serve, if `n.x` may be read twice. */
  private *chain(chain: ExpressionOf<'chain'>, scope: Scope): Task<BoundExpression> {
    const { operators, operands } = chain;
    if (operators.length === 1 || !operands.slice(1, -1).every(isSimpleKey)) {
      return yield* this.applied(comparisonChain(operators), chain, scope);
    }
    const pairs = operators.map((operator, i): Expression => {
      const [left, right] = [operands[i]!, operands[i + 1]!];
      return {
        kind: 'operator',
        operator,
        operands: [left, right],
        start: left.start,
        end: right.end,
      };
    });
    const { start, end } = chain;
    return yield* this.bind(
      { kind: 'logical', connective: 'AND', operands: pairs, start, end },
      scope,
    );
  }

  private *applied(
    builtin: Builtin,
    expression: ExpressionOf<'operator' | 'chain'>,
    scope: Scope,
  ): Task<BoundExpression> {
    const args: BoundExpression[] = [];
    for (const operand of expression.operands) {
      const expected = builtin.parameters[args.length];
      args.push(yield* expected ? this.typed(operand, expected, scope) : this.bind(operand, scope));
    }
    return apply(builtin, args, this.bindings.originOf(expression));
  }

  private *call(call: ExpressionOf<'call'>, scope: Scope): Task<BoundExpression> {
    const { bindings } = this;
    const { name, args } = call;
    const origin = bindings.originOf(call);
    if (AGGREGATES.has(name)) {
      if (scope.aggregator) return yield* scope.aggregator(call);
      throw bindings.error(`The aggregate function ${name}() cannot be used here.`, call);
    }
    if (call.distinct) throw bindings.error('Only an aggregate function takes DISTINCT.', call);
    if (name === 'exists') return yield* this.exists(call, scope);
    if (name === 'coalesce') {
      if (args.length === 0) throw bindings.error('coalesce() takes at least 1 argument.', call);
      const operands = yield* this.bindAll(args, scope);
      return makeExpr({ kind: 'fold', fold: FOLDS.coalesce, operands }, 'Any', origin);
    }
    if (CSV_SLOTS.has(name)) {
      yield* this.arguments(call, [], scope);
      const slot = bindings.csvSlot(CSV_SLOTS.get(name)!);
      if (slot === undefined) return constant(null, origin);
      return { ...bindings.reference({ slot, type: 'Any' }, call.start), ...origin };
    }
    const builtin = FUNCTIONS.get(name);
    if (builtin) {
      if (builtin.volatile) bindings.volatileCalls++;
      return apply(builtin, yield* this.arguments(call, builtin.parameters, scope), origin);
    }
    const hint = suggestion(name, FUNCTION_NAMES);
    throw bindings.error(`There is no function named ${quote(name)}.${hint}`, call);
  }

  private *exists(call: ExpressionOf<'call'>, scope: Scope): Task<BoundExpression> {
    const subject = call.args.length === 1 ? call.args[0] : undefined;
    if (subject?.kind === 'pattern') return yield* this.predicate(subject, scope);
    if (subject?.kind !== 'property') {
      throw this.bindings.error('exists() takes one pattern or one property.', call);
    }
    const property = yield* this.bind(subject, scope);
    return apply(OPERATORS['IS NOT NULL'], [property], this.bindings.originOf(call));
  }
}
