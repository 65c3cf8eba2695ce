/** `apoc.meta.data` and `apoc.meta.schema`: one survey of the graph, as rows and as a map. */
import type { Series } from '../../../base/task.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { isOnEdges, isTypedConstraint } from '../../../storage/graph/schema.js';
import type { Value, ValueList, ValueMap } from '../../../values/value.js';
import type { Procedure, ProcedureType } from '../procedure.js';
import { mapOf } from '../procedure.js';
import { CONFIG, reading } from './declare.js';
import { Sample } from './sample.js';
import { entryOf, Survey, type Link, type PropertyTypes } from './survey.js';

type Element = 'node' | 'relationship';

// prettier-ignore
const DATA_OUTPUTS: Record<string, ProcedureType> = {
  label: 'STRING', property: 'STRING', count: 'INTEGER', unique: 'BOOLEAN', index: 'BOOLEAN',
  existence: 'BOOLEAN', type: 'STRING', array: 'BOOLEAN', sample: 'LIST', left: 'INTEGER',
  right: 'INTEGER', other: 'LIST', otherLabels: 'LIST', elementType: 'STRING',
};

/** What the indexes and constraints say of one property. */
export function rulesFor(
  { schema }: GraphReader,
  element: Element,
  label: string,
  key: string,
): Record<'unique' | 'indexed' | 'existence', boolean> {
  const covering = schema.all.filter(
    (each) =>
      each.label === label &&
      each.properties.includes(key) &&
      isOnEdges(each) === (element === 'relationship'),
  );
  return {
    unique: covering.some(({ unique, properties }) => unique && properties.length === 1),
    indexed: covering.some((each) => !isTypedConstraint(each)),
    existence: covering.some(({ form }) => form?.type === 'EXISTENCE' || form?.type === 'KEY'),
  };
}

function* dataRows(survey: Survey, graph: GraphReader): Series<ValueList> {
  const linkRow = (label: string, property: string, link: Link, element: Element): ValueList => {
    const { nodes, leaving, entering, targets } = link;
    const [left, right] = [leaving, entering].map((sum) => Math.floor(sum / Math.max(1, nodes)));
    // prettier-ignore
    return [
      label, property, nodes, false, false, false, 'RELATIONSHIP', leaving > nodes, null,
      left!, right!, [...targets], [], element,
    ];
  };
  function* propertyRows(label: string, types: PropertyTypes, element: Element): Series<ValueList> {
    for (const [key, type] of types) {
      const { unique, indexed, existence } = rulesFor(graph, element, label, key);
      const isList = type === 'LIST';
      yield [label, key, 0, unique, indexed, existence, type, isList, null, 0, 0, [], [], element];
    }
  }
  const byType = new Map<string, Link[]>();
  for (const link of survey.links()) entryOf(byType, link.type, () => []).push(link);
  for (const [type, properties] of survey.types) {
    for (const link of byType.get(type) ?? [])
      yield linkRow(type, link.label, link, 'relationship');
    yield* propertyRows(type, properties, 'relationship');
  }
  for (const [label, properties] of survey.labels) {
    for (const link of survey.linksFrom(label)) yield linkRow(label, link.type, link, 'node');
    yield* propertyRows(label, properties, 'node');
  }
}

function describeProperties(
  graph: GraphReader,
  element: Element,
  label: string,
  types: PropertyTypes,
): ValueMap {
  const describe = (key: string, type: string): ValueMap => {
    const { unique, indexed, existence } = rulesFor(graph, element, label, key);
    if (element === 'node') return mapOf({ type, indexed, existence, unique });
    return mapOf({ type, indexed, existence, array: type === 'LIST' });
  };
  return new Map(Array.from(types, ([key, type]) => [key, describe(key, type)]));
}

/** A label has one entry for each type. If edges of the type both leave and enter it, that tells of those that leave. */
function* schemaRows(survey: Survey, graph: GraphReader): Series<ValueList> {
  const ofTypes = new Map<string, ValueMap>();
  for (const [type, properties] of survey.types) {
    ofTypes.set(type, describeProperties(graph, 'relationship', type, properties));
    yield;
  }
  const sources = new Map<string, Map<string, string[]>>();
  for (const { label, type, targets } of survey.links()) {
    for (const target of targets)
      entryOf(
        entryOf(sources, target, () => new Map<string, string[]>()),
        type,
        () => [],
      ).push(label);
    yield;
  }
  const schema = new Map<string, Value>();
  for (const [label, types] of survey.labels) {
    const relationships = new Map<string, Value>();
    const note = (type: string, direction: 'out' | 'in', labels: string[]): void => {
      const count = graph.edgeCountAt(label, type, direction);
      relationships.set(type, mapOf({ direction, count, labels, properties: ofTypes.get(type)! }));
    };
    for (const [type, labels] of sources.get(label) ?? []) note(type, 'in', labels);
    for (const { type, targets } of survey.linksFrom(label)) note(type, 'out', [...targets]);
    const properties = describeProperties(graph, 'node', label, types);
    const count = graph.nodeCount(label);
    schema.set(label, mapOf({ type: 'node', count, labels: [], properties, relationships }));
    yield;
  }
  for (const [type, properties] of ofTypes) {
    const entry = mapOf({ type: 'relationship', count: graph.edgeCount(type), properties });
    schema.set(survey.labels.has(type) ? `${type} (RELATIONSHIP)` : type, entry);
  }
  yield [schema];
}

export const META_PROCEDURES: readonly Procedure[] = [
  reading('apoc.meta.data', [CONFIG], DATA_OUTPUTS, function* ([config], environment) {
    yield* dataRows(yield* Survey.of(new Sample(config, environment)), environment.graph);
  }),
  reading('apoc.meta.schema', [CONFIG], { value: 'MAP' }, function* ([config], environment) {
    yield* schemaRows(yield* Survey.of(new Sample(config, environment)), environment.graph);
  }),
];
