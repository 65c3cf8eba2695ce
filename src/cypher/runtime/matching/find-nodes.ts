/** The operators that find nodes without coming from a neighbour. */
import { codeOf } from '../../../base/errors.js';
import type { Task } from '../../../base/task.js';
import { NodeNumbering } from '../../../graph/algorithms/node-numbering.js';
import { indexedValues, isSeekable } from '../../../storage/indexes/index-key.js';
import type { IdCursor } from '../../../storage/graph/id-set.js';
import type { IndexDefinition } from '../../../storage/graph/schema.js';
import { ValueSet } from '../../../values/compare.js';
import { NodeRef, type ValueList } from '../../../values/value.js';
import { expectType, NODE } from '../../functions/builtin.js';
import type { Seek, StepOf } from '../../planner/plan.js';
import { workFor } from '../../value-size.js';
import type { Slot } from '../../semantics/bound-query.js';
import { areaReader } from './area.js';
import { ConstantVector } from '../batches/vector.js';
import { byRow, type Output } from '../by-row.js';
import type { Context, Row } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { DATA_ERRORS } from '../filter.js';
import { MemoryReservation } from '../memory.js';
import { rangeReader } from './index-range.js';
import { wantedIds, wantedValues, type Wanted } from './lookups.js';
import { stateless, type Operator } from '../pipeline.js';
import { scanNodes } from './scan.js';

/** A union counts the nodes that it has given in steps of this many. */
const SEEN = { nodes: 1024, bytes: 32 * 1024 } as const;

type Sink = Pick<Output, 'add' | 'due'>;
type SeekWork = (row: Row, out: Sink, context: Context) => Task;

export function findNodes(step: StepOf<'nodes'>, compiler: Compiler): Operator {
  return step.by === 'scan'
    ? scanNodes(step, compiler)
    : byRow(step, compiler, seek(step.slot, step, compiler));
}

function seek(slot: Slot, step: Seek, compiler: Compiler): SeekWork {
  switch (step.by) {
    case 'index':
      return indexSeek(
        slot,
        step.index,
        step.keys.map((key) => wantedValues(key, compiler)),
      );
    case 'range': {
      const read = rangeReader(step, compiler);
      return (row, out, context) =>
        read(row, context, out, (id) => out.add(withNode(row, slot, id)));
    }
    case 'area': {
      const read = areaReader(step, compiler);
      return function* (row, out, context) {
        for (const id of read(row, context)) {
          if (id !== undefined) out.add(withNode(row, slot, id));
          if (out.due()) yield;
        }
      };
    }
    case 'id':
      return idSeek(slot, wantedIds(step.key, compiler));
    case 'union':
      return unionOf(
        slot,
        step.seeks.map((each) => seek(slot, each, compiler)),
        step.label,
      );
  }
}

/**
 * Gives each node once that any of the seeks finds. The OR may never have evaluated a key that fails, so
 * after such an error every node with the label is given, and the filter decides.
 */
function unionOf(slot: Slot, seeks: readonly SeekWork[], label: string | undefined): SeekWork {
  return function* (row, out, context) {
    const seen = new NodeNumbering();
    const reserved = new MemoryReservation(context.memory);
    const once: Sink = {
      add() {
        const { id } = expectType(NODE, row[slot]!);
        if (seen.has(id)) return;
        if ((seen.add(id) + 1) % SEEN.nodes === 0) reserved.addBytes(SEEN.bytes);
        out.add(row);
      },
      due: () => out.due(),
    };
    try {
      for (const each of seeks) yield* each(row, once, context);
    } catch (error) {
      if (!DATA_ERRORS.has(codeOf(error))) throw error;
      yield* emit(context.graph.nodeIds(label), row, slot, once);
    }
    reserved.release();
  };
}

export function storedCount({ of, names, at, slots }: StepOf<'count'>): Operator {
  return stateless(function* (batch, { graph }) {
    const countOf = (name?: string): number => {
      if (at) return graph.edgeCountAt(at.label, name!, at.direction);
      return of === 'nodes' ? graph.nodeCount(name) : graph.edgeCount(name);
    };
    const count =
      names.length > 0 ? names.reduce((sum, name) => sum + countOf(name), 0) : countOf();
    for (const slot of slots) batch.set(slot, new ConstantVector(count));
    yield batch;
  });
}

function withNode(row: Row, slot: Slot, id: number): Row {
  row[slot] = new NodeRef(id);
  return row;
}

function* emit(
  nodes: Pick<IdCursor, 'id' | 'next'>,
  row: Row,
  slot: Slot,
  out: Sink,
  isLeftOut?: (id: number) => boolean,
): Task {
  while (nodes.next()) {
    if (!isLeftOut?.(nodes.id)) out.add(withNode(row, slot, nodes.id));
    if (out.due()) yield;
  }
  if (out.due()) yield;
}

/** Every way to take one value from each list. */
function* combinations(lists: readonly ValueList[], chosen: ValueList = []): Generator<ValueList> {
  const options = lists[chosen.length];
  if (!options) yield chosen;
  else for (const option of options) yield* combinations(lists, [...chosen, option]);
}

function indexSeek(slot: Slot, index: IndexDefinition, keys: readonly Wanted[]): SeekWork {
  return function* (row, out, context) {
    const { graph } = context;
    const lists: ValueList[] = [];
    for (const key of keys) lists.push(yield* key(row, context));
    const seeks = lists.reduce((count, list) => count * list.length, 1);
    if (seeks === 1)
      return yield* emit(
        graph.seek(
          index,
          lists.map(([value]) => value!),
        ),
        row,
        slot,
        out,
      );
    if (lists.length > 1 && seeks > graph.nodeCount(index.label ?? undefined)) {
      return yield* scanFor(lists, index, row, slot, out, context);
    }
    for (const values of seeks > 0 ? combinations(lists) : []) {
      yield* emit(graph.seek(index, values), row, slot, out);
    }
  };
}

/** For several long lists, whose combinations outnumber the nodes. */
function* scanFor(
  lists: readonly ValueList[],
  index: IndexDefinition,
  row: Row,
  slot: Slot,
  out: Sink,
  { graph, pacer }: Context,
): Task {
  const wanted = lists.map(() => new ValueSet());
  for (const [i, list] of lists.entries()) {
    for (const value of list) {
      if (isSeekable(value)) wanted[i]!.add(value);
      if (pacer.due(workFor(value))) yield;
    }
  }
  const isUnwanted = (id: number): boolean =>
    !indexedValues(index, graph.storedNode(id))?.every((value, i) => wanted[i]!.find(value) >= 0);
  yield* emit(graph.nodeIds(index.label ?? undefined), row, slot, out, isUnwanted);
}

function idSeek(slot: Slot, ids: Wanted<number>): SeekWork {
  return function* (row, out, context) {
    for (const id of yield* ids(row, context)) {
      if (context.graph.hasNode(id)) out.add(withNode(row, slot, id));
      if (out.due()) yield;
    }
  };
}
