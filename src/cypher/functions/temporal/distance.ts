/** Moving a moment by a duration, and measuring the duration between two. */
import { calendarDateOf, plusMonths } from '../../../values/temporal/calendar.js';
import { Duration } from '../../../values/temporal/duration.js';
import { Moment } from '../../../values/temporal/moment.js';
import { NANOS, splitDays } from '../../../values/temporal/units.js';
import { atClock, atInstant, UTC, zoneOf } from '../../../values/temporal/zones.js';

/**
 * Months and days change the date and keep the time of day. Nanoseconds are added as elapsed time.
 */
export function shift(moment: Moment, { months, days, nanos }: Duration): Moment {
  const { epochDay, nanoOfDay, offsetSeconds } = moment;
  if (epochDay === null) {
    return new Moment(null, splitDays(BigInt(nanoOfDay!) + nanos)[1], offsetSeconds);
  }
  const day = plusMonths(epochDay, Number(months)) + Number(days);
  if (nanoOfDay === null) return new Moment(day + Number(nanos / NANOS.day));
  const zone = zoneOf(moment);
  if (zone === null)
    return new Moment(...splitDays(new Moment(day, nanoOfDay).epochNanos() + nanos));
  const start = day === epochDay ? moment : atClock(day, nanoOfDay, zone, offsetSeconds);
  return nanos === 0n ? start : atInstant(start.epochNanos() + nanos, zone);
}

/**
 * Completes a moment to a DateTime. A missing date or zone comes from `other`, and a missing time
 * is midnight.
 */
function completed(moment: Moment, other: Moment): Moment {
  if (moment.type === 'DateTime') return moment;
  const day = moment.epochDay ?? other.epochDay ?? 0;
  return atClock(day, moment.nanoOfDay ?? 0, zoneOf(moment) ?? zoneOf(other) ?? UTC);
}

/** The last day on the way from `start` to `end` on which the time of `start` has been reached. */
function lastWholeDay(start: Moment, end: Moment): number {
  const { epochDay, nanoOfDay } = atInstant(end.epochNanos(), zoneOf(start)!);
  const direction = Math.sign(epochDay! - start.epochDay!);
  const fallsShort = Math.sign(nanoOfDay! - start.nanoOfDay!) === -direction;
  return fallsShort ? epochDay! - direction : epochDay!;
}

function wholeDays(start: Moment, end: Moment): bigint {
  return BigInt(lastWholeDay(start, end) - start.epochDay!);
}

function wholeMonths(start: Moment, end: Moment): bigint {
  const from = calendarDateOf(start.epochDay!);
  const to = calendarDateOf(lastWholeDay(start, end));
  const months = (to.year - from.year) * 12 + to.month - from.month;
  const fallsShort = Math.sign(to.day - from.day) === -Math.sign(months);
  return BigInt(fallsShort ? months - Math.sign(months) : months);
}

function elapsed(start: Moment, end: Moment): bigint {
  return end.epochNanos() - start.epochNanos();
}

export type Measure = 'months' | 'days' | 'nanos';

const MEASURES = { months: wholeMonths, days: wholeDays, nanos: elapsed };

/** Takes as much as fits of each measure in turn. Months and days count only between two dates. */
export function between(from: Moment, to: Moment, measures: readonly Measure[]): Duration {
  const hasDates = from.epochDay !== null && to.epochDay !== null;
  const start = completed(from, to);
  const end = completed(to, from);
  const total = { months: 0n, days: 0n, nanos: 0n };
  let reached = start;
  for (const measure of measures) {
    if (!hasDates && measure !== 'nanos') continue;
    total[measure] = MEASURES[measure](reached, end);
    reached = shift(start, new Duration(total.months, total.days, 0n));
  }
  return new Duration(total.months, total.days, total.nanos);
}
