/** `apoc.map.*`. A node or a relationship stands for the map of its properties. */
import { GraphDbError, quote } from '../../../base/errors.js';
import { compareStrings, ValueSet } from '../../../values/compare.js';
import { EMPTY_MAP, isMap } from '../../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../../values/value.js';
import { checkLimit } from '../../limits.js';
import { ANY, BOOLEAN, expectType, KEYED, LIST, MAP, STRING } from '../builtin.js';
import { nullable, optional, readingProperties, strict } from '../builtin.js';
import type { Builtin, Environment, Parameter } from '../builtin.js';
import { propertiesOf } from '../entities.js';
import { printed } from './java-format.js';

type Entry = readonly [string, Value];

const ITEM = nullable(ANY);
const OPTIONS = optional(MAP, EMPTY_MAP);
const MUST_EXIST = optional(BOOLEAN, true);

export function keyFrom(value: Value): string {
  const key = printed(value);
  checkLimit('apocKeyLength', key.length);
  return key;
}

function fromEntries(count: number, entryAt: (i: number) => readonly [Value, Value]): ValueMap {
  checkLimit('apocItems', count);
  const map = new Map<string, Value>();
  for (let i = 0; i < count; i++) {
    const [key, value] = entryAt(i);
    if (key !== null) map.set(keyFrom(key), value);
  }
  return map;
}

function merged(maps: ValueList, { graph }: Environment): ValueMap {
  const all = new Map<string, Value>();
  let count = 0;
  for (const map of maps) {
    const entries = map === null ? EMPTY_MAP : propertiesOf(map, graph);
    checkLimit('apocItems', (count += 1 + entries.size));
    for (const [key, value] of entries) all.set(key, value);
  }
  return all;
}

function withoutKeys(map: ValueMap, keys: ValueList, options: ValueMap): ValueMap {
  const unwanted = new Set(keys);
  const isDeep = expectType(BOOLEAN, options.get('recursive') ?? false);
  const inside = (value: Value): Value => {
    if (isMap(value)) return strip(value);
    return LIST.accepts(value) ? value.map(inside) : value;
  };
  const strip = (from: ValueMap): ValueMap => {
    const kept = [...from].filter(([key]) => !unwanted.has(key));
    return new Map(isDeep ? kept.map(([key, value]) => [key, inside(value)]) : kept);
  };
  return strip(map);
}

function clean(map: ValueMap, keys: ValueList, values: ValueList): ValueMap {
  checkLimit('apocItems', values.length);
  const unwanted = new ValueSet();
  for (const value of [null, ...values]) unwanted.add(value);
  const entries = [...withoutKeys(map, keys, EMPTY_MAP)];
  return new Map(entries.filter(([, value]) => unwanted.find(value) < 0));
}

function get(map: ValueMap, key: string, fallback: Value, mustExist: boolean): Value {
  if (map.has(key)) return map.get(key)!;
  if (fallback !== null || !mustExist) return fallback;
  throw new GraphDbError('ArgumentError', `The map has no key ${quote(key)}.`);
}

function pick(map: ValueMap, keys: ValueList, fallbacks: ValueList, mustExist: boolean): Entry[] {
  checkLimit('apocItems', keys.length);
  const names = keys.map((key) => expectType(STRING, key));
  return names.map((key, i) => [key, get(map, key, fallbacks[i] ?? null, mustExist)]);
}

function flatten(whole: ValueMap, delimiter: string): ValueMap {
  const flat = new Map<string, Value>();
  let length = 0;
  const visit = (map: ValueMap, prefix: string): void => {
    for (const [key, value] of map) {
      checkLimit('stringLength', (length += prefix.length + key.length));
      if (isMap(value)) visit(value, prefix + key + delimiter);
      else flat.set(keyFrom(prefix + key), value);
    }
  };
  visit(whole, '');
  return flat;
}

