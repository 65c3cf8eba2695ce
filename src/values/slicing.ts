/** Telling values that can be handled in one go from those that must be taken apart and paced. */
import { Bytes } from './bytes.js';
import type { Json, JsonObject } from './json/writer.js';
import type { PlainEdge } from './plain-types.js';
import { Edge, isList, isMap, Node, Path } from './value.js';
import type { Value } from './value.js';

/** About this many scalars, or 64 times as many characters, take a millisecond or less. */
export const SLICE_STEPS = 2048;

/** A map's entries in one flat sequence, for the formats that write it so. */
export function* keysAndValues<T>(
  entries: Iterable<readonly [string, T]>,
): Generator<string | T, void> {
  for (const [key, item] of entries) {
    yield key;
    yield item;
  }
}

/** A node, an edge or a path as JSON shows it. Any other value is given back as it is. */
export function unwrapped(value: Json): Json {
  if (value instanceof Node) return { id: value.id, labels: value.labels, props: value.props };
  if (value instanceof Path) return { nodes: value.nodes, edges: value.edges };
  return value instanceof Edge ? shownEdge(value, value.props) : value;
}

/** Users know an edge's type as its `label`, in the library, in JSON and in exports alike. */
export function shownEdge<P>({ id, from, to, type }: Edge, props: P): Readonly<PlainEdge<P>> {
  return { id, from, to, label: type, props };
}

export function isPlainObject(value: Json): value is JsonObject {
  return value?.constructor === Object;
}

/** The work of writing a value, as the pacer counts. It stops counting once that passes `most`. */
export function stepsOf(value: Json | undefined, most = SLICE_STEPS): number {
  if (typeof value === 'string') return 1 + (value.length >> 6);
  if (typeof value !== 'object' || value === null) return 1;
  if (value instanceof Bytes) return stepsOf(value.latin1);
  let steps = 2;
  for (const item of itemsOf(value)) {
    steps += stepsOf(item, most - steps);
    if (steps > most) break;
  }
  return steps;
}

function itemsOf(value: Json): Iterable<Json | undefined> {
  const known = value as Value;
  if (isList(known)) return known;
  if (isMap(known)) return known.values();
  if (known instanceof Node || known instanceof Edge) return known.props.values();
  if (known instanceof Path) return [known.nodes, known.edges];
  return isPlainObject(value) ? Object.values(value) : [];
}
