/** `apoc.merge.*`: a MERGE whose labels, type and keys are values. */
import { GraphDbError } from '../../../base/errors.js';
import type { Series } from '../../../base/task.js';
import type { Transaction } from '../../../graph/transaction.js';
import { checkLabelCount } from '../../../graph/validation.js';
import { EdgeRef, EMPTY_MAP, NodeRef } from '../../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../../values/value.js';
import { labelNames } from '../../functions/labels.js';
import { checkMergeable, WRITE_WORK } from '../../runtime/changes.js';
import type { Procedure, ProcedureEnvironment } from '../procedure.js';
import { endOf } from './create.js';
import { mapOf } from '../procedure.js';
import { writing } from './declare.js';
import { MergeSearch } from './merge-search.js';

const NODE_FIELDS = [
  ['labels', 'LIST'],
  ['identProps', 'MAP'],
  ['onCreateProps', 'MAP', EMPTY_MAP],
  ['onMatchProps', 'MAP', EMPTY_MAP],
] as const;

const EDGE_FIELDS = [
  ['startNode', 'NODE'],
  ['relType', 'STRING'],
  ['identProps', 'MAP'],
  ['onCreateProps', 'MAP'],
  ['endNode', 'NODE'],
  ['onMatchProps', 'MAP', EMPTY_MAP],
] as const;

type Optional<T> = T | null;

function searchIn(graph: Transaction, environment: ProcedureEnvironment): MergeSearch {
  return environment.keep(MergeSearch, () => new MergeSearch(graph, environment));
}

function* mergeNode(
  [names, wanted, onCreate, onMatch]: readonly [
    Optional<ValueList>,
    Optional<ValueMap>,
    ValueMap,
    ValueMap,
  ],
  graph: Transaction,
  environment: ProcedureEnvironment,
): Series<ValueList> {
  if (!wanted?.size)
    throw new GraphDbError('ArgumentError', 'A node needs an identifying property to be merged.');
  const labels = [...new Set(labelNames(names ?? []))];
  checkLabelCount(labels.length);
  checkMergeable(wanted);
  const found = yield* searchIn(graph, environment).nodes(labels, wanted);
  if (found.length === 0)
    yield [new NodeRef(graph.createNode(labels, new Map([...wanted, ...onCreate])).id)];
  for (const node of found) {
    if (onMatch.size > 0) graph.updateNode(node.id, onMatch);
    environment.pacer.due(WRITE_WORK);
    yield [node];
  }
}

function* mergeEdge(
  [start, name, given, onCreate, end, onMatch]: readonly [
    Optional<NodeRef>,
    Optional<string>,
    Optional<ValueMap>,
    Optional<ValueMap>,
    Optional<NodeRef>,
    ValueMap,
  ],
  graph: Transaction,
  environment: ProcedureEnvironment,
): Series<ValueList> {
  const [from, to, type] = [endOf(start, graph), endOf(end, graph), labelNames(name)[0]!];
  const wanted = given ?? EMPTY_MAP;
  checkMergeable(wanted);
  const found = yield* searchIn(graph, environment).edges(from, type, to, wanted);
  if (found.length === 0) {
    const { id } = graph.createEdge(from, to, type, new Map([...wanted, ...(onCreate ?? [])]));
    yield [new EdgeRef(id, from, to, type)];
  }
  for (const edge of found) {
    if (onMatch.size > 0) graph.updateEdge(edge.id, onMatch);
    environment.pacer.due(WRITE_WORK);
    yield [edge];
  }
}

/** Puts the counts of what the call has written before each of its results. */
function* withStats(merge: Series<ValueList>, { stats }: Transaction): Series<ValueList> {
  const before = { ...stats };
  const entities: Value[] = [];
  for (const row of merge) {
    if (row) entities.push(row[0]!);
    yield;
  }
  const counts = mapOf({
    nodesCreated: stats.nodesCreated - before.nodesCreated,
    relationshipsCreated: stats.edgesCreated - before.edgesCreated,
    labelsAdded: stats.labelsSet - before.labelsSet,
    propertiesSet: stats.propsSet - before.propsSet,
  });
  for (const entity of entities) yield [counts, entity];
}

/** The planner puts a barrier wherever one is needed, so the `eager` forms are the same. */
export const MERGE_PROCEDURES: readonly Procedure[] = ['', '.eager'].flatMap((eager) => [
  writing(`apoc.merge.node${eager}`, NODE_FIELDS, { node: 'NODE' }, mergeNode),
  writing(
    `apoc.merge.nodeWithStats${eager}`,
    NODE_FIELDS,
    { stats: 'MAP', node: 'NODE' },
    (args, graph, environment) => withStats(mergeNode(args, graph, environment), graph),
  ),
  writing(`apoc.merge.relationship${eager}`, EDGE_FIELDS, { rel: 'RELATIONSHIP' }, mergeEdge),
  writing(
    `apoc.merge.relationshipWithStats${eager}`,
    EDGE_FIELDS,
    { stats: 'MAP', rel: 'RELATIONSHIP' },
    (args, graph, environment) => withStats(mergeEdge(args, graph, environment), graph),
  ),
]);
