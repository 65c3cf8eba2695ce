import type { Task } from '../../../base/task.js';
import { EdgeSource } from '../../../graph/algorithms/edge-source.js';
import { NodeNumbering } from '../../../graph/algorithms/node-numbering.js';
import type { Lengths, SearchSpace } from '../../../graph/algorithms/search-space.js';
import { NodeRef, type EdgeRef } from '../../../values/value.js';
import { truthOf } from '../../functions/operators.js';
import type { Walk, WalkTest } from '../../planner/plan.js';
import type { Context, Row } from '../context.js';
import type { Compiler, Evaluator } from '../evaluator.js';
import type { MemoryReservation } from '../memory.js';
import { isUsed } from './hop.js';

/** What a search holds for each node. */
export const ENTRY_BYTES = 64;

type CompiledTest = Omit<WalkTest, 'where'> & { readonly where: Evaluator };

/** Where on a walk an element is. The one node of an empty walk is `alone`. */
type Place = 'edge' | 'first' | 'inner' | 'last' | 'alone';

/** The parts of a variable-length relationship that all rows and runs share. */
export class CompiledWalk {
  readonly tests: Readonly<Record<Place, readonly CompiledTest[]>>;
  readonly maxHops: readonly Evaluator[];
  private readonly site: number;

  constructor(
    readonly walk: Walk,
    compiler: Compiler,
  ) {
    const tests = walk.tests.map((test) => ({ ...test, where: compiler.expr(test.where) }));
    const inner = tests.filter(({ on }) => on === 'nodes');
    this.tests = {
      edge: tests.filter(({ on }) => on === 'edges'),
      first: inner.filter(({ skipsFirst }) => !skipsFirst),
      inner,
      last: inner.filter(({ skipsLast }) => !skipsLast),
      alone: inner.filter(({ skipsFirst, skipsLast }) => !skipsFirst && !skipsLast),
    };
    this.maxHops = walk.maxHops.map((expr) => compiler.expr(expr));
    this.site = compiler.newSite();
  }

  /** A transaction gets a new one each time, since it may have used a type for the first time. */
  edgesIn(context: Context): EdgeSource {
    const make = (): EdgeSource =>
      new EdgeSource(context.graph, this.walk, () => context.isBulk(this.site, 1));
    return context.columns ? context.keep(this, make) : make();
  }
}

/** The graph as one row's variable-length relationship may walk it. */
export class Walker {
  readonly space: SearchSpace;
  /** The nodes that have been tested as inner nodes, and the results. */
  private tested: NodeNumbering | undefined = undefined;
  private readonly verdicts: boolean[] = [];

  /** The caller releases `reserved` when it is done with the row. */
  constructor(
    private readonly compiled: CompiledWalk,
    private readonly row: Row,
    private readonly context: Context,
    reserved: MemoryReservation,
  ) {
    const { tests, walk } = compiled;
    const { distinctFrom } = walk;
    this.space = {
      edges: compiled.edgesIn(context),
      pacer: context.pacer,
      allows: distinctFrom.length > 0 ? ({ id }) => !isUsed(id, row, distinctFrom) : undefined,
      mayCross: tests.edge.length > 0 ? (edge) => this.passes('edge', edge) : undefined,
      mayPass: tests.inner.length > 0 ? (node) => this.mayPass(node) : undefined,
      hold: (entries) => reserved.addBytes(entries * ENTRY_BYTES),
    };
  }

  *lengths(): Task<Lengths> {
    const { min } = this.compiled.walk.hops;
    let { max } = this.compiled.walk.hops;
    for (const bound of this.compiled.maxHops) {
      const value = yield* bound.paced(this.row, this.context);
      if (typeof value === 'number' && value < max) max = Math.floor(value);
    }
    return { min, max };
  }

  mayBe(place: 'first' | 'last' | 'alone', node: number): Task<boolean> {
    const { tests } = this.compiled;
    const isAsInner = tests.inner.length > 0 && tests[place].length === tests.inner.length;
    return isAsInner ? this.mayPass(node) : this.passes(place, new NodeRef(node));
  }

  private *mayPass(node: number): Task<boolean> {
    const tested = (this.tested ??= new NodeNumbering());
    const number = tested.find(node);
    if (number >= 0) return this.verdicts[number]!;
    const verdict = yield* this.passes('inner', new NodeRef(node));
    this.verdicts[tested.add(node)] = verdict;
    this.space.hold(1);
    return verdict;
  }

  private *passes(place: Place, element: NodeRef | EdgeRef): Task<boolean> {
    const { row, context } = this;
    for (const { slot, where, wanted } of this.compiled.tests[place]) {
      row[slot] = element;
      const value = where.now ? where.now(row, context) : yield* where.paced(row, context);
      if (context.pacer.due()) yield;
      if (truthOf(value) !== wanted) return false;
    }
    return true;
  }
}
