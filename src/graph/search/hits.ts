/** What a part of a full-text query matches, and how such sets are combined. Each step is a merge. */
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { chargeSteps } from '../../base/pacer.js';

export interface Hits {
  /** Rising. */
  readonly documents: Float64Array;
  /** It has a score for each document, and may be longer. */
  readonly scores: Float64Array;
}

export const NO_HITS: Hits = { documents: new Float64Array(0), scores: new Float64Array(0) };

/** What a document scores that is in both of two sets. */
type Combination = 'sum' | 'best';

/** Gathers sets of hits into their union. Sets of like size are merged first, so n hits cost n log n. */
export class Union {
  /** Each is less than half as large as the one before. */
  private readonly stack: Hits[] = [];

  constructor(private readonly combination: Combination) {}

  add(hits: Hits): void {
    const { stack } = this;
    while (stack.length > 0 && stack.at(-1)!.documents.length <= 2 * hits.documents.length)
      hits = unionOf(stack.pop()!, hits, this.combination);
    stack.push(hits);
  }

  finish(): Hits {
    return this.stack.reduceRight((all, hits) => unionOf(hits, all, this.combination), NO_HITS);
  }
}

/** The best score of each document over very many sets of hits, for which a table is cheaper than merges. */
export class BestScores {
  private readonly scores: Float64Array;

  constructor(documentBound: number) {
    this.scores = new Float64Array(documentBound).fill(-1);
  }

  add({ documents, scores }: Hits): void {
    const best = this.scores;
    for (let i = 0; i < documents.length; i++)
      if (scores[i]! > best[documents[i]!]!) best[documents[i]!] = scores[i]!;
  }

  finish(): Hits {
    const { scores } = this;
    const documents = new Float64Array(scores.length);
    let size = 0;
    for (let document = 0; document < scores.length; document++) {
      if (scores[document]! < 0) continue;
      documents[size] = document;
      scores[size++] = scores[document]!;
    }
    chargeSteps(scores.length >> 7);
    return { documents: documents.subarray(0, checkedSize(size)), scores };
  }
}

function unionOf(left: Hits, right: Hits, combination: Combination): Hits {
  const [a, b, isSum] = [left.documents, right.documents, combination === 'sum'];
  if (a.length === 0 || b.length === 0) return a.length === 0 ? right : left;
  const documents = new Float64Array(a.length + b.length);
  const scores = new Float64Array(documents.length);
  let [i, j, size] = [0, 0, 0];
  for (; i < a.length && j < b.length; size++) {
    if (a[i]! < b[j]!) {
      documents[size] = a[i]!;
      scores[size] = left.scores[i++]!;
    } else if (a[i]! > b[j]!) {
      documents[size] = b[j]!;
      scores[size] = right.scores[j++]!;
    } else {
      documents[size] = a[i]!;
      const first = left.scores[i++]!;
      const second = right.scores[j++]!;
      scores[size] = isSum ? first + second : Math.max(first, second);
    }
  }
  const [rest, from] = i < a.length ? [left, i] : [right, j];
  const end = rest.documents.length;
  documents.set(rest.documents.subarray(from), size);
  scores.set(rest.scores.subarray(from, end), size);
  chargeSteps(documents.length >> 6);
  return { documents: documents.subarray(0, checkedSize(size + end - from)), scores };
}

/**
 * Keeps those of some hits that another set has, those that it lacks, or all. The scores of that set are added.
 */
export function sifted(hits: Hits, other: Hits, kept: 'shared' | 'unshared' | 'all'): Hits {
  const [a, b] = [hits.documents, other.documents];
  const [documents, scores] = [new Float64Array(a.length), new Float64Array(a.length)];
  const [keepsShared, keepsUnshared] = [kept !== 'unshared', kept !== 'shared'];
  let size = 0;
  for (let i = 0, j = 0; i < a.length; i++) {
    while (j < b.length && b[j]! < a[i]!) j++;
    const isShared = j < b.length && b[j] === a[i];
    if (!(isShared ? keepsShared : keepsUnshared)) continue;
    documents[size] = a[i]!;
    scores[size++] = hits.scores[i]! + (isShared ? other.scores[j]! : 0);
  }
  chargeSteps((a.length + b.length) >> 7);
  return { documents: documents.subarray(0, size), scores };
}

export function checkedSize(size: number): number {
  if (size <= LIMITS.textMatches) return size;
  const message = `A part of the full-text query matches more than ${LIMITS.textMatches} records.`;
  throw new GraphDbError('LimitExceeded', message);
}
