import type { Pacer } from '../../../base/pacer.js';
import type { EdgeList } from '../../../storage/graph/edge-list.js';
import type { Intersection } from './intersection.js';

/** The arrays that take a hop's edges. */
export interface HopOutput {
  size: number;
  readonly capacity: number;
  /** The input row that each edge was found for. */
  readonly rows: Int32Array;
  readonly neighbours: Float64Array;
  readonly ids: Float64Array | undefined;
  /** The type's token, which is negative for an incoming edge. */
  readonly kinds: Int32Array | undefined;
}

/** The nodes of each input row. An ID of 0 is null, and has no edges. */
export interface HopInput {
  readonly size: number;
  readonly froms: Float64Array;
  /** Present if the hop must end at these. */
  readonly tos: Float64Array | undefined;
  /** Present if it may skip the ends that have no edge to these. */
  readonly anchors: Float64Array | undefined;
}

/** Goes through the edges of a batch of nodes, as many at a time as the output has room for. */
export class HopCursor {
  private row = -1;
  private listAt: number;
  private list: EdgeList | undefined = undefined;
  /** What is left of the present stretch. With `picks`, these are positions in that array. */
  private position = 0;
  private end = 0;
  private picks: Int32Array | undefined = undefined;

  /** In an undirected hop a self-loop is in two lists, and is given only from the outgoing one. */
  constructor(
    private readonly input: HopInput,
    private readonly lists: readonly EdgeList[],
    private readonly isUndirected: boolean,
    private readonly intersection: Intersection | undefined,
    private readonly pacer: Pacer,
  ) {
    this.listAt = lists.length;
    if (lists.length === 0) this.row = input.size;
  }

  get isDone(): boolean {
    return this.row >= this.input.size;
  }

  /** Gives false if it has stopped for a pause, before the output was full or the input at its end. */
  fill(out: HopOutput): boolean {
    while (out.size < out.capacity) {
      if (this.position < this.end) this.copy(out);
      else if (!this.advance()) return true;
      else if (this.pacer.due(1 / 32)) return false;
    }
    return true;
  }

  /** Moves to the next stretch, which may be empty. */
  private advance(): boolean {
    const { input, lists } = this;
    let { list } = this;
    if (list === undefined || list.isWhole || !list.next()) {
      if (++this.listAt >= lists.length) {
        this.listAt = 0;
        do if (++this.row >= input.size) return false;
        while (input.froms[this.row] === 0 || input.tos?.[this.row] === 0);
      }
      list = this.list = lists[this.listAt]!;
      list.open(input.froms[this.row]!, input.tos === undefined ? 0 : input.tos[this.row]!);
    }
    this.position = list.start;
    this.end = list.end;
    if (this.intersection !== undefined && list.start < list.end)
      this.intersect(list, this.intersection);
    return true;
  }

  private intersect(list: EdgeList, intersection: Intersection): void {
    this.pacer.due((list.end - list.start) / 256);
    const count = intersection.of(list, this.input.anchors![this.row]!);
    this.picks = count < 0 ? undefined : intersection.positions;
    if (count < 0) return;
    this.position = 0;
    this.end = count;
  }

  private copy(out: HopOutput): void {
    const { row, picks } = this;
    const list = this.list!;
    const { rows, neighbours, ids, kinds } = out;
    const isIncoming = list.direction === 'in';
    const skipped = isIncoming && this.isUndirected ? this.input.froms[row]! : 0;
    const kind = isIncoming ? -list.token : list.token;
    const end = Math.min(this.end, this.position + out.capacity - out.size);
    const { neighbours: listed, ids: listedIds } = list;
    let { size } = out;
    for (let i = this.position; i < end; i++) {
      const position = picks === undefined ? i : picks[i]!;
      const neighbour = listed[position]!;
      if (neighbour === skipped) continue;
      rows[size] = row;
      neighbours[size] = neighbour;
      if (ids !== undefined) ids[size] = listedIds[position]!;
      if (kinds !== undefined) kinds[size] = kind;
      size++;
    }
    out.size = size;
    this.position = end;
  }
}
