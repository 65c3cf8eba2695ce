/** Dates in the patterns of Java's formatters, such as `yyyy-MM-dd'T'HH:mm`. Names are English. */
import { quote } from '../../../base/errors.js';
import { calendarDateOf, dayOfWeek, epochDayOf } from '../../../values/temporal/calendar.js';
import { dayFromFields, invalid, timeFromFields } from '../../../values/temporal/fields.js';
import { formatOffset, Moment } from '../../../values/temporal/moment.js';
import { MAX_TEXT_LENGTH } from '../../../values/temporal/parse.js';
import { HOUR, MINUTE, padded, SECOND } from '../../../values/temporal/units.js';
import { atClock, parseZone, type Zone } from '../../../values/temporal/zones.js';

// prettier-ignore
const MONTHS = [
  'January', 'February', 'March', 'April', 'May', 'June', 'July', 'August', 'September', 'October',
  'November', 'December',
];
const WEEKDAYS = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const HALVES = ['AM', 'PM'];
const LETTERS = 'yuYMLdDEaHhmsSXxZzV';
const ZONE_LETTERS = 'XxZzV';
const ZONE_TEXT = /^(?:(?:GMT|UTC)?([+-]\d\d(?::?\d\d)?)|[A-Za-z][\w/]*(?:-[A-Za-z]\w*)*)/;

/** A run of one letter, or else literal text. */
type Token = { readonly letter: string; readonly count: number } | string;
type Field = Exclude<Token, string>;

function tokensOf(pattern: string): Token[] {
  if (pattern.length > MAX_TEXT_LENGTH)
    throw invalid(`A date pattern has at most ${MAX_TEXT_LENGTH} characters.`);
  const runs = pattern.matchAll(/'((?:[^']|'')*)'|([A-Za-z])\2*|[^]/g);
  return Array.from(runs, ([run, quoted, letter]) => {
    if (quoted !== undefined) return quoted === '' ? "'" : quoted.replaceAll("''", "'");
    if (run === "'") throw invalid(`The date pattern ${quote(pattern)} has an open quote.`);
    if (letter === undefined) return run;
    if (!LETTERS.includes(letter))
      throw invalid(`The letter ${letter} of the date pattern ${quote(pattern)} is not supported.`);
    return { letter: 'uY'.includes(letter) ? 'y' : letter.replace('L', 'M'), count: run.length };
  });
}

/** The words that stand for a field's values from 1 on, if it is not written as a number. */
function wordsOf({ letter, count }: Field): readonly string[] | undefined {
  if (letter === 'a') return HALVES;
  const words = letter === 'E' ? WEEKDAYS : letter === 'M' && count > 2 ? MONTHS : undefined;
  return count > 3 ? words : words?.map((word) => word.slice(0, 3));
}

export function formatByPattern(moment: Moment, pattern: string): string {
  const parts = tokensOf(pattern).map((token) => {
    if (typeof token === 'string') return token;
    const text = ZONE_LETTERS.includes(token.letter)
      ? zoneText(moment, token)
      : fieldText(moment, token);
    if (text !== undefined) return text;
    throw invalid(`A ${moment.type} has nothing for the ${token.letter} in ${quote(pattern)}.`);
  });
  return parts.join('');
}

function zoneText({ offsetSeconds, zoneName }: Moment, field: Field): string | undefined {
  if (offsetSeconds === null) return undefined;
  const { letter, count } = field;
  const offset = formatOffset(offsetSeconds);
  if (letter === 'V') return zoneName ?? offset;
  if (letter === 'z') return zoneName ?? (offset === 'Z' ? 'UTC' : `GMT${offset}`);
  if (letter === 'X' && offset === 'Z') return offset;
  const full = offset.replace('Z', '+00:00');
  if (count >= (letter === 'Z' ? 5 : 3)) return full;
  return full.replace(count === 1 && letter !== 'Z' ? /:(00$)?/ : ':', '');
}

