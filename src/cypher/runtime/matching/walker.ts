import type { Task } from '../../../base/task.js';
import { IncidentEdgeCursor } from '../../../graph/incident-edges.js';
import { NodeRef, type EdgeRef } from '../../../values/value.js';
import { truthOf } from '../../functions/operators.js';
import type { Walk, WalkTest } from '../../planner/plan.js';
import type { Hops } from '../../syntax/ast.js';
import type { Context, Row } from '../context.js';
import type { Compiler, Evaluator } from '../evaluator.js';
import { isUsed } from './hop.js';
import { MemoryReservation } from '../memory.js';

/** What a trail holds for each of its hops. */
const HOP_BYTES = 512;

export type CompiledTest = Omit<WalkTest, 'where'> & { readonly where: Evaluator };

/** Told of each trail, which it must copy to keep. It may give work to do, which says whether to stop. */
export type TrailVisitor = (trail: readonly EdgeRef[], end: number) => Task<boolean> | undefined;

export function compileTests({ tests }: Walk, compiler: Compiler): CompiledTest[] {
  return tests.map((test) => ({ ...test, where: compiler.expr(test.where) }));
}

/** The graph as one row's variable-length relationship may walk it. */
export class Walker {
  /** Without tests, `mayCross` need not be asked. */
  readonly hasTests: boolean;

  constructor(
    private readonly walk: Walk,
    private readonly tests: readonly CompiledTest[],
    private readonly row: Row,
    readonly context: Context,
  ) {
    this.hasTests = tests.length > 0;
  }

  edgesAt(node: number, neighbour?: number): IncidentEdgeCursor {
    return new IncidentEdgeCursor(this.context.graph, node, this.walk, neighbour);
  }

  /** Whether another part of the match has the edge. */
  isTaken(id: number): boolean {
    return isUsed(id, this.row, this.walk.distinctFrom);
  }

  mayVisit(node: number): Task<boolean> {
    return this.passes('nodes', new NodeRef(node));
  }

  *mayCross(edge: EdgeRef, to: number): Task<boolean> {
    return (yield* this.passes('edges', edge)) && (yield* this.mayVisit(to));
  }

  /** Visits every walk that repeats no edge, depth first. With `to`, only those that end there. */
  *trails(
    from: number,
    to: number | undefined,
    { min, max }: Hops,
    due: () => boolean,
    visit: TrailVisitor,
  ): Task {
    if (this.hasTests && !(yield* this.mayVisit(from))) return;
    const trail: EdgeRef[] = [];
    const onTrail = new Set<number>();
    /** The edges still to try from each node of the trail. */
    const choices: IncidentEdgeCursor[] = [];
    const reserved = new MemoryReservation(this.context.memory);
    try {
      for (let node: number | undefined = from; node !== undefined || choices.length > 0;) {
        if (node !== undefined) {
          const work =
            trail.length >= min && (to ?? node) === node ? visit(trail, node) : undefined;
          if (work && (yield* work)) return;
          if (trail.length >= max) onTrail.delete(trail.pop()?.id ?? 0);
          else choices.push(this.edgesAt(node, trail.length === max - 1 ? to : undefined));
          if (choices.length * HOP_BYTES > reserved.bytes) reserved.addBytes(HOP_BYTES);
          node = undefined;
          continue;
        }
        if (due()) yield;
        const next = choices.at(-1)!.next();
        if (!next) {
          choices.pop();
          onTrail.delete(trail.pop()?.id ?? 0);
        } else if (!onTrail.has(next.id) && !this.isTaken(next.id)) {
          const edge = next.ref();
          if (this.hasTests && !(yield* this.mayCross(edge, next.neighbour))) continue;
          trail.push(edge);
          onTrail.add(edge.id);
          node = next.neighbour;
        }
      }
    } finally {
      reserved.release();
    }
  }

  private *passes(on: WalkTest['on'], element: NodeRef | EdgeRef): Task<boolean> {
    for (const test of this.tests) {
      if (test.on !== on) continue;
      this.row[test.slot] = element;
      if (truthOf(yield* test.where.paced(this.row, this.context)) !== test.wanted) return false;
    }
    return true;
  }
}
