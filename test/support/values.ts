import fc from 'fast-check';
import { Bytes } from '../../src/values/bytes.js';
import { Point } from '../../src/values/point.js';
import { epochDayOf, MAX_YEAR } from '../../src/values/temporal/calendar.js';
import { Duration } from '../../src/values/temporal/duration.js';
import { Moment } from '../../src/values/temporal/moment.js';
import { DAY, HOUR, NANOS } from '../../src/values/temporal/units.js';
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

// The constants make ties likely: one instant at two offsets, one length in two units.
const days = fc.oneof(
  fc.integer({ min: -1, max: 1 }),
  fc.integer({ min: -800_000, max: 3_000_000 }),
  fc.bigInt(BigInt(epochDayOf(-MAX_YEAR, 1, 1)), BigInt(epochDayOf(MAX_YEAR, 12, 31))).map(Number),
);
const times = fc.oneof(
  fc.constantFrom(0, HOUR, 23 * HOUR),
  fc.bigInt(0n, BigInt(DAY - 1)).map(Number),
);
const offsets = fc.oneof(
  fc.constantFrom(0, 3600, -3600),
  fc.integer({ min: -64_800, max: 64_800 }),
);
const none = fc.constant(null);
const counts = fc.oneof(fc.bigInt(-1n, 1n), fc.bigInt(-(10n ** 12n), 10n ** 12n));
const nanos = fc.oneof(
  fc.constantFrom(0n, -1n, NANOS.day, -NANOS.day, NANOS.month),
  fc.bigInt(MIN_INTEGER * NANOS.second, MAX_INTEGER * NANOS.second),
);

export const moments = fc
  .oneof(
    fc.tuple(days),
    fc.tuple(none, times),
    fc.tuple(none, times, offsets),
    fc.tuple(days, times),
    fc.tuple(days, times, offsets, fc.constantFrom(null, 'Europe/Oslo', 'Europe/Rome')),
  )
  .map((parts: ConstructorParameters<typeof Moment>) => new Moment(...parts));
export const durations = fc.tuple(counts, counts, nanos).map((parts) => new Duration(...parts));
export const temporals = fc.oneof(
  { arbitrary: moments, weight: 3 },
  { arbitrary: durations, weight: 1 },
);

const coordinate = (most: number) =>
  fc.oneof(fc.constantFrom(0, -0, 1), fc.double({ min: -most, max: most, noNaN: true }));
export const points = fc
  .oneof(
    fc.tuple(fc.constant(4326), coordinate(180), coordinate(90)),
    fc.tuple(fc.constant(4979), coordinate(180), coordinate(90), coordinate(1e4)),
    fc.tuple(fc.constant(7203), coordinate(1e300), coordinate(1e300)),
    fc.tuple(fc.constant(9157), coordinate(10), coordinate(10), coordinate(10)),
  )
  .map((parts: ConstructorParameters<typeof Point>) => new Point(...parts));
export const bytes = fc.uint8Array().map((data) => new Bytes(Buffer.from(data).toString('latin1')));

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
      fc.oneof(
        fc.constant(null),
        fc.boolean(),
        texts,
        integers,
        floats,
        ...(finite ? [] : [temporals, fc.oneof(points, bytes)]),
      ),
      fc.oneof(integers, floats),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.array(fc.tuple(texts, tie('value')), { maxLength: 3 }).map((entries) => new Map(entries)),
    ),
  })).value;
}

export function props(object: Record<string, Value>) {
  return new Map(Object.entries(object));
}
