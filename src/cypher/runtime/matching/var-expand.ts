import type { StepOf } from '../../planner/plan.js';
import { byRow } from '../by-row.js';
import type { Compiler } from '../evaluator.js';
import type { Operator } from '../pipeline.js';
import { endsOf, extend } from './hop.js';
import { reachableEnds } from './reach.js';
import { compileTests, Walker } from './walker.js';

export function varExpand(step: StepOf<'varExpand'>, compiler: Compiler): Operator {
  const tests = compileTests(step, compiler);
  return byRow(step, compiler, function* (row, out, context) {
    const ends = endsOf(step, row);
    if (!ends) return;
    const { from, to } = ends;
    const due = (): boolean => out.due();
    const walker = new Walker(step, tests, row, context);
    if (step.endsOnly) {
      yield* reachableEnds(walker, from, step, due, (end) => {
        if (to === undefined || to === end) out.add(extend(row, step, [], end));
        return to === end;
      });
    } else {
      yield* walker.trails(from, to, step.hops, due, (trail, end) => {
        out.add(extend(row, step, step.reversed ? trail.toReversed() : trail.slice(), end));
        out.made.addBytes(8 * trail.length);
        return undefined;
      });
    }
  });
}
