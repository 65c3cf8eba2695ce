/** Types under Neo4j's names, for `valueType()` and for constraints. */
import { isList, typeOf, type Value, type ValueList, type ValueType } from './value.js';

/** The names stand in the order in which a union type lists them. */
export const TYPE_NAMES: Record<ValueType, string> = {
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
const ORDER = Object.keys(TYPE_NAMES);

/** What a constraint can ask of a property, or of each item of a list. */
export const PROPERTY_TYPES = Object.values(TYPE_NAMES).filter(
  (name) => !['NULL', 'NODE', 'RELATIONSHIP', 'LIST', 'PATH'].includes(name),
);

export function listTypeOf(itemType: string, hasNoNull: boolean): string {
  return `LIST<${itemType}${hasNoNull ? ' NOT NULL' : ''}>`;
}

export function hasTypeAmong(value: Value, names: readonly string[]): boolean {
  return names.some((name) => hasType(value, name));
}

function hasType(value: Value, name: string): boolean {
  if (!isList(value)) return TYPE_NAMES[typeOf(value)] === name;
  const [, itemType, hasNoNull] = /^LIST<(.*?)( NOT NULL)?>$/.exec(name) ?? [];
  return (
    itemType !== undefined &&
    value.every((item) => (item === null ? !hasNoNull : TYPE_NAMES[typeOf(item)] === itemType))
  );
}

export function typeNameOf(value: Value): string {
  return describeType(value)
    .replace(/ NOT NULL$/, '')
    .slice(0, 200);
}

export function describeType(value: Value): string {
  return unionOf([value]);
}

function unionOf(values: ValueList): string {
  const types = new Map<string, ValueType>();
  for (const value of values) {
    const type = typeOf(value);
    types.set(isList(value) ? `LIST<${unionOf(value)}>` : TYPE_NAMES[type], type);
  }
  const isNullable = types.delete(TYPE_NAMES.Null);
  if (types.size === 0) return isNullable ? TYPE_NAMES.Null : 'NOTHING';
  return [...types]
    .sort(([, a], [, b]) => ORDER.indexOf(a) - ORDER.indexOf(b))
    .map(([name]) => (isNullable ? name : `${name} NOT NULL`))
    .join(' | ');
}
