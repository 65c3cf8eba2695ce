/**
 * For each node, the others whose sets of neighbours are most like its own.
 *
 * Only nodes that share a neighbour are compared, and they are found through that neighbour's _followers_.
 * A hub would still pair all of its followers. So each node has a bit for each of the largest hubs, and
 * a hub's followers are read, those with the fewest neighbours first, only while one could be among the best.
 */
import TinyQueue from 'tinyqueue';
import type { Checked } from '../../../base/options.js';
import type { Series, Task } from '../../../base/task.js';
import type { Scope } from '../scope.js';
import type { SIMILARITY_RULES } from './options.js';
import { project } from './projection.js';
import { degreeOf, groupedBy, reversed, simplified } from './rows.js';
import type { Rows } from './rows.js';
import { Tally } from './tally.js';
import { STRETCH } from './workspace.js';
import type { Workspace } from './workspace.js';

const HUBS = 32;

type Settings = Checked<typeof SIMILARITY_RULES>;
type Metric = (shared: number, one: number, other: number) => number;

/** None of them rises with the size of a set, or falls with what the sets share. */
const METRICS = {
  jaccard: (shared, one, other) => shared / (one + other - shared),
  overlap: (shared, one, other) => shared / Math.min(one, other),
  cosine: (shared, one, other) => shared / Math.sqrt(one * other),
} satisfies Record<string, Metric>;

interface Match {
  readonly node: number;
  readonly similarity: number;
}

/** The pairs in order of `node1`, and each node's best first. */
export function* nodeSimilarity(
  scope: Scope,
  settings: Settings,
): Series<{ node1: number; node2: number; similarity: number }> {
  const { space, nodes, rows: all } = yield* project(scope);
  const { ids } = nodes;
  const rows = yield* simplified(space, all);
  const followers = yield* reversed(space, rows, yield* byDegree(space, rows));
  const hubs = (yield* byDegree(space, followers)).subarray(-HUBS);
  const matcher = new Matcher(space, rows, followers, hubs, settings);
  yield* matcher.markHubs();
  for (let first = 0; first < rows.size; first++) {
    for (const { node, similarity } of yield* matcher.bestOf(first))
      yield { node1: ids[first]!, node2: ids[node]!, similarity };
    if (space.pacer.due()) yield;
  }
}

/** The nodes in order of degree, and then of ID. */
function* byDegree(space: Workspace, rows: Rows): Task<Int32Array> {
  const degrees = space.ints(rows.size);
  yield* space.each(rows.size, (node) => (degrees[node] = degreeOf(rows, node)));
  const { starts, targets } = yield* groupedBy(space, degrees, rows.size);
  space.release(degrees, starts);
  return targets;
}

class Matcher {
  private readonly metric: Metric;
  private readonly topK: number;
  private readonly cutoff: number;
  private readonly leastDegree: number;
  /** For each node, bit `i` says whether `hubs[i]` is its neighbour. */
  private readonly hubBits: Int32Array;
  private readonly isHub: Int32Array;
  /** The nodes that were met, with the number of neighbours other than hubs that each shares. */
  private readonly shared: Tally;
  /** The best so far, with the worst of them on top. */
  private readonly best: TinyQueue<Match>;
  private node = 0;

  constructor(
    private readonly space: Workspace,
    private readonly rows: Rows,
    private readonly followers: Rows,
    private readonly hubs: Int32Array,
    settings: Settings,
  ) {
    this.metric = METRICS[settings.similarityMetric ?? 'jaccard'];
    this.topK = settings.topK ?? 10;
    this.cutoff = settings.similarityCutoff ?? 0;
    this.leastDegree = settings.degreeCutoff ?? 1;
    this.hubBits = space.ints(rows.size);
    this.isHub = space.ints(rows.size);
    this.shared = new Tally(space, rows.size);
    this.best = new TinyQueue<Match>([], (a, b) => this.compare(a.node, a.similarity, b));
  }

  *markHubs(): Task {
    const { starts, targets } = this.followers;
    for (const [bit, hub] of this.hubs.entries()) {
      this.isHub[hub] = 1;
      yield* this.space.sweep(starts[hub]!, starts[hub + 1]!, (start, end) => {
        for (let at = start; at < end; at++) this.hubBits[targets[at]!]! |= 1 << bit;
      });
    }
  }

  *bestOf(node: number): Task<Match[]> {
    const { space, rows, shared, best } = this;
    const { starts } = this.followers;
    if (degreeOf(rows, node) < this.leastDegree) return [];
    this.node = node;
    shared.clear();
    for (let at = rows.starts[node]!; at < rows.starts[node + 1]!; at++) {
      const neighbour = rows.targets[at]!;
      if (this.isHub[neighbour] === 1) continue;
      yield* space.sweep(starts[neighbour]!, starts[neighbour + 1]!, this.count);
    }
    yield* space.sweep(0, shared.size, this.offerCounted);
    for (let bits = this.hubBits[node]!; bits !== 0; bits &= bits - 1) {
      const hub = this.hubs[31 - Math.clz32(bits & -bits)]!;
      const end = starts[hub + 1]!;
      for (let at = starts[hub]!; at < end; at += STRETCH) {
        const stop = Math.min(at + STRETCH, end);
        const reached = this.offerFollowers(at, stop, bitCount(bits));
        if (space.due(4 * (reached - at))) yield;
        if (reached < stop) break;
      }
    }
    return Array.from({ length: best.length }, () => best.pop()!).reverse();
  }

  private readonly count = (start: number, end: number): void => {
    const { targets } = this.followers;
    for (let at = start; at < end; at++) this.shared.add(targets[at]!, 1);
  };

  private readonly offerCounted = (start: number, end: number): void => {
    for (let i = start; i < end; i++) this.offer(this.shared.keys[i]!);
  };

  /**
   * A follower that is new and can still win shares at most the hubs that are left. This gives the place
   * from which even that would not do.
   */
  private offerFollowers(start: number, end: number, hubsLeft: number): number {
    const { rows, shared } = this;
    const degree = degreeOf(rows, this.node);
    for (let at = start; at < end; at++) {
      const other = this.followers.targets[at]!;
      const bound = this.metric(hubsLeft, degree, Math.max(degreeOf(rows, other), hubsLeft));
      if (!this.wouldKeep(other, bound)) return at;
      if (shared.has(other)) continue;
      shared.add(other, 0);
      this.offer(other);
    }
    return end;
  }

  private offer(other: number): void {
    const { node, rows, hubBits, best } = this;
    const degree = degreeOf(rows, other);
    if (other === node || degree < this.leastDegree) return;
    const shared = this.shared.sumOf(other) + bitCount(hubBits[node]! & hubBits[other]!);
    const similarity = this.metric(shared, degreeOf(rows, node), degree);
    if (!this.wouldKeep(other, similarity)) return;
    if (best.length === this.topK) best.pop();
    best.push({ node: other, similarity });
  }

  private wouldKeep(other: number, similarity: number): boolean {
    const { best } = this;
    if (similarity < this.cutoff) return false;
    return best.length < this.topK || this.compare(other, similarity, best.peek()!) > 0;
  }

  /** Positive if the node is the better match. Ties go by the order of a hub's followers. */
  private compare(node: number, similarity: number, other: Match): number {
    return (
      similarity - other.similarity ||
      degreeOf(this.rows, other.node) - degreeOf(this.rows, node) ||
      other.node - node
    );
  }
}

function bitCount(bits: number): number {
  let count = 0;
  for (; bits !== 0; bits &= bits - 1) count++;
  return count;
}
