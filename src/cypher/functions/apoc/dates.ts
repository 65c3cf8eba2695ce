/** `apoc.date.*`, which counts time in units since 1970, and `apoc.temporal.format`. */
import { quote } from '../../../base/errors.js';
import { invalid } from '../../../values/temporal/fields.js';
import { formatWithSeconds, Moment } from '../../../values/temporal/moment.js';
import { parseMoment } from '../../../values/temporal/parse.js';
import { floorDivide, MILLISECOND, NANOS } from '../../../values/temporal/units.js';
import { atInstant, parseZone, UTC, type Zone } from '../../../values/temporal/zones.js';
import { checkedInteger } from '../arithmetic.js';
import { INTEGER, MOMENT, optional, strict, STRING, type Builtin } from '../builtin.js';
import { formatByPattern, numberOf, parseByPattern } from './date-pattern.js';

type Whole = number | bigint;

/** Each unit's names, the letter of its field in a pattern, and its length if that is fixed. */
const UNITS: readonly (readonly [names: RegExp, letter: string, nanos?: bigint])[] = [
  [/^(ms|millis?|milliseconds?)$/i, 'S', NANOS.millisecond],
  [/^(s|seconds?)$/i, 's', NANOS.second],
  [/^(m|minutes?)$/i, 'm', NANOS.minute],
  [/^(h|hours?)$/i, 'H', NANOS.hour],
  [/^(d|days?)$/i, 'd', NANOS.day],
  [/^months?$/i, 'M'],
  [/^years?$/i, 'y'],
];

const DATE = 'yyyy-MM-dd';
const DATE_TIME = "yyyy-MM-dd'T'HH:mm:ss.SSSXXX";

/** The formats that have a name and a fixed width. */
const NAMED_PATTERNS = new Map(
  Object.entries({
    basic_date: 'yyyyMMdd',
    basic_date_time: "yyyyMMdd'T'HHmmss.SSSZ",
    basic_iso_date: 'yyyyMMdd',
    date: DATE,
    date_hour_minute: "yyyy-MM-dd'T'HH:mm",
    date_hour_minute_second: "yyyy-MM-dd'T'HH:mm:ss",
    date_time: DATE_TIME,
    date_time_no_millis: "yyyy-MM-dd'T'HH:mm:ssXXX",
    hour_minute: 'HH:mm',
    hour_minute_second: 'HH:mm:ss',
    iso_date: DATE,
    iso_local_date: DATE,
    iso_ordinal_date: 'yyyy-DDD',
    ordinal_date: 'yyyy-DDD',
    year: 'yyyy',
    year_month: 'yyyy-MM',
    year_month_day: DATE,
  }),
);

/** The formats whose fraction is as long as it needs to be, as the parts of a moment that each keeps. */
const ISO_FORMATS = new Map(
  Object.entries<(moment: Moment) => Moment>({
    iso_date_time: (moment) => moment,
    iso_instant: (moment) => Moment.atInstant(moment.epochNanos()),
    iso_local_date_time: ({ epochDay, nanoOfDay }) => new Moment(epochDay, nanoOfDay),
    iso_offset_date_time: (m) => new Moment(m.epochDay, m.nanoOfDay, m.offsetSeconds),
    iso_zoned_date_time: (moment) => moment,
  }),
);

function format(moment: Moment, pattern: string): string {
  const name = pattern.toLowerCase();
  const narrow = ISO_FORMATS.get(name);
  if (narrow) return formatWithSeconds(narrow(moment));
  return formatByPattern(moment, NAMED_PATTERNS.get(name) ?? pattern);
}

function parse(text: string, pattern: string, zone: Zone): Moment {
  const name = pattern.toLowerCase();
  if (ISO_FORMATS.has(name)) return parseMoment('DateTime', text, 0n);
  return parseByPattern(text, NAMED_PATTERNS.get(name) ?? pattern, zone);
}

function zoneNamed(name: string): Zone {
  return name === '' ? UTC : parseZone(name.replace(/^(GMT|UTC)(?=[+-])/, ''));
}

function nanosIn(unit: string): bigint {
  const [, , nanos] = UNITS.find(([names]) => names.test(unit)) ?? [];
  if (nanos) return nanos;
  throw invalid(`There is no unit ${quote(unit)}. Use ms, s, m, h or d.`);
}

function momentAt(time: Whole, unit: string, zone: string): Moment {
  return atInstant(BigInt(time) * nanosIn(unit), zoneNamed(zone));
}

function timeOf(moment: Moment, unit: string): Whole {
  return checkedInteger(floorDivide(moment.epochNanos(), nanosIn(unit))[0]);
}

function convert(time: Whole, from: string, to: string): bigint {
  return (BigInt(time) * nanosIn(from)) / nanosIn(to);
}

function field(time: Whole, unit: string, zone: string): number {
  const [, letter] = UNITS.find(([names]) => names.test(unit)) ?? [];
  if (!letter) throw invalid(`There is no unit ${quote(unit)}. Use ms, s, m, h, d, month or year.`);
  const value = numberOf(momentAt(time, 'ms', zone), letter)!;
  return letter === 'S' ? value / MILLISECOND : value;
}

const UNIT = optional(STRING, 'ms');
const PATTERN = optional(STRING, 'yyyy-MM-dd HH:mm:ss');
const ZONE = optional(STRING, '');

export const DATE_FUNCTIONS: Record<string, Builtin> = {
  'apoc.date.add': strict([INTEGER, STRING, INTEGER, STRING], 'Integer', ([time, unit, more, of]) =>
    checkedInteger(BigInt(time) + convert(more, of, unit)),
  ),
  'apoc.date.convert': strict([INTEGER, STRING, STRING], 'Integer', (args) =>
    checkedInteger(convert(...args)),
  ),
  'apoc.date.convertFormat': strict(
    [STRING, STRING, optional(STRING, DATE)],
    'String',
    ([text, from, to]) => (text === '' ? null : format(parse(text, from, UTC), to)),
  ),
  'apoc.date.currentTimestamp': { ...strict([], 'Integer', () => Date.now()), volatile: true },
  'apoc.date.field': strict([INTEGER, optional(STRING, 'd'), ZONE], 'Integer', (args) =>
    field(...args),
  ),
  'apoc.date.format': strict([INTEGER, UNIT, PATTERN, ZONE], 'String', ([time, unit, as, zone]) =>
    format(momentAt(time, unit, zone), as),
  ),
  'apoc.date.fromISO8601': strict([STRING], 'Integer', ([text]) =>
    timeOf(parseMoment('DateTime', text, 0n), 'ms'),
  ),
  'apoc.date.parse': strict([STRING, UNIT, PATTERN, ZONE], 'Integer', ([text, unit, as, zone]) =>
    text === '' ? null : timeOf(parse(text, as, zoneNamed(zone)), unit),
  ),
  'apoc.date.toISO8601': strict([INTEGER, UNIT], 'String', ([time, unit]) =>
    format(momentAt(time, unit, ''), DATE_TIME),
  ),
  'apoc.temporal.format': strict([MOMENT, optional(STRING, DATE)], 'String', (args) =>
    format(...args),
  ),
};
