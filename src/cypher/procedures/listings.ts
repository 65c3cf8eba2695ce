/** The built-in procedures, which list what the database holds. */
import { NEO4J_VERSION, packageVersion } from '../../base/package.js';
import { ALGORITHM_PROCEDURES } from './algorithms.js';
import { APOC_PROCEDURES } from './apoc/index.js';
import { CDC_PROCEDURES } from './cdc.js';
import { DATA_MODEL_PROCEDURES } from './data-model.js';
import { fieldsOf } from './procedure.js';
import type { Procedure, ProcedureType } from './procedure.js';
import { CONSTRAINTS, INDEXES } from '../commands/schema-listings.js';
import { INDEX_PROCEDURES } from './indexes.js';
import { SEARCH_PROCEDURES } from './search.js';
import { DATABASES, SERVER_PROCEDURES } from './server.js';
import { FUNCTION_LISTING as FUNCTIONS, procedureListing } from './signatures.js';

function listing(
  name: string,
  outputs: Record<string, ProcedureType>,
  call: Procedure['call'],
): Procedure {
  return { name, parameters: [], outputs: fieldsOf(outputs), call };
}

const PROCEDURES: Procedure = procedureListing('dbms.procedures', () => BUILT_IN_PROCEDURES);

export const EXECUTABLE_PROCEDURES: Procedure = {
  ...procedureListing('dbms.executableProcedures', ({ server }) =>
    BUILT_IN_PROCEDURES.filter(({ mode }) => !mode || server.user().role !== 'reader'),
  ),
  asksServer: true,
};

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
  // Any writer may use a new name, so none need be made beforehand.
  ...['Label', 'Property', 'RelationshipType'].map((kind): Procedure => ({
    ...listing(`db.create${kind}`, {}, () => []),
    parameters: [{ name: `new${kind}`, type: 'STRING' }],
  })),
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
  EXECUTABLE_PROCEDURES,
  ...CDC_PROCEDURES,
  ...DATA_MODEL_PROCEDURES,
  ...SERVER_PROCEDURES,
];

/** The listings, keyed by the word that follows SHOW. */
export const LISTINGS: ReadonlyMap<string, Procedure> = new Map(
  Object.entries({ INDEXES, CONSTRAINTS, FUNCTIONS, PROCEDURES, DATABASES }),
);
