/** Nodes and edges in the form that a picture of the graph needs. */
import type { JsonObject } from '../../../values/json/writer.js';
import { Edge, isList, isMap, isNumeric, Node, Path, unbox } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';

/** The properties that make a good caption, best first. */
const CAPTION_KEYS = ['name', 'title', 'label', 'code', 'id'];
const CAPTION_LENGTH = 100;

export function drawn(node: Node): JsonObject {
  return { id: node.id, labels: node.labels, props: node.props, label: caption(node) };
}

/** Collects the distinct nodes and edges in some values, however deep they lie. */
export class Drawing {
  readonly nodes = new Map<number, Node>();
  readonly edges = new Map<number, Edge>();

  add(value: Value): void {
    if (typeof value !== 'object' || value === null) return;
    if (value instanceof Node) this.nodes.set(value.id, value);
    else if (value instanceof Edge) this.edges.set(value.id, value);
    else if (value instanceof Path) this.add([value.nodes, value.edges]);
    else if (isList(value) || isMap(value)) for (const item of value.values()) this.add(item);
  }
}

function caption({ id, labels, props }: Node): string {
  for (const key of CAPTION_KEYS) {
    const value = props.get(key);
    if (typeof value === 'string' && value !== '')
      return value.slice(0, CAPTION_LENGTH).toWellFormed();
    if (isNumeric(value)) return String(unbox(value));
  }
  return `${labels[0] ?? 'Node'} ${id}`;
}
