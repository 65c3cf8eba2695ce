/** What may be stored as a label, an edge type or a property. */
import { GraphDbError, quote } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { chargeSteps } from '../base/pacer.js';
import { isList, isMap, isNumeric, isTemporal, typeOf } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';

/** A map or a temporal value takes about as long to encode as this many numbers. */
const COMPOUND_VALUES = 5;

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
  let values = 0;
  const visit = (key: string, value: Value, depth: number): void => {
    values += isMap(value) || isTemporal(value) ? COMPOUND_VALUES : 1;
    if (typeof value === 'string') bytes += Buffer.byteLength(value);
    if (bytes > LIMITS.recordBytes || values > LIMITS.recordValues) {
      const limit =
        bytes > LIMITS.recordBytes
          ? `${LIMITS.recordBytes / MIB} MiB`
          : `${LIMITS.recordValues} values`;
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
        bytes += Buffer.byteLength(name);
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
    bytes += Buffer.byteLength(key);
    visit(key, value, 1);
  }
  chargeSteps(values >> 4);
}

export function checkLabelCount(count: number): void {
  if (count <= LIMITS.nodeLabels) return;
  throw new GraphDbError('LimitExceeded', `A node has at most ${LIMITS.nodeLabels} labels.`);
}

/** A null property is an absent one. */
export function withoutNulls(props: ValueMap): ValueMap {
  for (const value of props.values()) {
    if (value === null) return new Map([...props].filter(([, item]) => item !== null));
  }
  return props;
}
