/** What the import takes from a file, whatever its format. */
import { LRUCache } from 'lru-cache';
import { quote } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { counted } from '../base/text.js';
import { checkProperties, withoutNulls } from '../graph/validation.js';
import type { Shape } from '../storage/columns/record-chunk.js';
import type { IndexSpec } from '../storage/graph/schema.js';
import type { Value, ValueMap } from '../values/value.js';
import { naturalIn } from './text.js';

export const MAX_ROW_BYTES = LIMITS.importRowBytes;
/** A statement of a script must fit in a request. A row of LOAD CSV has the same limit. */
export const MAX_STATEMENT_BYTES = LIMITS.bodyBytes - MIB;

const shapes = new LRUCache<string, Shape>({
  maxSize: MIB,
  sizeCalculation: (_, name) => name.length,
});

/** In the order in which they are loaded. */
export const KINDS = ['nodes', 'edges'] as const;
export type Kind = (typeof KINDS)[number];

/** A file's own name for a node or an edge. The same key may name one in each space. */
export interface FileId {
  space: string;
  /** Keys are compared as text. One that `naturalIn` can read is always held as that number. */
  key: number | string;
}

/** A reader may fill the same record, IDs and list again for its next row. Shapes never change. */
export type GraphRecord = {
  line: number;
  id: FileId | undefined;
  /** An edge's type is its one label. */
  shape: Shape;
  /** One for each of the shape's keys, and none is null. */
  values: readonly Value[];
} & (
  | {
      readonly kind: 'nodes';
      /** Its ID in `ANY_SPACE`, if no other space may have that key either. */
      readonly bareId?: FileId | undefined;
    }
  | { readonly kind: 'edges'; readonly from: FileId; readonly to: FileId }
);

export interface IndexRecord extends Omit<IndexSpec, 'name'> {
  readonly name?: string;
  readonly kind: 'index';
  readonly line: number;
}

export interface BadRow {
  readonly kind: 'bad';
  readonly line: number;
  readonly reason: string;
}

export type ImportItem = GraphRecord | IndexRecord | BadRow;

export interface GraphFile {
  readonly path: string;
  /** What it may hold. */
  readonly kinds: readonly Kind[];
  /** Its ends become nodes, if the import has no file of those. */
  readonly isEdgeList?: boolean;
  /** The properties that a plain header names. */
  readonly plainNames?: readonly string[];
  /** Reads it from the start, in pieces. What is of neither kind comes with the nodes. */
  entries(kind: Kind): AsyncIterable<Iterable<ImportItem>>;
}

export type Totals = Record<Kind, number>;

export function describeTotals({ nodes, edges }: Totals): string {
  return `${counted(nodes, 'node')} and ${counted(edges, 'edge')}`;
}

/** Where a `bareId` is noted. No name in a file can be this. */
export const ANY_SPACE = '\0';

export function idIn(space: string | undefined, text: string): FileId {
  return { space: space ?? '', key: keyOf(text) };
}

export function keyOf(text: string): FileId['key'] {
  const number = naturalIn(text);
  return number < 0 ? text : number;
}

export function describeId({ space, key }: FileId): string {
  const shown = quote(String(key));
  return space === '' || space === ANY_SPACE ? shown : `${shown} in the ID space ${quote(space)}`;
}

/** Rows that are alike get the same object, by which a batch knows them quickly. */
export function shapeOf(labels: readonly string[], keys: readonly string[]): Shape {
  const name = JSON.stringify([labels, keys]);
  let shape = shapes.get(name);
  if (!shape) shapes.set(name, (shape = { labels: [...new Set(labels)], keys, state: 'whole' }));
  return shape;
}

/** A null property is an absent one. */
export function contentOf(
  labels: readonly string[],
  props: ValueMap,
): Pick<GraphRecord, 'shape' | 'values'> {
  const kept = withoutNulls(props);
  return { shape: shapeOf(labels, [...kept.keys()]), values: [...kept.values()] };
}

export function propsOf({ shape, values }: GraphRecord): ValueMap {
  return new Map(shape.keys.map((key, i) => [key, values[i]!]));
}

/** Throws if the server would refuse its properties for their size or depth. */
export function checkRecord(record: GraphRecord): void {
  checkProperties(propsOf(record));
}

/** Faults in a row are thrown as bare reasons. */
export function entryAt<Read>(line: number, read: () => Read): Read | BadRow {
  try {
    return read();
  } catch (error) {
    return badRow(line, error);
  }
}

export function badRow(line: number, error: unknown): BadRow {
  return { kind: 'bad', line, reason: (error as Error).message.replace(/\.$/, '') };
}

export function checkLabel(label: string): string {
  if (label === '') throw new Error('a label or a type is empty');
  if (label.length <= LIMITS.nameLength) return label;
  throw new Error(`the label ${quote(label)} is longer than ${LIMITS.nameLength} characters`);
}
