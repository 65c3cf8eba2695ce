import type { Task } from '../../base/task.js';
import type { EdgeRef } from '../../values/value.js';
import type { NeighbourCursor } from './edge-source.js';
import { NodeNumbering } from './node-numbering.js';
import type { SearchSpace } from './search-space.js';

/** The pacer is asked after this many edges, each of which counts as `EDGE_WORK`. */
const SCAN_EDGES = 256;
const EDGE_WORK = 1 / 32;
/** A tie takes as much memory as this many nodes. */
const TIE_ENTRIES = 2;

export interface SearchOptions {
  readonly isBackward?: boolean;
  /** What to keep of the edges that lead to a known node: further shortest ways, or a way back to the root. */
  readonly keeps?: 'ties' | 'cycle' | undefined;
}

/** An edge that is not in the tree, and the number of the node from which it was followed. */
interface Link {
  readonly parent: number;
  readonly edge: EdgeRef;
}

/**
 * A tree of shortest ways from a root, which grows as far as its user asks. Nodes are numbered in the
 * order in which they are reached, so the numbering is also the queue. The root is 0.
 */
export class BreadthFirstSearch {
  readonly nodes = new NodeNumbering();
  /** Every node within this many hops has been reached. */
  depth = 0;
  /** For each node: its depth, its parent's number, and the edge from there. */
  readonly depths = [0];
  private readonly parents = [0];
  private readonly edgeIds = [0];
  private readonly kinds = [0];
  /** For each node, its ancestor at depth 1. Only the search for an undirected cycle needs it. */
  private readonly branches: number[] | undefined;
  private readonly ties: Map<number, Link[]> | undefined;
  private closing: (Link & { readonly other: number }) | undefined = undefined;
  /** The length of the shortest cycle through the root. It is final once a level is complete. */
  cycleLength = Infinity;
  private readonly seeksCycle: boolean;
  private readonly cursor: NeighbourCursor;
  /** The node that was opened last, and whether the cursor has more of its edges. */
  private current = -1;
  private isOpen = false;
  /** The first node that is deeper than `depth`. */
  private levelEnd = 1;
  private tieCount = 0;
  private held = 0;

  constructor(
    private readonly space: SearchSpace,
    root: number,
    { isBackward, keeps }: SearchOptions = {},
  ) {
    this.nodes.add(root);
    this.cursor = space.edges.cursor(isBackward);
    this.ties = keeps === 'ties' ? new Map() : undefined;
    this.seeksCycle = keeps === 'cycle';
    this.branches = this.seeksCycle && space.edges.spec.direction === 'both' ? [0] : undefined;
  }

  /** How many nodes of the present level are left to follow. At 0 the search is over. */
  get frontierSize(): number {
    return this.levelEnd - this.current - (this.isOpen ? 0 : 1);
  }

  /** Goes on until it has reached `wanted` more nodes, or has completed a level. */
  *grow(wanted = Infinity): Task {
    const { nodes, cursor } = this;
    const { pacer, mayPass, mayCross } = this.space;
    const until = nodes.size + wanted;
    while (nodes.size < until && this.frontierSize > 0) {
      if (pacer.due(1 / 4)) yield;
      if (!this.isOpen) {
        const node = nodes.ids[++this.current]!;
        if (mayPass && this.current > 0 && !(yield* mayPass(node))) continue;
        cursor.open(node);
        this.isOpen = true;
      }
      if (this.scan(until) && (!mayCross || (yield* mayCross(cursor.ref())))) {
        const known = nodes.find(cursor.neighbour);
        // An undirected cycle goes back to the root through the known node.
        const isPassed = mayPass && this.branches && known > 0;
        if (!isPassed || (yield* mayPass(cursor.neighbour))) this.keep(known);
      }
      const unheld = nodes.size + TIE_ENTRIES * this.tieCount - this.held;
      if (unheld > SCAN_EDGES) this.hold(unheld);
    }
    if (this.frontierSize > 0) return;
    this.depth++;
    this.levelEnd = nodes.size;
  }

