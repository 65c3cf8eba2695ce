/** Moments from ISO 8601 text, in its extended and its compact forms. */
import { quote } from '../../base/errors.js';
import { dayFromFields, invalid, timeFromFields } from './fields.js';
import type { Fields } from './fields.js';
import type { Moment, MomentType } from './moment.js';
import { build, PARTS } from './recipe.js';
import { atClock, parseZone } from './zones.js';

/** No temporal value needs more, and the patterns below are tried on nothing longer. */
export const MAX_TEXT_LENGTH = 200;

/** A year with a sign may have any length, so a dash must follow it. */
const YEAR = String.raw`(?<year>\d{4}|[+-]\d{1,9}(?!\d))`;
const DATE_FORMS = [
  String.raw`(?:-(?<month>\d\d?)(?:-(?<day>\d\d?))?)?`,
  String.raw`(?<month>\d\d)(?<day>\d\d)?`,
  String.raw`-?W(?<week>\d\d)(?:-?(?<dayOfWeek>\d))?`,
  String.raw`-?Q(?<quarter>\d)(?:-?(?<dayOfQuarter>\d\d))?`,
  String.raw`-?(?<ordinalDay>\d{3})`,
].map((form) => new RegExp(`^${YEAR}${form}$`));

const FRACTION = String.raw`(?:[.,](?<nanosecond>\d{1,9}))?`;
const TIME_FORMS = [
  String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d?)(?::(?<second>\d\d?)${FRACTION})?)?`,
  String.raw`(?<hour>\d\d)(?<minute>\d\d)(?:(?<second>\d\d)${FRACTION})?`,
].map((form) => new RegExp(`^${form}$`));

const ZONED_TIME = /^([\d:.,]+)([Zz]|[+-][\d:]+)?(?:\[(.+)\])?$/;

const EXAMPLES: Record<MomentType, string> = {
  Date: '2015-07-21',
  LocalTime: '21:40:32.142',
  Time: '21:40:32+01:00',
  LocalDateTime: '2015-07-21T21:40:32',
  DateTime: '2015-07-21T21:40:32+02:00[Europe/Oslo]',
};

interface Written {
  readonly fields: Fields;
  readonly offset?: string | undefined;
  readonly zoneName?: string | undefined;
}

function fieldsOf(text: string, forms: readonly RegExp[]): Fields | undefined {
  const groups = forms.find((form) => form.test(text))?.exec(text)?.groups;
  if (!groups) return undefined;
  const fields: Record<string, number> = {};
  for (const [name, digits] of Object.entries<string | undefined>(groups)) {
    if (digits) fields[name] = Number(name === 'nanosecond' ? digits.padEnd(9, '0') : digits);
  }
  return fields;
}

function readTime(text: string): Written | undefined {
  const [, clock = '', offset, zoneName] = ZONED_TIME.exec(text) ?? [];
  const fields = fieldsOf(clock, TIME_FORMS);
  return fields && { fields, offset, zoneName };
}

function read(type: MomentType, text: string): Written | undefined {
  if (!PARTS[type].date) return readTime(text.replace(/^T/, ''));
  const at = text.indexOf('T');
  const date = fieldsOf(at < 0 ? text : text.slice(0, at), DATE_FORMS);
  if (at < 0) return date && { fields: date };
  const time = PARTS[type].time ? readTime(text.slice(at + 1)) : undefined;
  return date && time && { ...time, fields: { ...date, ...time.fields } };
}

export function parseMoment(type: MomentType, text: string, now: bigint): Moment {
  const written = text.length <= MAX_TEXT_LENGTH ? read(type, text) : undefined;
  if (!written || (!PARTS[type].zone && (written.offset ?? written.zoneName))) {
    throw invalid(`${quote(text)} is not a ${type}, such as '${EXAMPLES[type]}'.`);
  }
  const { fields } = written;
  const [offset, named] = [written.offset, written.zoneName].map((zone) =>
    zone === undefined ? undefined : parseZone(zone),
  );
  if (typeof offset !== 'number' || named === undefined || type === 'Time') {
    return build(type, { fields, zone: offset ?? named }, now);
  }
  const moment = atClock(dayFromFields(fields, null), timeFromFields(fields, null), named, offset);
  if (moment.offsetSeconds === offset && moment.nanoOfDay === timeFromFields(fields, null))
    return moment;
  throw invalid(`In ${quote(text)} the offset is not the one that the zone has at that time.`);
}
