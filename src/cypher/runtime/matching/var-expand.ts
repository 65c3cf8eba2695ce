/** The operator that follows a variable-length relationship from each node of a batch. */
import type { Series, Task } from '../../../base/task.js';
import {
  oneTrailToEach,
  shortestTrails,
  shortestTrailsToEach,
} from '../../../graph/algorithms/reach.js';
import type { Reach } from '../../../graph/algorithms/reach.js';
import { trailOf } from '../../../graph/algorithms/search-space.js';
import type { SearchSpace, Trail } from '../../../graph/algorithms/search-space.js';
import { TrailSearch } from '../../../graph/algorithms/trails.js';
import type { Value } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import { slotsRead } from '../../planner/slot-uses.js';
import type { Slot } from '../../semantics/bound-query.js';
import { rowCountOf } from '../../semantics/row-count.js';
import type { Batch } from '../batches/batch.js';
import { ConstantVector, NodeVector, ValueVector } from '../batches/vector.js';
import { BATCH_BYTES } from '../by-row.js';
import type { Context, Row } from '../context.js';
import type { Compiler, Evaluator } from '../evaluator.js';
import { MemoryReservation } from '../memory.js';
import { BatchSize } from '../pipeline.js';
import type { Operator, Stage } from '../pipeline.js';
import { endsOf } from './hop.js';
import { CompiledWalk, Walker } from './walker.js';

const EDGE_BYTES = 64;
const NO_EDGES = new ConstantVector([]);

interface Compiled {
  readonly step: StepOf<'varExpand'>;
  readonly walk: CompiledWalk;
  readonly reads: readonly Slot[];
  readonly makesLists: boolean;
  /** These add up to the number of shortest trails that are needed. */
  readonly counts: readonly Evaluator[];
}

export function varExpand(step: StepOf<'varExpand'>, compiler: Compiler): Operator {
  const { liveness } = compiler;
  const { need } = step;
  const compiled: Compiled = {
    step,
    walk: new CompiledWalk(step, compiler),
    reads: liveness.boundBefore(step, slotsRead(step)),
    makesLists: need.kind !== 'ends' && liveness.isLive(step.edge, step),
    counts: need.kind === 'top' ? need.counts.map((count) => compiler.expr(count)) : [],
  };
  return (context) => new VarExpansion(compiled, context);
}

class VarExpansion implements Stage {
  /** It is the stage's own, since batches are handed on in the middle of a row's search. */
  private readonly row: Row;
  private readonly size: BatchSize;
  private readonly searching: MemoryReservation;
  private readonly made: MemoryReservation;
  /** The batch that is being filled, and its vectors. */
  private out: { batch: Batch; ends: Float64Array; lists: Value[]; size: number } | undefined;

  constructor(
    private readonly compiled: Compiled,
    private readonly context: Context,
  ) {
    this.row = context.newRow();
    this.size = new BatchSize(context, 1);
    this.searching = new MemoryReservation(context.memory);
    this.made = new MemoryReservation(context.memory);
  }

  *push(input: Batch): Series<Batch> {
    const load = input.loader(this.compiled.reads, this.row);
    for (let position = 0; position < input.size; position++) {
      load(position);
      yield* this.expand(input, position);
      this.searching.release();
      if (this.context.pacer.due()) yield* this.handOn();
    }
    if (this.out) yield* this.handOn();
  }

  close(): void {
    this.searching.release();
    this.made.release();
  }

  private *expand(input: Batch, position: number): Series<Batch> {
    const { step, walk } = this.compiled;
    const ends = endsOf(step, this.row);
    if (!ends) return;
    const { from, to } = ends;
    const walker = new Walker(walk, this.row, this.context, this.searching);
    const { min, max } = yield* walker.lengths();
    if (max < min) return;
    let givenEnd = 0;
    if (min === 0 && (to ?? from) === from && (yield* walker.mayBe('alone', from))) {
      if (this.add(input, position, trailOf(from, []))) yield* this.handOn();
      if (step.need.kind === 'ends' || step.need.kind === 'shortest') givenEnd = from;
    }
    if (max === 0 || givenEnd === to || !(yield* walker.mayBe('first', from))) return;
    const testsEnds = walk.tests.last.length > 0;
    for (const trail of yield* this.search(walker.space, { from, to, min, max })) {
      if (!trail) yield* this.handOn();
      else if (trail.end === givenEnd) continue;
      else if (testsEnds && !(yield* walker.mayBe('last', trail.end))) continue;
      else if (this.add(input, position, trail)) yield* this.handOn();
    }
  }

  private *search(space: SearchSpace, reach: Reach): Task<Series<Trail>> {
    const { need } = this.compiled.step;
    if (need.kind === 'all') return new TrailSearch(space, reach.from, reach).run();
    if (need.kind !== 'top') return oneTrailToEach(space, reach, need.kind === 'shortest');
    let count = 0;
    for (const part of this.compiled.counts)
      count += rowCountOf(yield* part.paced(this.row, this.context));
    const { to } = reach;
    if (to === undefined) return shortestTrailsToEach(space, reach, count);
    return shortestTrails(space, { ...reach, to }, count, need.withTies);
  }

  /** Tells whether the batch is full. */
  private add(input: Batch, position: number, trail: Trail): boolean {
    if (!this.out) {
      const batch = input.child(this.size.next());
      this.out = { batch, ends: batch.floats(), lists: [], size: 0 };
    }
    const { out } = this;
    out.batch.rows[out.size] = position;
    out.ends[out.size++] = trail.end;
    if (this.compiled.makesLists) {
      const edges = trail.edges();
      out.lists.push(this.compiled.step.reversed ? edges.reverse() : edges);
      this.made.addBytes(EDGE_BYTES * edges.length);
    }
    return out.size === out.batch.size || this.made.bytes >= BATCH_BYTES;
  }

  /** With no rows to hand on, it pauses. */
  private *handOn(): Series<Batch> {
    if (!this.out) return yield;
    const { step, makesLists } = this.compiled;
    const { batch, ends, lists, size } = this.out;
    this.out = undefined;
    batch.size = size;
    if (!step.into) batch.set(step.to, new NodeVector(ends));
    batch.set(step.edge, makesLists ? new ValueVector(lists) : NO_EDGES);
    yield batch;
    batch.release();
    this.made.release();
  }
}
