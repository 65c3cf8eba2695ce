/** What the operators that follow relationships have in common. */
import { EdgeRef, isList, NodeRef, type Value } from '../../../values/value.js';
import { expectType, NODE } from '../../functions/builtin.js';
import type { Hop } from '../../planner/plan.js';
import type { Slot } from '../../semantics/bound-query.js';
import type { Row } from '../context.js';

/** Where a hop starts and, if it is bound to, ends. Undefined if either is null. */
export function endsOf(hop: Hop, row: Row): { from: number; to: number | undefined } | undefined {
  const from = row[hop.from] ?? null;
  const to = hop.into ? row[hop.to] : undefined;
  if (from === null || to === null) return undefined;
  if (from instanceof NodeRef && (to === undefined || to instanceof NodeRef))
    return { from: from.id, to: to?.id };
  return { from: expectType(NODE, from).id, to: to === undefined ? to : expectType(NODE, to).id };
}

export function holdsEdge(value: Value, id: number): boolean {
  if (value instanceof EdgeRef) return value.id === id;
  return isList(value) && value.some((item) => holdsEdge(item, id));
}

export function isUsed(id: number, row: Row, slots: readonly Slot[]): boolean {
  for (const slot of slots) if (holdsEdge(row[slot]!, id)) return true;
  return false;
}
