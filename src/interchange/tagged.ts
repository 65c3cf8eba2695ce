/**
 * The interchange module owns the forms in which a graph leaves one database and enters another.
 * Read this file first, for values. `lines.ts` writes a whole graph as JSON Lines,
 * `index-record.ts` has the line for an index, and `dump.ts` the schema of a typed dump.
 * `import/` reads CSV and JSON files into the records of `records.ts`, and `export/` turns the lines
 * into each format. The commands that drive them are in `cli/`.
 *
 * A value must come back with the type that it left with. JSON has no temporal values, points,
 * bytes or NaN, so those are tagged: `{"$type": "Date", "_value": "2031-05-17"}`. A user's map that
 * looks like a tag is escaped with one more `$`.
 */
import { GraphDbError, quote } from '../base/errors.js';
import { Bytes } from '../values/bytes.js';
import type { JsonObject } from '../values/json/writer.js';
import { Point } from '../values/point.js';
import { shownEdge } from '../values/slicing.js';
import { parseDuration } from '../values/temporal/durations.js';
import { MOMENT_TYPES } from '../values/temporal/moment.js';
import { parseMoment } from '../values/temporal/parse.js';
import { NANOS } from '../values/temporal/units.js';
import { isAtom, isList, isMap, Node, typeOf } from '../values/value.js';
import type { Atom, Edge, Temporal, Value, ValueMap } from '../values/value.js';

const TYPE_KEY = '$type';
const VALUE_KEY = '_value';
const NOT_FINITE = ['NaN', 'Infinity', '-Infinity'];

export const TEMPORAL_TYPES = [...MOMENT_TYPES, 'Duration'] as const;
const ATOM_TYPES = [...TEMPORAL_TYPES, 'Point', 'Bytes'] as const;

export function parseTemporal(type: Temporal['type'], text: string): Temporal {
  if (type === 'Duration') return parseDuration(text);
  return parseMoment(type, text, BigInt(Date.now()) * NANOS.millisecond);
}

export function toTagged(value: Value): Value {
  if (isAtom(value) || (typeof value === 'number' && !Number.isFinite(value))) {
    return new Map([
      [TYPE_KEY, typeOf(value)],
      [VALUE_KEY, value.toString()],
    ]);
  }
  if (isList(value)) return value.map(toTagged);
  if (!isMap(value)) return value;
  const tag = tagKeyOf(value);
  if (tag === undefined && isFlat(value)) return value;
  return rebuilt(value, toTagged, (key) => (key === tag ? `$${key}` : key));
}

export function fromTagged(value: Value): Value {
  if (isList(value)) return value.map(fromTagged);
  if (!isMap(value)) return value;
  const tag = tagKeyOf(value);
  if (tag === TYPE_KEY) return untagged(value.get(TYPE_KEY)!, value.get(VALUE_KEY)!);
  if (tag === undefined && isFlat(value)) return value;
  return rebuilt(value, fromTagged, (key) => (key === tag ? key.slice(1) : key));
}

export function taggedRecord(record: Node | Edge): JsonObject {
  const props = toTagged(record.props);
  if (record instanceof Node) return { id: record.id, labels: record.labels, props };
  return shownEdge(record, props);
}

/** False only for JSON that means the same whether it is taken as tagged or not. */
export function mayHaveTags(json: string): boolean {
  return json.includes(`${TYPE_KEY}"`);
}

function isFlat(map: ValueMap): boolean {
  for (const item of map.values()) {
    if (typeof item === 'object' || (typeof item === 'number' && !Number.isFinite(item)))
      return false;
  }
  return true;
}

/** `$type`, `$$type` and so on, if the map has only that and `_value`. */
function tagKeyOf(map: ValueMap): string | undefined {
  if (map.size !== 2 || !map.has(VALUE_KEY)) return undefined;
  return [...map.keys()].find((key) => /^\$+type$/.test(key));
}

function rebuilt(
  map: ValueMap,
  convert: (item: Value) => Value,
  rename: (key: string) => string,
): ValueMap {
  const copy = new Map<string, Value>();
  for (const [key, item] of map) copy.set(rename(key), convert(item));
  return copy;
}

function parseAtom(type: Atom['type'], text: string): Atom {
  if (type === 'Point') return Point.parse(text);
  return type === 'Bytes' ? Bytes.parse(text) : parseTemporal(type, text);
}

function untagged(type: Value, text: Value): Value {
  const atom = ATOM_TYPES.find((each) => each === type);
  if (typeof text === 'string' && atom) return parseAtom(atom, text);
  if (typeof text === 'string' && type === 'Float' && NOT_FINITE.includes(text))
    return Number(text);
  const types = `${ATOM_TYPES.join(', ')} or Float`;
  const message = `${quote(TYPE_KEY)} must be ${types}, with its text in ${quote(VALUE_KEY)}.`;
  throw new GraphDbError('BadRequest', message);
}
