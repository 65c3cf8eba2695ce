import fc from 'fast-check';
import { float, integer, MAX_INTEGER, MIN_INTEGER } from '../../src/values/value.js';
import type { Value } from '../../src/values/value.js';

const AWKWARD_TEXT = [
  '',
  '__proto__',
  'constructor',
  'toJSON',
  '\0',
  'a\0b',
  '\ud800',
  '\udc00x',
  '\uffff',
  '😀',
];
const NEAR_2_53 = [-1n, 0n, 1n, 2n].flatMap((step) => [2n ** 53n + step, -(2n ** 53n) - step]);

export const texts = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.constantFrom(...AWKWARD_TEXT, `\ufeff${'x'.repeat(100)}`),
);

export const integers = fc
  .oneof(
    fc.bigInt(-5n, 5n),
    fc.bigInt(-(2n ** 40n), 2n ** 40n),
    fc.bigInt(MIN_INTEGER, MAX_INTEGER),
    fc.constantFrom(...NEAR_2_53, MIN_INTEGER, MAX_INTEGER),
  )
  .map((value) => integer(value)!);

/** Any value that a property can hold, or with `finite` any that JSON can carry. */
export function values({ finite = false } = {}) {
  const floats = fc
    .oneof(
      fc.double({ noNaN: finite, noDefaultInfinity: finite }),
      fc.constantFrom(-0, 0, 1, -2, 2 ** 53, 2 ** 63, 1e21, 0.5),
    )
    .map(float);
  return fc.letrec<{ value: Value }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.constant(null), fc.boolean(), texts, integers, floats),
      fc.oneof(integers, floats),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.array(fc.tuple(texts, tie('value')), { maxLength: 3 }).map((entries) => new Map(entries)),
    ),
  })).value;
}

export function props(object: Record<string, Value>) {
  return new Map(Object.entries(object));
}
