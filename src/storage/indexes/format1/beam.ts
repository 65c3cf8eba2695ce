/** The nearest vectors that a search has met on one level, and which of them it has yet to go on from. */
import FlatQueue from 'flatqueue';
import { squaredDistance } from './floats.js';

/** Vectors of whole numbers are often at one distance without being equal. */
const TIES_COMPARED = 8;

export interface Near {
  readonly id: number;
  readonly distance: number;
}

export class Beam {
  private readonly met = new Set<number>();
  private readonly open = new FlatQueue<number>();
  /** The farthest is on top. */
  private readonly best = new FlatQueue<number>();
  private readonly atDistance = new Map<number, { vector: Float32Array; count: number }[]>();
  private farthest = Infinity;

  /** Without `mostEqual`, a placeholder that many nodes hold would fill it and hide all the rest. */
  constructor(
    readonly target: Float32Array,
    private readonly width: number,
    private readonly mostEqual: number,
  ) {}

  /** True the first time only. */
  meets(id: number): boolean {
    return this.met.size < this.met.add(id).size;
  }

  offer(id: number, vector: Float32Array): void {
    const distance = squaredDistance(this.target, vector, this.farthest);
    if (distance >= this.farthest || !this.hasRoomFor(vector, distance)) return;
    this.open.push(id, distance);
    this.best.push(id, -distance);
    if (this.best.length > this.width) this.best.pop();
    if (this.best.length === this.width) this.farthest = -this.best.peekValue()!;
  }

  next(): number | undefined {
    return this.open.peekValue()! <= this.farthest ? this.open.pop() : undefined;
  }

  /** Nearest first. */
  drain(): Near[] {
    const nearest: Near[] = [];
    while (this.best.length > 0)
      nearest.push({ distance: -this.best.peekValue()!, id: this.best.pop()! });
    return nearest.reverse();
  }

  private hasRoomFor(vector: Float32Array, distance: number): boolean {
    const tied = this.atDistance.get(distance) ?? [];
    const equal = tied.find((each) => squaredDistance(each.vector, vector, 0) === 0);
    if (equal) return ++equal.count <= this.mostEqual;
    if (tied.length < TIES_COMPARED) this.atDistance.set(distance, [...tied, { vector, count: 1 }]);
    return true;
  }
}
