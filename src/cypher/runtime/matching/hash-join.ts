import type { Task } from '../../../base/task.js';
import { equals, ValueSet } from '../../../values/compare.js';
import { EdgeRef, isList, type Value, type ValueList } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import { workFor } from '../../value-size.js';
import type { Context, JoinTable, Row } from '../context.js';
import type { Compiler, Evaluator } from '../evaluator.js';
import { holdsEdge } from './hop.js';
import { MemoryReservation } from '../memory.js';
import { runPipeline, stateless, type Operator } from '../pipeline.js';

/** The table uses no outer row, so it is built at the first probe and serves the whole run. */
export function hashJoin(step: StepOf<'hashJoin'>, compiler: Compiler): Operator {
  const { fills, distinct } = step;
  const pipeline = compiler.pipeline(step.steps!);
  const probes = step.keys.map(({ probe }) => compiler.expr(probe));
  const builds = step.keys.map(({ build }) => compiler.expr(build));

  function* build(seed: Row, context: Context): Task<JoinTable> {
    const table: JoinTable = { keys: new ValueSet(), buckets: [] };
    const reserved = new MemoryReservation(context.memory);
    for (const rows of runPipeline(pipeline, seed.slice(), context)) {
      for (const row of rows) {
        const key = yield* keyOf(builds, row, context);
        if (key === undefined) continue;
        const values = fills.map((slot) => row[slot]!);
        reserved.addMember(key);
        reserved.addRow(values);
        (table.buckets[table.keys.intern(key)] ??= []).push(values);
      }
      if (context.pacer.due()) yield;
    }
    context.joinTables.set(step, table);
    return table;
  }

  return stateless(function* (rows, out, context) {
    const { keys, buckets } = context.joinTables.get(step) ?? (yield* build(rows[0]!, context));
    for (const row of rows) {
      const key = yield* keyOf(probes, row, context);
      for (const values of (key === undefined ? undefined : buckets[keys.find(key)]) ?? []) {
        const joined = row.slice();
        fills.forEach((slot, i) => (joined[slot] = values[i]!));
        if (!distinct.some(([a, b]) => shareEdge(joined[a]!, joined[b]!))) out.add(joined);
        if (out.due()) yield;
      }
    }
  });
}

/** Undefined for a key that equals nothing, since it holds null or NaN. */
function* keyOf(parts: readonly Evaluator[], row: Row, context: Context): Task<Value | undefined> {
  const values: Value[] = [];
  for (const part of parts) values.push(yield* part.paced(row, context));
  const key = values.length === 1 ? values[0]! : values;
  if (context.pacer.due(workFor(key))) yield;
  return equals(key, key) ? key : undefined;
}

function shareEdge(a: Value, b: Value): boolean {
  const edges: ValueList = isList(a) ? a : [a];
  return edges.some((edge) => edge instanceof EdgeRef && holdsEdge(b, edge.id));
}
