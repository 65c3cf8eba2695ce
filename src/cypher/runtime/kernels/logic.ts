/** The kernels that evaluate an operand only for the rows that earlier ones have left undecided. */
import { equals } from '../../../values/compare.js';
import type { Value } from '../../../values/value.js';
import { truthOf } from '../../functions/operators.js';
import type { BoundExpression, ExprOf } from '../../semantics/bound-query.js';
import type { Batch } from '../batches/batch.js';
import type { Space } from '../batches/buffers.js';
import { CodedVector, narrowed, nullsOf, TRUTH, TRUTHS, ValueVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Kernel } from '../evaluator.js';
import { mayBeLarge } from '../expressions/compiler.js';

export function truthCode(truth: Value): number {
  return truth === true ? TRUTH.true : truth === false ? TRUTH.false : TRUTH.null;
}

/** It throws if a value is neither a boolean nor null. */
export function truthsOf(vector: Vector, space: Space): Int32Array {
  if (vector.kind === 'coded' && vector.entries === TRUTHS) return vector.codes;
  const truths = space.ints();
  for (let i = 0; i < space.size; i++) truths[i] = truthCode(truthOf(vector.at(i)));
  return truths;
}

/** AND, or OR if true is what decides. */
export function connective(isOr: boolean, operands: readonly Kernel[]): Kernel {
  const [decisive, neutral] = isOr ? [TRUTH.true, TRUTH.false] : [TRUTH.false, TRUTH.true];
  return function* (batch, context) {
    const results = batch.ints().fill(neutral, 0, batch.size);
    let open: Batch | undefined = batch;
    for (let k = 0; open && k < operands.length; k++) {
      const vector: Vector | undefined = yield* operands[k]!(open, context);
      if (!vector) return undefined;
      const [truths, rows] = [truthsOf(vector, open), open.rowsIn(batch)];
      const isDecided: Int32Array = open.ints();
      for (let i = 0; i < open.size; i++) {
        if (truths[i] !== neutral) results[rows[i]!] = truths[i]!;
        isDecided[i] = Number(truths[i] === decisive);
      }
      if (k + 1 < operands.length) open = open.where(isDecided, 0);
    }
    return new CodedVector(results, TRUTHS);
  };
}

export function coalesce(operands: readonly Kernel[]): Kernel {
  return function* (batch, context) {
    const results = new Array<Value>(batch.size).fill(null);
    let open: Batch | undefined = batch;
    for (let k = 0; open && k < operands.length; k++) {
      const vector: Vector | undefined = yield* operands[k]!(open, context);
      if (!vector) return undefined;
      const left: Batch | undefined = open.where(nullsOf(vector, open), 1);
      if (!left && open === batch) return vector;
      if (!scatter(vector, open, batch, results)) return undefined;
      open = left;
    }
    return narrowed(new ValueVector(results), batch);
  };
}

/** CASE. */
export function choice(expr: ExprOf<'case'>, kernelOf: (part: BoundExpression) => Kernel): Kernel {
  const subject = expr.subject && kernelOf(expr.subject);
  const branches = expr.branches.flatMap(({ whens, then }) =>
    whens.map((when) => ({ when: kernelOf(when), then: kernelOf(then) })),
  );
  const otherwise = kernelOf(expr.otherwise);
  return function* (batch, context) {
    const wanted = subject && (yield* subject(batch, context));
    if (subject && !wanted) return undefined;
    const results = new Array<Value>(batch.size).fill(null);
    let open: Batch | undefined = batch;
    for (let k = 0; open && k < branches.length; k++) {
      const { when, then } = branches[k]!;
      const tested: Vector | undefined = yield* when(open, context);
      const applies: Int32Array | undefined = tested && matches(tested, wanted, open, batch);
      if (!applies) return undefined;
      const chosen = open.where(applies, 1);
      if (chosen && !scatter(yield* then(chosen, context), chosen, batch, results))
        return undefined;
      open = open.where(applies, 0);
    }
    if (open && !scatter(yield* otherwise(open, context), open, batch, results)) return undefined;
    return narrowed(new ValueVector(results), batch);
  };
}

/** Has 1 for each row of `part` to which a WHEN applies. `wanted` is the subject for the whole batch. */
function matches(
  tested: Vector,
  wanted: Vector | undefined,
  part: Batch,
  whole: Batch,
): Int32Array | undefined {
  const [applies, rows] = [part.ints(), part.rowsIn(whole)];
  const truths = wanted ? undefined : truthsOf(tested, part);
  for (let i = 0; i < part.size; i++) {
    if (truths) applies[i] = Number(truths[i] === TRUTH.true);
    else if (mayBeLarge(tested.at(i))) return undefined;
    else applies[i] = Number(equals(wanted!.at(rows[i]!), tested.at(i)) === true);
  }
  return applies;
}

/** Puts the values for a part of a batch in their places, if there are any. */
function scatter(vector: Vector | undefined, part: Batch, whole: Batch, results: Value[]): boolean {
  const rows = part.rowsIn(whole);
  for (let i = 0; vector && i < part.size; i++) results[rows[i]!] = vector.at(i);
  return vector !== undefined;
}
