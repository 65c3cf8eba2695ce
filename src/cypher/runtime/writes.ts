/** The operators that write. Each passes a row on only when that row's writes are done. */
import type { Value, ValueList } from '../../values/value.js';
import type { PlanStep, StepOf } from '../planner/plan.js';
import { slotsFilled, slotsRead, slotsUsed } from '../planner/slot-uses.js';
import { Batch } from './batches/batch.js';
import { ValueVector } from './batches/vector.js';
import { byRow } from './by-row.js';
import { Creator, deleteValue, Updater } from './changes.js';
import type { Compiler } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import { withMergeTable } from './merge-lookup.js';
import { runPipeline, stateless, type Operator, type Pipeline } from './pipeline.js';

export function forEachRow(
  step: PlanStep,
  { liveness }: Compiler,
  change: Pick<Creator, 'apply'>,
): Operator {
  const reads = liveness.boundBefore(step, slotsRead(step));
  const fills = slotsFilled(step).filter((slot) => liveness.isLive(slot, step));
  return stateless(function* (batch, context) {
    const { row } = context;
    const load = batch.loader(reads, row);
    const columns = fills.map((): Value[] => []);
    for (let position = 0; position < batch.size; position++) {
      load(position);
      yield* change.apply(row, context);
      for (let i = 0; i < fills.length; i++) columns[i]!.push(row[fills[i]!]!);
    }
    for (let i = 0; i < fills.length; i++) batch.set(fills[i]!, new ValueVector(columns[i]!));
    yield batch;
  });
}

export function remove(step: StepOf<'delete'>, compiler: Compiler): Operator {
  return forEachRow(step, compiler, {
    *apply(row, context) {
      for (const slot of step.targets) yield* deleteValue(row[slot]!, step.detach, context);
    },
  });
}

function searchOf({ steps, keyed }: StepOf<'merge'>, compiler: Compiler): Pipeline {
  return compiler.pipeline(steps).map(({ step, operator }) => {
    const keys = keyed.get(step);
    const isKeyed =
      keys && (step.kind === 'expand' || (step.kind === 'nodes' && step.by === 'scan'));
    return { step, operator: isKeyed ? withMergeTable(step, keys, operator, compiler) : operator };
  });
}

/** Each row's search sees the writes of the rows before it, and ends before its own begin. */
export function merge(step: StepOf<'merge'>, compiler: Compiler): Operator {
  const search = searchOf(step, compiler);
  const given = compiler.liveness.boundBefore(step, slotsUsed(step));
  const found = slotsFilled(step);
  const creator = new Creator(step.creations, 'MERGE', compiler);
  const onCreate = new Updater(step.onCreate, compiler);
  const onMatch = new Updater(step.onMatch, compiler);
  return byRow(step, compiler, function* (row, out, context) {
    const reserved = new MemoryReservation(context.memory);
    const matches: ValueList[] = [];
    const seed = Batch.of(row, given);
    for (const batch of runPipeline(search, seed, context)) {
      if (!batch) yield;
      for (let i = 0; batch && i < batch.size; i++) {
        matches.push(batch.valuesAt(found, i));
        reserved.addRow(matches.at(-1)!);
      }
    }
    seed.release();
    if (matches.length === 0) {
      yield* creator.apply(row, context);
      yield* onCreate.apply(row, context);
      out.add(row);
    }
    const load = (match: ValueList): void => found.forEach((slot, i) => (row[slot] = match[i]!));
    for (const match of matches) {
      load(match);
      yield* onMatch.apply(row, context);
    }
    for (const match of matches) {
      load(match);
      out.add(row);
      if (out.due()) yield;
    }
    reserved.release();
  });
}
