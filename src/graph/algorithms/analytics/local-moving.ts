/**
 * Moves each node to the neighbouring community that gains the most modularity, until none gains.
 * At a resolution of 0 that is the community which weighs most among its neighbours, as in label
 * propagation. A node is visited again only after a neighbour has moved.
 */
import type { Task } from '../../../base/task.js';
import type { Rows } from './rows.js';
import type { Tally } from './tally.js';
import { hashOf } from './workspace.js';
import type { Workspace } from './workspace.js';

/** A move must gain this share of the node's strength, so that rounding cannot send it back and forth. */
const LEAST_GAIN = 1e-12;

/** An undirected graph, in whose rows a self-loop weighs twice. */
export interface Level {
  readonly rows: Rows;
  /** The sum of the weights in each row, and of all. */
  readonly strengths: Float64Array;
  readonly total: number;
}

export class LocalMoving {
  private readonly communities: Int32Array;
  /** The sum of the strengths in each community. */
  private readonly volumes: Float64Array;
  private readonly isQueued: Int32Array;
  /** A ring, which has each node at most once. */
  private queue: Int32Array = new Int32Array(0);
  private queued = 0;
  private node = 0;
  private best = 0;
  private bestGain = 0;

  constructor(
    private readonly space: Workspace,
    private readonly level: Level,
    private readonly resolution: number,
    private readonly links: Tally,
  ) {
    const { size } = level.rows;
    this.communities = space.ints(size);
    this.isQueued = space.ints(size).fill(1);
    this.volumes = space.floats(size);
    this.volumes.set(level.strengths);
  }

  /** Gives each node's community. Each begins alone, and is visited up to `maxIterations` times on average. */
  *run(maxIterations: number): Task<Int32Array> {
    const { space, communities, volumes, links } = this;
    const { rows, strengths } = this.level;
    const { size, starts } = rows;
    yield* space.each(size, (node) => (communities[node] = node));
    // In order of ID, the first community would often spread over all that were loaded after it.
    const queue = (this.queue = yield* space.shuffled(size, 0));
    this.queued = size;
    for (let visits = 0; visits < Math.min(this.queued, maxIterations * size); visits++) {
      const node = (this.node = queue[visits % size]!);
      const own = communities[node]!;
      this.isQueued[node] = 0;
      links.clear();
      yield* space.sweep(starts[node]!, starts[node + 1]!, this.sumLinks);
      volumes[own]! -= strengths[node]!;
      this.best = own;
      this.bestGain = this.gainOf(own) + LEAST_GAIN * strengths[node]!;
      yield* space.sweep(0, links.size, this.choose);
      volumes[(communities[node] = this.best)]! += strengths[node]!;
      if (this.best !== own) yield* space.sweep(starts[node]!, starts[node + 1]!, this.wake);
      if (space.due(16)) yield;
    }
    space.release(volumes, queue, this.isQueued);
    return communities;
  }

  private gainOf(community: number): number {
    const { strengths, total } = this.level;
    const expected = strengths[this.node]! * (this.volumes[community]! / total);
    return this.links.sumOf(community) - this.resolution * expected;
  }

  private readonly sumLinks = (start: number, end: number): void => {
    const { node, communities, links } = this;
    const { targets, weights } = this.level.rows;
    for (let at = start; at < end; at++) {
      const target = targets[at]!;
      if (target !== node) links.add(communities[target]!, weights ? weights[at]! : 1);
    }
  };

  /** A tie between other communities goes by a hash, which favours none of them everywhere. */
  private readonly choose = (start: number, end: number): void => {
    const { node, links } = this;
    const own = this.communities[node]!;
    for (let i = start; i < end; i++) {
      const community = links.keys[i]!;
      const gain = this.gainOf(community);
      if (gain < this.bestGain) continue;
      const { best } = this;
      if (gain > this.bestGain || (best !== own && hashOf(node, community) < hashOf(node, best))) {
        this.best = community;
        this.bestGain = gain;
      }
    }
  };

  private readonly wake = (start: number, end: number): void => {
    const { communities, isQueued, queue, best } = this;
    const { targets } = this.level.rows;
    for (let at = start; at < end; at++) {
      const target = targets[at]!;
      if (isQueued[target] === 1 || communities[target] === best) continue;
      isQueued[target] = 1;
      queue[this.queued++ % queue.length] = target;
    }
  };
}
