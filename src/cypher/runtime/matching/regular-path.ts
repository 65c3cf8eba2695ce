/** The operator for quantified path patterns and for selectors such as SHORTEST. */
import type { Series, Task } from '../../../base/task.js';
import { MatchSearch, type RegularMatch } from '../../../graph/algorithms/regular/matches.js';
import { shortestBetween, shortestToEach } from '../../../graph/algorithms/regular/shortest.js';
import type { StepOf } from '../../planner/plan.js';
import { byRow } from '../by-row.js';
import type { Compiler } from '../evaluator.js';
import { MemoryReservation } from '../memory.js';
import type { Operator } from '../pipeline.js';
import { endsOf } from './hop.js';
import { CompiledPattern, PatternMatcher } from './pattern-matcher.js';

/** What a match's row holds for each of its edges, in lists of nodes and relationships. */
const EDGE_BYTES = 192;

export function regularPath(step: StepOf<'regularPath'>, compiler: Compiler): Operator {
  const compiled = new CompiledPattern(step, compiler);
  const { automaton } = compiled;
  const { selector } = step.pattern;

  function search(matcher: PatternMatcher, from: number, to?: number): Series<RegularMatch> {
    const { space } = matcher;
    if (!selector) return new MatchSearch(space, automaton, { ...automaton.lengths, to }).run(from);
    const selection = { ...selector, accepts: (match: RegularMatch) => matcher.accepts(match) };
    return to === undefined
      ? shortestToEach(space, automaton, from, selection, (node) => matcher.mayEnd(node))
      : shortestBetween(space, automaton, from, to, selection);
  }

  return byRow(step, compiler, function* (row, out, context): Task {
    const ends = endsOf(step, row);
    if (!ends) return;
    const reserved = new MemoryReservation(context.memory);
    const matcher = new PatternMatcher(compiled, row, context, reserved);
    for (const match of search(matcher, ends.from, ends.to)) {
      // A selector's search has already put its match in the row.
      if (match && (selector ?? (yield* matcher.accepts(match)))) {
        out.add(row);
        out.made.addBytes(EDGE_BYTES * match.length);
      }
      if (!match || out.due()) yield;
    }
    reserved.release();
  });
}
