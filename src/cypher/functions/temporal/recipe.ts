/** Every way to make a moment (a map, a string, another moment, a truncation) ends in `build`. */
import { quote } from '../../../base/errors.js';
import { Moment, type MomentType } from '../../../values/temporal/moment.js';
import { NANOS } from '../../../values/temporal/units.js';
import type { Value, ValueMap } from '../../../values/value.js';
import { expectType, INTEGER, MOMENT, STRING } from '../operation.js';
import { DATE_FIELDS, dayFromFields, invalid, TIME_FIELDS, timeFromFields } from './fields.js';
import type { Fields } from './fields.js';
import { atClock, atInstant, offsetAt, parseZone, UTC, zoneOf, type Zone } from './zones.js';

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

const EPOCH_UNITS = { epochSeconds: NANOS.second, epochMillis: NANOS.millisecond };

function keysOf(type: MomentType): ReadonlyMap<string, string> {
  const { date, time, zone } = PARTS[type];
  const keys = [
    'timezone',
    ...(date ? ['date', ...DATE_FIELDS] : []),
    ...(time ? ['time', ...TIME_FIELDS] : []),
    ...(date && time ? ['datetime'] : []),
    ...(date && zone ? Object.keys(EPOCH_UNITS) : []),
  ];
  return new Map(keys.map((key) => [key.toLowerCase(), key]));
}

/** The keys that a map may have, by their lower-case form. */
const KEYS: Record<MomentType, ReadonlyMap<string, string>> = {
  Date: keysOf('Date'),
  LocalTime: keysOf('LocalTime'),
  Time: keysOf('Time'),
  LocalDateTime: keysOf('LocalDateTime'),
  DateTime: keysOf('DateTime'),
};

export function recipeFromMap(type: MomentType, map: ValueMap): Recipe {
  const given = new Map<string, Value>();
  for (const [written, value] of map) {
    const key = KEYS[type].get(written.toLowerCase());
    if (!key) throw invalid(`A ${type} has no component ${quote(written)}.`);
    if (given.has(key)) throw invalid(`The ${key} is given twice.`);
    given.set(key, value);
  }
  const recipe: Recipe = { fields: {} };
  if (given.has('timezone')) recipe.zone = parseZone(expectType(STRING, given.get('timezone')!));
  for (const name of [...DATE_FIELDS, ...TIME_FIELDS]) {
    if (given.has(name)) recipe.fields[name] = Number(expectType(INTEGER, given.get(name)!));
  }
  const supply = (moment: Moment, ...parts: ('date' | 'time')[]): void => {
    for (const part of parts) {
      if (recipe[part]) throw invalid(`The ${part} is given twice.`);
      recipe[part] = moment;
    }
  };
  for (const [key, value] of given) {
    if (key === 'date' || key === 'time') supply(expectType(MOMENT, value), key);
    if (key === 'datetime') supply(expectType(MOMENT, value), 'date', 'time');
    if (key === 'epochSeconds' || key === 'epochMillis') {
      const instant = BigInt(expectType(INTEGER, value)) * EPOCH_UNITS[key];
      supply(atInstant(instant, recipe.zone ?? UTC), 'date', 'time');
    }
  }
  return recipe;
}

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
