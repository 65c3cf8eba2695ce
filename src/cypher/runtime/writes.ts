/** The operators that write. Each passes a row on only when that row's writes are done. */
import type { StepOf } from '../planner/plan.js';
import { Creator, deleteValue, Updater } from './changes.js';
import type { Row } from './context.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import { runPipeline, stateless, type Operator } from './pipeline.js';

export function forEachRow(change: Creator | Updater): Operator {
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      yield* change.apply(row, context);
      out.add(row);
    }
  });
}

export function remove({ targets, detach }: StepOf<'delete'>): Operator {
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      for (const slot of targets) yield* deleteValue(row[slot]!, detach, context);
      out.add(row);
    }
  });
}

/** Each row's search sees the writes of the rows before it, and ends before its own begin. */
export function merge(step: StepOf<'merge'>, compiler: Compiler): Operator {
  const search = compiler.pipeline(step.steps);
  const creator = new Creator(step.creations, 'MERGE', compiler);
  const onCreate = new Updater(step.onCreate, compiler);
  const onMatch = new Updater(step.onMatch, compiler);
  return stateless(function* (rows, out, context) {
    const reserved = new MemoryReservation(context.memory);
    for (const row of rows) {
      const matches: Row[] = [];
      for (const batch of runPipeline(search, row, context)) {
        for (const match of batch) reserved.addRow(match);
        matches.push(...batch);
        if (context.pacer.due()) yield;
      }
      if (matches.length === 0) {
        yield* creator.apply(row, context);
        yield* onCreate.apply(row, context);
        out.add(row);
      }
      for (const match of matches) yield* onMatch.apply(match, context);
      yield* out.addAll(matches);
      reserved.release();
    }
  });
}
