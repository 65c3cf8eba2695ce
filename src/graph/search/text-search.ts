/** Finds the records that a full-text query matches, and scores them by BM25. */
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import * as keys from '../../storage/cells/keys.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import { setOf, textsOf } from '../../storage/indexes/search/entries.js';
import { wordsOf } from '../../storage/indexes/search/words.js';
import { SetCursor } from '../../storage/graph/set-cursor.js';
import type { Group, Phrase, TextQuery } from './text-query.js';

/** Lucene's constants: how soon repeats of a word stop counting, and how much a text's length does. */
const K1 = 1.2;
const B = 0.75;

/** By the ID of a node or an edge. */
export type Scores = Map<number, number>;

/** One word's part in a node's score. */
interface Hit {
  readonly idf: number;
  readonly count: number;
  readonly length: number;
}

export class TextSearch {
  private readonly documentCount: number;
  private readonly meanLength: number;

  constructor(
    private readonly graph: GraphReader,
    private readonly index: IndexDefinition,
    private readonly pacer: Pacer,
  ) {
    graph.indexLookups++;
    this.documentCount = graph.tally(keys.distinctTallyKey(index.id));
    this.meanLength = graph.tally(keys.wordTallyKey(index.id)) / this.documentCount;
  }

  /** With `among`, no other node is considered. */
  *scores(query: TextQuery, among?: Scores): Task<Scores> {
    return yield* 'must' in query ? this.ofGroup(query, among) : this.ofPhrase(query, among);
  }

  private *ofGroup({ must, should, not }: Group, among: Scores | undefined): Task<Scores> {
    let required: Scores | undefined;
    for (const query of must) {
      const scores = yield* this.scores(query, required ?? among);
      for (const [id, score] of required ? scores : []) {
        scores.set(id, score + required!.get(id)!);
        if (this.pacer.due()) yield;
      }
      required = scores;
    }
    const total = required ?? new Map<number, number>();
    for (const query of should) {
      for (const [id, score] of yield* this.scores(query, required ?? among)) {
        checkSize(total.set(id, score + (total.get(id) ?? 0)));
        if (this.pacer.due()) yield;
      }
    }
    for (const query of not) {
      for (const id of (yield* this.scores(query, total)).keys()) {
        total.delete(id);
        if (this.pacer.due()) yield;
      }
    }
    return total;
  }

  /** Postings have no positions, so the nodes that have all the words are read to see where. */
  private *ofPhrase(phrase: Phrase, among: Scores | undefined): Task<Scores> {
    const { words, isPrefix, property } = phrase;
    let hits: Map<number, Hit> | undefined;
    for (const [i, word] of words.entries()) {
      const earlier = hits;
      hits = yield* this.hits(word, isPrefix && i === words.length - 1, earlier ?? among);
      for (const [id, hit] of earlier ? hits : []) {
        hits.set(id, { ...hit, idf: hit.idf + earlier!.get(id)!.idf });
        if (this.pacer.due()) yield;
      }
    }
    const scores: Scores = new Map();
    const isExact = words.length === 1 && property === undefined;
    for (const [id, hit] of hits!) {
      const count = isExact ? hit.count : this.occurrences(phrase, id);
      // As in Lucene, all that a lone `*` finds score alike.
      if (count > 0) scores.set(id, words[0] === '' ? 1 : this.scoreOf(hit, count));
      if (this.pacer.due()) yield;
    }
    return scores;
  }

  /** Of the words with a prefix, a node counts the one that scores best. */
  private *hits(
    start: string,
    isPrefix: boolean,
    among: ReadonlyMap<number, unknown> | undefined,
  ): Task<Map<number, Hit>> {
    const hits = new Map<number, Hit>();
    const cursor = new SetCursor(this.graph.cells, setOf(this.index), isPrefix ? [] : [start], [
      start,
    ]);
    for (let hasMore = cursor.next(); hasMore && (cursor.part(0) as string).startsWith(start);) {
      const word = cursor.part(0);
      const found: number[] = [];
      let df = 0;
      for (; hasMore && cursor.part(0) === word; hasMore = cursor.next()) {
        const id = cursor.part(1) as number;
        df++;
        if (among?.has(id) ?? true)
          found.push(id, cursor.part(2) as number, cursor.part(3) as number);
        if (this.pacer.due(0.2)) yield;
      }
      const idf = Math.log(1 + (this.documentCount - df + 0.5) / (df + 0.5));
      for (let i = 0; i < found.length; i += 3) {
        const [hit, other] = [
          { idf, count: found[i + 1]!, length: found[i + 2]! },
          hits.get(found[i]!),
        ];
        if (!other || this.scoreOf(hit) > this.scoreOf(other)) checkSize(hits.set(found[i]!, hit));
        if (this.pacer.due()) yield;
      }
    }
    return hits;
  }

  private occurrences({ words, isPrefix, property }: Phrase, id: number): number {
    const last = words.length - 1;
    let count = 0;
    for (const text of textsOf(
      this.graph.coveredRecord(this.index, id),
      property === undefined ? this.index.properties : [property],
    )) {
      const all = wordsOf(text);
      for (let at = 0; at + last < all.length; at++) {
        const fits = (word: string, i: number): boolean =>
          isPrefix && i === last ? all[at + i]!.startsWith(word) : all[at + i] === word;
        if (words.every(fits)) count++;
      }
    }
    return count;
  }

  private scoreOf(hit: Hit, count = hit.count): number {
    return (hit.idf * count) / (count + K1 * (1 - B + (B * hit.length) / this.meanLength));
  }
}

function checkSize({ size }: ReadonlyMap<number, unknown>): void {
  if (size <= LIMITS.textMatches) return;
  throw new GraphDbError(
    'LimitExceeded',
    `A part of the full-text query matches more than ${LIMITS.textMatches} records.`,
  );
}
