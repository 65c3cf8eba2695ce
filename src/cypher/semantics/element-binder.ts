import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import type { StaticType } from '../functions/builtin.js';
import { MAKE_PATH, OPERATORS } from '../functions/operators.js';
import type { Chain, ElementPattern, Expression, LabelTest, Name } from '../syntax/ast.js';
import { apply, conjuncts, makeExpr, type BoundExpression, type Slot } from './bound-query.js';
import type { Bindings, Scope, Variable } from './scope.js';

export interface PatternExpressions {
  bind(expression: Expression, scope: Scope): Task<BoundExpression>;
  predicate(expression: Expression, scope: Scope): Task<BoundExpression>;
  hasLabels(subject: BoundExpression, test: LabelTest, scope: Scope): Task<BoundExpression>;
  labelNames(names: Expression, scope: Scope): Task<BoundExpression>;
}

/** Binds what a pattern says of one node or relationship. */
export class ElementBinder {
  /** The named paths of the MATCH that is being bound, which exist only once it has been found. */
  readonly openPaths = new Set<Slot>();

  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: PatternExpressions,
  ) {}

  predicate(expression: Expression, scope: Scope): Task<BoundExpression> {
    return this.expressions.predicate(expression, scope);
  }

  /** The earlier variable of this name, if there is one. It must be able to hold the type. */
  earlier(name: Name | undefined, type: StaticType, scope: Scope): Variable | undefined {
    const variable = name && scope.find(name.name);
    if (!variable || [type, 'Any', 'Null'].includes(variable.type)) return variable;
    const message = `The variable ${quote(name.name)} has the type ${variable.type}, not ${type}.`;
    throw this.bindings.error(message, name);
  }

  /** The path that starts at a node, and follows the relationships, or lists of them, in `edges`. */
  pathOver(first: Slot, edges: readonly Slot[], { nodes }: Chain): BoundExpression {
    const { bindings } = this;
    const span = { start: nodes[0]!.start, end: nodes.at(-1)!.end };
    const parts = [first, ...edges].map((slot) =>
      bindings.reference({ slot, type: 'Any' }, span.start),
    );
    return apply(MAKE_PATH, parts, bindings.originOf(span));
  }

  /** An element's labels, properties and WHERE, as predicates on its slot. */
  *tests(
    slot: Slot,
    type: StaticType,
    { labels, properties, where, start }: ElementPattern,
    scope: Scope,
  ): Task<BoundExpression[]> {
    const { expressions } = this;
    const subject = this.bindings.reference({ slot, type }, start);
    return [
      ...(labels ? conjuncts(yield* expressions.hasLabels(subject, labels, scope)) : []),
      ...(yield* this.propertyTests(subject, properties, scope)),
      ...(where ? conjuncts(yield* expressions.predicate(where, scope)) : []),
    ];
  }

  private *propertyTests(
    subject: BoundExpression,
    map: Expression | undefined,
    scope: Scope,
  ): Task<BoundExpression[]> {
    if (!map) return [];
    if (map.kind !== 'map') {
      const message = 'A parameter cannot stand for the properties to match. Write {key: $p.key}.';
      throw this.bindings.error(message, map);
    }
    const tests: BoundExpression[] = [];
    for (const [i, key] of map.keys.entries()) {
      const origin = { start: subject.start, text: `${subject.text}.${key}` };
      const property = makeExpr({ kind: 'property', subject, key }, 'Any', origin);
      tests.push(equality(property, yield* this.expressions.bind(map.values[i]!, scope)));
    }
    return tests;
  }
}

export function equality(left: BoundExpression, right: BoundExpression): BoundExpression {
  const origin = { start: right.start, text: `${left.text} = ${right.text}` };
  return apply(OPERATORS['='], [left, right], origin);
}
