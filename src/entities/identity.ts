/**
 * The entities module owns nodes whose IDs are strings that their callers choose. An entity is an
 * ordinary node with the label `_Entity` and its ID in the property `_id`, so Cypher sees it too. A
 * unique constraint on the two keeps IDs distinct and indexes them, and callers may set neither as
 * a type or a property of their own.
 *
 * Read this file first. `EntityReader` turns nodes and their edges into entities, `EntityWriter`
 * does the reverse, and `batches.ts` runs several operations in one transaction.
 */
import { GraphDbError, quote } from '../base/errors.js';
import { cypherName } from '../base/text.js';
import type { Node, Value, ValueMap } from '../values/value.js';

export const ENTITY_LABEL = '_Entity';
export const ID_KEY = '_id';

export const ID_CONSTRAINT = { label: ENTITY_LABEL, properties: [ID_KEY], unique: true };

/** Undefined for a node that is no entity. */
export function idOf({ labels, props }: Pick<Node, 'labels' | 'props'>): string | undefined {
  const id = labels.includes(ENTITY_LABEL) ? props.get(ID_KEY) : undefined;
  return typeof id === 'string' ? id : undefined;
}

/** The pattern that finds one by an expression's value. */
export function entity(variable: string, id: string): string {
  return `(${variable}:${ENTITY_LABEL} {${ID_KEY}: ${id}})`;
}

/** An entity's type is a label. */
export function typeLabel(type: string | undefined): string {
  return type === undefined ? '' : `:${cypherName(checkType(type))}`;
}

export function checkType(type: string): string {
  if (type === ENTITY_LABEL) throw reserved('type', type);
  return type;
}

/** The first, if Cypher has given it several. */
export function typeAmong(labels: readonly string[]): string | undefined {
  return labels.find((label) => label !== ENTITY_LABEL);
}

export function checkOwnProps(props: ValueMap): ValueMap {
  if (props.has(ID_KEY)) throw reserved('property', ID_KEY);
  return props;
}

export function withoutId(props: ValueMap): Map<string, Value> {
  return new Map([...props].filter(([key]) => key !== ID_KEY));
}

function reserved(what: string, name: string): GraphDbError {
  return new GraphDbError('BadRequest', `The ${what} ${quote(name)} is reserved.`);
}
