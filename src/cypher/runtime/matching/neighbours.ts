import { IncidentEdgeCursor } from '../../../graph/incident-edges.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { SIDES, type Direction } from '../../../storage/cells/keys.js';
import type { EdgeRef } from '../../../values/value.js';
import type { Hop } from '../../planner/plan.js';

/** A table costs about as much as one seek for this many of its edges. */
const EDGES_PER_SEEK = 4;
/** It is built without a pause, and no limit counts its memory. */
const MAX_TABLE_EDGES = 4096;
const MIN_REPEATS = 4;
const NONE: readonly EdgeRef[] = [];

/**
 * One end of a hop that closes a cycle. Rows tend to come in runs that share that end. Once a run's
 * seeks have cost as much as reading all the node's edges, it reads them into a table by neighbour.
 */
export class Neighbours {
  private node = 0;
  private repeats = 0;
  private degree = Infinity;
  private table: Map<number, EdgeRef[]> | undefined;

  constructor(private readonly hop: Pick<Hop, 'direction' | 'types'>) {}

  /** The edges from `node` to `neighbour`, or undefined if a seek must find them. */
  between(graph: GraphReader, node: number, neighbour: number): readonly EdgeRef[] | undefined {
    if (node !== this.node) {
      this.node = node;
      this.repeats = 0;
      this.degree = Infinity;
      this.table = undefined;
    }
    if (this.table) return this.table.get(neighbour) ?? NONE;
    if (++this.repeats === MIN_REPEATS) {
      const sides: readonly Direction[] = SIDES[this.hop.direction];
      this.degree = sides.reduce((sum, side) => sum + graph.degree(node, side), 0);
    }
    if (this.degree <= Math.min(this.repeats * EDGES_PER_SEEK, MAX_TABLE_EDGES)) this.read(graph);
    return undefined;
  }

  private read(graph: GraphReader): void {
    const table = (this.table = new Map<number, EdgeRef[]>());
    const edges = new IncidentEdgeCursor(graph, this.node, this.hop);
    for (let edge = edges.next(); edge; edge = edges.next()) {
      if (!table.get(edge.neighbour)?.push(edge.ref())) table.set(edge.neighbour, [edge.ref()]);
    }
  }
}
