import type { Task } from '../../../base/task.js';
import { ValueSet } from '../../../values/compare.js';
import { EdgeRef, isNumeric, NodeRef, unbox } from '../../../values/value.js';
import type { Value, ValueList } from '../../../values/value.js';
import { expectType, LIST } from '../../functions/builtin.js';
import type { Lookup } from '../../planner/plan.js';
import type { Context, Row } from '../context.js';
import type { Compiler } from '../evaluator.js';

/** The distinct values that a lookup asks for. */
export type Wanted<Item = Value> = (row: Row, context: Context) => Task<readonly Item[]>;

export function wantedValues({ expr, many }: Lookup, compiler: Compiler): Wanted {
  const evaluator = compiler.expr(expr);
  return function* (row, context): Task<ValueList> {
    const value = yield* evaluator.paced(row, context);
    if (value === null) return [];
    if (!many) return [value];
    const seen = new ValueSet();
    const values: Value[] = [];
    for (const item of expectType(LIST, value)) {
      if (seen.add(item)) values.push(item);
      if (context.pacer.due()) yield;
    }
    return values;
  };
}

/** The IDs that might be meant, whether by a node or an edge, by its ID or by its element ID. */
export function wantedIds(lookup: Lookup, compiler: Compiler): Wanted<number> {
  const values = wantedValues(lookup, compiler);
  return function* (row, context) {
    const ids = new Set<number>();
    for (const value of yield* values(row, context)) {
      ids.add(idIn(value));
      if (context.pacer.due()) yield;
    }
    return [...ids];
  };
}

function idIn(value: Value): number {
  if (value instanceof NodeRef || value instanceof EdgeRef) return value.id;
  if (typeof value === 'string') return Number(/\d*$/.exec(value.slice(-20))![0]);
  return isNumeric(value) ? Number(unbox(value)) : 0;
}
