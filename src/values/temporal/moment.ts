import { GraphDbError } from '../../base/errors.js';
import { calendarDateOf, epochDayOf, MAX_YEAR, modulo } from './calendar.js';
import { DAY, floorDivide, HOUR, MINUTE, NANOS, padded, SECOND, splitDays } from './units.js';

export const MOMENT_TYPES = ['Date', 'LocalTime', 'Time', 'LocalDateTime', 'DateTime'] as const;
export type MomentType = (typeof MOMENT_TYPES)[number];

const MIN_DAY = epochDayOf(-MAX_YEAR, 1, 1);
const MAX_DAY = epochDayOf(MAX_YEAR, 12, 31);

/**
 * A date, a time of day or both, as a calendar and a clock show them. The parts that it has decide
 * its type. A named zone comes with the offset that it had, so nothing here needs the zone's rules.
 */
export class Moment {
  readonly type: MomentType;

  constructor(
    /** Days since 1970-01-01. */
    readonly epochDay: number | null,
    readonly nanoOfDay: number | null = null,
    /** The offset east of UTC, which only a moment with a time of day can have. */
    readonly offsetSeconds: number | null = null,
    /** Only a moment that has all the other parts can have a zone's name. */
    readonly zoneName: string | null = null,
  ) {
    if (epochDay !== null && !(epochDay >= MIN_DAY && epochDay <= MAX_DAY)) {
      throw new GraphDbError('ArithmeticError', 'The year is beyond ±999,999,999.');
    }
    if (nanoOfDay === null) this.type = 'Date';
    else if (epochDay === null) this.type = offsetSeconds === null ? 'LocalTime' : 'Time';
    else this.type = offsetSeconds === null ? 'LocalDateTime' : 'DateTime';
  }

  static atInstant(epochNanos: bigint, offsetSeconds = 0, zoneName: string | null = null): Moment {
    const [day, nano] = splitDays(epochNanos + BigInt(offsetSeconds * SECOND));
    return new Moment(day, nano, offsetSeconds, zoneName);
  }

  /** Since 1970-01-01T00:00Z, which also stands in for the parts that are missing. */
  epochNanos(): bigint {
    return BigInt(this.epochDay ?? 0) * NANOS.day + BigInt(this.utcNanoOfDay());
  }

  /** Moments of one type sort by instant, then offset, then zone. Only equal ones have equal keys. */
  sortKey(): readonly (number | string)[] {
    const nano = this.utcNanoOfDay();
    const key = [(this.epochDay ?? 0) + Math.floor(nano / DAY), modulo(nano, DAY)];
    return this.offsetSeconds === null ? key : [...key, this.offsetSeconds, this.zoneName ?? ''];
  }

  /** The instant, to the millisecond below. */
  toDate(): Date {
    return new Date(Number(floorDivide(this.epochNanos(), NANOS.millisecond)[0]));
  }

  /** ISO 8601, and then the zone's name: `2015-07-21T21:40:32.142+02:00[Europe/Oslo]`. */
  toString(): string {
    return formatMoment(this, formatTime);
  }

  toJSON(): string {
    return this.toString();
  }

  /** The result may be negative or exceed a day, since the offset can cross midnight. */
  private utcNanoOfDay(): number {
    return (this.nanoOfDay ?? 0) - (this.offsetSeconds ?? 0) * SECOND;
  }
}

/** What Cypher's `toString()` gives: the seconds always, and no zero at the end of a fraction. */
export function formatWithSeconds(moment: Moment): string {
  return formatMoment(moment, (nanoOfDay) => {
    const time = formatTime(nanoOfDay);
    if (nanoOfDay % MINUTE === 0) return `${time}:00`;
    return nanoOfDay % SECOND === 0 ? time : time.replace(/0+$/, '');
  });
}

function formatMoment(moment: Moment, timeFormat: (nanoOfDay: number) => string): string {
  const { epochDay, nanoOfDay, offsetSeconds, zoneName } = moment;
  const parts = [];
  if (epochDay !== null) parts.push(formatDate(epochDay));
  if (nanoOfDay !== null) parts.push(timeFormat(nanoOfDay));
  const offset = offsetSeconds === null ? '' : formatOffset(offsetSeconds);
  return parts.join('T') + offset + (zoneName === null ? '' : `[${zoneName}]`);
}

function formatDate(epochDay: number): string {
  const { year, month, day } = calendarDateOf(epochDay);
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return `${sign}${padded(Math.abs(year), 4)}-${padded(month, 2)}-${padded(day, 2)}`;
}

/** Seconds appear unless they are zero, and their fraction in groups of three digits. */
function formatTime(nanoOfDay: number): string {
  const field = (unit: number): string => padded(Math.floor(nanoOfDay / unit) % 60, 2);
  const minutes = `${field(HOUR)}:${field(MINUTE)}`;
  if (nanoOfDay % MINUTE === 0) return minutes;
  const fraction = padded(nanoOfDay % SECOND, 9).replace(/(000)+$/, '');
  return `${minutes}:${field(SECOND)}${fraction && `.${fraction}`}`;
}

export function formatOffset(seconds: number): string {
  if (seconds === 0) return 'Z';
  return (seconds < 0 ? '-' : '+') + formatTime(Math.abs(seconds) * SECOND);
}
