/** `value.year`, `value.offset`, `value.minutesOfHour` and the like. */
import { GraphDbError, quote } from '../../../base/errors.js';
import {
  calendarDateOf,
  dayOfWeek,
  epochDayOf,
  quarterOf,
  quarterStart,
  weekOf,
  weekYearOf,
} from '../../../values/temporal/calendar.js';
import { Duration } from '../../../values/temporal/duration.js';
import { DURATION_UNITS } from '../../../values/temporal/durations.js';
import { formatOffset, type Moment } from '../../../values/temporal/moment.js';
import {
  floorDivide,
  HOUR,
  MICROSECOND,
  MILLISECOND,
  MINUTE,
  NANOS,
  SECOND,
} from '../../../values/temporal/units.js';
import type { Temporal, Value } from '../../../values/value.js';
import { checkedInteger } from '../arithmetic.js';

/** Reads one component, or gives undefined if the moment lacks the part that holds it. */
type Component = (moment: Moment) => Value | undefined;

function ofDate(read: (epochDay: number) => number): Component {
  return ({ epochDay }) => (epochDay === null ? undefined : read(epochDay));
}

function ofTime(unit: number, whole: number): Component {
  return ({ nanoOfDay }) =>
    nanoOfDay === null ? undefined : Math.floor((nanoOfDay % whole) / unit);
}

function ofOffset(read: (seconds: number) => Value): Component {
  return ({ offsetSeconds }) => (offsetSeconds === null ? undefined : read(offsetSeconds));
}

function sinceEpoch(unit: bigint): Component {
  return (moment) =>
    moment.type === 'DateTime'
      ? checkedInteger(floorDivide(moment.epochNanos(), unit)[0])
      : undefined;
}

const offset = ofOffset(formatOffset);
const dayInQuarter = ofDate((day) => day - quarterStart(day) + 1);

const MOMENT_COMPONENTS = new Map<string, Component>([
  ['year', ofDate((day) => calendarDateOf(day).year)],
  ['quarter', ofDate((day) => quarterOf(calendarDateOf(day).month))],
  ['month', ofDate((day) => calendarDateOf(day).month)],
  ['week', ofDate(weekOf)],
  ['weekyear', ofDate(weekYearOf)],
  ['day', ofDate((day) => calendarDateOf(day).day)],
  ['ordinalday', ofDate((day) => day - epochDayOf(calendarDateOf(day).year, 1, 1) + 1)],
  ['dayofweek', ofDate(dayOfWeek)],
  ['weekday', ofDate(dayOfWeek)],
  ['dayofquarter', dayInQuarter],
  ['quarterday', dayInQuarter],
  ['hour', ofTime(HOUR, 24 * HOUR)],
  ['minute', ofTime(MINUTE, HOUR)],
  ['second', ofTime(SECOND, MINUTE)],
  ['millisecond', ofTime(MILLISECOND, SECOND)],
  ['microsecond', ofTime(MICROSECOND, SECOND)],
  ['nanosecond', ofTime(1, SECOND)],
  ['timezone', (moment) => moment.zoneName ?? offset(moment)],
  ['offset', offset],
  ['offsetminutes', ofOffset((seconds) => Math.trunc(seconds / 60) + 0)],
  ['offsetseconds', ofOffset((seconds) => seconds)],
  ['epochseconds', sinceEpoch(NANOS.second)],
  ['epochmillis', sinceEpoch(NANOS.millisecond)],
]);

/** Components that count a unit within a larger one, and how many that holds. */
const REMAINDERS = new Map<string, readonly [unit: string, count: bigint]>([
  ['quartersofyear', ['quarters', 4n]],
  ['monthsofyear', ['months', 12n]],
  ['monthsofquarter', ['months', 3n]],
  ['daysofweek', ['days', 7n]],
  ['minutesofhour', ['minutes', 60n]],
  ['secondsofminute', ['seconds', 60n]],
  ['millisecondsofsecond', ['milliseconds', 1000n]],
  ['microsecondsofsecond', ['microseconds', 1_000_000n]],
  ['nanosecondsofsecond', ['nanoseconds', 1_000_000_000n]],
]);

/** openCypher sees -0.25 seconds as -1 second and 750 milliseconds. */
function durationComponent(duration: Duration, name: string): Value | undefined {
  const [unitName, count] = REMAINDERS.get(name) ?? [name];
  const unit = DURATION_UNITS.get(unitName);
  if (!unit) return undefined;
  const [part, size] = unit;
  const [seconds, fraction] = floorDivide(duration.nanos, NANOS.second);
  if (part === 'nanos' && size < NANOS.second) {
    return checkedInteger(count ? BigInt(fraction) / size : floorDivide(duration.nanos, size)[0]);
  }
  const total = (part === 'nanos' ? seconds * NANOS.second : duration[part]) / size;
  return checkedInteger(count ? total % count : total);
}

export function componentOf(value: Temporal, key: string): Value {
  const name = key.toLowerCase();
  const component =
    value instanceof Duration
      ? durationComponent(value, name)
      : MOMENT_COMPONENTS.get(name)?.(value);
  if (component !== undefined) return component;
  throw new GraphDbError('TypeError', `A ${value.type} has no component ${quote(key)}.`);
}
