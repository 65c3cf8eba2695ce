/** The built-in procedures, which list what the database holds. */
import { isReady, type IndexDefinition, type Schema } from '../storage/schema.js';
import { compareStrings } from '../values/compare.js';
import { float } from '../values/value.js';
import { ALGORITHM_PROCEDURES } from './algorithm-procedures.js';
import { FUNCTION_NAMES } from './functions/catalog.js';
import type { Procedure, ProcedureType } from './procedures.js';

function listing(
  name: string,
  outputs: Record<string, ProcedureType>,
  call: Procedure['call'],
): Procedure {
  const fields = Object.entries(outputs).map(([output, type]) => ({ name: output, type }));
  return { name, parameters: [], outputs: fields, call };
}

function byName({ indexes }: Schema): IndexDefinition[] {
  return indexes.toSorted((a, b) => compareStrings(a.name, b.name));
}

const COVERAGE = {
  type: 'STRING',
  entityType: 'STRING',
  labelsOrTypes: 'LIST',
  properties: 'LIST',
} as const;

const INDEXES = listing(
  'db.indexes',
  {
    id: 'INTEGER',
    name: 'STRING',
    state: 'STRING',
    populationPercent: 'FLOAT',
    ...COVERAGE,
    owningConstraint: 'STRING',
  },
  (_, { graph }) =>
    byName(graph.schema).map((index) => {
      const { id, name, label, properties, unique, builtTo, buildEnd } = index;
      const [state, share] = isReady(index) ? ['ONLINE', 1] : ['POPULATING', builtTo / buildEnd];
      const labels = label === null ? null : [label];
      return [
        id,
        name,
        state,
        float(100 * share),
        'RANGE',
        'NODE',
        labels,
        properties,
        unique ? name : null,
      ];
    }),
);

const CONSTRAINTS = listing(
  'db.constraints',
  { id: 'INTEGER', name: 'STRING', ...COVERAGE, ownedIndex: 'STRING' },
  (_, { graph }) =>
    byName(graph.schema)
      .filter((index) => index.unique && isReady(index))
      .map(({ id, name, label, properties }) => [
        id,
        name,
        'UNIQUENESS',
        'NODE',
        [label],
        properties,
        name,
      ]),
);

const FUNCTIONS = listing('dbms.functions', { name: 'STRING' }, () =>
  [...FUNCTION_NAMES].sort(compareStrings).map((name) => [name]),
);

const PROCEDURES: Procedure = listing('dbms.procedures', { name: 'STRING' }, () =>
  BUILT_IN_PROCEDURES.map(({ name }) => [name]),
);

export const BUILT_IN_PROCEDURES: readonly Procedure[] = [
  ...ALGORITHM_PROCEDURES,
  // An index is ready when the statement that creates it returns, so there is nothing to wait for.
  {
    ...listing('db.awaitIndexes', {}, () => []),
    parameters: [{ name: 'seconds', type: 'INTEGER', fallback: 0 }],
  },
  CONSTRAINTS,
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
  FUNCTIONS,
  PROCEDURES,
];

/** By the word that follows SHOW. */
export const LISTINGS: ReadonlyMap<string, Procedure> = new Map(
  Object.entries({ INDEXES, CONSTRAINTS, FUNCTIONS, PROCEDURES }),
);
