/** The seeks, which find the IDs of nodes or of edges in an index or in a list. */
import { codeOf } from '../../../base/errors.js';
import type { Task } from '../../../base/task.js';
import { NodeNumbering } from '../../../graph/algorithms/node-numbering.js';
import type { IdCursor } from '../../../storage/graph/id-set.js';
import type { IndexDefinition } from '../../../storage/graph/schema.js';
import { indexedValues, isSeekable } from '../../../storage/indexes/index-key.js';
import { ValueSet } from '../../../values/compare.js';
import type { ValueList } from '../../../values/value.js';
import type { Seek } from '../../planner/plan.js';
import { workFor } from '../../value-size.js';
import type { Output } from '../by-row.js';
import type { Context, Row } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { DATA_ERRORS } from '../filter.js';
import { MemoryReservation } from '../memory.js';
import { areaReader } from './area.js';
import { rangeReader } from './index-range.js';
import { wantedIds, wantedValues, type Wanted } from './lookups.js';

/** A union counts the IDs that it has given in steps of this many. */
const SEEN = { ids: 1024, bytes: 32 * 1024 } as const;

type Kind = 'node' | 'edge';
type Due = Pick<Output, 'due'>;
type Give = (id: number) => void;
type Seeker = (row: Row, context: Context, out: Due, give: Give) => Task;

export function seeker(kind: Kind, step: Seek, compiler: Compiler): Seeker {
  switch (step.by) {
    case 'index':
      return indexSeek(
        step.index,
        step.keys.map((key) => wantedValues(key, compiler)),
      );
    case 'range':
      return rangeReader(step, compiler);
    case 'area': {
      const read = areaReader(step, compiler);
      return function* (row, context, out, give) {
        for (const id of read(row, context)) {
          if (id !== undefined) give(id);
          if (out.due()) yield;
        }
      };
    }
    case 'id':
      return idSeek(kind, wantedIds(step.key, compiler));
    case 'union':
      return unionOf(
        kind,
        step.seeks.map((each) => seeker(kind, each, compiler)),
        step.label,
      );
  }
}

/**
 * Gives each ID once that any of the seeks finds. The OR may never have evaluated a key that fails, so
 * after such an error every record with the label is given, and the filter decides.
 */
function unionOf(kind: Kind, seeks: readonly Seeker[], label: string | undefined): Seeker {
  return function* (row, context, out, give) {
    const { graph, memory } = context;
    const seen = new NodeNumbering();
    const reserved = new MemoryReservation(memory);
    const once: Give = (id) => {
      if (seen.has(id)) return;
      if ((seen.add(id) + 1) % SEEN.ids === 0) reserved.addBytes(SEEN.bytes);
      give(id);
    };
    try {
      for (const each of seeks) yield* each(row, context, out, once);
    } catch (error) {
      if (!DATA_ERRORS.has(codeOf(error))) throw error;
      yield* emit(kind === 'node' ? graph.nodeIds(label) : graph.edgeIds(label), out, once);
    }
    reserved.release();
  };
}

function* emit(ids: Pick<IdCursor, 'id' | 'next'>, out: Due, give: Give): Task {
  while (ids.next()) {
    give(ids.id);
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

function indexSeek(index: IndexDefinition, keys: readonly Wanted[]): Seeker {
  return function* (row, context, out, give) {
    const { graph } = context;
    const lists: ValueList[] = [];
    for (const key of keys) lists.push(yield* key(row, context));
    const seeks = lists.reduce((count, list) => count * list.length, 1);
    if (seeks === 1) {
      const values = lists.map(([value]) => value!);
      return yield* emit(graph.seek(index, values), out, give);
    }
    if (lists.length > 1 && seeks > graph.coveredCount(index))
      return yield* scanFor(lists, index, context, out, give);
    for (const values of seeks > 0 ? combinations(lists) : [])
      yield* emit(graph.seek(index, values), out, give);
  };
}

/** For several long lists, whose combinations outnumber the records. */
function* scanFor(
  lists: readonly ValueList[],
  index: IndexDefinition,
  { graph, pacer }: Context,
  out: Due,
  give: Give,
): Task {
  const wanted = lists.map(() => new ValueSet());
  for (const [i, list] of lists.entries()) {
    for (const value of list) {
      if (isSeekable(value)) wanted[i]!.add(value);
      if (pacer.due(workFor(value))) yield;
    }
  }
  yield* emit(graph.coveredIds(index), out, (id) => {
    const values = indexedValues(index, graph.coveredRecord(index, id));
    if (values?.every((value, i) => wanted[i]!.find(value) >= 0)) give(id);
  });
}

function idSeek(kind: Kind, ids: Wanted<number>): Seeker {
  return function* (row, context, out, give) {
    const { graph } = context;
    for (const id of yield* ids(row, context)) {
      if (kind === 'node' ? graph.hasNode(id) : graph.edge(id)) give(id);
      if (out.due()) yield;
    }
  };
}
