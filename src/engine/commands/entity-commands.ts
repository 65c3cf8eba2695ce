import { createAll, executeAll } from '../../entities/batches.js';
import type { Fields } from '../../values/fields.js';
import type { Value } from '../../values/value.js';
import type { Work } from '../write/work.js';

/** The writes of the entity API, by `op`. Each gives an outcome for each item. */
export const ENTITY_COMMANDS: Readonly<Record<string, (fields: Fields) => Work<Value>>> = {
  CreateEntities: (fields) => {
    const items = fields.list('items');
    return (transaction, pacer) => createAll(transaction, items, pacer);
  },
  ExecuteOnEntities: (fields) => {
    const items = fields.list('items');
    return (transaction, pacer) => executeAll(transaction, items, pacer);
  },
};