  /** The edge by which a node other than the root was first reached. */
  edgeTo(number: number): EdgeRef {
    const { ids } = this.nodes;
    const parent = ids[this.parents[number]!]!;
    return this.space.edges.refOf(this.edgeIds[number]!, this.kinds[number]!, parent, ids[number]!);
  }

  /** A shortest way from a node back to the root. */
  wayFrom(number: number): EdgeRef[] {
    const way: EdgeRef[] = [];
    for (; number > 0; number = this.parents[number]!) way.push(this.edgeTo(number));
    return way;
  }

  /** Every such way that was kept, one at a time and without recursion. */
  *waysFrom(start: number): Generator<readonly EdgeRef[], void> {
    const stack = [{ number: start, tried: 0 }];
    const way: EdgeRef[] = [];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.number === 0) yield way;
      const link = top.number === 0 ? undefined : this.linkTo(top.number, top.tried++);
      if (link) {
        way.push(link.edge);
        stack.push({ number: link.parent, tried: 0 });
      } else {
        stack.pop();
        way.pop();
      }
    }
  }

  /** The edges of the cycle that has `cycleLength`. */
  cycle(): EdgeRef[] {
    const { parent, edge, other } = this.closing!;
    return this.wayFrom(parent).reverse().concat(edge, this.wayFrom(other));
  }

  release(): void {
    this.hold(-this.held);
  }

  private hold(entries: number): void {
    this.held += entries;
    this.space.hold(entries);
  }

  private linkTo(number: number, choice: number): Link | undefined {
    if (choice > 0) return this.ties?.get(number)?.[choice - 1];
    return { parent: this.parents[number]!, edge: this.edgeTo(number) };
  }

  /** Follows some of the open node's edges. It gives true if it stands on one whose tests may pause. */
  private scan(until: number): boolean {
    const { nodes, cursor } = this;
    const { allows, mayCross, mayPass, pacer } = this.space;
    const mayPause =
      mayCross !== undefined || (mayPass !== undefined && this.branches !== undefined);
    const mayClose = this.branches !== undefined && 2 * this.depth + 1 < this.cycleLength;
    const looksAtKnown = this.ties !== undefined || mayClose;
    const root = nodes.ids[0]!;
    let count = 0;
    let isWaiting = false;
    while (count++ < SCAN_EDGES && (this.isOpen = cursor.next())) {
      const { neighbour } = cursor;
      let known = -1;
      if (nodes.has(neighbour)) {
        if (!looksAtKnown && neighbour !== root) continue;
        known = neighbour === root ? 0 : nodes.find(neighbour);
        if (!this.isOfUse(known)) continue;
      }
      if (allows !== undefined && !allows(cursor)) continue;
      if ((isWaiting = mayPause)) break;
      this.keep(known);
      if (nodes.size >= until) break;
    }
    pacer.due(count * (allows ? 1 : EDGE_WORK));
    return isWaiting;
  }

  /** Without a direction, a cycle takes two ways from the root that meet, and not one way there and back. */
  private isOfUse(known: number): boolean {
    const { current, branches, edgeIds } = this;
    if (!this.seeksCycle) return this.ties !== undefined && known >= this.levelEnd;
    if (this.depth + 1 + this.depths[known]! >= this.cycleLength) return false;
    if (!branches) return known === 0;
    const { id } = this.cursor;
    const isApart = current === 0 || branches[known] !== branches[current];
    return isApart && id !== edgeIds[current] && id !== edgeIds[known];
  }

  private keep(known: number): void {
    const { cursor, current, ties } = this;
    if (known < 0) {
      const number = this.nodes.add(cursor.neighbour);
      this.depths.push(this.depth + 1);
      this.parents.push(current);
      this.edgeIds.push(cursor.id);
      this.kinds.push(cursor.kind);
      this.branches?.push(current === 0 ? number : this.branches[current]!);
    } else if (ties) {
      const link = { parent: current, edge: cursor.ref() };
      if (!ties.get(known)?.push(link)) ties.set(known, [link]);
      this.tieCount++;
    } else {
      this.closing = { parent: current, edge: cursor.ref(), other: known };
      this.cycleLength = this.depth + 1 + this.depths[known]!;
    }
  }
}
