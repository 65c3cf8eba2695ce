/**
 * This folder owns what Cypher's functions, operators and aggregates compute. Read `builtin.ts`
 * first: an `Builtin` declares its parameter types, its result type and its implementation in one
 * place, so the binder's checks and the runtime's cannot disagree. This file is the table of
 * functions, which calls find whatever the case of their letters. `operators.ts` has the operators,
 * and `aggregates.ts` each `Aggregate` and its `Accumulator`.
 *
 * - A builtin never writes to the graph. It declares in `reads` which labels or properties it
 *   depends on, and in `volatile` whether the same arguments may give another result. The planner
 *   relies on both when it moves an expression or places a barrier.
 * - A builtin cannot pause, so one whose work can grow faster than its input checks a limit.
 */
import { randomUUID } from 'node:crypto';
import { DATABASE } from '../../base/databases.js';
import { GraphDbError, quote } from '../../base/errors.js';
import { equals } from '../../values/compare.js';
import { describeType } from '../../values/type-names.js';
import { NodeRef, type EdgeRef } from '../../values/value.js';
import { AGGREGATE_FUNCTIONS } from './aggregates.js';
import { APOC_FUNCTIONS } from './apoc/index.js';
import { CONVERSION_FUNCTIONS } from './conversions.js';
import { propertiesOf, readNode, VirtualEdge } from './entities.js';
import { LIST_FUNCTIONS } from './lists.js';
import { MATHS_FUNCTIONS } from './maths.js';
import { ANY, ASPECT, EDGE, ENTITY, KEYED, NODE, PATH, strict, STRING } from './builtin.js';
import type { Builtin } from './builtin.js';
import { SPATIAL_FUNCTIONS } from './spatial.js';
import { STRING_FUNCTIONS } from './strings.js';
import { TEMPORAL_FUNCTIONS } from './temporal/index.js';
import { VECTOR_FUNCTIONS } from './vectors.js';

export const ID = strict([ENTITY], 'Integer', ([entity]) => entity.id);

export function elementId(entity: NodeRef | EdgeRef): string {
  return `${entity instanceof NodeRef ? 'n' : 'e'}${entity.id}`;
}

const GRAPH_FUNCTIONS: Record<string, Builtin> = {
  'db.nameFromElementId': strict([STRING], 'String', ([id]) => {
    if (/^[ne]\d+$/.test(id)) return DATABASE.name;
    throw new GraphDbError('ArgumentError', `${quote(id)} is no element ID.`);
  }),
  elementId: strict([ENTITY], 'String', ([entity]) => elementId(entity)),
  endNode: strict([EDGE], 'Node', ([edge]) =>
    edge instanceof VirtualEdge ? edge.end : new NodeRef(edge.to),
  ),
  id: ID,
  keys: {
    ...strict([KEYED], 'List', ([subject], { graph }) => [...propertiesOf(subject, graph).keys()]),
    reads: ASPECT.properties,
  },
  labels: {
    ...strict([NODE], 'List', ([node], { graph }) => readNode(node, graph).labels),
    reads: ASPECT.labels,
  },
  length: strict([PATH], 'Integer', ([path]) => path.edges.length),
  nodes: strict([PATH], 'List', ([path]) => path.nodes),
  properties: {
    ...strict([KEYED], 'Map', ([subject], { graph }) => propertiesOf(subject, graph)),
    reads: ASPECT.properties,
  },
  relationships: strict([PATH], 'List', ([path]) => path.edges),
  startNode: strict([EDGE], 'Node', ([edge]) =>
    edge instanceof VirtualEdge ? edge.start : new NodeRef(edge.from),
  ),
  type: strict([EDGE], 'String', ([edge]) => edge.type),
};

function byLowerCaseName<Entry>(table: Record<string, Entry>): ReadonlyMap<string, Entry> {
  return new Map(Object.entries(table).map(([name, entry]) => [name.toLowerCase(), entry]));
}

const SCALAR_FUNCTIONS: Record<string, Builtin> = {
  ...GRAPH_FUNCTIONS,
  ...APOC_FUNCTIONS,
  ...CONVERSION_FUNCTIONS,
  ...LIST_FUNCTIONS,
  ...MATHS_FUNCTIONS,
  ...SPATIAL_FUNCTIONS,
  ...STRING_FUNCTIONS,
  ...TEMPORAL_FUNCTIONS,
  ...VECTOR_FUNCTIONS,
  nullIf: {
    parameters: [ANY, ANY],
    returns: 'Any',
    call: ([a, b]) => (equals(a!, b!) ? null : a!),
  },
  randomUUID: { ...strict([], 'String', () => randomUUID()), volatile: true },
  timestamp: strict([], 'Integer', (_, { nowMs }) => nowMs),
  valueType: { parameters: [ANY], returns: 'String', call: ([value]) => describeType(value!) },
};

export const FUNCTIONS = byLowerCaseName(SCALAR_FUNCTIONS);
export const AGGREGATES = byLowerCaseName(AGGREGATE_FUNCTIONS);

/**
 * The names as users write them. The binder handles the last four itself, since they are no simple
 * functions of all their arguments.
 */
export const FUNCTION_NAMES: readonly string[] = [
  ...Object.keys(SCALAR_FUNCTIONS),
  ...Object.keys(AGGREGATE_FUNCTIONS),
  'coalesce',
  'exists',
  'file',
  'linenumber',
];