/** An item that lacks the key is left out. */
function grouping(summary: (group: ValueList) => Value): Builtin {
  return readingProperties(
    strict([LIST, STRING], 'Map', ([items, key], { graph }) => {
      checkLimit('apocItems', items.length);
      const groups = new Map<string, Value[]>();
      for (const item of items) {
        const value = item === null ? null : (propertiesOf(item, graph).get(key) ?? null);
        const name = value === null ? undefined : keyFrom(value);
        if (name !== undefined && !groups.get(name)?.push(item)) groups.set(name, [item]);
      }
      return new Map(Array.from(groups, ([name, group]) => [name, summary(group)]));
    }),
  );
}

/** A function whose first argument is a map. */
function ofMap<Args extends Value[]>(
  others: { [Index in keyof Args]: Parameter<Args[Index]> },
  returns: Builtin['returns'],
  body: (map: ValueMap, ...args: Args) => Value,
): Builtin {
  const parameters: Parameter[] = [KEYED, ...others];
  return readingProperties(
    strict<Value[]>(parameters, returns, ([subject, ...args], { graph }) => {
      const map = propertiesOf(subject!, graph);
      checkLimit('apocItems', map.size);
      return body(map, ...(args as Args));
    }),
  );
}

const SET_KEY = ofMap([STRING, ITEM], 'Map', (map, key, value) => new Map(map).set(key, value));

export const MAP_FUNCTIONS: Record<string, Builtin> = {
  'apoc.map.clean': ofMap([LIST, LIST], 'Map', clean),
  'apoc.map.flatten': ofMap([optional(STRING, '.')], 'Map', flatten),
  'apoc.map.fromLists': strict([LIST, LIST], 'Map', ([keys, values]) => {
    if (keys.length === values.length)
      return fromEntries(keys.length, (i) => [keys[i]!, values[i]!]);
    throw new GraphDbError('ArgumentError', 'There must be as many values as keys.');
  }),
  'apoc.map.fromPairs': strict([LIST], 'Map', ([pairs]) =>
    fromEntries(pairs.length, (i) => {
      const [key = null, value = null] = expectType(LIST, pairs[i] ?? []);
      return [key, value];
    }),
  ),
  'apoc.map.fromValues': strict([LIST], 'Map', ([items]) =>
    fromEntries(Math.ceil(items.length / 2), (i) => [items[2 * i]!, items[2 * i + 1] ?? null]),
  ),
  'apoc.map.get': ofMap([STRING, optional(ITEM, null), MUST_EXIST], 'Any', get),
  'apoc.map.groupBy': grouping((group) => group.at(-1)!),
  'apoc.map.groupByMulti': grouping((group) => group),
  'apoc.map.merge': readingProperties(strict([nullable(KEYED), nullable(KEYED)], 'Map', merged)),
  'apoc.map.mergeList': readingProperties(
    strict([LIST], 'Map', ([maps], environment) => merged(maps, environment)),
  ),
  'apoc.map.mget': ofMap([LIST, optional(LIST, []), MUST_EXIST], 'List', (...args) =>
    pick(...args).map(([, value]) => value),
  ),
  'apoc.map.removeKey': ofMap([STRING, OPTIONS], 'Map', (map, key, options) =>
    withoutKeys(map, [key], options),
  ),
  'apoc.map.removeKeys': ofMap([LIST, OPTIONS], 'Map', withoutKeys),
  'apoc.map.setEntry': SET_KEY,
  'apoc.map.setKey': SET_KEY,
  'apoc.map.sortedProperties': ofMap([optional(BOOLEAN, true)], 'List', (map, ignoresCase) => {
    const sortKey = (key: string): string => (ignoresCase ? key.toLowerCase() : key);
    return [...map].sort(([a], [b]) => compareStrings(sortKey(a), sortKey(b)));
  }),
  'apoc.map.submap': ofMap(
    [LIST, optional(LIST, []), MUST_EXIST],
    'Map',
    (...args) => new Map(pick(...args)),
  ),
  'apoc.map.values': ofMap(
    [optional(LIST, []), optional(BOOLEAN, false)],
    'List',
    (map, keys, keepsMissing) =>
      pick(map, keys, [], false).flatMap(([key, value]) =>
        keepsMissing || map.has(key) ? [value] : [],
      ),
  ),
};
