/** Values as Java prints them, which is what APOC's messages and joined texts hold. */
import { GraphDbError, quote } from '../../../base/errors.js';
import { toJson } from '../../../values/json/writer.js';
import { isList, isMap, type Value, type ValueList } from '../../../values/value.js';
import { checkLimit } from '../../limits.js';
import { toDouble } from '../arithmetic.js';
import { ENTITY, expectType, INTEGER, NUMBER } from '../builtin.js';
import { PRINTABLE, toText } from '../conversions.js';

const SPECIFIER = /%(?:([1-9]\d?)\$)?([-+0,]{0,4})([1-9]\d{0,2})?(?:\.(\d\d?))?(.?)/gs;

export function printed(value: Value): string {
  if (PRINTABLE.accepts(value)) return toText(value);
  if (ENTITY.accepts(value)) return `${'type' in value ? 'Relationship' : 'Node'}[${value.id}]`;
  if (!isList(value) && !isMap(value)) return toJson(value);
  checkLimit('apocItems', isList(value) ? value.length : value.size);
  if (isList(value)) return `[${value.map(printed).join(', ')}]`;
  return `{${Array.from(value, ([key, item]) => `${key}=${printed(item)}`).join(', ')}}`;
}

/** Fills in `%s`, `%d`, `%f`, `%x`, `%b`, `%n` and `%%`, with a position, flags, a width and a precision. */
export function formatted(template: string, values: ValueList): string {
  let [next, length, count] = [0, template.length, 0];
  return template.replace(SPECIFIER, (whole, ...parts: (string | undefined)[]) => {
    const [position, flags = '', width = 0, precision, conversion = ''] = parts;
    checkLimit('apocItems', ++count);
    if (conversion === '%' || conversion === 'n') return conversion === 'n' ? '\n' : '%';
    const value = values[position ? Number(position) - 1 : next++];
    if (value === undefined) throw badFormat(whole, 'has no value');
    let text = converted(value, conversion, precision === undefined ? undefined : +precision);
    if (text === undefined) throw badFormat(whole, 'is not supported');
    if (flags.includes(',')) text = text.replace(/(?<=^-?)\d{1,309}/, withCommas);
    if (flags.includes('+') && !text.startsWith('-')) text = `+${text}`;
    checkLimit('stringLength', (length += Math.max(text.length, +width)));
    if (flags.includes('-')) return text.padEnd(+width);
    if (!flags.includes('0')) return text.padStart(+width);
    const sign = /^[+-]?/.exec(text)![0];
    return sign + text.slice(sign.length).padStart(+width - sign.length, '0');
  });
}

function converted(value: Value, conversion: string, precision?: number): string | undefined {
  if (conversion === 'b') return String(value !== null && value !== false);
  if (conversion === 's' || value === null) return printed(value).slice(0, precision);
  if (conversion === 'S') return printed(value).slice(0, precision).toUpperCase();
  if (conversion === 'd') return String(expectType(INTEGER, value));
  if (conversion === 'f') return toDouble(expectType(NUMBER, value)).toFixed(precision ?? 6);
  if (conversion !== 'x') return undefined;
  return BigInt.asUintN(64, BigInt(expectType(INTEGER, value))).toString(16);
}

function withCommas(digits: string): string {
  return BigInt(digits).toLocaleString('en-US');
}

function badFormat(specifier: string, reason: string): GraphDbError {
  return new GraphDbError('ArgumentError', `The format ${quote(specifier)} ${reason}.`);
}
