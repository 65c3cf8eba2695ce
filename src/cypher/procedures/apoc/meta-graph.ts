/** `apoc.meta.graph` and `apoc.meta.stats`: the labels and types, with the store's exact counts. */
import type { Series } from '../../../base/task.js';
import {
  EMPTY_MAP,
  Node,
  type Edge,
  type ValueList,
  type ValueMap,
} from '../../../values/value.js';
import type { Environment } from '../../functions/builtin.js';
import { VirtualEdge } from '../../functions/entities.js';
import { checkLimit } from '../../limits.js';
import type { Procedure, ProcedureType } from '../procedure.js';
import { mapOf } from '../procedure.js';
import { CONFIG, reading } from './declare.js';
import { Sample } from './sample.js';
import { Survey } from './survey.js';

// prettier-ignore
const STATS_OUTPUTS: Record<string, ProcedureType> = {
  labelCount: 'INTEGER', relTypeCount: 'INTEGER', propertyKeyCount: 'INTEGER', nodeCount: 'INTEGER',
  relCount: 'INTEGER', labels: 'MAP', relTypes: 'MAP', relTypesCount: 'MAP', stats: 'MAP',
};

/** A virtual node for each label, and a virtual edge for each type that joins two of them. */
function* metaGraph([config]: readonly [ValueMap], environment: Environment): Series<ValueList> {
  const { graph } = environment;
  const survey = yield* Survey.of(new Sample(config, environment));
  const nodes = new Map<string, Node>();
  for (const name of survey.labels.keys()) {
    const properties = mapOf({ name, count: graph.nodeCount(name) });
    nodes.set(name, new Node(-1 - nodes.size, [name], properties));
  }
  const edges: Edge[] = [];
  for (const { label, type, targets } of survey.links()) {
    for (const target of targets) {
      const properties = mapOf({
        type,
        count: graph.edgeCount(type),
        out: graph.edgeCountAt(label, type, 'out'),
        in: graph.edgeCountAt(target, type, 'in'),
      });
      const [from, to] = [nodes.get(label)!, nodes.get(target)!];
      edges.push(new VirtualEdge(-1 - edges.length, from, to, type, properties));
      yield;
    }
  }
  yield [[...nodes.values()], edges];
}

function* stats(_: unknown, environment: Environment): Series<ValueList> {
  const { graph } = environment;
  const sample = new Sample(EMPTY_MAP, environment);
  const [labels, types] = [yield* sample.names('labels'), yield* sample.names('types')];
  const patterns = new Map<string, number>();
  for (const type of types) {
    patterns.set(`()-[:${type}]->()`, graph.edgeCount(type));
    for (const label of labels) {
      const leaving = graph.edgeCountAt(label, type, 'out');
      const entering = graph.edgeCountAt(label, type, 'in');
      if (leaving > 0) patterns.set(`(:${label})-[:${type}]->()`, leaving);
      if (entering > 0) patterns.set(`()-[:${type}]->(:${label})`, entering);
      checkLimit('surveyed', patterns.size);
      yield;
    }
  }
  let propertyKeyCount = 0;
  for (const keys = graph.propertyKeys(); !keys.next().done; propertyKeyCount++) yield;
  const summary = {
    labelCount: labels.length,
    relTypeCount: types.length,
    propertyKeyCount,
    nodeCount: graph.nodeCount(),
    relCount: graph.edgeCount(),
    labels: new Map(labels.map((label) => [label, graph.nodeCount(label)])),
    relTypes: patterns,
  };
  const byType = new Map(types.map((type) => [type, graph.edgeCount(type)]));
  yield [...Object.values(summary), byType, mapOf(summary)];
}

export const META_GRAPH_PROCEDURES: readonly Procedure[] = [
  ...['graph', 'graphSample', 'subGraph'].map((name) =>
    reading(`apoc.meta.${name}`, [CONFIG], { nodes: 'LIST', relationships: 'LIST' }, metaGraph),
  ),
  reading('apoc.meta.stats', [], STATS_OUTPUTS, stats),
];
