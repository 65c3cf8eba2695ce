/** Reads a test of each position, `all(i IN range(1, length(p) - 1) WHERE nodes(p)[i].open)`, as one of each node. */
import { FUNCTIONS } from '../functions/catalog.js';
import { OPERATORS } from '../functions/operators.js';
import { makeExpr, slotsIn } from '../semantics/bound-query.js';
import type { BoundExpression, ExprOf } from '../semantics/bound-query.js';
import type { WalkTest } from './plan.js';
import { slotOf } from './sargable.js';
import { smallIntegerIn, type WalkNames } from './walk-lengths.js';

/** In the result, the position's slot holds the node. */
export function testByPosition(
  { list, slot, where }: Pick<ExprOf<'quantifier'>, 'list' | 'slot' | 'where'>,
  names: WalkNames,
): Omit<WalkTest, 'wanted'> | undefined {
  const isRange = list.kind === 'apply' && list.builtin === FUNCTIONS.get('range');
  if (!isRange || smallIntegerIn(list.args[2]!) !== 1 || !names.isWholePath) return undefined;
  const first = smallIntegerIn(list.args[0]!);
  const last = names.lengthIn(list.args[1]!)?.offset;
  if ((first !== 0 && first !== 1) || (last !== 0 && last !== -1)) return undefined;

  const otherUses: BoundExpression[] = [];
  const rewritten = (expr: BoundExpression): BoundExpression => {
    if (expr.kind === 'property' || expr.kind === 'hasLabel')
      return { ...expr, subject: rewritten(expr.subject) };
    if (expr.kind === 'fold') return { ...expr, operands: expr.operands.map(rewritten) };
    if (expr.kind !== 'apply') {
      if (slotsIn(expr).has(slot)) otherUses.push(expr);
      return expr;
    }
    const [items, position] = expr.args;
    const isNode =
      expr.builtin === OPERATORS['[]'] &&
      slotOf(position) === slot &&
      names.isOfPath(items!, 'nodes');
    return isNode
      ? makeExpr({ kind: 'slot', slot }, 'Node', expr)
      : { ...expr, args: expr.args.map(rewritten) };
  };
  const test = { slot, where: rewritten(where), skipsFirst: first === 1, skipsLast: last === -1 };
  return otherUses.length > 0 ? undefined : { ...test, on: 'nodes' };
}
