/** What an import assumes where a file does not say, and the sentences that tell the user. */
import { quote } from '../../base/errors.js';

/** The type of an edge that has none. */
export const DEFAULT_TYPE = 'EDGE';
/** The property that keeps a node's ID, in the formats whose IDs mean something. */
export const ID_PROPERTY = 'id';

export const ASSUMED = {
  type: `edges without a type get ${quote(DEFAULT_TYPE)}. --type names another.`,
  id: `each node's ID is stored as the property ${quote(ID_PROPERTY)}.`,
  undirected:
    'an undirected edge is stored once, from its source to its target. Match it without a direction, as in (a)--(b).',
} as const;
