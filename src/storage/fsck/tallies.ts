import type { Edge } from '../../values/value.js';
import type { GraphReader } from '../graph/graph-reader.js';
import { edgeTallyKey, keyBytes } from '../cells/keys.js';
import type { CellKey } from '../cells/keys.js';
import type { Faults } from './faults.js';

/** Counts again what the store counts for the planner. There are as many as labels times types. */
export class Tallies {
  private readonly counted = new Map<CellKey, number>();

  constructor(
    private readonly graph: GraphReader,
    private readonly faults: Faults,
  ) {}

  /** With 0, it only notes that the store has this tally. */
  add(key: CellKey, amount: number): void {
    this.counted.set(key, (this.counted.get(key) ?? 0) + amount);
  }

  addEdge({ from, to, type }: Edge): void {
    const { graph } = this;
    const typeToken = graph.tokenOf(type) ?? 0;
    for (const [end, direction] of [
      [from, 'out'],
      [to, 'in'],
    ] as const) {
      for (const label of graph.node(end)?.labels ?? []) {
        this.add(edgeTallyKey(graph.tokenOf(label) ?? 0, typeToken, direction), 1);
      }
    }
  }

  /** Any other fault is likely to put the tallies out too, and says more. */
  finish(): void {
    if (this.faults.list().length > 0) return;
    for (const [key, count] of this.counted) {
      const stored = this.graph.tally(key);
      const name = `the tally with key ${keyBytes(key).toString('hex')}`;
      if (stored !== count) this.faults.add('counter', `${name} is ${stored}, not ${count}`);
    }
  }
}
