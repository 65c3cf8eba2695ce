import FlatQueue from 'flatqueue';

/** Keeps the items with the least keys of all that it is offered. */
export class Least {
  /** The greatest key that it keeps, once it is full. */
  bound = Infinity;
  private readonly queue = new FlatQueue<number>();

  constructor(private readonly count: number) {}

  offer(key: number, item = 0): void {
    const { queue } = this;
    if (key >= this.bound) return;
    queue.push(item, -key);
    if (queue.length > this.count) queue.pop();
    if (queue.length === this.count) this.bound = -queue.peekValue()!;
  }

  /** Empties it. */
  takeItems(): number[] {
    return Array.from({ length: this.queue.length }, () => this.queue.pop()!);
  }
}
