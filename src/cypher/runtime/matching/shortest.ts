/** shortestPath() and allShortestPaths(), searched from both ends. */
import type { Task } from '../../../base/task.js';
import { shortestWays, Side } from '../../../graph/algorithms/bidirectional.js';
import { IncidentEdgeCursor, OPPOSITE } from '../../../graph/incident-edges.js';
import type { EdgeRef } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import { byRow, type Output } from '../by-row.js';
import type { Context, Row } from '../context.js';
import { passes, type Compiler } from '../evaluator.js';
import { endsOf, extend } from './hop.js';
import { MemoryReservation } from '../memory.js';
import type { Operator } from '../pipeline.js';
import { compileTests, Walker } from './walker.js';

const LINK_BYTES = 160;

export function shortest(step: StepOf<'shortest'>, compiler: Compiler): Operator {
  const tests = compileTests(step, compiler);
  const paths = step.paths.map(({ slot, expr }) => ({ slot, path: compiler.expr(expr) }));
  const predicates = step.predicates.map((predicate) => compiler.expr(predicate));

  /** Gives the row for a walk, if that meets the predicates. */
  function* offer(
    walk: readonly EdgeRef[],
    row: Row,
    out: Output,
    context: Context,
  ): Task<boolean> {
    const extended = extend(row, step, walk.slice(), 0);
    for (const { slot, path } of paths) extended[slot] = yield* path.paced(extended, context);
    for (const predicate of predicates)
      if (!passes(yield* predicate.paced(extended, context))) return false;
    out.add(extended);
    out.made.addBytes(64 * walk.length);
    if (out.due()) yield;
    return true;
  }

  return byRow(step, compiler, function* (row, out, context) {
    const ends = endsOf(step, row);
    if (!ends) return;
    const walker = new Walker(step, tests, row, context);
    yield* search(step, walker, ends.from, ends.to!, (walk) => offer(walk, row, out, context));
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
  if (!(yield* walker.mayVisit(from)) || !(yield* walker.mayVisit(to))) return;
  if (from === to) {
    if (step.hops.min === 0) yield* offer([]);
    return;
  }
  const { graph, pacer, memory } = walker.context;
  const reserved = new MemoryReservation(memory);
  const backward = { direction: OPPOSITE[step.direction], types: step.types };
  const first = new Side(from, (node) => walker.edgesAt(node));
  const second = new Side(to, (node) => new IncidentEdgeCursor(graph, node, backward));
  const walks = yield* shortestWays(first, second, {
    pacer,
    maxDepth: step.hops.max,
    // The predicates may reject the first walk, so they need the others too.
    extent: step.all || step.predicates.length > 0 ? 'all' : 'level',
    allows: ({ id }) => !walker.isTaken(id),
    passes: walker.hasTests ? (edge, end) => walker.mayCross(edge, end) : undefined,
    onKept: () => reserved.addBytes(LINK_BYTES),
  });
  let isFound = false;
  let length = 0;
  for (const walk of walks) {
    length = walk.length;
    isFound = (yield* offer(walk)) || isFound;
    if (isFound && !step.all) break;
    if (pacer.due(length)) yield;
  }
  reserved.release();
  if (length > 0 && !isFound) yield* searchLonger(step, walker, from, to, length + 1, offer);
}

/** When no shortest walk meets the predicates, every trail is tried, one length after another. */
function* searchLonger(
  step: StepOf<'shortest'>,
  walker: Walker,
  from: number,
  to: number,
  firstLength: number,
  offer: Offer,
): Task {
  const due = (): boolean => walker.context.pacer.due();
  for (let length = firstLength; length <= step.hops.max; length++) {
    const seen = { anyTrail: false, accepted: false };
    yield* walker.trails(
      from,
      undefined,
      { min: length, max: length },
      due,
      function* (trail, end) {
        seen.anyTrail = true;
        if (end === to && (yield* offer(trail))) seen.accepted = true;
        return seen.accepted && !step.all;
      },
    );
    if (seen.accepted || !seen.anyTrail) return;
  }
}
