/** The operators that find nodes without coming from a neighbour. */
import type { IndexDefinition } from '../../storage/schema.js';
import { ValueSet } from '../../values/compare.js';
import {
  EdgeRef,
  isNumeric,
  NodeRef,
  unbox,
  type Value,
  type ValueList,
} from '../../values/value.js';
import { expectType, LIST } from '../functions/operation.js';
import type { Lookup, StepOf } from '../planner/plan.js';
import type { Slot } from '../semantics/term.js';
import type { Task } from '../task.js';
import type { Context, Row } from './context.js';
import type { Compiler, Evaluator } from './evaluator.js';
import { stateless, type Operator, type Output } from './pipeline.js';

interface IdCursor {
  readonly id: number;
  next(): boolean;
}

/** The distinct values that a lookup asks for. */
type Wanted = (row: Row, context: Context) => Task<ValueList>;

export function findNodes(step: StepOf<'nodes'>, compiler: Compiler): Operator {
  const { slot } = step;
  switch (step.by) {
    case 'scan':
      return scan(slot, step.label);
    case 'index': {
      const keys = step.keys.map((key) => wanted(key, compiler));
      return indexSeek(slot, step.index, keys);
    }
    case 'id':
      return idSeek(slot, wanted(step.key, compiler));
    case 'edge':
      return endpoints(slot, compiler.term(step.edge));
  }
}

function withNode(row: Row, slot: Slot, id: number): Row {
  const extended = row.slice();
  extended[slot] = new NodeRef(id);
  return extended;
}

function* emit(nodes: IdCursor, row: Row, slot: Slot, out: Output): Task {
  while (nodes.next()) {
    out.add(withNode(row, slot, nodes.id));
    if (out.due()) yield;
  }
  if (out.due()) yield;
}

function scan(slot: Slot, label: string | undefined): Operator {
  return stateless(function* (rows, out, { graph }) {
    for (const row of rows) yield* emit(graph.nodeIds(label), row, slot, out);
  });
}

function wanted({ term, many }: Lookup, compiler: Compiler): Wanted {
  const evaluator = compiler.term(term);
  return (row, context) => distinctValues(evaluator, many, row, context);
}

function* distinctValues(
  evaluator: Evaluator,
  many: boolean,
  row: Row,
  context: Context,
): Task<ValueList> {
  const value = yield* evaluator.paced(row, context);
  if (value === null) return [];
  if (!many) return [value];
  const seen = new ValueSet();
  const values: Value[] = [];
  for (const item of expectType(LIST, value)) {
    if (seen.add(item)) values.push(item);
    if (context.pacer.due()) yield;
  }
  return values;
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
      for (const values of combinations(lists)) {
        yield* emit(context.graph.seek(index, values), row, slot, out);
      }
    }
  });
}

function idSeek(slot: Slot, key: Wanted): Operator {
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      for (const value of yield* key(row, context)) {
        const id = isNumeric(value) ? Number(unbox(value)) : NaN;
        if (Number.isSafeInteger(id) && context.graph.node(id)) out.add(withNode(row, slot, id));
        if (out.due()) yield;
      }
    }
  });
}

function endpoints(slot: Slot, evaluator: Evaluator): Operator {
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      const edge = yield* evaluator.paced(row, context);
      if (!(edge instanceof EdgeRef)) continue;
      for (const id of new Set([edge.from, edge.to])) out.add(withNode(row, slot, id));
      if (out.due()) yield;
    }
  });
}
