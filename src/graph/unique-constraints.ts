import { GraphDbError, quote } from '../base/errors.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { indexedValues } from '../storage/indexes/index-key.js';
import type { IndexDefinition } from '../storage/graph/schema.js';
import { toJson } from '../values/json/writer.js';
import type { Node } from '../values/value.js';

const SHOWN_VALUE_LENGTH = 200;

/**
 * Throws if another node has the values that a unique constraint reserves for this one. The index that
 * it asks has the transaction's own changes and those of all earlier writes. A transaction on a snapshot
 * notes this seek as a read, and so fails its validation if another has taken the value meanwhile.
 */
export function checkUnique(graph: GraphReader, constraint: IndexDefinition, node: Node): void {
  const values = indexedValues(constraint, node);
  if (!values) return;
  const holders = graph.seek(constraint, values);
  while (holders.next()) {
    if (holders.id === node.id) continue;
    const shown = constraint.properties
      .map((property, i) => `${quote(property)} = ${toJson(values[i]!)}`)
      .join(', ');
    throw new GraphDbError(
      'ConstraintVerificationFailed',
      `Two nodes with the label ${quote(constraint.label ?? '')} would have ` +
        `${shown.slice(0, SHOWN_VALUE_LENGTH)}, which must be unique. One is node ${holders.id}.`,
    );
  }
}
