import { quote } from '../../base/errors.js';
import { isList, typeOf, type Value } from '../../values/value.js';
import { AGGREGATES, FUNCTIONS, missingTypeOf } from '../functions/catalog.js';
import {
  admits,
  BOOLEAN,
  ENTITY,
  KEYED,
  LIST,
  mismatch,
  type Operation,
  type Parameter,
  type StaticType,
} from '../functions/operation.js';
import {
  comparisonChain,
  FOLDS,
  MAKE_LIST,
  makeMap,
  OPERATORS,
  zip,
} from '../functions/operators.js';
import type { Branch, Expression, ExpressionOf } from '../syntax/ast.js';
import { mapEach, type Task } from '../task.js';
import { bounded } from '../value-size.js';
import { PatternBinder } from './pattern-binder.js';
import { Scope, type Bindings } from './scope.js';
import { apply, constant, makeTerm, type Origin, type Term } from './term.js';

/** Resolves the names in expressions, and rejects the type errors that are certain. */
export class ExpressionBinder {
  readonly patterns: PatternBinder;

  constructor(private readonly bindings: Bindings) {
    this.patterns = new PatternBinder(bindings, this);
  }

  *term(expression: Expression, scope: Scope): Task<Term> {
    const { bindings } = this;
    if (bindings.pacer.due()) yield;
    const origin = bindings.originOf(expression);
    switch (expression.kind) {
      case 'literal':
        return constant(expression.value, origin);
      case 'parameter': {
        const { name, start } = expression;
        if (!bindings.parameters.has(name)) bindings.parameters.set(name, start);
        return makeTerm({ kind: 'parameter', name }, 'Any', origin);
      }
      case 'variable': {
        const variable = scope.find(expression.name);
        if (variable) return bindings.reference(variable, expression.start);
        throw bindings.error(`The variable ${quote(expression.name)} is not defined.`, expression);
      }
      case 'list':
        return this.container(yield* this.terms(expression.items, scope), undefined, origin);
      case 'map':
        return this.container(yield* this.terms(expression.values, scope), expression.keys, origin);
      case 'property':
        return this.property(yield* this.term(expression.subject, scope), expression.key, origin);
      case 'hasLabels':
        return yield* this.hasLabels(expression, scope);
      case 'operator':
        return yield* this.applied(OPERATORS[expression.operator], expression, scope);
      case 'chain':
        return yield* this.applied(comparisonChain(expression.operators), expression, scope);
      case 'logical': {
        const operands = yield* mapEach(expression.operands, (each) => this.predicate(each, scope));
        const fold = FOLDS[expression.connective];
        return makeTerm({ kind: 'fold', fold, operands }, 'Boolean', origin);
      }
      case 'call':
        return yield* this.call(expression, scope);
      case 'case':
        return yield* this.case(expression, scope);
      case 'comprehension':
        return yield* this.comprehension(expression, scope);
      case 'pattern':
        if (expression.projection) return yield* this.pattern(expression, scope);
        throw bindings.error('A pattern is not a value. Use it in WHERE or exists().', expression);
    }
  }

  /** An expression where a truth value is wanted, which is the only place for a bare pattern. */
  *predicate(expression: Expression, scope: Scope): Task<Term> {
    const isPattern = expression.kind === 'pattern';
    const term = yield* isPattern ? this.pattern(expression, scope) : this.term(expression, scope);
    return this.bindings.checkType(term, BOOLEAN);
  }

  *typed(expression: Expression, expected: Parameter, scope: Scope): Task<Term> {
    if (expected === BOOLEAN) return yield* this.predicate(expression, scope);
    return this.bindings.checkType(yield* this.term(expression, scope), expected);
  }

  /** The arguments of a call, with those that were left out filled in. */
  *arguments(
    call: ExpressionOf<'call'>,
    parameters: readonly Parameter[],
    scope: Scope,
  ): Task<Term[]> {
    const most = parameters.length;
    const least = parameters.filter(({ fallback }) => fallback === undefined).length;
    if (call.args.length < least || call.args.length > most) {
      const count = least === most ? `${most}` : `${least} to ${most}`;
      const noun = most === 1 ? 'argument' : 'arguments';
      throw this.bindings.error(`${call.name}() takes ${count} ${noun}.`, call);
    }
    const args: Term[] = [];
    for (const [i, parameter] of parameters.entries()) {
      const given = call.args[i];
      if (given) args.push(yield* this.typed(given, parameter, scope));
      else args.push(constant(parameter.fallback ?? null, this.bindings.originOf(call)));
    }
    return args;
  }

  private terms(expressions: readonly Expression[], scope: Scope): Task<Term[]> {
    return mapEach(expressions, (expression) => this.term(expression, scope));
  }

