import { GraphDbError, quote } from '../base/errors.js';
import { cypherName } from '../base/text.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { indexedValues } from '../storage/indexes/index-key.js';
import { isOnEdges } from '../storage/graph/schema.js';
import type { IndexDefinition } from '../storage/graph/schema.js';
import { toJson } from '../values/json/writer.js';
import type { Edge, Node, Value, ValueList } from '../values/value.js';

const SHOWN_VALUE_LENGTH = 200;

/**
 * Throws if another record has the values that a unique constraint reserves for this one. The index that
 * it asks has the transaction's own changes and those of all earlier writes. A transaction on a snapshot
 * notes this seek as a read, and so fails its validation if another has taken the value meanwhile.
 */
export function checkUnique(
  graph: GraphReader,
  constraint: IndexDefinition,
  record: Node | Edge,
): void {
  const values = indexedValues(constraint, record);
  if (!values) return;
  const holders = graph.seek(constraint, values);
  while (holders.next()) {
    if (holders.id !== record.id) throw duplicate(constraint, values, holders.id);
  }
}

/** Libraries for Neo4j recognise this error by its last sentence, and take the names from there. */
function duplicate(constraint: IndexDefinition, values: ValueList, holder: number): GraphDbError {
  const { label, properties } = constraint;
  const pairs = (nameOf: (key: string) => string, textOf: (value: Value) => string): string =>
    properties
      .map((key, i) => `${nameOf(key)} = ${textOf(values[i]!)}`)
      .join(', ')
      .slice(0, SHOWN_VALUE_LENGTH);
  const [records, entity, word] = isOnEdges(constraint)
    ? ['edges of', 'Relationship', 'type']
    : ['nodes with', 'Node', 'label'];
  return new GraphDbError(
    'ConstraintVerificationFailed',
    `Two ${records} the ${word} ${quote(label!)} would have ${pairs(quote, toJson)}, which must be unique. ` +
      `${entity}(${holder}) already exists with ${word} ${cypherName(label!)} and ` +
      `${properties.length > 1 ? 'properties' : 'property'} ${pairs(cypherName, literalOf)}`,
  );
}

function literalOf(value: Value): string {
  const json = toJson(value);
  return typeof value === 'string' ? `'${json.slice(1, -1)}'` : json;
}
