import type { Workspace } from './workspace.js';

/** Sums by position. Listing and clearing them takes time only for the positions that were added to. */
export class Tally {
  /** The first `size` are the positions that have a sum. */
  readonly keys: Int32Array;
  size = 0;
  private readonly sums: Float64Array;
  /** A sum counts only if it was begun in the present round. Floats do not run out of rounds. */
  private readonly rounds: Float64Array;
  private round = 1;

  constructor(space: Workspace, positions: number) {
    this.keys = space.ints(positions);
    this.sums = space.floats(positions);
    this.rounds = space.floats(positions);
  }

  has(key: number): boolean {
    return this.rounds[key] === this.round;
  }

  sumOf(key: number): number {
    return this.has(key) ? this.sums[key]! : 0;
  }

  add(key: number, amount: number): void {
    if (this.has(key)) {
      this.sums[key]! += amount;
    } else {
      this.rounds[key] = this.round;
      this.sums[key] = amount;
      this.keys[this.size++] = key;
    }
  }

  clear(): void {
    this.size = 0;
    this.round++;
  }
}
