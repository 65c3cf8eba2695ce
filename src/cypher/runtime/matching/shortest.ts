/**
 * shortestPath() and allShortestPaths(), searched from both ends.
 *
 * The search in `graph/algorithms/paths.ts` cannot serve here, because it keeps one way to each node
 * and stops at the first meeting. This one finishes each level and can keep every shortest way,
 * since the query may want them all or its predicates may reject the first.
 */
import type { Task } from '../../../base/task.js';
import { otherEnd } from '../../../graph/algorithms/scope.js';
import { OPPOSITE } from '../../../graph/incident-edges.js';
import type { EdgeRef } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import type { Direction } from '../../syntax/ast.js';
import type { Context, Row } from '../context.js';
import { passes, type Compiler } from '../evaluator.js';
import { endsOf, extend } from './hop.js';
import { MemoryReservation } from '../memory.js';
import { stateless, type Operator, type Output } from '../pipeline.js';
import { compileTests, Walker } from './walker.js';

const LINK_BYTES = 160;

/** The nodes that have been reached from one end, each with the last edges of its shortest ways. */
class Side {
  readonly links = new Map<number, { depth: number; edges: EdgeRef[] }>();
  frontier: number[];
  depth = 0;

  constructor(
    readonly end: number,
    private readonly direction: Direction,
  ) {
    this.links.set(end, { depth: 0, edges: [] });
    this.frontier = [end];
  }

  /** Goes one hop further. Unless `keepsAll`, it keeps one way to each node. */
  *advance(walker: Walker, keepsAll: boolean, reserved: MemoryReservation): Task {
    const { pacer } = walker.context;
    const reached: number[] = [];
    const depth = ++this.depth;
    for (const node of this.frontier) {
      const edges = walker.edgesAt(node, this.direction);
      for (let next = edges.next(); next; next = edges.next()) {
        if (pacer.due()) yield;
        const { neighbour } = next;
        const link = this.links.get(neighbour);
        if ((link && !(keepsAll && link.depth === depth)) || walker.isTaken(next.id)) continue;
        const edge = next.ref();
        if (walker.hasTests && !(yield* walker.mayCross(edge, neighbour))) continue;
        reserved.addBytes(LINK_BYTES);
        if (link?.edges.push(edge)) continue;
        this.links.set(neighbour, { depth, edges: [edge] });
        reached.push(neighbour);
      }
      if (pacer.due()) yield;
    }
    this.frontier = reached;
  }

  /** Every shortest way from a node back to this end, one at a time and without recursion. */
  *waysFrom(start: number): Generator<readonly EdgeRef[], void> {
    const stack = [{ node: start, tried: 0 }];
    const way: EdgeRef[] = [];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.node === this.end) yield way;
      const edge = this.links.get(top.node)!.edges[top.tried++];
      if (edge) {
        way.push(edge);
        stack.push({ node: otherEnd(edge, top.node), tried: 0 });
      } else {
        stack.pop();
        way.pop();
      }
    }
  }
}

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

  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      const ends = endsOf(step, row);
      const walker = new Walker(step, tests, row, context);
      if (ends)
        yield* search(step, walker, ends.from, ends.to!, (walk) => offer(walk, row, out, context));
      if (out.due()) yield;
    }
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
  const [first, second] = [new Side(from, step.direction), new Side(to, OPPOSITE[step.direction])];
  const reserved = new MemoryReservation(walker.context.memory);
  let meetings: number[] = [];
  while (meetings.length === 0 && first.depth + second.depth < step.hops.max) {
    const [near, far] =
      first.frontier.length <= second.frontier.length ? [first, second] : [second, first];
    if (near.frontier.length === 0) break;
    yield* near.advance(walker, step.all || step.predicates.length > 0, reserved);
    meetings = near.frontier.filter((node) => far.links.has(node));
  }
  let isFound = false;
  for (const walk of joinedWays(first, second, meetings)) {
    isFound = (yield* offer(walk)) || isFound;
    if (isFound && !step.all) break;
    if (walker.context.pacer.due(walk.length)) yield;
  }
  reserved.release();
  if (meetings.length > 0 && !isFound)
    yield* searchLonger(step, walker, from, to, first.depth + second.depth + 1, offer);
}

function* joinedWays(
  first: Side,
  second: Side,
  meetings: readonly number[],
): Generator<EdgeRef[], void> {
  for (const node of meetings) {
    for (const back of first.waysFrom(node)) {
      for (const onward of second.waysFrom(node)) yield back.toReversed().concat(onward);
    }
  }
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
