import { GraphDbError } from '../../base/errors.js';
import { isList, isMap, typeOf, type Value } from '../../values/value.js';
import { checkLimit } from '../limits.js';
import { checkedInteger } from './arithmetic.js';
import {
  ANY,
  BYTES,
  either,
  INTEGER,
  LIST,
  MAP,
  mismatch,
  optional,
  strict,
  STRING,
  type Builtin,
} from './builtin.js';
import { lengthOf, reversed } from './strings.js';

function rangeArgument(value: Value): bigint {
  if (INTEGER.accepts(value)) return BigInt(value);
  throw new GraphDbError('ArgumentError', mismatch(INTEGER, typeOf(value)));
}

/** The integers of `range(first, last, step)`, worked out as they are asked for. */
export class Range {
  readonly length: number;
  readonly at: (index: number) => number | bigint;

  constructor(args: readonly Value[]) {
    const first = rangeArgument(args[0]!);
    const last = rangeArgument(args[1]!);
    const step = rangeArgument(args[2]!);
    if (step === 0n) throw new GraphDbError('ArgumentError', 'The step of a range cannot be 0.');
    this.length = Math.max(0, Number((last - first + step) / step));
    const start = Number(first);
    const stride = Number(step);
    const isSmall = [start, Number(last), Number(last - first)].every(Number.isSafeInteger);
    this.at = isSmall
      ? (index) => start + index * stride
      : (index) => checkedInteger(first + BigInt(index) * step);
  }
}

export const RANGE = strict([ANY, ANY, optional(ANY, 1)], 'List', (args) => {
  const range = new Range(args);
  checkLimit('listItems', range.length);
  const items = new Array<Value>(range.length);
  for (let i = 0; i < range.length; i++) items[i] = range.at(i);
  return items;
});

const LIST_OR_STRING = either(LIST, STRING);

export const LIST_FUNCTIONS: Record<string, Builtin> = {
  head: strict([LIST], 'Any', ([list]) => list[0] ?? null),
  isEmpty: strict([either(LIST_OR_STRING, MAP)], 'Boolean', ([value]) =>
    isMap(value) ? value.size === 0 : value.length === 0,
  ),
  last: strict([LIST], 'Any', ([list]) => list.at(-1) ?? null),
  range: RANGE,
  reverse: strict([LIST_OR_STRING], 'Any', ([value]) =>
    isList(value) ? value.toReversed() : reversed(value),
  ),
  size: strict([either(LIST_OR_STRING, BYTES)], 'Integer', ([value]) => {
    if (typeof value === 'string') return lengthOf(value);
    return isList(value) ? value.length : value.latin1.length;
  }),
  tail: strict([LIST], 'List', ([list]) => list.slice(1)),
};