  /** A list, or with keys a map. One that holds only constants is built once, here. */
  private container(items: Term[], keys: readonly string[] | undefined, origin: Origin): Term {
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

  private property(subject: Term, key: string, origin: Origin): Term {
    if (admits(KEYED, subject.type)) {
      return makeTerm({ kind: 'property', subject, key }, 'Any', origin);
    }
    // openCypher gives these two mistakes different classes.
    const code = subject.type === 'Path' ? 'SyntaxError' : 'TypeError';
    throw this.bindings.source.error(code, mismatch(KEYED, subject.type), origin.start);
  }

  private *hasLabels(expression: ExpressionOf<'hasLabels'>, scope: Scope): Task<Term> {
    const subject = yield* this.typed(expression.subject, ENTITY, scope);
    const operands = expression.labels.map((label) => this.patterns.labelTest(subject, label));
    const origin = this.bindings.originOf(expression);
    return makeTerm({ kind: 'fold', fold: FOLDS.AND, operands }, 'Boolean', origin);
  }

  private *applied(
    operation: Operation,
    expression: ExpressionOf<'operator' | 'chain'>,
    scope: Scope,
  ): Task<Term> {
    const args: Term[] = [];
    for (const operand of expression.operands) {
      const expected = operation.parameters[args.length];
      args.push(yield* expected ? this.typed(operand, expected, scope) : this.term(operand, scope));
    }
    return apply(operation, args, this.bindings.originOf(expression));
  }

  private *call(call: ExpressionOf<'call'>, scope: Scope): Task<Term> {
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
      const operands = yield* this.terms(args, scope);
      return makeTerm({ kind: 'fold', fold: FOLDS.coalesce, operands }, 'Any', origin);
    }
    const operation = FUNCTIONS.get(name);
    if (operation) {
      return apply(operation, yield* this.arguments(call, operation.parameters, scope), origin);
    }
    const missing = missingTypeOf(name);
    if (missing) throw bindings.source.unsupported(`The ${missing} function ${name}()`, call.start);
    throw bindings.error(`There is no function named ${quote(name)}.`, call);
  }

  private *exists(call: ExpressionOf<'call'>, scope: Scope): Task<Term> {
    const subject = call.args.length === 1 ? call.args[0] : undefined;
    if (subject?.kind === 'pattern') return yield* this.predicate(subject, scope);
    if (subject?.kind !== 'property') {
      throw this.bindings.error('exists() takes one pattern or one property.', call);
    }
    const property = yield* this.term(subject, scope);
    return apply(OPERATORS['IS NOT NULL'], [property], this.bindings.originOf(call));
  }

  private *case(expression: ExpressionOf<'case'>, scope: Scope): Task<Term> {
    const origin = this.bindings.originOf(expression);
    const subject = expression.subject && (yield* this.term(expression.subject, scope));
    const branches: Branch<Term>[] = [];
    for (const { when, then } of expression.branches) {
      branches.push({
        when: yield* subject ? this.term(when, scope) : this.predicate(when, scope),
        then: yield* this.term(then, scope),
      });
    }
    const otherwise = expression.otherwise
      ? yield* this.term(expression.otherwise, scope)
      : constant(null, origin);
    return makeTerm({ kind: 'case', subject, branches, otherwise }, 'Any', origin);
  }

  private *comprehension(expression: ExpressionOf<'comprehension'>, outer: Scope): Task<Term> {
    const { quantifier, variable } = expression;
    const origin = this.bindings.originOf(expression);
    const list = yield* this.typed(expression.list, LIST, outer);
    const slot = this.bindings.newSlot(variable.name);
    const item = { slot, type: itemTypeOf(list) };
    const scope = new Scope(outer);
    scope.variables.set(variable.name, item);
    const where = expression.where && (yield* this.predicate(expression.where, scope));
    if (quantifier && where) {
      return makeTerm({ kind: 'quantifier', quantifier, list, slot, where }, 'Boolean', origin);
    }
    const projection = expression.projection
      ? yield* this.term(expression.projection, scope)
      : this.bindings.reference(item, variable.start);
    return makeTerm({ kind: 'comprehension', list, slot, where, projection }, 'List', origin);
  }

  private *pattern(expression: ExpressionOf<'pattern'>, outer: Scope): Task<Term> {
    const scope = new Scope(outer);
    const match = yield* this.patterns.match([expression.pattern], expression.where, scope);
    const [introduced] = scope.variables.keys();
    if (!expression.projection && introduced !== undefined) {
      const message = `A pattern predicate cannot introduce the variable ${quote(introduced)}.`;
      throw this.bindings.error(message, expression);
    }
    const projection = expression.projection && (yield* this.term(expression.projection, scope));
    const origin = this.bindings.originOf(expression);
    return makeTerm(
      { kind: 'pattern', match, projection },
      projection ? 'List' : 'Boolean',
      origin,
    );
  }
}

function itemTypeOf(list: Term): StaticType {
  if (list.kind !== 'constant' || !isList(list.value)) return 'Any';
  const types = new Set(list.value.map(typeOf));
  return types.size === 1 ? [...types][0]! : 'Any';
}
