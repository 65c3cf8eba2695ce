import { quote } from '../../../base/errors.js';
import {
  calendarDateOf,
  epochDayOf,
  modulo,
  quarterStart,
  weekStart,
  weekYearOf,
  weekYearStart,
} from '../../../values/temporal/calendar.js';
import { invalid } from '../../../values/temporal/fields.js';
import { Moment, type MomentType } from '../../../values/temporal/moment.js';
import { build, PARTS } from '../../../values/temporal/recipe.js';
import { HOUR, MICROSECOND, MILLISECOND, MINUTE, SECOND } from '../../../values/temporal/units.js';
import type { ValueMap } from '../../../values/value.js';
import { recipeFromMap } from './from-map.js';

function years(count: number): (epochDay: number) => number {
  return (epochDay) => {
    const { year } = calendarDateOf(epochDay);
    return epochDayOf(year - modulo(year, count), 1, 1);
  };
}

/**
 * For each unit longer than a day, a function that gives the first day of that week, month and so
 * on.
 */
const DATE_UNITS = new Map<string, (epochDay: number) => number>([
  ['millennium', years(1000)],
  ['century', years(100)],
  ['decade', years(10)],
  ['year', years(1)],
  ['weekyear', (epochDay) => weekYearStart(weekYearOf(epochDay))],
  ['quarter', quarterStart],
  ['month', (epochDay) => epochDay - calendarDateOf(epochDay).day + 1],
  ['week', weekStart],
]);

const TIME_UNITS = new Map([
  ['hour', HOUR],
  ['minute', MINUTE],
  ['second', SECOND],
  ['millisecond', MILLISECOND],
  ['microsecond', MICROSECOND],
]);

/** The date and the time of day at which the unit begins, if the type and the moment have it. */
function startOf(
  unit: string,
  type: MomentType,
  moment: Moment,
): [number | null, number] | undefined {
  const { epochDay, nanoOfDay } = moment;
  const length = TIME_UNITS.get(unit);
  if (length) {
    return nanoOfDay === null || !PARTS[type].time
      ? undefined
      : [epochDay, nanoOfDay - (nanoOfDay % length)];
  }
  if (unit === 'day') return [epochDay, 0];
  const firstDay = DATE_UNITS.get(unit);
  return firstDay && epochDay !== null && PARTS[type].date ? [firstDay(epochDay), 0] : undefined;
}

/** A `timezone` among the overrides replaces the moment's own, and leaves the clock as it is. */
export function truncate(
  type: MomentType,
  unit: string,
  moment: Moment,
  overrides: ValueMap,
  now: bigint,
): Moment {
  const name = unit.toLowerCase();
  const start = startOf(name, type, moment);
  if (!start)
    throw invalid(`A ${moment.type} cannot be truncated to the ${quote(unit)} of a ${type}.`);
  const { fields, date, time, zone } = recipeFromMap(type, overrides);
  if (date ?? time) throw invalid('A truncation takes only components and a timezone.');
  const [day, nano] = start;
  // What is left of the second stays, and smaller parts are added to it.
  if (name === 'millisecond' || name === 'microsecond') {
    fields.millisecond ??= Math.floor((nano % SECOND) / MILLISECOND);
  }
  if (name === 'microsecond') fields.microsecond ??= (nano % MILLISECOND) / MICROSECOND;
  const base =
    zone === undefined
      ? new Moment(day, nano, moment.offsetSeconds, moment.zoneName)
      : new Moment(day, nano);
  return build(type, { fields, date: base, time: base, zone }, now);
}
