interface Event {
  atMs: number;
  order: number;
  action: () => void;
}

const isBefore = (a: Event, b: Event) =>
  a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);

/** Simulated time: a heap of things to do. */
export class Clock {
  nowMs = 0;
  private readonly heap: Event[] = [];
  private scheduled = 0;

  after(delayMs: number, action: () => void) {
    const { heap } = this;
    const event = { atMs: this.nowMs + delayMs, order: this.scheduled++, action };
    let i = heap.length;
    for (; i > 0 && isBefore(event, heap[(i - 1) >> 1]); i = (i - 1) >> 1)
      heap[i] = heap[(i - 1) >> 1];
    heap[i] = event;
  }

  advance(durationMs: number) {
    const endMs = this.nowMs + durationMs;
    while (this.heap.length > 0 && this.heap[0].atMs <= endMs) {
      const { atMs, action } = this.pop();
      this.nowMs = atMs;
      action();
    }
    this.nowMs = endMs;
  }

  private pop() {
    const { heap } = this;
    const first = heap[0];
    const moved = heap.pop()!;
    let i = 0;
    for (let child = 1; child < heap.length; i = child, child = 2 * i + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (isBefore(moved, heap[child])) break;
      heap[i] = heap[child];
    }
    if (heap.length > 0) heap[i] = moved;
    return first;
  }
}
