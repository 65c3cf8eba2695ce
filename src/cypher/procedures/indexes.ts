/** Neo4j's procedures for looking after indexes, and for storing vectors. */
import { GraphDbError, quote } from '../../base/errors.js';
import { EdgeRef, float, NodeRef } from '../../values/value.js';
import type { ValueList } from '../../values/value.js';
import { numbersIn } from '../../values/vectors.js';
import { transactionOf } from '../runtime/changes.js';
import type { Procedure, ProcedureEnvironment, ProcedureField } from './procedure.js';

const INDEX_NAME = { name: 'indexName', type: 'STRING' } as const;
const NODE = { name: 'node', type: 'NODE' } as const;

/** A call that stands alone never gets here, since it is prepared as a schema command. */
export const CREATE_VECTOR_INDEX: Procedure = {
  name: 'db.index.vector.createNodeIndex',
  mode: 'write',
  parameters: [
    INDEX_NAME,
    { name: 'label', type: 'STRING' },
    { name: 'propertyKey', type: 'STRING' },
    { name: 'vectorDimension', type: 'NUMBER' },
    { name: 'vectorSimilarityFunction', type: 'STRING' },
  ],
  outputs: [],
  call() {
    const message = `${CREATE_VECTOR_INDEX.name}() changes the schema, so it must be a statement of its own.`;
    throw new GraphDbError('ProcedureError', message);
  },
};

export const INDEX_PROCEDURES: readonly Procedure[] = [
  vectorSetter('db.create.setNodeVectorProperty', NODE),
  vectorSetter('db.create.setRelationshipVectorProperty', {
    name: 'relationship',
    type: 'RELATIONSHIP',
  }),
  vectorSetter('db.create.setVectorProperty', NODE, [NODE]),
  CREATE_VECTOR_INDEX,
  // Each write keeps the indexes and their statistics exact, which leaves these three nothing to do.
  {
    name: 'db.index.fulltext.awaitEventuallyConsistentIndexRefresh',
    parameters: [],
    outputs: [],
    call: () => [],
  },
  { name: 'db.resampleOutdatedIndexes', parameters: [], outputs: [], call: () => [] },
  {
    name: 'db.resampleIndex',
    parameters: [INDEX_NAME],
    outputs: [],
    call([name], { graph }) {
      if (graph.schema.indexes.some((index) => index.name === name)) return [];
      const message = `There is no index named ${quote((name ?? '') as string)}.`;
      throw new GraphDbError('ProcedureError', message, { status: 'Schema.IndexNotFound' });
    },
  },
];

function vectorSetter(
  name: string,
  subject: ProcedureField,
  outputs: ProcedureField[] = [],
): Procedure {
  return {
    name,
    mode: 'write',
    parameters: [subject, { name: 'key', type: 'STRING' }, { name: 'vector', type: 'ANY' }],
    outputs,
    call(args, environment) {
      setVector(name, args, environment);
      return outputs.length > 0 ? [[args[0]!]] : [];
    },
  };
}

function setVector(
  name: string,
  [record, key, vector = null]: ValueList,
  { graph, pacer }: ProcedureEnvironment,
): void {
  if (
    !(record instanceof NodeRef || record instanceof EdgeRef) ||
    typeof key !== 'string' ||
    vector === null
  )
    throw new GraphDbError('ArgumentError', `No argument of ${name}() may be null.`);
  const numbers = numbersIn(vector, { dimensions: null, similarity: 'euclidean' });
  if (typeof numbers === 'string')
    throw new GraphDbError('ArgumentError', `The vector for ${quote(key)} ${numbers}.`);
  pacer.due(numbers.length / 32);
  const props = new Map([[key, numbers.map((each) => float(each))]]);
  const transaction = transactionOf({ graph });
  if (record instanceof NodeRef) transaction.updateNode(record.id, props);
  else transaction.updateEdge(record.id, props);
}
