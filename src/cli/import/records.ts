/** What the import takes from a file, whatever its format. */
import { GraphDbError } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { counted } from '../../base/text.js';
import type { ValueMap } from '../../values/value.js';

/** One row, as text and as JSON. A batch that ends with such a row still fits in a request. */
export const MAX_ROW_BYTES = 8 * MIB;

/** IDs are the files' own. They join edges to nodes, and are not stored. */
export type GraphRecord = { readonly line: number; readonly props: ValueMap } & (
  | { readonly kind: 'nodes'; readonly id: string; readonly labels: readonly string[] }
  | {
      readonly kind: 'edges';
      readonly id: string | undefined;
      readonly from: string;
      readonly to: string;
      readonly label: string;
    }
);

export interface GraphFile {
  readonly path: string;
  readonly holds: GraphRecord['kind'];
  /** Reads it from the start, in pieces. Throws at the first bad row, or if it has changed since it was opened. */
  records(): AsyncIterable<Iterable<GraphRecord>>;
}

export type Totals = Record<GraphRecord['kind'], number>;

export function describeTotals({ nodes, edges }: Totals): string {
  return `${counted(nodes, 'node')} and ${counted(edges, 'edge')}`;
}

export function faultAt(path: string, line: number, reason: string): GraphDbError {
  return new GraphDbError('BadRequest', `${path}, line ${line}: ${reason}.`);
}
