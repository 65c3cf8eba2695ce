/** Time zones. The rules of named ones come from the runtime's own copy of the IANA database. */
import { LRUCache } from 'lru-cache';
import { GraphDbError, quote } from '../../base/errors.js';
import { DAYS_PER_CYCLE, epochDayOf, modulo } from './calendar.js';
import { Moment } from './moment.js';
import { DAY, MILLISECOND, NANOS, SECOND, splitDays } from './units.js';

/** A fixed offset in seconds east of UTC, or a name such as `Europe/Oslo`. */
export type Zone = number | string;

export const UTC: Zone = 0;

export const MAX_OFFSET_SECONDS = 18 * 3600;
const OFFSET = /^([+-])(\d\d)(?::?([0-5]\d)(?::?([0-5]\d))?)?$/;
const NAME = /^[a-z][\w+/-]{0,63}$/i;
/** No zone changes before the first of these days, and after the second the rules only repeat. */
const FIRST_RULED_DAY = epochDayOf(1600, 1, 1);
const LAST_RULED_DAY = epochDayOf(2400, 1, 1);

interface Rules {
  readonly name: string;
  /** Its text ends in the offset, such as `GMT+01:00`. */
  readonly format: Intl.DateTimeFormat;
}

const knownRules = new LRUCache<string, Rules>({ max: 1000 });

function unknownZone(text: string): GraphDbError {
  const advice = "Use an offset within ±18:00 or a name such as 'Europe/Oslo'.";
  return new GraphDbError('ArgumentError', `There is no time zone ${quote(text)}. ${advice}`);
}

function rulesOf(name: string): Rules {
  let rules = knownRules.get(name);
  if (rules) return rules;
  try {
    const options = { timeZone: name, timeZoneName: 'longOffset', year: 'numeric' } as const;
    const format = new Intl.DateTimeFormat('en-US', options);
    // Only the capitalization is taken from Intl, because it also replaces some names with outdated
    // aliases.
    const resolved = format.resolvedOptions().timeZone;
    const isSame = resolved.toLowerCase() === name.toLowerCase();
    rules = { name: isSame ? resolved : structuredClone(name), format };
  } catch {
    throw unknownZone(name);
  }
  knownRules.set(structuredClone(name), rules);
  return rules;
}

function parseOffset(text: string): number {
  if (text === '' || text === 'Z' || text === 'z') return 0;
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  if (!(size <= MAX_OFFSET_SECONDS)) throw unknownZone(text);
  return sign === '-' ? 0 - size : size;
}

export function parseZone(text: string): Zone {
  if (/^(?:[+-]|z$)/i.test(text)) return parseOffset(text);
  const name = text.slice(0, 100).replaceAll(' ', '_');
  if (!NAME.test(name)) throw unknownZone(text);
  return rulesOf(name).name;
}

export function zoneOf({ zoneName, offsetSeconds }: Moment): Zone | null {
  return zoneName ?? offsetSeconds;
}

export function offsetAt(epochNanos: bigint, zone: Zone): number {
  if (typeof zone === 'number') return zone;
  const [day, nano] = splitDays(epochNanos);
  const likeDay =
    day > LAST_RULED_DAY
      ? LAST_RULED_DAY + modulo(day - LAST_RULED_DAY, DAYS_PER_CYCLE)
      : Math.max(day, FIRST_RULED_DAY);
  const epochMs = likeDay * (DAY / MILLISECOND) + Math.floor(nano / MILLISECOND);
  const text = rulesOf(zone).format.format(epochMs);
  return parseOffset(text.slice(text.indexOf('GMT') + 'GMT'.length));
}

export function atInstant(epochNanos: bigint, zone: Zone): Moment {
  const name = typeof zone === 'string' ? zone : null;
  return Moment.atInstant(epochNanos, offsetAt(epochNanos, zone), name);
}

/**
 * The moment at which a zone's clocks show this. If they show it twice it is the earlier, unless the
 * later has the preferred offset. If they skip it, it moves on by the length of the gap.
 */
export function atClock(
  epochDay: number,
  nanoOfDay: number,
  zone: Zone,
  preferredOffset: number | null = null,
): Moment {
  if (typeof zone === 'number') return new Moment(epochDay, nanoOfDay, zone);
  const clock = new Moment(epochDay, nanoOfDay).epochNanos();
  const instantWith = (offset: number): bigint => clock - BigInt(offset * SECOND);
  const fits = (offset: number | null): boolean =>
    offset !== null && offsetAt(instantWith(offset), zone) === offset;
  if (fits(preferredOffset)) return new Moment(epochDay, nanoOfDay, preferredOffset, zone);
  const before = offsetAt(clock - NANOS.day, zone);
  if (fits(before)) return new Moment(epochDay, nanoOfDay, before, zone);
  const after = offsetAt(clock + NANOS.day, zone);
  return atInstant(instantWith(fits(after) ? after : before), zone);
}
