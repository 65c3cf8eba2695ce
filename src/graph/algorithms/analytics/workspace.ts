/**
 * Analytics look at every edge many times, so they run on a copy of their scope in typed arrays.
 *
 *   projection      reads a scope into compressed sparse rows, and numbers its nodes by _position_
 *   rows            those rows, and their other forms: reversed, undirected, without parallel edges
 *   local-moving    the step that Louvain and label propagation, both in `communities`, share
 *   options         what each algorithm may be given, in the library and in Cypher alike
 *
 * No result depends on the clock, on chance, or on what has been flushed. This file has the means by
 * which a run keeps within the memory budget and its time slice.
 */
import { checkBuffers } from '../../../base/memory-budget.js';
import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';

/** A loop that cannot pause visits at most this many items, so that a hub does not hold the thread. */
export const STRETCH = 8192;
/** About this many items of a typed array are visited in one of the Pacer's steps. */
const ITEMS_PER_STEP = 64;

/** The arrays and the pace of one run. */
export class Workspace {
  private heldBytes = 0;

  constructor(readonly pacer: Pacer) {}

  ints(length: number): Int32Array {
    this.reserve(Int32Array.BYTES_PER_ELEMENT * length);
    return new Int32Array(length);
  }

  floats(length: number): Float64Array {
    this.reserve(Float64Array.BYTES_PER_ELEMENT * length);
    return new Float64Array(length);
  }

  /** Throws if the budget has no room for this much more. */
  reserve(bytes: number): void {
    checkBuffers(this.heldBytes, bytes);
    this.heldBytes += bytes;
  }

  release(...arrays: (Int32Array | Float64Array | undefined)[]): void {
    for (const array of arrays) this.heldBytes -= array?.buffer.byteLength ?? 0;
  }

  /** Counts the items that a loop has visited, and tells whether to pause now. */
  due(items: number): boolean {
    return this.pacer.due((1 + items) / ITEMS_PER_STEP);
  }

  /** Visits a range a stretch at a time. */
  *sweep(start: number, end: number, visit: (start: number, end: number) => void): Task {
    for (let at = start; at < end; at += STRETCH) {
      const stop = Math.min(at + STRETCH, end);
      visit(at, stop);
      if (this.due(stop - at)) yield;
    }
  }

  /** Calls `visit` with each number below `count`. The hottest loops use `sweep`, which saves the calls. */
  each(count: number, visit: (index: number) => void): Task {
    return this.sweep(0, count, (start, end) => {
      for (let index = start; index < end; index++) visit(index);
    });
  }

  /** The numbers below `count`, in rising order. */
  *sequence(count: number): Task<Int32Array> {
    const numbers = this.ints(count);
    yield* this.each(count, (index) => (numbers[index] = index));
    return numbers;
  }

  /** The numbers below `count`, in an order that looks random and depends only on the seed. */
  *shuffled(count: number, seed: number): Task<Int32Array> {
    const numbers = this.ints(count);
    yield* this.each(count, (index) => {
      const other = hashOf(seed, index) % (index + 1);
      numbers[index] = numbers[other]!;
      numbers[other] = index;
    });
    return numbers;
  }
}

/** Mixes two numbers into 30 bits, with the constants of MurmurHash3's finalizer. */
export function hashOf(first: number, second: number): number {
  let hash = Math.imul(first + 1, 0x9e3779b1) ^ second;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 2;
}
