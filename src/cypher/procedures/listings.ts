/** The built-in procedures, which list what the database holds. */
import { NEO4J_VERSION, packageVersion } from '../../base/package.js';
import { compareStrings } from '../../values/compare.js';
import { ALGORITHM_PROCEDURES } from './algorithms.js';
import { APOC_PROCEDURES } from './apoc/index.js';
import { FUNCTION_NAMES } from '../functions/catalog.js';
import type { Procedure, ProcedureType } from './procedure.js';
import { CONSTRAINTS, INDEXES } from '../commands/schema-listings.js';
import { INDEX_PROCEDURES } from './indexes.js';
import { SEARCH_PROCEDURES } from './search.js';

function listing(
  name: string,
  outputs: Record<string, ProcedureType>,
  call: Procedure['call'],
): Procedure {
  const fields = Object.entries(outputs).map(([output, type]) => ({ name: output, type }));
  return { name, parameters: [], outputs: fields, call };
}

const FUNCTIONS = listing('dbms.functions', { name: 'STRING' }, () =>
  [...FUNCTION_NAMES].sort(compareStrings).map((name) => [name]),
);

const PROCEDURES: Procedure = listing('dbms.procedures', { name: 'STRING' }, () =>
  BUILT_IN_PROCEDURES.map(({ name }) => [name]),
);

const WAIT = { name: 'seconds', type: 'NUMBER', fallback: 0 } as const;

export const BUILT_IN_PROCEDURES: readonly Procedure[] = [
  ...ALGORITHM_PROCEDURES,
  ...APOC_PROCEDURES,
  // An index is ready when the statement that creates it returns, so there is nothing to wait for.
  {
    ...listing('db.awaitIndex', {}, () => []),
    parameters: [{ name: 'indexName', type: 'STRING' }, WAIT],
  },
  {
    ...listing('db.awaitIndexes', {}, () => []),
    parameters: [WAIT],
  },
  CONSTRAINTS,
  ...INDEX_PROCEDURES,
  ...SEARCH_PROCEDURES,
  INDEXES,
  listing('db.labels', { label: 'STRING' }, function* (_, { graph }) {
    for (const name of graph.tokenNames()) yield graph.nodeCount(name) > 0 ? [name] : undefined;
  }),
  listing('db.ping', { success: 'BOOLEAN' }, () => [[true]]),
  listing('db.propertyKeys', { propertyKey: 'STRING' }, function* (_, { graph }) {
    for (const name of graph.propertyKeys()) yield [name];
  }),
  listing('db.relationshipTypes', { relationshipType: 'STRING' }, function* (_, { graph }) {
    for (const name of graph.tokenNames()) yield graph.edgeCount(name) > 0 ? [name] : undefined;
  }),
  listing('dbms.components', { name: 'STRING', versions: 'LIST', edition: 'STRING' }, () => [
    ['Neo4j Kernel', [NEO4J_VERSION], 'community'],
    ['graphdb-node', [packageVersion()], 'community'],
  ]),
  FUNCTIONS,
  PROCEDURES,
];

/** The listings, keyed by the word that follows SHOW. */
export const LISTINGS: ReadonlyMap<string, Procedure> = new Map(
  Object.entries({ INDEXES, CONSTRAINTS, FUNCTIONS, PROCEDURES }),
);
