/** The operators that find nodes without coming from a neighbour. */
import type { Task } from '../../../base/task.js';
import { indexedValues, isSeekable } from '../../../storage/indexes/index-key.js';
import type { IdCursor } from '../../../storage/graph/id-set.js';
import type { IndexDefinition } from '../../../storage/graph/schema.js';
import { ValueSet } from '../../../values/compare.js';
import { NodeRef, type ValueList } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import { workFor } from '../../value-size.js';
import type { Slot } from '../../semantics/bound-query.js';
import { areaReader } from './area.js';
import type { Context, Row } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { rangeReader } from './index-range.js';
import { wantedIds, wantedValues, type Wanted } from './lookups.js';
import { stateless, type Operator, type Output } from '../pipeline.js';

export function findNodes(step: StepOf<'nodes'>, compiler: Compiler): Operator {
  const { slot } = step;
  switch (step.by) {
    case 'scan':
      return scan(slot, step.labels);
    case 'index':
      return indexSeek(
        slot,
        step.index,
        step.keys.map((key) => wantedValues(key, compiler)),
      );
    case 'range': {
      const read = rangeReader(step, compiler);
      return stateless(function* (rows, out, context) {
        for (const row of rows)
          yield* read(row, context, out, (id) => out.add(withNode(row, slot, id)));
      });
    }
    case 'area': {
      const read = areaReader(step, compiler);
      return stateless(function* (rows, out, context) {
        for (const row of rows) {
          for (const id of read(row, context)) {
            if (id !== undefined) out.add(withNode(row, slot, id));
            if (out.due()) yield;
          }
        }
      });
    }
    case 'id':
      return idSeek(slot, wantedIds(step.key, compiler));
  }
}

export function storedCount({ of, names, at, slots }: StepOf<'count'>): Operator {
  return stateless(function* (rows, out, { graph }) {
    const countOf = (name?: string): number => {
      if (at) return graph.edgeCountAt(at.label, name!, at.direction);
      return of === 'nodes' ? graph.nodeCount(name) : graph.edgeCount(name);
    };
    const count =
      names.length > 0 ? names.reduce((sum, name) => sum + countOf(name), 0) : countOf();
    for (const row of rows) {
      const counted = row.slice();
      for (const slot of slots) counted[slot] = count;
      out.add(counted);
      if (out.due()) yield;
    }
  });
}

function withNode(row: Row, slot: Slot, id: number): Row {
  const extended = row.slice();
  extended[slot] = new NodeRef(id);
  return extended;
}

function* emit(
  nodes: Pick<IdCursor, 'id' | 'next'>,
  row: Row,
  slot: Slot,
  out: Output,
  isLeftOut?: (id: number) => boolean,
): Task {
  while (nodes.next()) {
    if (!isLeftOut?.(nodes.id)) out.add(withNode(row, slot, nodes.id));
    if (out.due()) yield;
  }
  if (out.due()) yield;
}

/** A node with several of the labels comes with the first of them. */
function scan(slot: Slot, labels: readonly string[]): Operator {
  const positions = new Map(labels.map((label, position) => [label, position]));
  return stateless(function* (rows, out, { graph }) {
    for (const row of rows) {
      yield* emit(graph.nodeIds(labels[0]), row, slot, out);
      for (let i = 1; i < labels.length; i++) {
        const isRepeat = (id: number): boolean =>
          graph.storedNode(id).labels.some((label) => (positions.get(label) ?? i) < i);
        yield* emit(graph.nodeIds(labels[i]), row, slot, out, isRepeat);
      }
    }
  });
}

/** Every way to take one value from each list. */
function* combinations(lists: readonly ValueList[], chosen: ValueList = []): Generator<ValueList> {
  const options = lists[chosen.length];
  if (!options) yield chosen;
  else for (const option of options) yield* combinations(lists, [...chosen, option]);
}

function indexSeek(slot: Slot, index: IndexDefinition, keys: readonly Wanted[]): Operator {
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      const lists: ValueList[] = [];
      for (const key of keys) lists.push(yield* key(row, context));
      if (lists.some((list) => list.length === 0)) continue;
      const seeks = lists.reduce((count, list) => count * list.length, 1);
      if (
        lists.length > 1 &&
        seeks > 1 &&
        seeks > context.graph.nodeCount(index.label ?? undefined)
      ) {
        yield* scanFor(lists, index, row, slot, out, context);
        continue;
      }
      for (const values of combinations(lists)) {
        yield* emit(context.graph.seek(index, values), row, slot, out);
      }
    }
  });
}

/** For several long lists, whose combinations outnumber the nodes. */
function* scanFor(
  lists: readonly ValueList[],
  index: IndexDefinition,
  row: Row,
  slot: Slot,
  out: Output,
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

function idSeek(slot: Slot, ids: Wanted<number>): Operator {
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      for (const id of yield* ids(row, context)) {
        if (context.graph.node(id)) out.add(withNode(row, slot, id));
        if (out.due()) yield;
      }
    }
  });
}
