import { GraphDbError } from '../../base/errors.js';
import { LIMITS, MIB } from '../../base/limits.js';
import { Point } from '../point.js';
import {
  Edge,
  float,
  formatFloat,
  isAtom,
  isList,
  isMap,
  Node,
  Path,
  WholeFloat,
} from '../value.js';
import type { Value } from '../value.js';

/** What `toJson` writes: values, and arrays and plain objects of them. Undefined is left out. */
export type Json = Value | readonly Json[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

/** JSON in which integers are exact and a whole float is written `1.0`. */
export function toJson(value: Json): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value);
    case 'number':
      if (Number.isSafeInteger(value)) return String(value);
      return Number.isFinite(value) ? formatFloat(value) : `"${value}"`;
    case 'boolean':
    case 'bigint':
      return String(value);
    default:
      return value === null ? 'null' : compositeToJson(value);
  }
}

export function checkJsonLength(length: number): void {
  if (length > LIMITS.replyBytes) {
    const message = `The result's JSON is larger than ${LIMITS.replyBytes / MIB} MiB.`;
    throw new GraphDbError('LimitExceeded', message);
  }
}

function compositeToJson(value: Json & object): string {
  const known = value as Value;
  if (known instanceof WholeFloat) return formatFloat(known.value);
  if (isList(known)) return listToJson(known);
  if (isMap(known)) return entriesToJson(known);
  if (known instanceof Point) {
    const { srid, x, y, z } = known;
    return toJson({ srid, x: float(x), y: float(y), z: z === undefined ? z : float(z) });
  }
  if (isAtom(known)) return JSON.stringify(known.toString());
  if (known instanceof Node) {
    const { id, labels, props } = known;
    return `{"id":${id},"labels":${listToJson(labels)},"props":${entriesToJson(props)}}`;
  }
  if (known instanceof Edge) {
    const { id, from, to, type, props } = known;
    const ends = `"id":${id},"from":${from},"to":${to}`;
    return `{${ends},"label":${toJson(type)},"props":${entriesToJson(props)}}`;
  }
  if (known instanceof Path) {
    return `{"nodes":${listToJson(known.nodes)},"edges":${listToJson(known.edges)}}`;
  }
  return entriesToJson(Object.entries(value as JsonObject));
}

function listToJson(items: readonly Json[]): string {
  let text = '';
  for (const item of items) {
    text += text === '' ? toJson(item) : `,${toJson(item)}`;
    checkJsonLength(text.length);
  }
  return `[${text}]`;
}

function entriesToJson(entries: Iterable<readonly [string, Json | undefined]>): string {
  let text = '';
  for (const [key, item] of entries) {
    if (item === undefined) continue;
    text += `${text === '' ? '' : ','}${JSON.stringify(key)}:${toJson(item)}`;
    checkJsonLength(text.length);
  }
  return `{${text}}`;
}
