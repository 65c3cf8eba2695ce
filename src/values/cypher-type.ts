/** The types that a query can name, as in `x IS :: LIST<INTEGER | FLOAT> NOT NULL`. */
import { TYPE_NAMES } from './type-names.js';
import { isList, isMap, typeOf, type Value } from './value.js';

/** A union, which holds each value that one of its members holds. */
export type CypherType = readonly TypeMember[];

export interface TypeMember {
  /** One of `TYPE_NAMES`, or `ANY`, `NOTHING` or `PROPERTY VALUE`. */
  readonly name: string;
  readonly nullable: boolean;
  /** Only a list has this. */
  readonly items?: CypherType;
}

export function isOfType(value: Value, type: CypherType): boolean {
  return type.some((member) => isOfMember(value, member));
}

function isOfMember(value: Value, { name, nullable, items }: TypeMember): boolean {
  if (value === null) return nullable;
  if (items) return isList(value) && value.every((item) => isOfType(item, items));
  if (name === 'PROPERTY VALUE') return isPropertyValue(value);
  return name === 'ANY' || name === TYPE_NAMES[typeOf(value)];
}

/** This is Neo4j's meaning of the type, which is narrower than what our properties can hold. */
function isPropertyValue(value: Value): boolean {
  const items = isList(value) ? value : [value];
  const types = new Set(items.map(typeOf));
  if (types.has('Integer')) types.delete('Float');
  const isScalar = (item: Value): boolean =>
    !isMap(item) && !['Null', 'List', 'Node', 'Relationship', 'Path'].includes(typeOf(item));
  return types.size <= 1 && items.every(isScalar);
}
