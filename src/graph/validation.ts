/** What may be stored as a label, an edge type or a property. */
import { GraphDbError, quote } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { isList, isMap, isNumeric, isTemporal, typeOf } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';

/** About what a temporal value with a named zone takes when stored. */
const TEMPORAL_BYTES = 48;

export function checkName(what: 'label' | 'edge type' | 'indexed property', name: string): void {
  if (name === '') throw new GraphDbError('BadRequest', `The ${what} must not be empty.`);
  if (name.length > LIMITS.nameLength) {
    throw new GraphDbError(
      'LimitExceeded',
      `The ${what} ${quote(name)} is longer than ${LIMITS.nameLength} characters.`,
    );
  }
}

/** Refuses properties that hold a node, an edge or a path, or that are too deep or too large. */
export function checkProperties(props: ValueMap): void {
  let bytes = 0;
  const visit = (key: string, value: Value, depth: number): void => {
    bytes += isTemporal(value) ? TEMPORAL_BYTES : 8;
    if (typeof value === 'string') bytes += value.length;
    if (bytes > LIMITS.recordBytes) {
      const limit = `${LIMITS.recordBytes / MIB} MiB`;
      throw new GraphDbError('LimitExceeded', `The properties of one node or edge pass ${limit}.`);
    }
    if (typeof value !== 'object' || value === null || isNumeric(value) || isTemporal(value))
      return;
    if (depth > LIMITS.valueDepth) {
      const reason = `is nested more than ${LIMITS.valueDepth} deep`;
      throw new GraphDbError('LimitExceeded', `The property ${quote(key)} ${reason}.`);
    }
    if (isList(value)) {
      for (const item of value) visit(key, item, depth + 1);
    } else if (isMap(value)) {
      for (const [name, item] of value) {
        bytes += name.length;
        visit(key, item, depth + 1);
      }
    } else {
      throw new GraphDbError(
        'TypeError',
        `The property ${quote(key)} cannot hold a ${typeOf(value)}.`,
      );
    }
  };
  for (const [key, value] of props) {
    bytes += key.length;
    visit(key, value, 1);
  }
}

/** A null property is an absent one. */
export function withoutNulls(props: ValueMap): ValueMap {
  for (const value of props.values()) {
    if (value === null) return new Map([...props].filter(([, item]) => item !== null));
  }
  return props;
}
