import fc from 'fast-check';
import { expect, test } from 'vitest';
import { indexKey } from '../../src/storage/indexes/index-key.js';
import { encodeValue } from '../../src/values/binary.js';
import { compare, equals, order, ValueSet } from '../../src/values/compare.js';
import { toJson } from '../../src/values/json/writer.js';
import { fromProps, toProps } from '../../src/values/plain.js';
import { calendarDateOf, epochDayOf } from '../../src/values/temporal/calendar.js';
import { Duration } from '../../src/values/temporal/duration.js';
import { parseDuration } from '../../src/values/temporal/durations.js';
import { Moment } from '../../src/values/temporal/moment.js';
import { parseMoment } from '../../src/values/temporal/parse.js';
import { durations, moments, temporals } from '../support/values.js';

test('the calendar agrees with Date wherever Date reaches', () => {
  fc.assert(
    fc.property(fc.integer({ min: -1e8, max: 1e8 }), (epochDay) => {
      const date = new Date(epochDay * 86_400_000);
      const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
      expect(calendarDateOf(epochDay)).toEqual({ year, month, day });
      expect(epochDayOf(year, month, day)).toBe(epochDay);
    }),
    { numRuns: 1000 },
  );
});

test('order, equality, comparison, sets and index keys agree', () => {
  fc.assert(
    fc.property(temporals, temporals, (a, b) => {
      const sign = Math.sign(order(a, b));
      const [first, second] = [indexKey([a]), indexKey([b])];
      expect(Number(first > second) - Number(first < second)).toBe(sign);
      expect(first[0] === second[0]).toBe(a.type === b.type);
      expect(equals(a, b)).toBe(String(a) === String(b));
      expect(compare(a, b)).toBe(a.type === b.type && a instanceof Moment ? order(a, b) : null);
      const set = new ValueSet();
      expect(set.intern(a) === set.intern(b)).toBe(sign === 0);
    }),
    { numRuns: 4000 },
  );
});

test('text reads back as the same value', () => {
  fc.assert(
    fc.property(
      moments.filter(({ zoneName }) => zoneName === null),
      durations,
      (moment, duration) => {
        expect(parseMoment(moment.type, String(moment), 0n)).toStrictEqual(moment);
        expect(parseDuration(String(duration))).toStrictEqual(duration);
      },
    ),
    { numRuns: 1000 },
  );
});

test('the stored bytes stay as they are', () => {
  expect(encodeValue(new Moment(1, 2, 3, 'A/B')).toString('hex')).toBe('c4090694010203a3412f42');
  expect(encodeValue(new Duration(1n, 2n, 3_000_000_004n)).toString('hex')).toBe(
    'c406079401020304',
  );
});

test('a stored zone needs no rules to be shown', () => {
  expect(toJson([new Moment(0, 0, 5400, 'Mars/Olympus')])).toBe(
    '["1970-01-01T00:00+01:30[Mars/Olympus]"]',
  );
});

test('a program gives a Date, and can give back the frozen value that it gets', () => {
  const date = new Date('1969-12-31T23:59:59.999Z');
  const at = toProps(fromProps({ at: date })).at as Moment;
  expect([at.type, JSON.stringify(at), at.toDate()]).toEqual([
    'DateTime',
    JSON.stringify(date),
    date,
  ]);
  expect(Object.isFrozen(at)).toBe(true);
  expect(fromProps({ at })).toEqual(fromProps({ at: date }));
});
