/** `apoc.meta.cypher.*` and `apoc.any.*`, which look at one value. */
import { isList, typeOf, type Value, type ValueType } from '../../../values/value.js';
import {
  ANY,
  KEYED,
  LIST,
  nullable,
  optional,
  readingProperties,
  strict,
  STRING,
} from '../builtin.js';
import type { Builtin } from '../builtin.js';
import { propertiesOf } from '../entities.js';

const TWO_WORDS: Partial<Record<ValueType, string>> = {
  LocalTime: 'LOCAL_TIME',
  LocalDateTime: 'LOCAL_DATE_TIME',
  DateTime: 'DATE_TIME',
  Bytes: 'LIST',
};

/** APOC's names differ from those of Cypher's own `valueType()`. */
export function metaTypeOf(value: Value): string {
  const type = typeOf(value);
  return TWO_WORDS[type] ?? type.toUpperCase();
}

function detailedTypeOf(value: Value): string {
  if (!isList(value)) return metaTypeOf(value);
  const types = new Set(value.map(metaTypeOf));
  return `LIST OF ${types.size === 1 ? metaTypeOf(value[0]!) : 'ANY'}`;
}

export const META_FUNCTIONS: Record<string, Builtin> = {
  'apoc.any.properties': readingProperties(
    strict([KEYED, optional(nullable(LIST), null)], 'Map', ([subject, keys], { graph }) => {
      const properties = propertiesOf(subject, graph);
      const wanted = new Set(keys);
      return keys ? new Map([...properties].filter(([key]) => wanted.has(key))) : properties;
    }),
  ),
  'apoc.any.property': readingProperties(
    strict(
      [KEYED, STRING],
      'Any',
      ([subject, key], { graph }) => propertiesOf(subject, graph).get(key) ?? null,
    ),
  ),
  'apoc.meta.cypher.isType': strict(
    [nullable(ANY), STRING],
    'Boolean',
    ([value, type]) => detailedTypeOf(value) === type.toUpperCase(),
  ),
  'apoc.meta.cypher.type': strict([nullable(ANY)], 'String', ([value]) => detailedTypeOf(value)),
  'apoc.meta.cypher.types': readingProperties(
    strict([KEYED], 'Map', ([subject], { graph }) => {
      const entries = [...propertiesOf(subject, graph)];
      return new Map(entries.map(([key, value]) => [key, detailedTypeOf(value)]));
    }),
  ),
};
