/** The kernel of an operator or a function: a typed loop if one fits, and else a call for each code or row. */
import type { Task } from '../../../base/task.js';
import { isList } from '../../../values/value.js';
import type { Value, ValueList } from '../../../values/value.js';
import type { Builtin } from '../../functions/builtin.js';
import { FUNCTIONS } from '../../functions/catalog.js';
import { OPERATORS } from '../../functions/operators.js';
import type { ExprOf } from '../../semantics/bound-query.js';
import { LARGE_VALUE_BYTES, sizeOf, workFor } from '../../value-size.js';
import type { Batch } from '../batches/batch.js';
import { ValueCodes } from '../batches/key-table.js';
import { CodedVector, ConstantVector, narrowed, nullsOf, NumberVector } from '../batches/vector.js';
import { TRUTH, TRUTHS, ValueVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import type { Kernel } from '../evaluator.js';
import { call, mayBeLarge } from '../expressions/compiler.js';
import { MemoryReservation } from '../memory.js';
import { truthCode } from './logic.js';
import { ARITHMETIC, compared, COMPARISONS, computed } from './numbers.js';

/** A longer list is not worth a hash table that lives for the whole run. */
const MAX_HASHED_ITEMS = 1_000_000;
/** Results are kept by code if the dictionary has at most this many entries for each row of a batch. */
const ENTRIES_PER_ROW = 64;

type Call = ExprOf<'apply'>;
type TypedLoop = (args: readonly Vector[], batch: Batch) => Vector | undefined;

const TYPED_LOOPS = new Map<Builtin | undefined, TypedLoop>([
  [OPERATORS['IS NULL'], ([a], batch) => new CodedVector(nullsOf(a!, batch), TRUTHS)],
  [
    OPERATORS['IS NOT NULL'],
    ([a], batch) => negated(new CodedVector(nullsOf(a!, batch), TRUTHS), batch),
  ],
  [OPERATORS.NOT, ([a], batch) => negated(a!, batch)],
  [
    FUNCTIONS.get('id'),
    ([a], batch) => ('ids' in a! ? new NumberVector(a.ids, true, nullsOf(a, batch)) : undefined),
  ],
]);
for (const name of COMPARISONS) {
  TYPED_LOOPS.set(OPERATORS[name], ([a, b], batch) => compared(name, a!, b!, batch));
}
for (const name of ARITHMETIC) {
  TYPED_LOOPS.set(OPERATORS[name], ([a, b], batch) => computed(name, a!, b!, batch));
}

export function application(expr: Call, operands: readonly Kernel[]): Kernel {
  const loop = TYPED_LOOPS.get(expr.builtin);
  return function* (batch, context) {
    const args: Vector[] = [];
    for (const operand of operands) {
      const vector = yield* operand(batch, context);
      if (!vector) return undefined;
      args.push(vector);
    }
    const varying = args.filter(({ kind }) => kind !== 'constant');
    const [first] = varying;
    if (!first) {
      const values = args.map((arg) => arg.at(0));
      return new ConstantVector(call(expr.builtin, values, expr.start, context));
    }
    const typed = loop?.(args, batch);
    if (typed) return typed;
    if (varying.length === 1 && first === args[0] && expr.builtin === OPERATORS.IN) {
      const list = args[1]!.at(0);
      if (isList(list)) return yield* membership(expr, first, list, batch, context);
    }
    if (varying.length === 1 && first.kind === 'coded') {
      if (first.entries.length <= ENTRIES_PER_ROW * batch.size)
        return yield* byCode(expr, args, first, batch, context);
    }
    return yield* byRow(expr, args, batch, context);
  };
}

function negated(vector: Vector, batch: Batch): Vector | undefined {
  if (vector.kind !== 'coded' || vector.entries !== TRUTHS) return undefined;
  const [{ codes }, truths] = [vector, batch.ints()];
  for (let i = 0; i < batch.size; i++)
    truths[i] = codes[i] === TRUTH.null ? TRUTH.null : 1 - codes[i]!;
  return new CodedVector(truths, TRUTHS);
}

/** A batch holds a kernel's results without counting them, so they must be small. */
export function isSmall(value: Value): boolean {
  if (typeof value === 'string') return 2 * value.length < LARGE_VALUE_BYTES;
  return typeof value !== 'object' || sizeOf(value) < LARGE_VALUE_BYTES;
}

/** Gives the call's result for one row. */
function callerOf(
  { builtin, start }: Call,
  args: readonly Vector[],
  context: Context,
): (row: number) => Value {
  const { test } = builtin;
  const [left, right] = args;
  const general = (row: number): Value =>
    call(
      builtin,
      args.map((arg) => arg.at(row)),
      start,
      context,
    );
  if (!test) return general;
  return (row) => {
    const a = left!.at(row);
    const b = right!.at(row);
    return mayBeLarge(a) || mayBeLarge(b) ? general(row) : test(a, b);
  };
}

function* byRow(
  expr: Call,
  args: readonly Vector[],
  batch: Batch,
  context: Context,
): Task<Vector | undefined> {
  const resultAt = callerOf(expr, args, context);
  const truths = expr.builtin.returns === 'Boolean' ? batch.ints() : undefined;
  const results: Value[] = [];
  for (let row = 0; row < batch.size; row++) {
    const result = resultAt(row);
    if (truths) truths[row] = truthCode(result);
    else if (isSmall(result)) results.push(result);
    else return undefined;
    if (context.pacer.due(1 / 4)) yield;
  }
  return truths ? new CodedVector(truths, TRUTHS) : narrowed(new ValueVector(results), batch);
}

/** What a call gave for each entry of a dictionary, while its other arguments stay the same. */
class KnownResults {
  inputs: readonly unknown[] = [];
  /** For each entry, one more than the result's position in `results`, or else 0. */
  positions = new Int32Array(0);
  results: Value[] = [];

  constructor(readonly reserved: MemoryReservation) {}
}

function* byCode(
  expr: Call,
  args: readonly Vector[],
  coded: CodedVector,
  batch: Batch,
  context: Context,
): Task<Vector | undefined> {
  const { codes, entries } = coded;
  const inputs = args.map((arg) => (arg === coded ? entries : arg.at(0)));
  const known = context.keep(
    expr.args,
    () => new KnownResults(new MemoryReservation(context.memory)),
  );
  if (
    known.positions.length < entries.length ||
    inputs.some((input, i) => input !== known.inputs[i])
  ) {
    Object.assign(known, { inputs, positions: new Int32Array(2 * entries.length), results: [] });
    known.reserved.release();
  }
  const { positions, results, reserved } = known;
  const [resultAt, isTest] = [callerOf(expr, args, context), expr.builtin.returns === 'Boolean'];
  const found = batch.ints();
  for (let row = 0; (row = lookUp(codes, positions, found, row, batch.size)) < batch.size;) {
    const result = resultAt(row);
    if (!isSmall(result)) return undefined;
    positions[codes[row]!] = isTest ? truthCode(result) + 1 : results.push(result);
    if (!isTest) reserved.add(result);
    if (context.pacer.due(1 / 4)) yield;
  }
  return new CodedVector(found, isTest ? TRUTHS : results);
}

/** It stops at the first row whose result is not known yet. */
function lookUp(
  codes: Int32Array,
  positions: Int32Array,
  found: Int32Array,
  from: number,
  size: number,
): number {
  for (let row = from; row < size; row++) {
    if ((found[row] = positions[codes[row]!]! - 1) < 0) return row;
  }
  return size;
}

/** The items of the list that IN was last asked about. */
interface Members {
  list: ValueList | undefined;
  codes: ValueCodes;
  /** What IN gives for a value that is not among them. Undefined if the list cannot be hashed. */
  otherwise: number | undefined;
  readonly reserved: MemoryReservation;
}

function* membership(
  expr: Call,
  items: Vector,
  list: ValueList,
  batch: Batch,
  context: Context,
): Task<Vector | undefined> {
  const members = context.keep(expr, (): Members => {
    const reserved = new MemoryReservation(context.memory);
    return { list: undefined, codes: new ValueCodes(reserved), otherwise: undefined, reserved };
  });
  if (members.list !== list) yield* hash(list, members, context);
  const { otherwise } = members;
  if (otherwise === undefined)
    return yield* byRow(expr, [items, new ConstantVector(list)], batch, context);
  const truths = yield* members.codes.codesOf(items, batch, 'find', context.pacer);
  const nulls = nullsOf(items, batch);
  for (let i = 0; i < batch.size; i++) {
    truths[i] = nulls[i] === 1 ? TRUTH.null : truths[i]! >= 0 ? TRUTH.true : otherwise;
  }
  return new CodedVector(truths, TRUTHS);
}

/** Equality and equivalence differ only for null and NaN, and for lists and maps, which may hold those. */
function* hash(list: ValueList, members: Members, { pacer }: Context): Task {
  members.reserved.release();
  Object.assign(members, { list, codes: new ValueCodes(members.reserved), otherwise: undefined });
  if (list.length === 0 || list.length > MAX_HASHED_ITEMS) return;
  for (const item of list) {
    if (typeof item !== 'string' && mayBeLarge(item)) return;
    if (item !== null && !Number.isNaN(item)) members.codes.codeOf(item, 'add');
    if (pacer.due(workFor(item) / 4)) yield;
  }
  members.otherwise = list.includes(null) ? TRUTH.null : TRUTH.false;
}
