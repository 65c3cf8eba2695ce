/** The operators that go through all the nodes with a label, or all the edges of a type. */
import type { Series, Task } from '../../../base/task.js';
import type { RecordKind } from '../../../storage/columns/record-chunk.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import type { IdCursor } from '../../../storage/graph/id-set.js';
import { readEdgeRef } from '../../../storage/graph/records.js';
import { isNumeric, unbox } from '../../../values/value.js';
import type { PlanStep, ScanLimit, StepOf } from '../../planner/plan.js';
import type { Batch } from '../batches/batch.js';
import { ZEROS } from '../batches/buffers.js';
import { EdgeVector, NodeVector } from '../batches/vector.js';
import type { NumberVector } from '../batches/vector.js';
import type { Context } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { Gather } from '../kernels/gather.js';
import { BatchSize, stateful } from '../pipeline.js';
import type { Operator } from '../pipeline.js';

/** A child of the scan's input, and an ID for each of its rows. */
interface Scanned {
  readonly batch: Batch;
  readonly ids: Float64Array;
}

/** A node with several of the labels comes with the first of them. */
export function scanNodes(step: StepOf<'nodes'> & { by: 'scan' }, compiler: Compiler): Operator {
  const { slot, labels } = step;
  const positions = new Map(labels.map((label, position) => [label, position]));
  const site = compiler.newSite();
  const withoutRepeats = (
    { batch, ids }: Scanned,
    position: number,
    graph: GraphReader,
  ): Batch | undefined => {
    const isRepeat = batch.ints();
    const isEarlier = (label: string): boolean => (positions.get(label) ?? position) < position;
    for (let i = 0; i < batch.size; i++) isRepeat[i] = +graph.labelsOf(ids[i]!)!.some(isEarlier);
    return batch.where(isRepeat, 0);
  };
  return stateful(
    (context) => new Scanner('node', step, site, context),
    function* (input, { graph }, scanner) {
      for (let row = 0; row < input.size; row++) {
        for (let position = 0; position < Math.max(labels.length, 1); position++) {
          for (const scanned of scanner.run(graph.nodeIds(labels[position]), input, row)) {
            scanned?.batch.set(slot, new NodeVector(scanned.ids));
            yield scanned && position > 0
              ? withoutRepeats(scanned, position, graph)
              : scanned?.batch;
          }
        }
      }
    },
  );
}

/** The graph must have columns, and the step must fill two ends. */
export function scanEdges(step: StepOf<'edges'>, compiler: Compiler): Operator {
  const { direction, types } = step;
  const [source, target] = direction === 'in' ? [step.to, step.from] : [step.from, step.to];
  const isNeeded = (slot: number): boolean =>
    direction === 'both' || compiler.liveness.isLive(slot, step);
  const site = compiler.newSite();
  const [sources, targets] = [new EndReader('sources'), new EndReader('targets')];

  function* withEnds({ batch, ids }: Scanned, context: Context): Series<Batch> {
    batch.set(step.edge, new EdgeVector(ids, (row) => readEdgeRef(context.graph.cells, ids[row]!)));
    const froms = isNeeded(source) ? yield* sources.read(ids, batch, context) : undefined;
    const tos = isNeeded(target) ? yield* targets.read(ids, batch, context) : undefined;
    const forward = direction === 'both' ? batch.copy() : batch;
    if (froms) forward.set(source, new NodeVector(froms));
    if (tos) forward.set(target, new NodeVector(tos));
    yield forward;
    if (direction !== 'both') return;
    const [backward, isLoop] = [batch.copy(), batch.ints()];
    backward.set(source, new NodeVector(tos!));
    backward.set(target, new NodeVector(froms!));
    for (let i = 0; i < batch.size; i++) isLoop[i] = +(froms![i] === tos![i]);
    yield backward.where(isLoop, 0);
  }

  return stateful(
    (context) => new Scanner('edge', step, site, context),
    function* (input, context, scanner) {
      for (let row = 0; row < input.size; row++) {
        for (const type of types.length > 0 ? types : [undefined]) {
          for (const scanned of scanner.run(context.graph.edgeIds(type), input, row)) {
            if (scanned) yield* withEnds(scanned, context);
            else yield;
          }
        }
      }
    },
  );
}

class EndReader {
  constructor(private readonly end: 'sources' | 'targets') {}

  *read(ids: Float64Array, batch: Batch, context: Context): Task<Float64Array> {
    const gather = context.keep(this, () => {
      const { columns, graph, pacer } = context;
      const field = this.end === 'sources' ? 'from' : 'to';
      const read = (id: number): number => readEdgeRef(graph.cells, id)[field];
      return new Gather(
        columns!.tables.edgeEnds(this.end),
        columns!.unflushed('edge'),
        read,
        pacer,
      );
    });
    return ((yield* gather.read(ids, batch)) as NumberVector).numbers;
  }
}

class Scanner {
  private readonly size: BatchSize;

  constructor(
    private readonly kind: RecordKind,
    private readonly step: PlanStep & { readonly limits?: readonly ScanLimit[] },
    private readonly site: number,
    private readonly context: Context,
  ) {
    this.size = new BatchSize(context);
  }

  /** Gives the cursor's IDs for one row of the input. */
  *run(cursor: IdCursor, input: Batch, row: number): Series<Scanned> {
    const { context, size } = this;
    if (context.role?.kind === 'part' && this.step === context.plan.steps[0]) {
      cursor.keepToPart(context.role.index, context.role.count);
      context.isScanSplit = true;
    }
    for (let isDone = false; !isDone;) {
      const batch = input.child(size.rows, row === 0 ? ZEROS : undefined);
      const ids = batch.floats();
      const count = cursor.fill(ids, size.rows);
      isDone = count < 0;
      if (count > 0) {
        batch.size = count;
        if (row > 0) batch.rows.fill(row, 0, count);
        size.next();
        if (context.isBulk(this.site, count)) cursor.skipsGroup ??= this.zoneTest();
        yield { batch, ids };
      } else if (context.pacer.due()) yield;
      batch.release();
    }
  }

  /** Tells by the least and the greatest value of a group's column that none of its records meets a limit. */
  private zoneTest(): (group: number) => boolean {
    const { columns, params } = this.context;
    const unflushed = columns?.unflushed(this.kind);
    const tests = (this.step.limits ?? []).flatMap(({ key, relation, value }) => {
      const bound = value.kind === 'constant' ? value.value : params.get(value.name);
      if (!columns || !isNumeric(bound)) return [];
      return [{ table: columns.tables.property(this.kind, key), relation, bound: unbox(bound) }];
    });
    return (group) =>
      !unflushed?.hasAnyIn(group) &&
      tests.some(({ table, relation, bound }) => {
        const { least = -Infinity, greatest = Infinity } = table.load(group) ?? {};
        return (
          (!relation.startsWith('<') && greatest < bound) ||
          (!relation.startsWith('>') && least > bound)
        );
      });
  }
}
