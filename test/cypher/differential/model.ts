/** The graph as the naive evaluator sees it, and the changes that it shares with the store. */
import { Edge, Node, type Value, type ValueMap } from '../../../src/values/value.js';

export type Change =
  | { kind: 'createNode'; id: number; labels: string[]; props: ValueMap }
  | { kind: 'createEdge'; id: number; from: number; to: number; type: string; props: ValueMap }
  | { kind: 'updateNode' | 'updateEdge'; id: number; props: ValueMap }
  | { kind: 'addLabel' | 'removeLabel'; id: number; label: string }
  | { kind: 'deleteNode' | 'deleteEdge'; id: number };

function merged(...maps: ValueMap[]): ValueMap {
  const latest = new Map(maps.flatMap((map) => [...map]));
  return new Map([...latest].filter(([, value]) => value !== null));
}

export class Model {
  readonly nodes = new Map<number, Node>();
  readonly edges = new Map<number, Edge>();

  copy() {
    const copy = new Model();
    for (const [id, node] of this.nodes) copy.nodes.set(id, node);
    for (const [id, edge] of this.edges) copy.edges.set(id, edge);
    return copy;
  }

  /** Gives false, and does nothing, if a record that the change needs is not there. */
  apply(change: Change) {
    const { nodes, edges } = this;
    const { kind, id } = change;
    if (kind === 'createNode') nodes.set(id, new Node(id, change.labels, merged(change.props)));
    else if (kind === 'createEdge') {
      if (!nodes.has(change.from) || !nodes.has(change.to)) return false;
      edges.set(id, new Edge(id, change.from, change.to, change.type, merged(change.props)));
    } else if (kind === 'deleteEdge') return edges.delete(id);
    else if (kind === 'deleteNode') {
      for (const edge of edges.values())
        if ([edge.from, edge.to].includes(id)) edges.delete(edge.id);
      return nodes.delete(id);
    } else if (kind === 'updateEdge') {
      if (!edges.has(id)) return false;
      const { from, to, type, props } = edges.get(id);
      edges.set(id, new Edge(id, from, to, type, merged(props, change.props)));
    } else {
      if (!nodes.has(id)) return false;
      const { labels, props } = nodes.get(id);
      const kept = labels.filter((label) => label !== change.label);
      if (kind === 'addLabel') kept.push(change.label);
      nodes.set(id, new Node(id, kept, merged(props, change.props ?? new Map())));
    }
    return true;
  }
}

/** The IDs of what a query makes follow this, which no history reaches. */
export const LAST_STORED_ID = 500_000;

/** Thrown when brute force would take too long. The query is then left out. */
export class OverBudget {}

/** One evaluation of one query. */
export class World {
  /** The codes of the errors that were met. */
  readonly errors = new Set<string>();
  /** No plan can avoid one of the errors. */
  mustFail = false;
  /** An error hides what the rows of a plan that avoids it would be. */
  rowsUnknown = false;
  /** Some row got as far as RETURN. */
  hasMatches = false;
  readonly lastId = { node: LAST_STORED_ID, edge: LAST_STORED_ID };
  private isCopied = false;
  private listed: Node[] | undefined;
  private incident: Map<number, Edge[]> | undefined;

  constructor(
    public model: Model,
    private steps: number,
  ) {}

  get nodes() {
    return (this.listed ??= [...this.model.nodes.values()]);
  }

  edgesAt({ id }: Node) {
    if (!this.incident) {
      this.incident = new Map(this.nodes.map((node) => [node.id, []]));
      for (const edge of this.model.edges.values())
        for (const end of new Set([edge.from, edge.to])) this.incident.get(end).push(edge);
    }
    return this.incident.get(id);
  }

  /** The change lasts for this evaluation only. */
  change(change: Change) {
    if (!this.isCopied) this.model = this.model.copy();
    this.isCopied = true;
    this.listed = this.incident = undefined;
    this.model.apply(change);
    if (change.kind === 'createNode') this.lastId.node = change.id;
    if (change.kind === 'createEdge') this.lastId.edge = change.id;
  }

  /** The row with its nodes and edges as they are now. */
  refreshed(row: Record<string, Value>) {
    const { nodes, edges } = this.model;
    const latest = (value: Value) =>
      value instanceof Node
        ? nodes.get(value.id)
        : value instanceof Edge
          ? edges.get(value.id)
          : value;
    return Object.fromEntries(Object.entries(row).map(([name, value]) => [name, latest(value)]));
  }

  step() {
    if (--this.steps < 0) throw new OverBudget();
  }
}
