/** What may be stored as a label, an edge type or a property. */
import { GraphDbError, quote } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { chargeSteps } from '../base/pacer.js';
import { Bytes } from '../values/bytes.js';
import { isAtom, isList, isMap, isNumeric, typeOf } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';

/** A map, a point or a temporal value takes about as long to encode as this many numbers. */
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

/**
 * Refuses properties that hold a node, an edge or a path, or that are too deep or too large. Gives
 * the count of their values.
 */
export function checkProperties(props: ValueMap): number {
  const tally = { characters: 0, values: 0 };
  for (const [key, value] of props) {
    tally.characters += key.length;
    visit(key, value, 1, tally);
  }
  // A character takes at most three bytes, so most records need not be measured.
  if (3 * tally.characters > LIMITS.recordBytes && textBytes(props) > LIMITS.recordBytes) {
    throw tooLarge(`${LIMITS.recordBytes / MIB} MiB`);
  }
  chargeSteps(tally.values >> 4);
  return tally.values;
}

export function checkValueCount(count: number): void {
  if (count > LIMITS.recordValues) throw tooLarge(`${LIMITS.recordValues} values`);
}

function visit(
  key: string,
  value: Value,
  depth: number,
  tally: { characters: number; values: number },
): void {
  const isScalar = typeof value !== 'object' || value === null || isNumeric(value);
  tally.values += isScalar || isList(value) ? 1 : COMPOUND_VALUES;
  if (typeof value === 'string') tally.characters += value.length;
  else if (value instanceof Bytes) tally.characters += value.latin1.length;
  checkValueCount(tally.values);
  if (tally.characters > LIMITS.recordBytes) throw tooLarge(`${LIMITS.recordBytes / MIB} MiB`);
  if (isScalar || isAtom(value)) return;
  if (depth > LIMITS.valueDepth) {
    const reason = `is nested more than ${LIMITS.valueDepth} deep`;
    throw new GraphDbError('LimitExceeded', `The property ${quote(key)} ${reason}.`);
  }
  if (isList(value)) {
    for (const item of value) visit(key, item, depth + 1, tally);
  } else if (isMap(value)) {
    for (const [name, item] of value) {
      tally.characters += name.length;
      visit(key, item, depth + 1, tally);
    }
  } else {
    throw new GraphDbError(
      'TypeError',
      `The property ${quote(key)} cannot hold a ${typeOf(value)}.`,
    );
  }
}

function textBytes(value: Value): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (value instanceof Bytes) return value.latin1.length;
  const items = isMap(value) ? [...value.keys(), ...value.values()] : isList(value) ? value : [];
  return items.reduce<number>((sum, item) => sum + textBytes(item), 0);
}

function tooLarge(limit: string): GraphDbError {
  return new GraphDbError('LimitExceeded', `The properties of one node or edge pass ${limit}.`);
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
