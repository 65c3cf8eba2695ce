/** `valueType()`, which names types as Neo4j does. */
import { isList, typeOf, type Value, type ValueList, type ValueType } from '../../values/value.js';

/** In the order in which a union lists them. */
const NAMES: Record<ValueType, string> = {
  Null: 'NULL',
  Boolean: 'BOOLEAN',
  String: 'STRING',
  Integer: 'INTEGER',
  Float: 'FLOAT',
  Date: 'DATE',
  LocalTime: 'LOCAL TIME',
  Time: 'ZONED TIME',
  LocalDateTime: 'LOCAL DATETIME',
  DateTime: 'ZONED DATETIME',
  Duration: 'DURATION',
  Point: 'POINT',
  Bytes: 'BYTES',
  Node: 'NODE',
  Relationship: 'RELATIONSHIP',
  Map: 'MAP',
  List: 'LIST',
  Path: 'PATH',
};
const ORDER = Object.keys(NAMES);

export function describeType(value: Value): string {
  return unionOf([value]);
}

function unionOf(values: ValueList): string {
  const types = new Map<string, ValueType>();
  for (const value of values) {
    const type = typeOf(value);
    types.set(isList(value) ? `LIST<${unionOf(value)}>` : NAMES[type], type);
  }
  const isNullable = types.delete(NAMES.Null);
  if (types.size === 0) return isNullable ? NAMES.Null : 'NOTHING';
  return [...types]
    .sort(([, a], [, b]) => ORDER.indexOf(a) - ORDER.indexOf(b))
    .map(([name]) => (isNullable ? name : `${name} NOT NULL`))
    .join(' | ');
}
