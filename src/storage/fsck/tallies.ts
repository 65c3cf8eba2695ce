import type { GraphReader } from '../graph/graph-reader.js';
import { hexOf } from '../cells/keys.js';
import type { Faults } from './faults.js';

/** Counts again what the store counts. There are about as many tallies as labels times types. */
export class Tallies {
  private readonly counted = new Map<string, number>();

  constructor(
    private readonly graph: GraphReader,
    private readonly faults: Faults,
  ) {}

  /** With 0, it only notes that the store has this tally. */
  add(key: string, amount: number): void {
    this.counted.set(key, (this.counted.get(key) ?? 0) + amount);
  }

  /** Any other fault is likely to put the tallies out too, and says more. */
  finish(): void {
    if (this.faults.list().length > 0) return;
    for (const [key, count] of this.counted) {
      const stored = this.graph.tally(key);
      const name = `the tally with key ${hexOf(key)}`;
      if (stored !== count) this.faults.add('counter', `${name} is ${stored}, not ${count}`);
    }
  }
}
