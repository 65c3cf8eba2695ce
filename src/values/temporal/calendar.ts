/** The Gregorian calendar, extended to all years, on days counted from 1970-01-01. */

export const MAX_YEAR = 999_999_999;
/** The calendar repeats every 400 years, weekdays included. */
export const DAYS_PER_CYCLE = 146_097;
const YEARS_PER_CYCLE = 400;
const MS_PER_DAY = 86_400_000;

export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

/** The remainder that is never negative. */
export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

/** A month or day beyond its range carries over. Whole cycles are set aside, since `Date` is short. */
export function epochDayOf(year: number, month: number, day: number): number {
  const cycles = Math.floor((year - 1970) / YEARS_PER_CYCLE);
  const monthStart = Date.UTC(year - cycles * YEARS_PER_CYCLE, month - 1) / MS_PER_DAY;
  return cycles * DAYS_PER_CYCLE + monthStart + day - 1;
}

export function calendarDateOf(epochDay: number): CalendarDate {
  const cycles = Math.floor(epochDay / DAYS_PER_CYCLE);
  const date = new Date((epochDay - cycles * DAYS_PER_CYCLE) * MS_PER_DAY);
  return {
    year: date.getUTCFullYear() + cycles * YEARS_PER_CYCLE,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
  };
}

export function daysInMonths(year: number, firstMonth: number, count: number): number {
  return epochDayOf(year, firstMonth + count, 1) - epochDayOf(year, firstMonth, 1);
}

/** A day that the new month lacks becomes its last. */
export function plusMonths(epochDay: number, months: number): number {
  const date = calendarDateOf(epochDay);
  const index = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(index / 12);
  const month = modulo(index, 12) + 1;
  return epochDayOf(year, month, Math.min(date.day, daysInMonths(year, month, 1)));
}

export function quarterOf(month: number): number {
  return Math.ceil(month / 3);
}

export function quarterStart(epochDay: number): number {
  const { year, month } = calendarDateOf(epochDay);
  return epochDayOf(year, quarterOf(month) * 3 - 2, 1);
}

/** From 1 for Monday to 7 for Sunday. */
export function dayOfWeek(epochDay: number): number {
  return modulo(epochDay + 3, 7) + 1;
}

export function weekStart(epochDay: number): number {
  return epochDay - dayOfWeek(epochDay) + 1;
}

/** Week 1 is the one that holds the 4th of January. */
export function weekYearStart(weekYear: number): number {
  return weekStart(epochDayOf(weekYear, 1, 4));
}

/** A week belongs to the year of its Thursday. */
export function weekYearOf(epochDay: number): number {
  return calendarDateOf(weekStart(epochDay) + 3).year;
}

export function weekOf(epochDay: number): number {
  return (weekStart(epochDay) - weekYearStart(weekYearOf(epochDay))) / 7 + 1;
}
