import type { ColumnSource } from '../cells/cell.js';
import { GROUP_SIZE, groupOf } from '../cells/keys.js';
import type { Direction } from '../cells/keys.js';
import type { UnflushedIds } from '../cells/unflushed-ids.js';
import { EMPTY_RUN } from '../columns/edge-run.js';
import type { GroupTable } from '../disk/group-table.js';
import { lowerBound } from '../encoding.js';
import type { Numbers } from '../encoding.js';
import { AdjacencyCursor, countEdges } from './adjacency.js';
import type { GraphReader } from './graph-reader.js';

const NO_CURSORS: readonly AdjacencyCursor[] = [];

/**
 * Reads the edges of one node after another, in one direction, as _stretches_ of arrays. A stretch has
 * one type, and its neighbours are sorted. With `columns` and a type, most nodes have a single stretch,
 * which is found in their group's tables.
 */
export class EdgeList {
  neighbours: Numbers = EMPTY_RUN.neighbours;
  /** It is right only if `readsIds` was set. */
  ids: Numbers = EMPTY_RUN.ids;
  start = 0;
  end = 0;
  token = 0;
  /** Whether the present node's edges are all in the present stretch. */
  isWhole = true;
  private cursors = NO_CURSORS;
  private cursorAt = 0;
  private readonly startsTable: GroupTable<Numbers> | undefined;
  private readonly neighboursTable: GroupTable<Numbers> | undefined;
  private readonly idsTable: GroupTable<Numbers> | undefined;
  private readonly unflushed: UnflushedIds | undefined;

  /** Without `onlyToken` it reads every type. */
  constructor(
    private readonly graph: GraphReader,
    readonly direction: Direction,
    private readonly onlyToken: number | undefined,
    columns: ColumnSource | undefined,
    readsIds: boolean,
  ) {
    if (!columns || onlyToken === undefined) return;
    const { tables } = columns;
    this.token = onlyToken;
    this.startsTable = tables.edgeLists(direction, onlyToken, 'starts');
    this.neighboursTable = tables.edgeLists(direction, onlyToken, 'neighbours');
    this.idsTable = readsIds ? tables.edgeLists(direction, onlyToken, 'ids') : undefined;
    this.unflushed = columns.unflushed(direction);
  }

  /** Moves to a node's first stretch, which may be empty. A `neighbour` other than 0 narrows the edges. */
  open(node: number, neighbour: number): void {
    const starts = this.startsOf(node);
    if (starts === undefined) return this.openCursors(node, neighbour);
    this.isWhole = true;
    this.start = starts[node & (GROUP_SIZE - 1)]!;
    this.end = starts[(node & (GROUP_SIZE - 1)) + 1]!;
    if (this.start === this.end) return;
    const group = groupOf(node);
    const { neighboursTable, idsTable } = this;
    const neighbours = neighboursTable!.peek(group) ?? neighboursTable!.load(group);
    if (neighbours === undefined) return this.openCursors(node, neighbour);
    this.neighbours = neighbours;
    if (neighbour !== 0 && !this.narrowTo(neighbour)) return;
    if (idsTable === undefined) return;
    const ids = idsTable.peek(group) ?? idsTable.load(group);
    if (ids === undefined) this.openCursors(node, neighbour);
    else this.ids = ids;
  }

  /** Moves to the node's next stretch, if it has one. */
  next(): boolean {
    for (; !this.isWhole && this.cursorAt < this.cursors.length; this.cursorAt++) {
      const cursor = this.cursors[this.cursorAt]!;
      if (cursor.position >= cursor.end && !cursor.nextStretch()) continue;
      const { run, position } = cursor;
      const segment = run.segmentOf(position);
      this.neighbours = run.neighbours;
      this.ids = run.ids;
      this.token = run.types[segment]!;
      this.start = position;
      this.end = cursor.position = Math.min(cursor.end, run.starts[segment + 1]!);
      return true;
    }
    return false;
  }

  degree(node: number): number {
    const starts = this.startsOf(node);
    const offset = node & (GROUP_SIZE - 1);
    if (starts !== undefined) return starts[offset + 1]! - starts[offset]!;
    const { graph, direction, onlyToken } = this;
    return countEdges(graph.cells, { node, direction, onlyToken, onlyNeighbour: undefined });
  }

  private startsOf(node: number): Numbers | undefined {
    const { startsTable, unflushed } = this;
    if (startsTable === undefined || unflushed?.has(node) === true) return undefined;
    const group = groupOf(node);
    return startsTable.peek(group) ?? startsTable.load(group);
  }

  private narrowTo(neighbour: number): boolean {
    const { neighbours, end } = this;
    let position = (this.start = lowerBound(neighbours, neighbour, this.start, end));
    while (position < end && neighbours[position] === neighbour) position++;
    return (this.end = position) > this.start;
  }

  private openCursors(node: number, neighbour: number): void {
    const { graph, direction, onlyToken } = this;
    const cursorOf = (token: number | undefined): AdjacencyCursor =>
      new AdjacencyCursor(graph.cells, node, direction, token, neighbour || undefined);
    // Only within a type are the edges in order of neighbour.
    this.cursors =
      onlyToken === undefined && neighbour !== 0
        ? graph.edgeTypesOf(node, direction).map((type) => cursorOf(graph.tokenOf(type)))
        : [cursorOf(onlyToken)];
    this.cursorAt = this.start = this.end = 0;
    this.isWhole = false;
    this.next();
  }
}
