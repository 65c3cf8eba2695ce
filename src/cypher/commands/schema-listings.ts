/** The rows of SHOW INDEXES and SHOW CONSTRAINTS. */
import {
  indexTypeOf,
  isConstraint,
  isOnEdges,
  isReady,
  isTypedConstraint,
} from '../../storage/graph/schema.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import { compareStrings } from '../../values/compare.js';
import { DEFAULT_ANALYZER } from '../../storage/indexes/analysis/analyzers.js';
import { EMPTY_MAP, float } from '../../values/value.js';
import type { Value, ValueList } from '../../values/value.js';
import type { Procedure, ProcedureType } from '../procedures/procedure.js';
import { creationOf } from './schema-text.js';

type Column = readonly [ProcedureType, (index: IndexDefinition) => Value];

/** Neo4j's names for the implementations of its indexes. Programs tell its versions apart by them. */
const PROVIDERS: Readonly<Record<string, string>> = {
  RANGE: 'range-1.0',
  TEXT: 'text-2.0',
  LOOKUP: 'token-lookup-1.0',
  FULLTEXT: 'fulltext-1.0',
  POINT: 'point-1.0',
  VECTOR: 'vector-2.0',
};

const NAMING: Record<string, Column> = {
  id: ['INTEGER', ({ id }) => id],
  name: ['STRING', ({ name }) => name],
};

function coverage(typeOf: (index: IndexDefinition) => string): Record<string, Column> {
  return {
    type: ['STRING', typeOf],
    entityType: ['STRING', entityOf],
    labelsOrTypes: [
      'LIST',
      ({ label, form }) =>
        form?.type === 'FULLTEXT' ? form.labels : label === null ? null : [label],
    ],
    properties: ['LIST', ({ properties, form }) => (form?.type === 'LOOKUP' ? null : properties)],
  };
}

export const INDEXES = listing('db.indexes', (index) => !isTypedConstraint(index), {
  ...NAMING,
  state: ['STRING', (index) => (isReady(index) ? 'ONLINE' : 'POPULATING')],
  populationPercent: [
    'FLOAT',
    (index) => float(isReady(index) ? 100 : (100 * index.builtTo) / index.buildEnd),
  ],
  ...coverage(indexTypeShown),
  owningConstraint: ['STRING', ({ unique, name }) => (unique ? name : null)],
  options: ['MAP', optionsOf],
  createStatement: ['STRING', (index) => creationOf(index)],
  indexProvider: ['STRING', (index) => PROVIDERS[indexTypeShown(index)]!],
  // Null says that reads are not tracked.
  lastRead: ['ANY', () => null],
  readCount: ['INTEGER', () => null],
  trackedSince: ['ANY', () => null],
  // An index whose build fails is dropped.
  failureMessage: ['STRING', () => ''],
});

export const CONSTRAINTS = listing(
  'db.constraints',
  (index) => isConstraint(index) && isReady(index),
  {
    ...NAMING,
    ...coverage(constraintTypeOf),
    ownedIndex: ['STRING', ({ unique, name }) => (unique ? name : null)],
    propertyType: [
      'STRING',
      ({ form }) => (form?.type === 'TYPE' ? form.allowed.join(' | ') : null),
    ],
    createStatement: ['STRING', (index) => creationOf(index)],
    options: ['MAP', (index) => (index.unique ? optionsOf(index) : null)],
  },
);

/**
 * Makes the procedure behind a SHOW. Its argument lists the qualifiers, such as VECTOR in `SHOW
 * VECTOR INDEXES`, and a row is listed if its entity type and type contain them all.
 */
function listing(
  name: string,
  isListed: (index: IndexDefinition) => boolean,
  columns: Record<string, Column>,
): Procedure {
  return {
    name,
    parameters: [{ name: 'kinds', type: 'LIST', fallback: [] }],
    outputs: Object.entries(columns).map(([output, [type]]) => ({ name: output, type })),
    call: ([kinds], { graph }) =>
      graph.schema.all
        .filter((index) => {
          const kind = `${entityOf(index)} ${columns.type![1](index) as string}`.split(/[ _]/);
          return (
            isListed(index) &&
            ((kinds ?? []) as ValueList).every((word) => kind.includes(word as string))
          );
        })
        .sort((a, b) => compareStrings(a.name, b.name))
        .map((index) => Object.values(columns).map(([, read]) => read(index))),
  };
}

export function indexTypeShown(index: IndexDefinition): string {
  return index.unique ? 'RANGE' : indexTypeOf(index);
}

export function constraintTypeOf(index: IndexDefinition): string {
  const type = indexTypeOf(index);
  if (type === 'RANGE') return isOnEdges(index) ? 'RELATIONSHIP_UNIQUENESS' : 'UNIQUENESS';
  return `${entityOf(index)}_${type === 'ENDS' || type === 'KEY' ? '' : 'PROPERTY_'}${type}`;
}

function entityOf(index: IndexDefinition): string {
  return isOnEdges(index) ? 'RELATIONSHIP' : 'NODE';
}

function optionsOf({ form }: IndexDefinition): Value {
  if (form?.type === 'FULLTEXT') {
    const analyzer = form.analyzer ?? DEFAULT_ANALYZER;
    return new Map([['indexConfig', new Map([['fulltext.analyzer', analyzer]])]]);
  }
  if (form?.type !== 'VECTOR') return new Map([['indexConfig', EMPTY_MAP]]);
  const settings = {
    ...(form.dimensions !== null && { 'vector.dimensions': form.dimensions }),
    'vector.similarity_function': form.similarity.toUpperCase(),
  };
  return new Map([['indexConfig', new Map<string, Value>(Object.entries(settings))]]);
}
