/** Properties as a form holds them. Values are tagged, as in an export, so that a date stays a date. */
import { messageOf, quote } from '../../base/errors.js';
import { parseJson } from '../../values/json/parser.js';
import { toJson } from '../../values/json/writer.js';
import { MOMENT_TYPES } from '../../values/temporal/moment.js';
import { float, integer, isList, isMap, typeOf } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';

export const TYPES = [
  'String',
  'Integer',
  'Float',
  'Boolean',
  ...MOMENT_TYPES,
  'Duration',
  'Point',
  'Bytes',
  'JSON',
];

export interface Draft {
  readonly key: string;
  readonly type: string;
  readonly text: string;
}

export function draftOf(key: string, value: Value): Draft {
  // A text area would drop carriage returns, so a string with one is edited as JSON.
  if (typeof value === 'string')
    return value.includes('\r')
      ? { key, type: 'JSON', text: toJson(value) }
      : { key, type: 'String', text: value };
  const [type, text] =
    isMap(value) && value.size === 2 ? [value.get('$type'), value.get('_value')] : [];
  if (typeof type === 'string' && typeof text === 'string') return { key, type, text };
  return { key, type: isList(value) || isMap(value) ? 'JSON' : typeOf(value), text: toJson(value) };
}

/**
 * Gives only the properties that differ, with null for those removed, so that the others are not
 * overwritten. It throws at a bad value.
 */
export function changesIn(drafts: readonly Draft[], original: ValueMap): ValueMap {
  const changes = new Map<string, Value>();
  const keys = new Set<string>();
  for (const draft of drafts) {
    const { key, type, text } = draft;
    if (keys.has(key)) throw new Error(`There are two properties named ${quote(key)}.`);
    if (key === '' && !original.has(key)) throw new Error('A property has no name.');
    keys.add(key);
    const old = original.has(key) ? draftOf(key, original.get(key)!) : undefined;
    try {
      if (old?.type !== type || old.text !== text) changes.set(key, valueOf(draft));
    } catch (cause) {
      throw new Error(`${quote(key)}: ${messageOf(cause)}`, { cause });
    }
  }
  for (const key of original.keys()) if (!keys.has(key)) changes.set(key, null);
  return changes;
}

function valueOf({ type, text: given }: Draft): Value {
  const text = given.trim();
  const tagged = new Map(Object.entries({ $type: type, _value: text }));
  const checked = (value: Value | undefined, wanted: string): Value => {
    if (value === undefined) throw new Error(`Write ${wanted}.`);
    return value;
  };
  switch (type) {
    case 'String':
      return given;
    case 'Integer':
      return checked(
        /^[+-]?\d+$/.test(text) ? integer(BigInt(text)) : undefined,
        'a whole number within 64 bits',
      );
    case 'Float':
      if (/^(NaN|-?Infinity)$/.test(text)) return tagged;
      return checked(
        text !== '' && Number.isFinite(Number(text)) ? float(Number(text)) : undefined,
        'a number such as -1.5',
      );
    case 'Boolean':
      return checked(/^(true|false)$/.test(text) ? text === 'true' : undefined, 'true or false');
    case 'JSON':
      return parseJson(text);
    default:
      return tagged;
  }
}
