import type { GraphReader } from '../../storage/graph/graph-reader.js';
import type { IndexOf } from '../../storage/indexes/search/coverage.js';
import { VectorSegments } from '../../storage/indexes/vector/vector-segments.js';

/** A score that is worked out from the records is rounded by far less than this. */
const ROUNDING = 1e-11;

/**
 * Tells from a vector index, without reading the record, between which values a record's similarity to one
 * vector lies. The bounds are certain. The index must be ready, lie in segments, and have no stale records.
 */
export class ScoreBounds {
  /** What `find` has found. */
  low = 0;
  high = 0;
  private readonly index: VectorSegments;
  /** A scan comes in order of ID, so the next record is most often in the same segment. */
  private lastSegment = 0;

  /** The vector must be one that the index's similarity function takes. */
  constructor(graph: GraphReader, index: IndexOf<'VECTOR'>, vector: readonly number[]) {
    this.index = new VectorSegments(graph.cells, index, vector);
  }

  /** Says no if the index has no vector of that length for the record. */
  find(id: number): boolean {
    const { index } = this;
    const { segments } = index;
    for (let tried = 0; tried < segments.length; tried++) {
      const number = (this.lastSegment + tried) % segments.length;
      const document = segments[number]!.documentOf(id);
      if (document < 0) continue;
      const estimator = index.estimatorOf((this.lastSegment = number));
      estimator.bound(document, 1);
      this.low = index.scoreAt(estimator.high) - ROUNDING;
      this.high = index.scoreAt(estimator.low) + ROUNDING;
      return true;
    }
    return false;
  }
}

/** A score that `count` different records are known to reach. It holds fewer than twice as many. */
export class ScoreCutoff {
  score = -Infinity;
  private best = new Map<number, number>();

  constructor(private readonly count: number) {}

  /** The record scores at least `low`. It counts once, however often it is offered. */
  offer(id: number, low: number): void {
    if (low <= this.score || this.best.set(id, low).size < 2 * this.count) return;
    const kept = [...this.best].sort((a, b) => b[1] - a[1]).slice(0, this.count);
    this.best = new Map(kept);
    this.score = kept.at(-1)![1];
  }
}
