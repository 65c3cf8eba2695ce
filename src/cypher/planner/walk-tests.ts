import { OPERATORS } from '../functions/operators.js';
import type { Condition, QueryGraph } from './query-graph.js';
import { childrenOf } from '../semantics/bound-query.js';
import type { Assignment, BoundExpression, MatchEdge, Slot } from '../semantics/bound-query.js';
import type { PartialPlan } from './partial-plan.js';
import type { WalkTest } from './plan.js';
import { argumentOf, slotOf } from './sargable.js';

export interface TakenTests {
  readonly tests: WalkTest[];
  readonly conditions: Condition[];
  /** The expressions by which those conditions refer to the walk, or to its path. */
  readonly uses: Set<BoundExpression>;
}

/**
 * Finds each `all(…)` or `none(…)` over the relationships or nodes of a walk, to push it into the
 * expansion. One element that fails rules out every walk through it, so the expansion can stop
 * there and lose no row.
 */
export function takeWalkTests(edge: MatchEdge, graph: QueryGraph, plan: PartialPlan): TakenTests {
  const named = pathThrough(edge, graph);
  const path = named && childrenOf(named.expr).length === 2 ? named : undefined;
  const taken: TakenTests = { tests: [], conditions: [], uses: new Set() };
  for (const condition of new Set([...graph.on(edge.slot), ...(path ? graph.on(path.slot) : [])])) {
    const { expr } = condition;
    if (condition.isLast || expr.kind !== 'quantifier' || !plan.knows(expr.where)) continue;
    const { quantifier, list, slot, where } = expr;
    const isOwn = slotOf(list) === edge.slot;
    const isOfPath = (name: string): boolean =>
      path !== undefined && argumentOf(list, name) === path.slot;
    const on =
      isOwn || isOfPath('relationships') ? 'edges' : isOfPath('nodes') ? 'nodes' : undefined;
    if (!on || (quantifier !== 'all' && quantifier !== 'none')) continue;
    taken.tests.push({ on, slot, where, wanted: quantifier === 'all' });
    taken.conditions.push(condition);
    taken.uses.add(isOwn ? list : childrenOf(list)[0]!);
  }
  return taken;
}

/** Whether anything but the taken tests looks at the walk, by its own name or by its path's. */
export function isWalkUsed(
  edge: MatchEdge,
  graph: QueryGraph,
  { uses }: TakenTests,
  useCounts: ReadonlyMap<Slot, number>,
): boolean {
  const path = pathThrough(edge, graph);
  // Putting the path together is itself one use of the walk.
  const ofPath = path ? (useCounts.get(path.slot) ?? 0) - 1 : 0;
  return (useCounts.get(edge.slot) ?? 0) + ofPath > uses.size;
}

/**
 * An upper bound on a walk's hops, from its pattern and from conditions such as `length(p) <= 3`.
 */
export function mostHops(edge: MatchEdge, graph: QueryGraph): number {
  const path = pathThrough(edge, graph);
  let most = edge.hops!.max;
  for (const { expr } of path ? graph.on(path.slot) : []) {
    if (expr.kind !== 'apply' || expr.args.length !== 2) continue;
    const [length, bound] = expr.args as [BoundExpression, BoundExpression];
    const isBound =
      bound.kind === 'constant' && typeof bound.value === 'number' && bound.value >= 0;
    const isUpper = [OPERATORS['<'], OPERATORS['<='], OPERATORS['=']].includes(expr.builtin);
    if (isBound && isUpper && argumentOf(length, 'length') === path!.slot) {
      most = Math.min(most, Math.floor(bound.value as number));
    }
  }
  return Math.max(most, Math.min(edge.hops!.min, edge.hops!.max));
}

function pathThrough({ slot }: MatchEdge, graph: QueryGraph): Assignment | undefined {
  return graph.match.paths.find(({ expr }) =>
    childrenOf(expr).some((part) => slotOf(part) === slot),
  );
}
