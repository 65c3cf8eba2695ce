/** Moments and durations from Cypher's maps, such as `{year: 1984, week: 10}` and `{days: 3}`. */
import { quote } from '../../../base/errors.js';
import type { Duration } from '../../../values/temporal/duration.js';
import { decimalOf, DURATION_UNITS, sumOf } from '../../../values/temporal/durations.js';
import type { Decimal } from '../../../values/temporal/durations.js';
import { DATE_FIELDS, invalid, TIME_FIELDS } from '../../../values/temporal/fields.js';
import type { Moment, MomentType } from '../../../values/temporal/moment.js';
import { PARTS, type Recipe } from '../../../values/temporal/recipe.js';
import { NANOS } from '../../../values/temporal/units.js';
import { atInstant, parseZone, UTC } from '../../../values/temporal/zones.js';
import type { Value, ValueMap } from '../../../values/value.js';
import { expectType, INTEGER, MOMENT, NUMBER, STRING } from '../builtin.js';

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

export function durationFromMap(map: ValueMap): Duration {
  const amounts = new Map<string, Decimal>();
  for (const [key, value] of map) {
    const unit = key.toLowerCase();
    if (!DURATION_UNITS.has(unit)) throw invalid(`A Duration has no component ${quote(key)}.`);
    if (amounts.has(unit)) throw invalid(`The ${unit} are given twice.`);
    amounts.set(unit, decimalOf(expectType(NUMBER, value)));
  }
  return sumOf([...amounts]);
}
