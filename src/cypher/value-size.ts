/** Estimates of the memory that values take, and the limits on one value. */
import { Bytes } from '../values/bytes.js';
import { Edge, isAtom, isList, isMap, Node, NodeRef, Path } from '../values/value.js';
import type { Value, ValueList, ValueMap } from '../values/value.js';
import { checkLimit } from './limits.js';

const SCALAR_BYTES = 16;
const ENTITY_BYTES = 32;
const ATOM_BYTES = 96;
const LIST_BYTES = 48;
const MAP_BYTES = 160;
/** A value of this size is tracked by identity, so that it is not measured or counted twice. */
export const LARGE_VALUE_BYTES = 2048;

interface Extent {
  readonly bytes: number;
  readonly depth: number;
}

const largeExtents = new WeakMap<ValueList | ValueMap, Extent>();

/**
 * Estimates a value's size in bytes. A shared part counts each time that it occurs, so the size
 * also bounds the work of comparing or printing the value.
 */
export function sizeOf(value: Value): number {
  if (typeof value === 'string') return SCALAR_BYTES + 2 * value.length;
  if (typeof value !== 'object' || value === null) return SCALAR_BYTES;
  if (value.constructor === NodeRef) return ENTITY_BYTES;
  if (isList(value) || isMap(value)) return extentOf(value).bytes;
  if (isAtom(value)) return ATOM_BYTES + (value instanceof Bytes ? value.latin1.length : 0);
  if (value instanceof Path) {
    const isWhole = value.nodes[0] instanceof Node;
    if (isWhole) return sizeOf(value.nodes) + sizeOf(value.edges);
    return 2 * (LIST_BYTES + ENTITY_BYTES * value.nodes.length);
  }
  // Only a result holds whole nodes and edges. A running statement holds references.
  return ENTITY_BYTES + (value instanceof Node || value instanceof Edge ? sizeOf(value.props) : 0);
}

/** The work of hashing or comparing a value, in the pacer's units. */
export function workFor(value: Value): number {
  return 1 + (sizeOf(value) >> 8);
}

/** Returns a value that was just built, unless it is past a limit. */
export function bounded(value: Value): Value {
  if (typeof value === 'string') checkLimit('stringLength', value.length);
  if (typeof value !== 'object' || (!isList(value) && !isMap(value))) return value;
  if (isList(value)) checkLimit('listItems', value.length);
  const { bytes, depth } = extentOf(value);
  checkLimit('valueBytes', bytes);
  checkLimit('valueDepth', depth);
  return value;
}

function extentOf(container: ValueList | ValueMap): Extent {
  const known = largeExtents.get(container);
  if (known) return known;
  let bytes = isList(container) ? LIST_BYTES : MAP_BYTES;
  let deepest = 0;
  if (isMap(container)) for (const key of container.keys()) bytes += sizeOf(key);
  for (const item of isList(container) ? container : container.values()) {
    if (typeof item === 'number') {
      bytes += SCALAR_BYTES;
      continue;
    }
    const inner = isList(item) || isMap(item) ? extentOf(item) : undefined;
    bytes += inner ? inner.bytes : sizeOf(item);
    if (inner && inner.depth > deepest) deepest = inner.depth;
  }
  const extent = { bytes, depth: deepest + 1 };
  if (bytes >= LARGE_VALUE_BYTES) largeExtents.set(container, extent);
  return extent;
}
