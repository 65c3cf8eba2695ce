/** The notation in which the TCK writes values. */
import {
  Edge,
  float,
  formatFloat,
  integer,
  isInteger,
  isList,
  isMap,
  isNumeric,
  isTemporal,
  Node,
  Path,
  unbox,
} from '../../src/values/value.js';
import type { Value, ValueMap } from '../../src/values/value.js';

const WORDS: Record<string, Value> = {
  null: null,
  true: true,
  false: false,
  NaN,
  Inf: Infinity,
  '-Inf': -Infinity,
};

/**
 * Text that is the same exactly when the TCK takes two values for the same. It writes temporal
 * values as strings, and does not tell the two zeros of floats apart.
 */
export function canonical(value: Value, ignoreListOrder = false): string {
  const text = (item: Value): string => canonical(item, ignoreListOrder);
  if (isNumeric(value)) {
    return isInteger(value) ? String(value) : formatFloat(Number(unbox(value)) + 0);
  }
  if (isList(value)) {
    const items = value.map(text);
    return `[${(ignoreListOrder ? items.sort() : items).join(', ')}]`;
  }
  if (isMap(value)) {
    const entries = [...value].map(([key, item]) => `${text(key)}: ${text(item)}`);
    return `{${entries.sort().join(', ')}}`;
  }
  if (value instanceof Node) return `(${text(value.labels.toSorted())} ${text(value.props)})`;
  if (value instanceof Edge) return `[:${text(value.type)} ${text(value.props)}]`;
  if (value instanceof Path) {
    const { nodes, edges } = value;
    const hops = edges.map((edge, i) => {
      const arrow = edge.from === nodes[i]!.id ? `-${text(edge)}->` : `<-${text(edge)}-`;
      return arrow + text(nodes[i + 1]!);
    });
    return `<${text(nodes[0]!)}${hops.join('')}>`;
  }
  return JSON.stringify(isTemporal(value) ? String(value) : value);
}

export function parseValue(text: string): Value {
  const reader = new Reader(text.trim());
  const value = reader.value();
  reader.expect(/$/);
  return value;
}

class Reader {
  private nodes = 0;

  constructor(private rest: string) {}

  value(): Value {
    const word = this.take(/null|true|false|NaN|-?Inf/);
    if (word) return WORDS[word[0]]!;
    const number = this.take(/-?(?=\.?\d)\d*(\.\d+)?([eE][+-]?\d+)?/);
    if (number)
      return (number[1] ?? number[2]) ? float(Number(number[0])) : integer(BigInt(number[0]))!;
    const string = this.take(/'((?:[^'\\]|\\[^])*)'/);
    if (string) return string[1]!.replace(/\\(['\\])/g, '$1');
    if (this.take(/(?=\[\s*:)/)) return new Edge(0, 0, 0, ...this.relationship());
    if (this.take(/\[/)) return this.sequence(/\]/, () => this.value());
    if (this.take(/</)) return this.path();
    return this.take(/(?=\{)/) ? this.properties() : this.node();
  }

  expect(syntax: RegExp): RegExpExecArray {
    const match = this.take(syntax);
    if (!match) throw new Error(`Expected ${syntax.source} at: ${this.rest.slice(0, 40)}`);
    return match;
  }

  private node(): Node {
    this.expect(/\(/);
    const labels: string[] = [];
    while (this.take(/:/)) labels.push(this.name());
    const node = new Node(++this.nodes, labels, this.properties());
    this.expect(/\)/);
    return node;
  }

  private relationship(): [string, ValueMap] {
    this.expect(/\[\s*:/);
    const parts: [string, ValueMap] = [this.name(), this.properties()];
    this.expect(/\]/);
    return parts;
  }

  private path(): Path {
    const nodes = [this.node()];
    const edges: Edge[] = [];
    while (!this.take(/>/)) {
      const isBackward = this.expect(/<?-/)[0] === '<-';
      const parts = this.relationship();
      this.expect(isBackward ? /-/ : /->/);
      const [near, far] = [nodes.at(-1)!, this.node()];
      const [from, to] = isBackward ? [far, near] : [near, far];
      edges.push(new Edge(0, from.id, to.id, ...parts));
      nodes.push(far);
    }
    return new Path(nodes, edges);
  }

  private properties(): ValueMap {
    const entry = (): [string, Value] => {
      const key = this.name();
      this.expect(/:/);
      return [key, this.value()];
    };
    return new Map(this.take(/\{/) ? this.sequence(/\}/, entry) : []);
  }

  private name(): string {
    const [plain, quoted] = this.expect(/`([^`]*)`|[\p{L}\p{N}_]+/u);
    return quoted ?? plain;
  }

  private sequence<Item>(end: RegExp, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.take(end)) {
      if (items.length > 0) this.expect(/,/);
      items.push(item());
    }
    return items;
  }

  private take({ source, flags }: RegExp): RegExpExecArray | null {
    const match = new RegExp(source, `${flags}y`).exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length).trimStart();
    return match;
  }
}
