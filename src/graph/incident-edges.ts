import type { EdgeCursor, GraphReader } from '../storage/graph/graph-reader.js';
import { SIDES } from '../storage/cells/keys.js';

/** Which of a node's edges to follow. No types means any. */
export interface ExpandSpec {
  readonly direction: 'out' | 'in' | 'both';
  readonly types: readonly string[];
}

export const OPPOSITE = { out: 'in', in: 'out', both: 'both' } as const;
const ANY_TYPE = [undefined];

/** The edges of one node that a hop allows. Without a direction, a self-loop still comes once. */
export class IncidentEdgeCursor {
  private readonly cursors: EdgeCursor[] = [];
  /** Cursors from this position on would repeat the self-loops. */
  private readonly repeatsFrom: number = Infinity;
  private position = 0;

  constructor(
    graph: GraphReader,
    private readonly node: number,
    hop: ExpandSpec,
    neighbour?: number,
  ) {
    for (const direction of SIDES[hop.direction]) {
      if (hop.direction === 'both') this.repeatsFrom = this.cursors.length;
      let types: readonly (string | undefined)[] = hop.types;
      if (types.length === 0) {
        types = neighbour === undefined ? ANY_TYPE : graph.edgeTypesOf(node, direction);
      }
      for (const type of types) this.cursors.push(graph.edgesOf(node, direction, type, neighbour));
    }
  }

  /** A cursor that stands on the next edge. */
  next(): EdgeCursor | undefined {
    for (; this.position < this.cursors.length; this.position++) {
      const cursor = this.cursors[this.position]!;
      while (cursor.next()) {
        if (this.position < this.repeatsFrom || cursor.neighbour !== this.node) return cursor;
      }
    }
    return undefined;
  }
}
