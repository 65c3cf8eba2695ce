/** Rows hold references to nodes and edges. These functions read their current contents. */
import { GraphDbError } from '../../base/errors.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { Point } from '../../values/point.js';
import { pointComponent } from '../../values/point-fields.js';
import { Edge, EdgeRef, isMap, isTemporal, NodeRef, typeOf } from '../../values/value.js';
import type { Node, Value, ValueMap } from '../../values/value.js';
import { expectType, KEYED, mismatch, NODE } from './builtin.js';
import { componentOf } from './temporal/components.js';

/** A procedure makes such a node or edge for its result. It is stored nowhere, so rows hold it whole. */
export function isVirtual(entity: NodeRef | EdgeRef): entity is Node | Edge {
  return entity.id < 0 && 'props' in entity;
}

/** A virtual edge holds its ends too, since no ID leads to them. */
export class VirtualEdge extends Edge {
  constructor(
    id: number,
    readonly start: Node,
    readonly end: Node,
    type: string,
    props: ValueMap,
  ) {
    super(id, start.id, end.id, type, props);
  }
}

export function readNode(reference: NodeRef, graph: GraphReader): Node {
  const { id } = reference;
  const node = isVirtual(reference) ? (reference as Node) : graph.node(id);
  if (node) return node;
  throw new GraphDbError('EntityNotFound', `Node ${id} has been deleted.`);
}

export function readEdge(reference: EdgeRef, graph: GraphReader): Edge {
  const { id } = reference;
  const edge = isVirtual(reference) ? reference : graph.edge(id);
  if (edge) return edge;
  throw new GraphDbError('EntityNotFound', `Relationship ${id} has been deleted.`);
}

export function propertiesOf(subject: Value, graph: GraphReader): ValueMap {
  if (subject instanceof NodeRef) return readNode(subject, graph).props;
  if (subject instanceof EdgeRef) return readEdge(subject, graph).props;
  if (isMap(subject)) return subject;
  throw new GraphDbError('TypeError', mismatch(KEYED, typeOf(subject)));
}

export function propertyOf(subject: Value, key: string, graph: GraphReader): Value {
  if (isTemporal(subject)) return componentOf(subject, key);
  if (subject instanceof Point) return pointComponent(subject, key);
  let value: Value | undefined;
  if (subject instanceof NodeRef) value = graph.nodeProperty(subject.id, key);
  if (subject instanceof EdgeRef) value = graph.edgeProperty(subject.id, key);
  if (value !== undefined) return value;
  return subject === null ? null : (propertiesOf(subject, graph).get(key) ?? null);
}

/** A relationship's type counts as its one label. */
export function hasLabel(subject: Value, label: string, graph: GraphReader): boolean | null {
  if (subject === null) return null;
  if (subject instanceof EdgeRef) return subject.type === label;
  const node = expectType(NODE, subject);
  return (graph.labelsOf(node.id) ?? readNode(node, graph).labels).includes(label);
}
