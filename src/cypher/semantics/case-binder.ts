import { mapEach, type Task } from '../../base/task.js';
import { CASE_SUBJECT, type Branch, type ExpressionOf } from '../syntax/ast.js';
import { constant, makeExpr, type BoundExpression } from './bound-query.js';
import type { PatternExpressions } from './element-binder.js';
import { Scope, type Bindings } from './scope.js';

export function* bindCase(
  expression: ExpressionOf<'case'>,
  outer: Scope,
  bindings: Bindings,
  expressions: PatternExpressions,
): Task<BoundExpression> {
  const origin = bindings.originOf(expression);
  const subject = expression.subject && (yield* expressions.bind(expression.subject, outer));
  const compared = expression.hasConditions ? undefined : subject;
  const held = expression.hasConditions ? bindings.newSlot(subject!.text) : undefined;
  const scope = held === undefined ? outer : new Scope(outer, outer.aggregator);
  if (held !== undefined) scope.variables.set(CASE_SUBJECT, { slot: held, type: 'Any' });

  const branches: Branch<BoundExpression>[] = [];
  for (const { whens, then } of expression.branches) {
    branches.push({
      whens: yield* mapEach(whens, (when) =>
        compared ? expressions.bind(when, scope) : expressions.predicate(when, scope),
      ),
      then: yield* expressions.bind(then, outer),
    });
  }
  const otherwise = expression.otherwise
    ? yield* expressions.bind(expression.otherwise, outer)
    : constant(null, origin);
  const choice = makeExpr({ kind: 'case', subject: compared, branches, otherwise }, 'Any', origin);
  if (held === undefined) return choice;

  // The conditions must all see one value of the subject, even if it calls `rand()`. A `reduce`
  // over one item evaluates it once, and keeps it in a slot for them.
  const once = { slot: bindings.newSlot(), list: constant([null], origin) };
  const body = { accumulator: held, initial: subject!, reducer: choice, ...once };
  return makeExpr({ kind: 'reduce', ...body }, 'Any', origin);
}
