/** What the import takes from a file, whatever its format. */
import { quote } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { counted } from '../base/text.js';
import type { IndexSpec } from '../storage/graph/schema.js';
import type { ValueMap } from '../values/value.js';

/** One row, as text and as JSON. It must fit in a request. */
export const MAX_ROW_BYTES = LIMITS.bodyBytes - MIB;

/** In the order in which they are loaded. */
export const KINDS = ['nodes', 'edges'] as const;
export type Kind = (typeof KINDS)[number];

/** IDs are the files' own, as `idIn` makes them. They join edges to nodes. */
export type GraphRecord = {
  readonly line: number;
  readonly id: string | undefined;
  readonly props: ValueMap;
} & (
  | {
      readonly kind: 'nodes';
      readonly labels: readonly string[];
      /** Its ID without the space, if no other space may have that either. */
      readonly bareId?: string | undefined;
    }
  | { readonly kind: 'edges'; readonly from: string; readonly to: string; readonly label: string }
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

/** The same ID may name one node in each space. */
export function idIn(space: string | undefined, id: string): string {
  return space ? `${id}\0${space}` : id;
}

export function describeId(key: string): string {
  const [id = '', space] = key.split('\0');
  return !space ? quote(id) : `${quote(id)} in the ID space ${quote(space)}`;
}

/** Faults in a row are thrown as bare reasons. */
export function entryAt<Read>(line: number, read: () => Read): Read | BadRow {
  try {
    return read();
  } catch (error) {
    return { kind: 'bad', line, reason: (error as Error).message.replace(/\.$/, '') };
  }
}

export function checkLabel(label: string): string {
  if (label === '') throw new Error('a label or a type is empty');
  if (label.length <= LIMITS.nameLength) return label;
  throw new Error(`the label ${quote(label)} is longer than ${LIMITS.nameLength} characters`);
}
