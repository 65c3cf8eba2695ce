import { GraphDbError, quote } from '../../base/errors.js';
import { dropIndex, ensureIndex, findIndex, resetIndex } from '../../graph/indexes.js';
import type { IndexCoverage, SchemaChange } from '../../graph/indexes.js';
import type { Fields } from '../../values/fields.js';

type Parser = (fields: Fields) => SchemaChange;

const createIndex: Parser = (fields) => {
  const label =
    fields.has('label') && fields.string('label') !== '' ? fields.string('label') : null;
  const coverage = { label, properties: propertiesOf(fields), unique: false };
  return (transaction) => ensureIndex(transaction, coverage);
};

const removeIndex: Parser = (fields) => {
  const name = propertiesOf(fields).join();
  return (transaction, pacer) => dropIndex(transaction, findIndex(transaction.schema, name), pacer);
};

/** The commands on indexes and constraints, by `op`. */
export const SCHEMA_COMMANDS: Readonly<Record<string, Parser>> = {
  CreateIndex: createIndex,
  CreateCompositeIndex: createIndex,
  DropIndex: removeIndex,
  DropCompositeIndex: removeIndex,
  ReIndex: (fields) => {
    const name = propertiesOf(fields).join();
    return (transaction, pacer) => {
      const { schema } = transaction;
      return resetIndex(transaction, schema.named(name) ?? findIndex(schema, name), pacer);
    };
  },
  CreateUniqueConstraint: (fields) => {
    const coverage = constraintOf(fields);
    return (transaction) => ensureIndex(transaction, coverage);
  },
  DropUniqueConstraint: (fields) => {
    const coverage = constraintOf(fields);
    return (transaction, pacer) => {
      const constraint = transaction.schema.matching(coverage);
      if (!constraint) {
        const name = `${quote(coverage.label ?? '')} and ${quote(coverage.properties.join())}`;
        throw new GraphDbError('NotFound', `There is no unique constraint on ${name}.`);
      }
      return dropIndex(transaction, constraint, pacer);
    };
  },
};

/** `prop_name` is goraphdb's name for `property` in `/api/write`. */
export function propertiesOf(fields: Fields): readonly string[] {
  if (fields.has('properties')) return fields.strings('properties');
  return [fields.string(fields.has('prop_name') ? 'prop_name' : 'property')];
}

function constraintOf(fields: Fields): IndexCoverage {
  return { label: fields.string('label'), properties: propertiesOf(fields), unique: true };
}
