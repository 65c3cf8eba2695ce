/** `db.schema.*`, which describe the labels, types and properties that the data has. */
import { checkMemory } from '../../base/memory-budget.js';
import type { Series, Task } from '../../base/task.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { isConstraint, isOnEdges } from '../../storage/graph/schema.js';
import { compareStrings } from '../../values/compare.js';
import { isList, Node, typeOf } from '../../values/value.js';
import type { Edge, Value, ValueList, ValueMap, ValueType } from '../../values/value.js';
import { creationOf } from '../commands/schema-text.js';
import type { Environment } from '../functions/builtin.js';
import { VirtualEdge } from '../functions/entities.js';
import { fieldsOf, mapOf } from './procedure.js';
import type { Procedure } from './procedure.js';

/** About what one listed property or relationship takes, for the check on memory. */
const ITEM_BYTES = 256;

/** Neo4j names these types as Java does. */
const JAVA_NAMES: Partial<Record<ValueType, string>> = {
  Integer: 'Long',
  Float: 'Double',
  Bytes: 'ByteArray',
};

const PROPERTY_COLUMNS = {
  propertyName: 'STRING',
  propertyTypes: 'LIST',
  mandatory: 'BOOLEAN',
} as const;

export const DATA_MODEL_PROCEDURES: readonly Procedure[] = [
  {
    name: 'db.schema.nodeTypeProperties',
    parameters: [],
    outputs: fieldsOf({ nodeType: 'STRING', nodeLabels: 'LIST', ...PROPERTY_COLUMNS }),
    *call(_, { graph, pacer }) {
      const census = new Census();
      for (const ids = graph.nodeIds(); ids.next();) {
        const { labels, props } = graph.storedNode(ids.id);
        census.add(labels.toSorted(compareStrings), props);
        if (pacer.due(4 + props.size)) yield;
      }
      yield* census.rows((labels) => [typeNameOf(labels), labels]);
    },
  },
  {
    name: 'db.schema.relTypeProperties',
    parameters: [],
    outputs: fieldsOf({ relType: 'STRING', ...PROPERTY_COLUMNS }),
    *call(_, { graph, pacer }) {
      const census = new Census();
      for (const ids = graph.edgeIds(); ids.next();) {
        const { type, props } = graph.storedEdge(ids.id);
        census.add([type], props);
        if (pacer.due(4 + props.size)) yield;
      }
      yield* census.rows((types) => [typeNameOf(types)]);
    },
  },
  {
    name: 'db.schema.visualization',
    parameters: [],
    outputs: fieldsOf({ nodes: 'LIST', relationships: 'LIST' }),
    *call(_, environment) {
      yield yield* visualization(environment);
    },
  },
];

/** The records that have the same labels, or the same type. */
interface Group {
  readonly names: readonly string[];
  count: number;
  readonly properties: Map<string, { count: number; readonly types: Set<string> }>;
}

/** Counts the properties of each group of records, and their types. */
class Census {
  private readonly groups = new Map<string, Group>();
  private items = 0;

  add(names: readonly string[], props: ValueMap): void {
    const group = this.entry(this.groups, typeNameOf(names), (): Group => ({
      names,
      count: 0,
      properties: new Map(),
    }));
    group.count++;
    for (const [key, value] of props) {
      const property = this.entry(group.properties, key, () => ({
        count: 0,
        types: new Set<string>(),
      }));
      property.count++;
      property.types.add(javaNameOf(value));
    }
  }

  *rows(describe: (names: readonly string[]) => ValueList): Series<ValueList> {
    for (const { names, count, properties } of this.groups.values()) {
      const head = describe(names);
      if (properties.size === 0) yield [...head, null, null, false];
      for (const [key, property] of properties)
        yield [...head, key, [...property.types], property.count === count];
    }
  }

  private entry<Entry>(map: Map<string, Entry>, key: string, make: () => Entry): Entry {
    let entry = map.get(key);
    if (entry) return entry;
    if (++this.items % 1024 === 0) checkMemory(this.items * ITEM_BYTES);
    map.set(key, (entry = make()));
    return entry;
  }
}

function typeNameOf(names: readonly string[]): string {
  return names.map((name) => `:\`${name.replaceAll('`', '``')}\``).join('');
}

/** Neo4j stores an empty list as one of strings, and integers among floats as floats. */
function javaNameOf(value: Value): string {
  const nameOf = (type: ValueType): string => JAVA_NAMES[type] ?? type;
  if (!isList(value)) return nameOf(typeOf(value));
  const types = new Set(value.map(typeOf));
  if (types.has('Float')) types.delete('Integer');
  const [type = 'String'] = types;
  return types.size > 1 ? 'List' : `${nameOf(type)}Array`;
}

/**
 * It is made from the store's counts alone. So, as in Neo4j, it joins each label that a type leaves
 * to each label that the type enters, whether or not one edge does both.
 */
function* visualization({ graph, pacer }: Environment): Task<ValueList> {
  const nodes: Node[] = [];
  const types: string[] = [];
  for (const name of graph.tokenNames()) {
    if (graph.nodeCount(name) > 0) nodes.push(nodeFor(name, -nodes.length - 1, graph));
    if (graph.edgeCount(name) > 0) types.push(name);
    if (pacer.due(16)) yield;
  }
  const edges: Edge[] = [];
  for (const type of types) {
    const ends = { out: [] as Node[], in: [] as Node[] };
    for (const node of nodes) {
      for (const direction of ['out', 'in'] as const)
        if (graph.edgeCountAt(node.labels[0]!, type, direction) > 0) ends[direction].push(node);
      if (pacer.due(4)) yield;
    }
    checkMemory(edges.length * ITEM_BYTES, ends.out.length * ends.in.length * ITEM_BYTES);
    const props = mapOf({ name: type });
    for (const from of ends.out) {
      for (const to of ends.in)
        edges.push(new VirtualEdge(-edges.length - 1, from, to, type, props));
      if (pacer.due(ends.in.length)) yield;
    }
  }
  return [nodes, edges];
}

function nodeFor(label: string, id: number, { schema }: GraphReader): Node {
  const own = schema.all.filter((index) => index.label === label && !isOnEdges(index));
  const indexes = own.filter((index) => !isConstraint(index));
  const props = mapOf({
    name: label,
    indexes: indexes.map(({ properties }) => properties.join(',')),
    constraints: own.filter(isConstraint).map((constraint) => creationOf(constraint)),
  });
  return new Node(id, [label], props);
}
