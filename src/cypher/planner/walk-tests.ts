import type { MatchEdge, Term } from '../semantics/term.js';
import type { Condition, MatchFacts } from './match-facts.js';
import type { PartialPlan } from './partial-plan.js';
import type { WalkTest } from './plan.js';
import { argumentOf, slotOf } from './readings.js';

export interface TakenTests {
  readonly tests: WalkTest[];
  readonly conditions: Condition[];
  /** The terms by which those conditions name the walk's own slot. */
  readonly uses: Set<Term>;
}

/**
 * Finds each `all(…)` or `none(…)` over the relationships or nodes of a walk. The walk can test those
 * as it goes, and end at the first that fails.
 */
export function takeWalkTests(edge: MatchEdge, facts: MatchFacts, plan: PartialPlan): TakenTests {
  const path = facts.match.paths.find(
    ({ term }) =>
      term.kind === 'apply' && term.args.length === 2 && slotOf(term.args[1]) === edge.slot,
  );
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
    if (isOwn) taken.uses.add(list);
  }
  return taken;
}
