/** What CREATE and DROP do, and which indexes and constraints they refuse to put side by side. */
import { GraphDbError, quote } from '../../base/errors.js';
import type { Neo4jStatus } from '../../base/neo4j-statuses.js';
import type { Pacer } from '../../base/pacer.js';
import { defaultName, dropIndex, ensureIndex } from '../../graph/indexes.js';
import type { IndexCoverage } from '../../graph/indexes.js';
import type { Transaction } from '../../graph/transaction.js';
import { indexTypeOf, isConstraint, isOnEdges, isReady } from '../../storage/graph/schema.js';
import type { IndexDefinition, Schema } from '../../storage/graph/schema.js';

/** A schema command with its parameters filled in. A DROP has either a name or a coverage. */
export interface SchemaRequest {
  readonly name: string | undefined;
  readonly coverage: IndexCoverage | undefined;
  readonly isConstraint: boolean;
  readonly lenient: boolean;
}

/** Gives the index that must then be built, if any. */
export function create(
  request: SchemaRequest,
  transaction: Transaction,
): IndexDefinition | undefined {
  const { name, lenient } = request;
  const coverage = request.coverage!;
  const { schema } = transaction;
  const same = schema.matching(coverage);
  const namesake = name === undefined ? undefined : schema.named(name);
  const existing = namesake ?? same;
  if (existing) {
    // An index that is still being built may have been begun by this very statement, before a change
    // of leader, so finding it is not an error.
    const isUnfinished = existing === same && (name ?? same.name) === same.name && !isReady(same);
    if (lenient || isUnfinished) return existing;
    const kind = kindOf(existing);
    const says = (relation: string): string =>
      `The ${nameOf(existing)} ${relation}. Add IF NOT EXISTS to allow that.`;
    if (existing !== same)
      throw refusal(`Schema.${kind}WithNameAlreadyExists`, says('already has that name'));
    const isEquivalent = (name ?? defaultName(coverage)) === same.name;
    throw refusal(
      isEquivalent ? 'Schema.EquivalentSchemaRuleAlreadyExists' : `Schema.${kind}AlreadyExists`,
      `An equivalent ${kind.toLowerCase()} already exists. ${says('already covers this')}`,
    );
  }
  const rival = rivalOf(coverage, schema);
  if (!rival) return ensureIndex(transaction, coverage, name);
  // A constraint's own index does all that the wanted one would.
  if (lenient && !coverage.unique) return rival;
  throw refusal(
    `Schema.${kindOf(rival)}AlreadyExists`,
    `The ${nameOf(rival)} already exists on those properties, and must be dropped first.`,
  );
}

export async function drop(
  request: SchemaRequest,
  transaction: Transaction,
  pacer: Pacer,
): Promise<undefined> {
  const { name, coverage, lenient } = request;
  const { schema } = transaction;
  const found = name === undefined ? schema.matching(coverage!) : schema.named(name);
  if (found && isConstraint(found) === request.isConstraint)
    return dropIndex(transaction, found, pacer);
  const kind = request.isConstraint ? 'Constraint' : 'Index';
  if (found) {
    const verb = `DROP ${kindOf(found).toUpperCase()}`;
    throw refusal(`Schema.${kind}DropFailed`, `The ${nameOf(found)} is removed with ${verb}.`);
  }
  if (lenient) return;
  const which = name === undefined ? 'on those properties' : `named ${quote(name)}`;
  throw refusal(`Schema.${kind}DropFailed`, `There is no ${kind.toLowerCase()} ${which}.`);
}

/**
 * A range index, a unique constraint and a key exclude each other on the same properties. The first two
 * may stand together on nodes, as they always could.
 */
function rivalOf(coverage: IndexCoverage, schema: Schema): IndexDefinition | undefined {
  const hasRangeIndex = (spec: IndexCoverage): boolean =>
    ['RANGE', 'KEY'].includes(indexTypeOf(spec));
  const placeOf = (spec: IndexCoverage): string =>
    JSON.stringify([isOnEdges(spec), spec.label, spec.properties]);
  if (!hasRangeIndex(coverage)) return undefined;
  return schema.indexes.find(
    (other) =>
      (other.form ?? coverage.form) && hasRangeIndex(other) && placeOf(other) === placeOf(coverage),
  );
}

function kindOf(index: IndexDefinition): 'Constraint' | 'Index' {
  return isConstraint(index) ? 'Constraint' : 'Index';
}

function nameOf(index: IndexDefinition): string {
  return `${kindOf(index).toLowerCase()} ${quote(index.name)}`;
}

function refusal(status: Neo4jStatus, message: string): GraphDbError {
  return new GraphDbError('SemanticError', message, { status });
}
