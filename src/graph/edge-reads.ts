import type { EdgeRange } from '../storage/cells/cell.js';

/**
 * Past this many single neighbours, all of a node's edges of the type count as read. A query over
 * pairs of nodes would otherwise record each pair.
 */
const MAX_NEIGHBOURS = 32;

/** What was read of one type. Without `neighbours`, that is all of it. */
interface TypeRead {
  readonly token: number | undefined;
  neighbours: number[] | undefined;
}

/** The ranges of edges that a transaction has read. It may cover more than those, but never less. */
export class EdgeReads {
  /** Each type at a node counts once, however many of its neighbours were asked for. */
  size = 0;
  private readonly byNode = {
    out: new Map<number, TypeRead[]>(),
    in: new Map<number, TypeRead[]>(),
  };

  /** Tells whether this is the node's first read in that direction. */
  add({ node, direction, onlyToken: token, onlyNeighbour }: EdgeRange): boolean {
    const neighbour = token === undefined ? undefined : onlyNeighbour;
    const reads = this.byNode[direction].get(node);
    const read = reads?.find((each) => each.token === token || each.token === undefined);
    if (!read) {
      const first = { token, neighbours: neighbour === undefined ? undefined : [neighbour] };
      if (!reads?.push(first)) this.byNode[direction].set(node, [first]);
      this.size++;
    } else if (
      read.neighbours &&
      (neighbour === undefined || !read.neighbours.includes(neighbour))
    ) {
      if (neighbour === undefined || read.neighbours.push(neighbour) > MAX_NEIGHBOURS)
        read.neighbours = undefined;
    }
    return !reads;
  }

  *ranges(): Iterable<EdgeRange> {
    for (const direction of ['out', 'in'] as const) {
      for (const [node, reads] of this.byNode[direction]) {
        for (const { token, neighbours = [undefined] } of reads)
          for (const onlyNeighbour of neighbours)
            yield { node, direction, onlyToken: token, onlyNeighbour };
      }
    }
  }
}
