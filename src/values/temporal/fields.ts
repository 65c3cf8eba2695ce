/** Dates and times of day from their components, such as `{year: 1984, week: 10}`. */
import { GraphDbError } from '../../base/errors.js';
import {
  calendarDateOf,
  dayOfWeek,
  daysInMonths,
  epochDayOf,
  MAX_YEAR,
  quarterOf,
  weekOf,
  weekYearOf,
  weekYearStart,
} from './calendar.js';
import { HOUR, MICROSECOND, MILLISECOND, MINUTE, SECOND } from './units.js';

/** The ways to name a day within its year, each from its largest component to its smallest. */
const DATE_FORMS = [
  { fields: ['month', 'day'], build: calendarDay },
  { fields: ['week', 'dayOfWeek'], build: weekDay },
  { fields: ['quarter', 'dayOfQuarter'], build: quarterDay },
  { fields: ['ordinalDay'], build: ordinalDay },
] as const;

export const DATE_FIELDS = [
  'year',
  'month',
  'day',
  'week',
  'dayOfWeek',
  'quarter',
  'dayOfQuarter',
  'ordinalDay',
] as const;
const FRACTION_UNITS = [
  ['millisecond', MILLISECOND],
  ['microsecond', MICROSECOND],
  ['nanosecond', 1],
] as const;
export const TIME_FIELDS = [
  'hour',
  'minute',
  'second',
  'millisecond',
  'microsecond',
  'nanosecond',
] as const;

export type Field = (typeof DATE_FIELDS)[number] | (typeof TIME_FIELDS)[number];
export type Fields = Partial<Record<Field, number | undefined>>;

export function invalid(message: string): GraphDbError {
  return new GraphDbError('ArgumentError', message);
}

function within(fields: Fields, name: Field, min: number, max: number): number | undefined {
  const value = fields[name];
  if (value === undefined || (value >= min && value <= max)) return value;
  throw invalid(`The ${name} must be from ${min} to ${max}, but is ${value}.`);
}

/** A component may be left out only if all the smaller ones are left out too. */
function checkNoGaps(fields: Fields, names: readonly Field[]): void {
  names.forEach((name, i) => {
    const larger = names[i - 1];
    if (larger && fields[name] !== undefined && fields[larger] === undefined) {
      throw invalid(`The ${name} cannot be given without the ${larger}.`);
    }
  });
}

/** What `fields` leave out comes from the day `base`, or else is the first of its kind. */
export function dayFromFields(fields: Fields, base: number | null): number {
  const forms = DATE_FORMS.filter((form) => form.fields.some((name) => fields[name] !== undefined));
  const [form = DATE_FORMS[0], other] = forms;
  if (other) throw invalid(`A date cannot go by both ${form.fields[0]} and ${other.fields[0]}.`);
  const year = within(fields, 'year', -MAX_YEAR, MAX_YEAR);
  if (base !== null) return form.build(fields, base);
  if (year === undefined) throw invalid('A date needs a year.');
  checkNoGaps(fields, form.fields);
  return form.build(fields, form.build === weekDay ? weekYearStart(year) : epochDayOf(year, 1, 1));
}

function calendarDay(fields: Fields, base: number): number {
  const date = calendarDateOf(base);
  const year = fields.year ?? date.year;
  const month = within(fields, 'month', 1, 12) ?? date.month;
  const length = daysInMonths(year, month, 1);
  return epochDayOf(year, month, within(fields, 'day', 1, length) ?? Math.min(date.day, length));
}

function weekDay(fields: Fields, base: number): number {
  const year = fields.year ?? weekYearOf(base);
  const start = weekYearStart(year);
  const weeks = (weekYearStart(year + 1) - start) / 7;
  const week = within(fields, 'week', 1, weeks) ?? Math.min(weekOf(base), weeks);
  return start + (week - 1) * 7 + (within(fields, 'dayOfWeek', 1, 7) ?? dayOfWeek(base)) - 1;
}

function quarterDay(fields: Fields, base: number): number {
  const date = calendarDateOf(base);
  const year = fields.year ?? date.year;
  const firstMonth = (within(fields, 'quarter', 1, 4) ?? quarterOf(date.month)) * 3 - 2;
  const day = within(fields, 'dayOfQuarter', 1, daysInMonths(year, firstMonth, 3));
  if (day !== undefined) return epochDayOf(year, firstMonth, day);
  return calendarDay({ year, month: firstMonth + ((date.month - 1) % 3) }, base);
}

function ordinalDay(fields: Fields, base: number): number {
  const year = fields.year ?? calendarDateOf(base).year;
  return epochDayOf(year, 1, within(fields, 'ordinalDay', 1, daysInMonths(year, 1, 12))!);
}

/** What `fields` leave out comes from the time `base`, or else is zero. */
export function timeFromFields(fields: Fields, base: number | null): number {
  const fraction = fractionOf(fields);
  if (base === null) {
    checkNoGaps({ ...fields, nanosecond: fraction }, ['hour', 'minute', 'second', 'nanosecond']);
  }
  const kept = base ?? 0;
  const part = (name: Field, unit: number, count: number): number =>
    unit * (within(fields, name, 0, count - 1) ?? Math.floor(kept / unit) % count);
  const whole = part('hour', HOUR, 24) + part('minute', MINUTE, 60) + part('second', SECOND, 60);
  return whole + (fraction ?? kept % SECOND);
}

/** Each part of a second must stay below the next larger one that is given. */
function fractionOf(fields: Fields): number | undefined {
  let nanos: number | undefined;
  let largerUnit = SECOND;
  for (const [name, unit] of FRACTION_UNITS) {
    const amount = within(fields, name, 0, largerUnit / unit - 1);
    if (amount === undefined) continue;
    nanos = (nanos ?? 0) + amount * unit;
    largerUnit = unit;
  }
  return nanos;
}
