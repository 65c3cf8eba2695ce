/** Rows hold references to nodes and edges, but only whole ones can be sent to another statement. */
import { Edge, EdgeRef, EMPTY_MAP, isList, isMap, Node, NodeRef, Path } from '../values/value.js';
import type { Value } from '../values/value.js';

/** Makes each node and edge a whole one with nothing in it. Its reader looks it up by its ID. */
export function withShells(value: Value): Value {
  return mapEntities(
    value,
    ({ id }) => new Node(id, [], EMPTY_MAP),
    ({ id, from, to, type }) => new Edge(id, from, to, type, EMPTY_MAP),
  );
}

export function withReferences(value: Value): Value {
  return mapEntities(
    value,
    ({ id }) => new NodeRef(id),
    ({ id, from, to, type }) => new EdgeRef(id, from, to, type),
  );
}

function mapEntities(
  whole: Value,
  ofNode: (node: NodeRef) => NodeRef,
  ofEdge: (edge: EdgeRef) => EdgeRef,
): Value {
  const map = (value: Value): Value => {
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof EdgeRef) return ofEdge(value);
    if (value instanceof NodeRef) return ofNode(value);
    if (value instanceof Path) return new Path(value.nodes.map(ofNode), value.edges.map(ofEdge));
    if (isList(value)) return value.map(map);
    return isMap(value) ? new Map(Array.from(value, ([key, item]) => [key, map(item)])) : value;
  };
  return map(whole);
}
