/**
 * A caller has fewer types than the store: it cannot tell 2.0 from 2, and is given points as maps and
 * temporal values as text. What it writes back gets its type again from what it replaces.
 */
import type { Schema } from '../storage/graph/schema.js';
import { Point } from '../values/point.js';
import { hasTypeAmong } from '../values/type-names.js';
import { float, isList, isMap, isNumeric, isTemporal, typeOf, unbox } from '../values/value.js';
import type { Temporal, Value, ValueList, ValueMap } from '../values/value.js';

/** The properties as they are to be stored over `old`, on a node with these labels. */
export function withStoredTypes(
  props: ValueMap,
  old: ValueMap,
  labels: readonly string[],
  schema: Schema,
): ValueMap {
  const stored = restoredMap(props, old);
  const constraints = labels.flatMap((label) => schema.nodeConstraints.get(label) ?? []);
  for (const { form, properties } of constraints) {
    const key = properties[0]!;
    const value = stored.get(key);
    if (form.type !== 'TYPE' || value === undefined || hasTypeAmong(value, form.allowed)) continue;
    const floats = isList(value) ? value.map(asFloat) : asFloat(value);
    if (hasTypeAmong(floats, form.allowed)) stored.set(key, floats);
  }
  return stored;
}

function restored(given: Value, old: Value): Value {
  if (typeOf(old) === 'Float') return asFloat(given);
  if (isList(given) && isList(old)) return restoredList(given, old);
  if (isMap(given) && isMap(old)) return restoredMap(given, old);
  return lacksWireType(old) && wireFormOf(old) === wireFormOf(given) ? old : given;
}

function restoredMap(given: ValueMap, old: ValueMap): Map<string, Value> {
  return new Map([...given].map(([key, item]) => [key, restored(item, old.get(key) ?? null)]));
}

/** Items may have moved, and new ones come among them. */
function restoredList(given: ValueList, old: ValueList): ValueList {
  if (old.length > 0 && old.every((item) => typeOf(item) === 'Float')) return given.map(asFloat);
  const byWireForm = new Map(old.filter(lacksWireType).map((item) => [wireFormOf(item), item]));
  return given.map((item, i) => {
    if (item === old[i]) return item;
    const inPlace = restored(item, old[i] ?? null);
    return lacksWireType(inPlace) ? inPlace : (byWireForm.get(wireFormOf(item)) ?? inPlace);
  });
}

function asFloat(value: Value): Value {
  return typeof value === 'number' ? float(value) : value;
}

function lacksWireType(value: Value): value is Point | Temporal {
  return value instanceof Point || isTemporal(value);
}

/** Equal for a point or a temporal value, and the map or text that a caller has of it. */
function wireFormOf(value: Value): string | undefined {
  if (value instanceof Point) return `at ${[value.srid, ...value.coordinates()].join()}`;
  if (typeof value === 'string' || lacksWireType(value)) return `text ${value.toString()}`;
  if (!isMap(value) || value.size > 4) return undefined;
  const parts = ['srid', 'x', 'y', 'z'].slice(0, value.size).map((key) => value.get(key));
  const numbers = parts.map((part) => (isNumeric(part) ? unbox(part) : part));
  return numbers.every((part) => typeof part === 'number') ? `at ${numbers.join()}` : undefined;
}
