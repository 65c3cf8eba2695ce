import { OPERATORS } from '../functions/operators.js';
import {
  subterms,
  type Assignment,
  type MatchEdge,
  type Slot,
  type Term,
} from '../semantics/term.js';
import type { Condition, QueryGraph } from './query-graph.js';
import type { PartialPlan } from './partial-plan.js';
import type { WalkTest } from './plan.js';
import { argumentOf, slotOf } from './readings.js';

export interface TakenTests {
  readonly tests: WalkTest[];
  readonly conditions: Condition[];
  /** The terms by which those conditions name the walk, or its path. */
  readonly uses: Set<Term>;
}

/**
 * Finds each `all(…)` or `none(…)` over the relationships or nodes of a walk. The walk can test those
 * as it goes, and end at the first that fails.
 */
export function takeWalkTests(edge: MatchEdge, facts: QueryGraph, plan: PartialPlan): TakenTests {
  const named = pathThrough(edge, facts);
  const path = named && subterms(named.term).length === 2 ? named : undefined;
  const taken: TakenTests = { tests: [], conditions: [], uses: new Set() };
  for (const condition of new Set([...facts.on(edge.slot), ...(path ? facts.on(path.slot) : [])])) {
    const { term } = condition;
    if (condition.isLast || term.kind !== 'quantifier' || !plan.knows(term.where)) continue;
    const { quantifier, list, slot, where } = term;
    const isOwn = slotOf(list) === edge.slot;
    const isOfPath = (name: string): boolean =>
      path !== undefined && argumentOf(list, name) === path.slot;
    const on =
      isOwn || isOfPath('relationships') ? 'edges' : isOfPath('nodes') ? 'nodes' : undefined;
    if (!on || (quantifier !== 'all' && quantifier !== 'none')) continue;
    taken.tests.push({ on, slot, where, wanted: quantifier === 'all' });
    taken.conditions.push(condition);
    taken.uses.add(isOwn ? list : subterms(list)[0]!);
  }
  return taken;
}

/** Whether anything but the taken tests looks at the walk, by its own name or by its path's. */
export function isWalkUsed(
  edge: MatchEdge,
  facts: QueryGraph,
  { uses }: TakenTests,
  useCounts: ReadonlyMap<Slot, number>,
): boolean {
  const path = pathThrough(edge, facts);
  // Putting the path together is itself one use of the walk.
  const ofPath = path ? (useCounts.get(path.slot) ?? 0) - 1 : 0;
  return (useCounts.get(edge.slot) ?? 0) + ofPath > uses.size;
}

/** The most hops that conditions such as `length(p) <= 3` leave a path of one walk. */
export function mostHops(edge: MatchEdge, facts: QueryGraph): number {
  const path = pathThrough(edge, facts);
  let most = edge.hops!.max;
  for (const { term } of path ? facts.on(path.slot) : []) {
    if (term.kind !== 'apply' || term.args.length !== 2) continue;
    const [length, bound] = term.args as [Term, Term];
    const isBound =
      bound.kind === 'constant' && typeof bound.value === 'number' && bound.value >= 0;
    const isUpper = [OPERATORS['<'], OPERATORS['<='], OPERATORS['=']].includes(term.operation);
    if (isBound && isUpper && argumentOf(length, 'length') === path!.slot) {
      most = Math.min(most, Math.floor(bound.value as number));
    }
  }
  return Math.max(most, Math.min(edge.hops!.min, edge.hops!.max));
}

function pathThrough({ slot }: MatchEdge, facts: QueryGraph): Assignment | undefined {
  return facts.match.paths.find(({ term }) => subterms(term).some((part) => slotOf(part) === slot));
}
