/**
 * Finds the records whose vectors are most like one. It looks at every vector, in three ever finer forms:
 * the coarse code, the fine code and the record. Each form bounds the distance, and a vector is dropped
 * once enough others are known to be nearer. So what is found does not depend on how the vectors lie, on
 * their copies, or on the order in which they came and went.
 */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { lowerBound, startsOf } from '../../storage/encoding.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { candidatesIn } from '../../storage/indexes/format1/candidates.js';
import { vectorOf } from '../../storage/indexes/search/coverage.js';
import type { IndexOf } from '../../storage/indexes/search/coverage.js';
import { isDeleted } from '../../storage/indexes/segments/segment.js';
import { VectorSegments } from '../../storage/indexes/vector/vector-segments.js';
import { similarityOf } from '../../values/vectors.js';
import { Least } from './least.js';
import { ranked } from './ranking.js';
import type { Scored } from './ranking.js';

/**
 * How many standard deviations of error each bound allows for. The first decides the recall: a vector at the
 * very edge of the result is lost once in 200 times, and a nearer one more seldom.
 */
const DEVIATIONS = { coarse: 2.6, fine: 6 } as const;
/** Up to so many vectors, none is dropped for its coarse code. */
const FEW_VECTORS = 1000;

export interface VectorQuery {
  readonly vector: readonly number[];
  readonly count: number;
  /** It is asked only about records that might be among the nearest. */
  readonly accepts?: ((id: number) => boolean) | undefined;
}

/** A vector that the fine codes have left. */
interface Finalist {
  readonly id: number;
  readonly fingerprint: number;
  /** A lower bound of its squared distance. */
  readonly low: number;
}

/** At least the `count` best, if there are so many. */
export function* searchVectors(
  graph: GraphReader,
  index: IndexOf<'VECTOR'>,
  query: VectorQuery,
  pacer: Pacer,
): Task<Scored> {
  const { vector, count, accepts } = query;
  const [ids, scores]: [number[], number[]] = [[], []];
  const take = (id: number): number => {
    const stored = vectorOf(index, graph.coveredRecord(index, id))!;
    ids.push(id);
    scores.push(similarityOf(index.form.similarity, vector, stored));
    return scores.at(-1)!;
  };
  graph.indexLookups++;
  if (index.isSegmented) {
    yield* new Cascade(new VectorSegments(graph.cells, index, vector), query, pacer).run(take);
    return { ids, scores };
  }
  for (const id of yield* candidatesIn(graph, index, vector, accepts ? Infinity : count, pacer)) {
    if (accepts?.(id) ?? true) take(id);
    if (pacer.due(2 + vector.length / 32)) yield;
  }
  return { ids, scores };
}

class Cascade {
  /** The vectors of all segments are numbered as one. This has where each segment's begin, and the end. */
  private readonly starts: Int32Array;
  /** For each vector a lower bound of its squared distance, or NaN once it needs no more looking at. */
  private readonly lows: Float64Array;
  /** The least upper bounds that the fine codes have given. */
  private readonly nearest: Least;
  private readonly finalists: Finalist[] = [];

  constructor(
    private readonly index: VectorSegments,
    private readonly query: VectorQuery,
    private readonly pacer: Pacer,
  ) {
    this.starts = startsOf(Int32Array.from(index.segments, ({ info }) => info.size));
    this.lows = new Float64Array(this.starts.at(-1)!);
    this.nearest = new Least(query.count);
  }

  /** `take` is given each record that is left at the end, and gives its exact score. */
  *run(take: (id: number) => number): Task {
    const { index, starts, lows, nearest, pacer } = this;
    const likeliest = new Least(this.query.count);
    for (let segment = 0; segment < index.segments.length; segment++) {
      yield* this.estimate(segment, likeliest);
      if (pacer.due(((starts[segment + 1]! - starts[segment]!) * index.width) >> 16)) yield;
    }
    // The likeliest come first, which makes the bound tight. The others follow in the order of their pages.
    for (const vector of likeliest.takeItems()) {
      this.refine(lowerBound(starts, vector + 1) - 1, vector);
      if (pacer.due(0.3)) yield;
    }
    if (lows.length <= FEW_VECTORS) for (let i = 0; i < lows.length; i++) lows[i]! *= 0;
    for (let segment = 0; segment < index.segments.length; segment++) {
      const end = starts[segment + 1]!;
      for (let at = starts[segment]!; (at = nextWithin(lows, at, end, nearest.bound)) < end; at++) {
        this.refine(segment, at);
        if (pacer.due(0.3)) yield;
      }
    }
    yield* this.takeNearest(take);
  }

  private *estimate(number: number, likeliest: Least): Task {
    const { lows } = this;
    const segment = this.index.segments[number]!;
    const [start, end] = [this.starts[number]!, this.starts[number + 1]!];
    this.index.estimatorOf(number).estimateAll(DEVIATIONS.coarse, lows, start);
    const { deleted } = segment;
    for (let at = start; deleted && at < end; at++)
      if (isDeleted(deleted, at - start)) lows[at] = NaN;
    const { accepts } = this.query;
    for (let at = start; (at = nextWithin(lows, at, end, likeliest.bound)) < end; at++) {
      if (!accepts || accepts(segment.documents.ids[at - start]!)) likeliest.offer(lows[at]!, at);
      else lows[at] = NaN;
      if (accepts && this.pacer.due()) yield;
    }
  }

  private refine(number: number, vector: number): void {
    const estimator = this.index.estimatorOf(number);
    const document = vector - this.starts[number]!;
    this.lows[vector] = NaN;
    estimator.bound(document, Math.min(DEVIATIONS.fine / Math.sqrt(this.index.width), 1));
    if (estimator.low > this.nearest.bound) return;
    const { ids, fingerprints } = estimator.segment.documents;
    const id = ids[document]!;
    if (this.query.accepts?.(id) === false) return;
    this.nearest.offer(estimator.high);
    this.finalists.push({ id, fingerprint: fingerprints[document]!, low: estimator.low });
  }

  private *takeNearest(take: (id: number) => number): Task {
    const { index, query, finalists, pacer } = this;
    const ids = finalists.map(({ id }) => id);
    const scores = finalists.map(({ low }) => index.scoreAt(low));
    const best = new Least(query.count);
    const copies = new Map<number, number>();
    for (const position of ranked({ ids, scores }, pacer)) {
      if (position === undefined || pacer.due()) yield;
      if (position === undefined) continue;
      if (-scores[position]! > best.bound) return;
      const { id, fingerprint } = finalists[position]!;
      const earlier = copies.get(fingerprint) ?? 0;
      // No more copies of one vector can be in the result than it has places.
      if (earlier === query.count) continue;
      copies.set(fingerprint, earlier + 1);
      best.offer(-take(id));
      if (pacer.due(query.vector.length >> 7)) yield;
    }
  }
}

/** The first position from `at` on whose number is at most `bound`, or else `end`. */
function nextWithin(numbers: Float64Array, at: number, end: number, bound: number): number {
  while (at < end && !(numbers[at]! <= bound)) at++;
  return at;
}
