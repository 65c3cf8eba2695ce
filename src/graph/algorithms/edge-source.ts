/** How the searches read adjacency: from the stretches of `EdgeList`s, with no object for an edge. */
import type { ColumnSource } from '../../storage/cells/cell.js';
import { EMPTY_RUN } from '../../storage/columns/edge-run.js';
import type { Numbers } from '../../storage/encoding.js';
import type { EdgeList } from '../../storage/graph/edge-list.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { EdgeRef } from '../../values/value.js';
import { edgeListsOf, tokensOf } from '../edge-lists.js';
import { OPPOSITE } from '../incident-edges.js';
import type { ExpandSpec } from '../incident-edges.js';

/** The edges of some types and a direction. It changes to the store's tables once they pay. */
export class EdgeSource {
  private columns: ColumnSource | undefined = undefined;
  private tokens: readonly (number | undefined)[];

  /** `isBulk` is asked for each node that is opened, until it says yes. */
  constructor(
    readonly graph: GraphReader,
    readonly spec: ExpandSpec,
    private readonly isBulk: () => boolean,
  ) {
    this.tokens = tokensOf(graph, spec, false);
  }

  cursor(isBackward = false): NeighbourCursor {
    const { direction } = this.spec;
    return new NeighbourCursor(this, isBackward ? OPPOSITE[direction] : direction);
  }

  /** Counts a node as opened, and tells whether new lists read tables. */
  usesTables(): boolean {
    const { graph } = this;
    if (this.columns !== undefined) return true;
    if (!graph.cells.columns || !this.isBulk()) return false;
    this.columns = graph.cells.columns;
    this.tokens = tokensOf(graph, this.spec, true);
    return true;
  }

  newLists(direction: ExpandSpec['direction']): EdgeList[] {
    return edgeListsOf(this.graph, direction, this.tokens, this.columns, true);
  }

  /** `kind` is as `NeighbourCursor` gave it at `node`. */
  refOf(id: number, kind: number, node: number, neighbour: number): EdgeRef {
    return kind > 0
      ? new EdgeRef(id, node, neighbour, this.graph.nameOf(kind))
      : new EdgeRef(id, neighbour, node, this.graph.nameOf(-kind));
  }
}

/** Goes through the edges of one node after another. Without a direction, a self-loop still comes once. */
export class NeighbourCursor {
  node = 0;
  neighbour = 0;
  private lists: readonly EdgeList[] | undefined = undefined;
  private hasTables = false;
  private listAt = 0;
  private list: EdgeList | undefined = undefined;
  private neighbours: Numbers = EMPTY_RUN.neighbours;
  private position = 0;
  private end = 0;
  private only = 0;
  /** The node itself, while the present list would repeat its self-loops. */
  private skipped = 0;
  private lastRef: EdgeRef | undefined = undefined;

  constructor(
    private readonly source: EdgeSource,
    private readonly direction: ExpandSpec['direction'],
  ) {}

  get id(): number {
    return this.list!.ids[this.position]!;
  }

  /** The type's token, which is negative for an incoming edge. */
  get kind(): number {
    const { direction, token } = this.list!;
    return direction === 'in' ? -token : token;
  }

  ref(): EdgeRef {
    const { id } = this;
    if (this.lastRef?.id === id) return this.lastRef;
    return (this.lastRef = this.source.refOf(id, this.kind, this.node, this.neighbour));
  }

  /** Moves to before a node's first edge. An `only` other than 0 narrows the edges to that neighbour. */
  open(node: number, only = 0): this {
    if (!this.hasTables) {
      this.hasTables = this.source.usesTables();
      if (this.hasTables || !this.lists) this.lists = this.source.newLists(this.direction);
    }
    this.node = node;
    this.only = only;
    this.list = undefined;
    this.listAt = this.position = this.end = 0;
    return this;
  }

  next(): boolean {
    do {
      while (++this.position < this.end) {
        this.neighbour = this.neighbours[this.position]!;
        if (this.neighbour !== this.skipped) return true;
      }
    } while (this.nextStretch());
    return false;
  }

  private nextStretch(): boolean {
    let { list } = this;
    if (list?.next() !== true) {
      if (this.listAt >= this.lists!.length) return false;
      list = this.list = this.lists![this.listAt++]!;
      list.open(this.node, this.only);
      this.skipped = this.direction === 'both' && list.direction === 'in' ? this.node : 0;
    }
    this.neighbours = list.neighbours;
    this.position = list.start - 1;
    this.end = list.end;
    return true;
  }
}
