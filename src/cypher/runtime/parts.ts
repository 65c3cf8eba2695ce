/** The pipelines of a plan that is split among threads. `planner/split.ts` says how. */
import type { Pacer } from '../../base/pacer.js';
import type { Series, Task } from '../../base/task.js';
import { asBuffer } from '../../values/binary.js';
import type { ValueList } from '../../values/value.js';
import type { Plan, PlanStep } from '../planner/plan.js';
import { splitOf } from '../planner/split.js';
import type { Split } from '../planner/split.js';
import type { Slot } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import { batchesOf, RowChunk } from './batches/held-rows.js';
import type { Rows } from './batches/held-rows.js';
import { compile } from './compile.js';
import type { Context } from './context.js';
import { Liveness } from './liveness.js';
import { stateless } from './pipeline.js';
import type { Pipeline, Stage } from './pipeline.js';
import { resultBatch } from './produce.js';
import { RowDecoder } from './spill/row-codec.js';

/** What a run does for a split statement. All its runs must read the same state, and have the same `nowMs`. */
export type SplitRole = { readonly nowMs: number } & (
  | { readonly kind: 'part'; readonly index: number; readonly count: number }
  /** `parts` has the rows of each part, as pieces from a `RowEncoder`. */
  | { readonly kind: 'merge'; readonly parts: readonly (readonly Uint8Array[])[] }
);

/**
 * Each thread plans for itself, so a part's last row is the `signature` of its plan. A merge that finds
 * another than its own runs the whole plan.
 */
export function* compileRole(
  plan: Plan,
  role: SplitRole,
  signature: string,
  pacer: Pacer,
): Task<Pipeline> {
  const split = splitOf(plan);
  if (role.kind === 'part') {
    if (!split) throw new Error('The plan cannot be split.');
    return yield* compilePart(plan, split, signature, pacer);
  }
  const matches = (pieces: readonly Uint8Array[]): boolean =>
    new RowDecoder(asBuffer(pieces.at(-1)!)).next()?.[0] === signature;
  if (!split || !role.parts.every(matches)) return yield* compile(plan, pacer);
  const { position, merging } = split;
  const whole = yield* compile({ ...plan, steps: plan.steps.with(position, merging) }, pacer);
  const [pieces, slots] = [role.parts.flatMap((part) => part.slice(0, -1)), sentSlots(plan, split)];
  const source = stateless((seed, context) =>
    batchesOf(decoded(pieces, context), slots, seed, context),
  );
  return [{ step: merging, operator: source }, ...whole.slice(position)];
}

function* compilePart(plan: Plan, split: Split, signature: string, pacer: Pacer): Task<Pipeline> {
  const slots = sentSlots(plan, split);
  const columns = slots.map((slot) => ({ name: '', slot }));
  // This step keeps the slots live. Its own operator would replace references with their contents.
  const produce: PlanStep = { ...plan.steps.at(-1)!, kind: 'produce', columns };
  const steps = [...plan.steps.slice(0, split.position), split.partial, produce];
  const pipeline = yield* compile({ ...plan, steps }, pacer);
  const operator = (_: Context, seed: Batch): Stage => ({
    *push(batch) {
      const rows: ValueList[] = [];
      for (let i = 0; i < batch.size; i++) rows.push(batch.valuesAt(slots, i));
      yield resultBatch(batch, rows);
    },
    *finish({ isScanSplit }) {
      if (!isScanSplit) throw new Error('The scan was not split.');
      yield resultBatch(seed, [[signature]]);
    },
  });
  return pipeline.with(-1, { step: produce, operator });
}

/** The slots that the merge needs of a part's rows. */
function sentSlots({ steps }: Plan, { position }: Split): Slot[] {
  const step = steps[position]!;
  const own: Slot[] = [];
  if (step.kind === 'sort') own.push(...step.keys.map(({ slot }) => slot));
  if (step.kind === 'distinct' || step.kind === 'aggregate') own.push(...step.keys);
  if (step.kind === 'aggregate') own.push(...step.calls.map(({ slot }) => slot));
  return [...new Set([...own, ...new Liveness(steps).carriedPast(step)])];
}

function* decoded(pieces: readonly Uint8Array[], context: Context): Series<Rows> {
  const chunk = new RowChunk(context);
  for (const piece of pieces) {
    const decoder = new RowDecoder(asBuffer(piece));
    for (let row; (row = decoder.next());) if (chunk.add(row)) yield chunk.take();
  }
  yield chunk.take();
}
