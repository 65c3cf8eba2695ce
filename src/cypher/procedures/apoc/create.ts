/** `apoc.create.*`: writes whose labels, types and keys are values. */
import { GraphDbError } from '../../../base/errors.js';
import type { Transaction } from '../../../graph/transaction.js';
import { EdgeRef, EMPTY_MAP, NodeRef } from '../../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../../values/value.js';
import { expectType, MAP, STRING } from '../../functions/builtin.js';
import { readNode } from '../../functions/entities.js';
import { labelNames } from '../../functions/labels.js';
import { WRITE_WORK } from '../../runtime/changes.js';
import { workFor } from '../../value-size.js';
import type { Procedure } from '../procedure.js';
import { edgesIn, nodesIn, required, writing, type Rows } from './declare.js';

const NODE = { node: 'NODE' } as const;
const REL = { rel: 'RELATIONSHIP' } as const;

function propertiesFrom(keys: ValueList | null, valueAt: (i: number) => Value): ValueMap {
  return new Map((keys ?? []).map((key, i) => [expectType(STRING, key), valueAt(i)]));
}

function zipped(keys: ValueList | null, values: ValueList | null): ValueMap {
  if (keys?.length === values?.length) return propertiesFrom(keys, (i) => values![i]!);
  throw new GraphDbError('ArgumentError', 'There must be as many values as keys.');
}

/** The three ways to change properties, for nodes or for relationships. */
function propertyProcedures(
  infix: '' | 'Rel',
  update: (targets: Value, properties: ValueMap, graph: Transaction) => Rows,
): Procedure[] {
  const [targets, outputs] = infix
    ? ([['rels', 'ANY'], REL] as const)
    : ([['nodes', 'ANY'], NODE] as const);
  return [
    writing(
      `apoc.create.set${infix}Property`,
      [targets, ['key', 'STRING'], ['value', 'ANY']],
      outputs,
      ([of, key, value], graph) => update(of, new Map([[required(key, 'The key'), value]]), graph),
    ),
    writing(
      `apoc.create.set${infix}Properties`,
      [targets, ['keys', 'LIST'], ['values', 'LIST']],
      outputs,
      ([of, keys, values], graph) => update(of, zipped(keys, values), graph),
    ),
    writing(
      `apoc.create.remove${infix}Properties`,
      [targets, ['keys', 'LIST']],
      outputs,
      ([of, keys], graph) =>
        update(
          of,
          propertiesFrom(keys, () => null),
          graph,
        ),
    ),
  ];
}

function labelProcedure(
  name: string,
  change: (id: number, labels: readonly string[], graph: Transaction) => void,
): Procedure {
  return writing(
    name,
    [
      ['nodes', 'ANY'],
      ['labels', 'LIST'],
    ],
    NODE,
    function* ([nodes, names], graph, { pacer }) {
      const labels = labelNames(names ?? []);
      for (const node of nodesIn(nodes, graph)) {
        change(node.id, labels, graph);
        pacer.due(WRITE_WORK * labels.length);
        yield [node];
      }
    },
  );
}

function newNode(labels: ValueList | null, properties: Value, graph: Transaction): NodeRef {
  const props = expectType(MAP, properties ?? EMPTY_MAP);
  return new NodeRef(graph.createNode(labelNames(labels ?? []), props).id);
}

export function endOf(node: NodeRef | null, graph: Transaction): number {
  return readNode(required(node, 'The node at the end of a relationship'), graph).id;
}

export const CREATE_PROCEDURES: readonly Procedure[] = [
  writing(
    'apoc.create.node',
    [
      ['labels', 'LIST'],
      ['props', 'MAP'],
    ],
    NODE,
    ([labels, props], graph) => [[newNode(labels, props, graph)]],
  ),
  writing(
    'apoc.create.nodes',
    [
      ['labels', 'LIST'],
      ['props', 'LIST'],
    ],
    NODE,
    function* ([labels, maps], graph, { pacer }) {
      for (const props of maps ?? []) {
        pacer.due(WRITE_WORK + workFor(props));
        yield [newNode(labels, props, graph)];
      }
    },
  ),
  writing(
    'apoc.create.relationship',
    [
      ['from', 'NODE'],
      ['relType', 'STRING'],
      ['props', 'MAP'],
      ['to', 'NODE'],
    ],
    REL,
    ([start, name, props, end], graph) => {
      const [from, to, type] = [endOf(start, graph), endOf(end, graph), labelNames(name)[0]!];
      const { id } = graph.createEdge(from, to, type, props ?? EMPTY_MAP);
      return [[new EdgeRef(id, from, to, type)]];
    },
  ),
  labelProcedure('apoc.create.addLabels', (id, labels, graph) => {
    for (const label of new Set(labels)) graph.addLabel(id, label);
  }),
  labelProcedure('apoc.create.removeLabels', (id, labels, graph) => {
    for (const old of graph.labelsOf(id)!) if (labels.includes(old)) graph.removeLabel(id, old);
  }),
  labelProcedure('apoc.create.setLabels', (id, labels, graph) => {
    for (const old of graph.labelsOf(id)!) if (!labels.includes(old)) graph.removeLabel(id, old);
    for (const label of new Set(labels)) graph.addLabel(id, label);
  }),
  ...propertyProcedures('', function* (nodes, properties, graph) {
    for (const node of nodesIn(nodes, graph)) {
      graph.updateNode(node.id, properties);
      yield [node];
    }
  }),
  ...propertyProcedures('Rel', function* (edges, properties, graph) {
    for (const edge of edgesIn(edges, graph)) {
      graph.updateEdge(edge.id, properties);
      yield [edge];
    }
  }),
];