function fieldText(moment: Moment, field: Field): string | undefined {
  const { letter, count } = field;
  const value = numberOf(moment, letter);
  if (value === undefined) return undefined;
  if (letter === 'S') return padded(value, 9).padEnd(count, '0').slice(0, count);
  if (letter === 'y' && count === 2) return padded(Math.abs(value) % 100, 2);
  return wordsOf(field)?.[value - 1] ?? (value < 0 ? '-' : '') + padded(Math.abs(value), count);
}

/** The value of the field that a letter stands for, if the moment has it. */
export function numberOf({ epochDay, nanoOfDay }: Moment, letter: string): number | undefined {
  if ('yMdDE'.includes(letter)) {
    if (epochDay === null) return undefined;
    const { year, month, day } = calendarDateOf(epochDay);
    const ordinal = epochDay - epochDayOf(year, 1, 1) + 1;
    return { y: year, M: month, d: day, D: ordinal, E: dayOfWeek(epochDay) }[letter];
  }
  if (nanoOfDay === null) return undefined;
  const [H, m, s] = [HOUR, MINUTE, SECOND].map((unit) => Math.floor(nanoOfDay / unit) % 60);
  return { H, h: H! % 12 || 12, a: H! < 12 ? 1 : 2, m, s, S: nanoOfDay % SECOND }[letter];
}

/** A missing part is that of 1970-01-01T00:00. `zone` counts if the text names none. */
export function parseByPattern(text: string, pattern: string, zone: Zone): Moment {
  const mismatch = (): Error =>
    invalid(`${quote(text)} does not fit the pattern ${quote(pattern)}.`);
  const tokens = tokensOf(pattern);
  const found: Record<string, number | undefined> = {};
  let [rest, writtenZone] = [text, zone];
  if (text.length > MAX_TEXT_LENGTH) throw mismatch();
  for (const [i, token] of tokens.entries()) {
    let written: string | undefined;
    if (typeof token === 'string') {
      written = rest.startsWith(token) ? token : undefined;
    } else if (ZONE_LETTERS.includes(token.letter)) {
      const match = ZONE_TEXT.exec(rest);
      if (match) [written, writtenZone] = [match[0], parseZone(match[1] ?? match[0])];
    } else {
      [written, found[token.letter]] = readField(rest, token, tokens[i + 1]) ?? [];
    }
    if (written === undefined) throw mismatch();
    rest = rest.slice(written.length);
  }
  const { y: year = 1970, M: month = 1, d: day = 1, D: ordinalDay, h, a = 1 } = found;
  if (rest !== '' || (h ?? 0) > 12) throw mismatch();
  const hour = h === undefined ? (found.H ?? 0) : (h % 12) + 12 * (a - 1);
  const time = { hour, minute: found.m ?? 0, second: found.s ?? 0, nanosecond: found.S ?? 0 };
  const date = ordinalDay === undefined ? { year, month, day } : { year, ordinalDay };
  return atClock(dayFromFields(date, null), timeFromFields(time, null), writtenZone);
}

function readField(text: string, field: Field, next?: Token): [string, number] | undefined {
  const { letter, count } = field;
  if (wordsOf(field)) {
    for (const words of [4, 3].map((length) => wordsOf({ letter, count: length })!)) {
      const at = words.findIndex((word) => text.toLowerCase().startsWith(word.toLowerCase()));
      if (at >= 0) return [words[at]!, at + 1];
    }
    return undefined;
  }
  // Only its width tells where a number ends if another follows at once.
  const abuts = typeof next === 'object' && !wordsOf(next) && !ZONE_LETTERS.includes(next.letter);
  const [digits] = /^\d{1,9}/.exec(abuts ? text.slice(0, count) : text) ?? [];
  if (digits === undefined) return undefined;
  const century = letter === 'y' && count === 2 && digits.length === 2 ? 2000 : 0;
  return [digits, century + Number(letter === 'S' ? digits.padEnd(9, '0') : digits)];
}
