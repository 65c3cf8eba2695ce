/** shortestPath() and allShortestPaths(), searched from both ends. */
import type { Task } from '../../../base/task.js';
import { allShortestWays, shortestWay } from '../../../graph/algorithms/bidirectional.js';
import type { Lengths } from '../../../graph/algorithms/search-space.js';
import { DeepeningSearch } from '../../../graph/algorithms/trails.js';
import type { EdgeRef } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import { byRow, type Output } from '../by-row.js';
import type { Context, Row } from '../context.js';
import { passes, type Compiler } from '../evaluator.js';
import { endsOf } from './hop.js';
import { MemoryReservation } from '../memory.js';
import type { Operator } from '../pipeline.js';
import { CompiledWalk, Walker } from './walker.js';

export function shortest(step: StepOf<'shortest'>, compiler: Compiler): Operator {
  const compiled = new CompiledWalk(step, compiler);
  const paths = step.paths.map(({ slot, expr }) => ({ slot, path: compiler.expr(expr) }));
  const predicates = step.predicates.map((predicate) => compiler.expr(predicate));

  /** Gives the row for a walk, if that meets the predicates. */
  function* offer(
    walk: readonly EdgeRef[],
    row: Row,
    out: Output,
    context: Context,
  ): Task<boolean> {
    row[step.edge] = walk;
    for (const { slot, path } of paths) row[slot] = yield* path.paced(row, context);
    for (const predicate of predicates)
      if (!passes(yield* predicate.paced(row, context))) return false;
    out.add(row);
    out.made.addBytes(64 * walk.length);
    if (out.due()) yield;
    return true;
  }

  return byRow(step, compiler, function* (row, out, context) {
    const ends = endsOf(step, row);
    if (!ends) return;
    const reserved = new MemoryReservation(context.memory);
    const walker = new Walker(compiled, row, context, reserved);
    yield* search(step, walker, ends.from, ends.to!, (walk) => offer(walk, row, out, context));
    reserved.release();
  });
}

type Offer = (walk: readonly EdgeRef[]) => Task<boolean>;

function* search(
  step: StepOf<'shortest'>,
  walker: Walker,
  from: number,
  to: number,
  offer: Offer,
): Task {
  const { min, max } = yield* walker.lengths();
  if (from === to) {
    if (min === 0 && max >= 0 && (yield* walker.mayBe('alone', from))) yield* offer([]);
    return;
  }
  if (!(yield* walker.mayBe('first', from)) || !(yield* walker.mayBe('last', to))) return;
  const { space } = walker;
  if (!step.all && step.predicates.length === 0) {
    const walk = yield* shortestWay(space, from, to, max);
    if (walk) yield* offer(walk);
    return;
  }
  let isFound = false;
  let length = 0;
  for (const walk of allShortestWays(space, from, to, max)) {
    if (!walk) {
      yield;
      continue;
    }
    length = walk.length;
    isFound = (yield* offer(walk)) || isFound;
    if (isFound && !step.all) return;
  }
  if (length === 0 || isFound) return;
  const longer = new DeepeningSearch(space, from, to);
  yield* searchLonger(longer, { min: length + 1, max }, step.all, offer);
}

/** When no shortest walk meets the predicates, every trail is tried, one length after another. */
function* searchLonger(
  search: DeepeningSearch,
  { min, max }: Lengths,
  wantsAll: boolean,
  offer: Offer,
): Task {
  let isFound = false;
  for (let length = min; length <= max && search.hasLonger && !isFound; length++) {
    for (const trail of search.within({ min: length, max: length })) {
      if (!trail) yield;
      else if (yield* offer(trail.edges())) isFound = true;
      if (isFound && !wantsAll) return;
    }
  }
}
