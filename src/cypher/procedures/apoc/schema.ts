/** `apoc.schema.*`: the indexes and constraints on nodes, and the values of one property. */
import type { Series } from '../../../base/task.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { isConstraint, isOnEdges, isOrdered, isReady } from '../../../storage/graph/schema.js';
import type { IndexDefinition } from '../../../storage/graph/schema.js';
import { ValueSet } from '../../../values/compare.js';
import { float, type Value, type ValueList } from '../../../values/value.js';
import { constraintTypeOf, indexTypeShown } from '../../commands/schema-listings.js';
import { MemoryReservation } from '../../runtime/memory.js';
import { bounded } from '../../value-size.js';
import type { Procedure, ProcedureEnvironment, ProcedureType } from '../procedure.js';
import { Config, CONFIG, reading, required } from './declare.js';

// prettier-ignore
const OUTPUTS: Record<string, ProcedureType> = {
  name: 'STRING', label: 'ANY', properties: 'LIST', status: 'STRING', type: 'STRING', failure: 'STRING',
  populationProgress: 'FLOAT', size: 'INTEGER', valuesSelectivity: 'FLOAT', userDescription: 'STRING',
};

/** A unique constraint has two rows: that of its index, and its own. */
function* rowsOf(index: IndexDefinition, graph: GraphReader): Series<ValueList> {
  const { label, properties, builtTo, buildEnd } = index;
  const name = `:${label ?? ''}(${properties.join(',')})`;
  const row = (type: string, status: string, size: number, selectivity: number): ValueList => {
    const progress = float(isReady(index) ? 100 : (100 * builtTo) / buildEnd);
    // prettier-ignore
    return [
      name, label, properties, status, type, 'NO FAILURE', progress, size, float(selectivity), index.name,
    ];
  };
  if (graph.schema.indexes.includes(index)) {
    const size = isOrdered(index) ? graph.indexSize(index) : 0;
    const selectivity = size === 0 ? 1 : graph.distinctKeys(index) / size;
    yield row(indexTypeShown(index), isReady(index) ? 'ONLINE' : 'POPULATING', size, selectivity);
  }
  if (isConstraint(index)) yield row(constraintTypeOf(index), '', 0, 0);
}

function* distinctValues(
  [label, key]: readonly [string | null, string | null],
  { graph, memory }: ProcedureEnvironment,
): Series<ValueList> {
  const [seen, reserved] = [new ValueSet(), new MemoryReservation(memory)];
  const values: Value[] = [];
  for (const nodes = graph.nodeIds(required(label, 'The label')); nodes.next(); yield) {
    const value = graph.nodeProperty(nodes.id, required(key, 'The key')) ?? null;
    if (value === null || !seen.add(value)) continue;
    values.push(value);
    reserved.addMember(value);
  }
  reserved.release();
  yield [bounded(values)];
}

export const SCHEMA_PROCEDURES: readonly Procedure[] = [
  reading('apoc.schema.nodes', [CONFIG], OUTPUTS, function* ([settings], { graph }) {
    const config = new Config(settings);
    const [included, excluded] = [config.names('labels'), config.names('excludeLabels')];
    for (const index of graph.schema.all) {
      const label = index.label ?? '';
      const isWanted = (included.size === 0 || included.has(label)) && !excluded.has(label);
      if (isWanted && !isOnEdges(index)) yield* rowsOf(index, graph);
    }
  }),
  reading(
    'apoc.schema.properties.distinct',
    [
      ['label', 'STRING'],
      ['key', 'STRING'],
    ],
    { value: 'LIST' },
    distinctValues,
  ),
];
