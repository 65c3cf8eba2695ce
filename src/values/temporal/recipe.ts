/** Every way to make a moment (a map, a string, another moment, a truncation) ends in `build`. */
import { dayFromFields, invalid, timeFromFields } from './fields.js';
import type { Fields } from './fields.js';
import { Moment, type MomentType } from './moment.js';
import { atClock, atInstant, offsetAt, UTC, zoneOf } from './zones.js';
import type { Zone } from './zones.js';

export interface Recipe {
  fields: Fields;
  /** Gives what the fields leave out of the date. */
  date?: Moment | undefined;
  /** Gives what the fields leave out of the time, and the zone in which they are read. */
  time?: Moment | undefined;
  /** The zone of the result. A time that has another is converted to it. */
  zone?: Zone | undefined;
}

export const PARTS: Record<MomentType, { date: boolean; time: boolean; zone: boolean }> = {
  Date: { date: true, time: false, zone: false },
  LocalTime: { date: false, time: true, zone: false },
  Time: { date: false, time: true, zone: true },
  LocalDateTime: { date: true, time: true, zone: false },
  DateTime: { date: true, time: true, zone: true },
};

/**
 * The date or time of a moment that another is built from. It is null only if `moment` is absent.
 */
function partOf(moment: Moment | undefined, part: 'date' | 'time'): number | null {
  if (!moment) return null;
  const value = part === 'date' ? moment.epochDay : moment.nanoOfDay;
  if (value === null) throw invalid(`A ${moment.type} has no ${part}.`);
  return value;
}

/** A time without a date takes the offset that a named zone has at the instant `now`. */
export function build(type: MomentType, { fields, date, time, zone }: Recipe, now: bigint): Moment {
  const parts = PARTS[type];
  const day = parts.date ? dayFromFields(fields, partOf(date, 'date')) : null;
  const nano = parts.time ? timeFromFields(fields, partOf(time, 'time')) : null;
  if (nano === null || !parts.zone) return new Moment(day, nano);
  const ownOffset = time?.offsetSeconds ?? null;
  if (day === null) {
    const offset = offsetAt(now, zone ?? ownOffset ?? UTC);
    const instant = new Moment(null, nano, ownOffset ?? offset).epochNanos();
    return new Moment(null, Moment.atInstant(instant, offset).nanoOfDay, offset);
  }
  const ownZone = time && zoneOf(time);
  const moment = atClock(day, nano, ownZone ?? zone ?? UTC, ownOffset);
  return zone === undefined || zone === zoneOf(moment)
    ? moment
    : atInstant(moment.epochNanos(), zone);
}

/** Keeps the parts of a moment that `type` has. A missing time of day is midnight. */
export function convert(type: MomentType, moment: Moment, now: bigint): Moment {
  if (moment.type === type) return moment;
  const time = moment.type === 'Date' && PARTS[type].date ? undefined : moment;
  return build(type, { fields: {}, date: moment, time }, now);
}
