/** `apoc.convert.*`: JSON, and casts that give null for a value of another type. */
import { GraphDbError } from '../../../base/errors.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { parseJson } from '../../../values/json/parser.js';
import { toJson } from '../../../values/json/writer.js';
import { EdgeRef, isList, isMap, NodeRef, Path, type Value } from '../../../values/value.js';
import { checkLimit } from '../../limits.js';
import { sizeOf } from '../../value-size.js';
import { ANY, ASPECT, EDGE, expectType, KEYED, LIST, MAP, NODE, STRING } from '../builtin.js';
import { nullable, readingProperties, strict } from '../builtin.js';
import type { Builtin, Parameter } from '../builtin.js';
import { propertiesOf, readEdge, readNode } from '../entities.js';
import { distinct } from './collections.js';

/** Nodes and relationships take the form that APOC gives them, and a path is the list of its parts. */
function jsonOf(whole: Value, graph: GraphReader): string {
  let [items, bytes] = [0, 0];
  const expand = (value: Value): Value => {
    checkLimit('apocItems', ++items);
    if (isList(value)) return value.map(expand);
    if (isMap(value)) return new Map(Array.from(value, ([key, item]) => [key, expand(item)]));
    if (value instanceof Path)
      return expand(value.nodes.flatMap((node, i) => [node, ...value.edges.slice(i, i + 1)]));
    if (!(value instanceof NodeRef || value instanceof EdgeRef)) return value;
    const fields = new Map(Object.entries(fieldsOf(value, graph)));
    checkLimit('valueBytes', (bytes += sizeOf(fields)));
    return expand(fields);
  };
  return toJson(expand(whole));
}

function fieldsOf(entity: NodeRef | EdgeRef, graph: GraphReader): Record<string, Value> {
  const id = String(entity.id);
  if (!(entity instanceof EdgeRef)) {
    const { labels, props } = readNode(entity, graph);
    return { id, type: 'node', labels, properties: props };
  }
  const { from, to, type, props } = readEdge(entity, graph);
  const [start, end] = [new NodeRef(from), new NodeRef(to)];
  return { id, type: 'relationship', label: type, start, end, properties: props };
}

function fromJson(type: Parameter, returns: Builtin['returns']): Builtin {
  return strict([STRING], returns, ([text]) => {
    checkLimit('apocTextLength', text.length);
    try {
      return expectType(nullable(type), parseJson(text));
    } catch (error) {
      if (!(error instanceof GraphDbError) || error.code !== 'BadRequest') throw error;
      throw new GraphDbError('ArgumentError', error.message);
    }
  });
}

function cast(type: Parameter, returns: Builtin['returns']): Builtin {
  return strict([ANY], returns, ([value]) => (type.accepts(value) ? value : null));
}

export const CONVERT_FUNCTIONS: Record<string, Builtin> = {
  'apoc.convert.fromJsonList': fromJson(LIST, 'List'),
  'apoc.convert.fromJsonMap': fromJson(MAP, 'Map'),
  'apoc.convert.toJson': {
    ...strict([nullable(ANY)], 'String', ([value], { graph }) => jsonOf(value, graph)),
    reads: ASPECT.labels | ASPECT.properties,
  },
  'apoc.convert.toList': cast(LIST, 'List'),
  'apoc.convert.toMap': readingProperties(
    strict([ANY], 'Map', ([value], { graph }) =>
      KEYED.accepts(value) ? propertiesOf(value, graph) : null,
    ),
  ),
  'apoc.convert.toNode': cast(NODE, 'Node'),
  'apoc.convert.toRelationship': cast(EDGE, 'Relationship'),
  'apoc.convert.toSet': strict([ANY], 'List', ([value]) =>
    isList(value) ? distinct(value) : null,
  ),
};
