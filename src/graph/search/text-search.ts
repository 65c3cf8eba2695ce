/** Finds the records that a full-text query matches, a term at a time, and scores them by BM25. */
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { lowerBound } from '../../storage/encoding.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { PostingSet } from '../../storage/indexes/format1/posting-set.js';
import type { IndexOf } from '../../storage/indexes/search/coverage.js';
import { ANY_WORD } from '../../storage/indexes/text/inverted-index.js';
import type { InvertedIndex, Postings, Term } from '../../storage/indexes/text/inverted-index.js';
import { TextSegments } from '../../storage/indexes/text/text-segments.js';
import { termsBetween, termsLike, termsStarting } from './expansions.js';
import { BestScores, checkedSize, NO_HITS, sifted, Union } from './hits.js';
import type { Hits } from './hits.js';
import { inProperty, phraseFrequency, slotsOf } from './phrases.js';
import type { PhraseWord } from './phrases.js';
import type { Scored } from './ranking.js';
import { parseTextQuery } from './text-query.js';
import type { Group, Leaf, TextQuery } from './text-query.js';

/** Lucene's constants: how soon repeats of a word stop counting, and how much a text's length does. */
const K1 = 1.2;
const B = 0.75;
/** From this many terms on, their hits go into a table with a place for every document. */
const MANY_TERMS = 256;

/** Undefined among them is where the caller may pause. */
type Terms = Iterable<Term | undefined>;

/** Where one word of a phrase stands in each of the documents that have them all. */
interface WordPlaces {
  readonly idf: number;
  placesIn(candidate: number): number[];
}

export function* searchText(
  graph: GraphReader,
  definition: IndexOf<'FULLTEXT'>,
  text: string,
  pacer: Pacer,
): Task<Scored> {
  const { isSegmented, properties } = definition;
  const index = isSegmented
    ? new TextSegments(graph.cells, definition, pacer)
    : new PostingSet(graph, definition, pacer);
  graph.indexLookups++;
  const query = parseTextQuery(text, properties, index.analyzer);
  const hits = query ? yield* new TextSearch(index, properties, pacer).hitsOf(query) : NO_HITS;
  return { ids: index.idsOf(hits.documents), scores: hits.scores };
}

class TextSearch {
  /** How much each word of a document's length weakens its matches. */
  private readonly lengthWeight: number;

  constructor(
    private readonly index: InvertedIndex,
    private readonly properties: readonly string[],
    private readonly pacer: Pacer,
  ) {
    this.lengthWeight = (K1 * B * index.documentCount) / index.wordCount;
  }

  *hitsOf(query: TextQuery): Task<Hits> {
    if (this.pacer.due()) yield;
    if (query.kind === 'group') return yield* this.ofGroup(query);
    if (query.kind !== 'boost') return yield* this.ofLeaf(query);
    const { documents, scores } = yield* this.hitsOf(query.query);
    for (let i = 0; i < documents.length; i++) scores[i]! *= query.factor;
    return { documents, scores };
  }

  private *ofGroup({ must, should, not }: Group): Task<Hits> {
    let required: Hits | undefined;
    for (const query of must) {
      const hits = yield* this.hitsOf(query);
      required = required ? sifted(required, hits, 'shared') : hits;
      if (required.documents.length === 0) return NO_HITS;
    }
    const optional = new Union('sum');
    for (const query of should) {
      const hits = yield* this.hitsOf(query);
      if (required) required = sifted(required, hits, 'all');
      else optional.add(hits);
    }
    let total = required ?? optional.finish();
    for (const query of not) total = sifted(total, yield* this.hitsOf(query), 'unshared');
    return total;
  }

  private *ofLeaf(leaf: Leaf): Task<Hits> {
    const { index } = this;
    const property = leaf.property === undefined ? undefined : this.numberOf(leaf.property);
    switch (leaf.kind) {
      case 'word':
        return yield* this.bestOf([index.term(leaf.word)], property);
      case 'wildcard':
        return yield* this.bestOf(termsStarting(index, leaf.prefix, leaf.matches), property);
      case 'all':
        return unscored(yield* this.bestOf([index.term(ANY_WORD)], property));
      case 'range':
        return unscored(yield* this.bestOf(termsBetween(index, leaf), property));
      case 'fuzzy':
        return yield* this.ofFuzzy(leaf, property);
      case 'phrase':
        return yield* this.ofPhrase(leaf, property);
    }
  }

  /** Undefined if the index has no other property, since no place need then be looked at. */
  private numberOf(property: string): number | undefined {
    return this.properties.length > 1 ? this.properties.indexOf(property) : undefined;
  }

  /** A document that has several of the terms counts the one that scores best. */
  private *bestOf(terms: Terms, property: number | undefined): Task<Hits> {
    const { documentBound } = this.index;
    let best: Union | BestScores = new Union('best');
    let count = 0;
    for (const term of terms) {
      if (!term || this.pacer.due(2)) yield;
      if (!term) continue;
      if (++count === MANY_TERMS && documentBound <= 2 * LIMITS.textMatches) {
        const hits = best.finish();
        (best = new BestScores(documentBound)).add(hits);
      }
      const postings = yield* term.postings();
      best.add(yield* this.scored(postings, this.idfOf(postings), property));
    }
    return best.finish();
  }

  /**
   * It takes the likest words that find anything. All count as the commonest of them, or a rare misspelling
   * would beat the word itself.
   */
  private *ofFuzzy(leaf: Leaf & { kind: 'fuzzy' }, property?: number): Task<Hits> {
    const union = new Union('best');
    let [idf, count] = [Infinity, 0];
    for (const like of termsLike(this.index, leaf, this.pacer)) {
      if (!like || this.pacer.due(2)) yield;
      if (!like) continue;
      const postings = yield* like.term.postings();
      const hits = yield* this.scored(postings, like.likeness, property);
      if (hits.documents.length === 0) continue;
      union.add(hits);
      idf = Math.min(idf, this.idfOf(postings));
      if (++count === LIMITS.fuzzyWords) break;
    }
    const hits = union.finish();
    for (let i = 0; i < hits.documents.length; i++) hits.scores[i]! *= idf;
    return hits;
  }

  private *scored(postings: Postings, weight: number, property: number | undefined): Task<Hits> {
    const { documents, counts, lengths } = postings;
    const scores = new Float64Array(checkedSize(documents.length));
    if (property === undefined) {
      for (let i = 0; i < scores.length; i++)
        scores[i] = weight * this.saturation(counts[i]!, lengths[i]!);
      return { documents, scores };
    }
    const [found, placesAt] = [new Float64Array(documents.length), postings.places()];
    let size = 0;
    for (let i = 0; i < documents.length; i++) {
      const count = inProperty(placesAt(i), property).length;
      if (this.pacer.due(0.1)) yield;
      if (count === 0) continue;
      found[size] = documents[i]!;
      scores[size++] = weight * this.saturation(count, lengths[i]!);
    }
    return { documents: found.subarray(0, size), scores };
  }

  /** It first finds the documents that have all the words, and decodes places for those alone. */
  private *ofPhrase(phrase: Leaf & { kind: 'phrase' }, property?: number): Task<Hits> {
    const { index, pacer } = this;
    const { slots, words } = slotsOf(phrase);
    const termsOf = ({ word, isPrefix }: PhraseWord): Terms =>
      isPrefix ? termsStarting(index, word) : [index.term(word)];
    let candidates: Hits | undefined;
    for (const word of words) {
      const hits = yield* this.bestOf(termsOf(word), undefined);
      candidates = candidates ? sifted(candidates, hits, 'shared') : hits;
      if (candidates.documents.length === 0) return NO_HITS;
    }
    const { documents, scores } = candidates!;
    const lengths = new Int32Array(documents.length);
    const found: WordPlaces[] = [];
    for (const word of words)
      found.push(yield* this.placesOf(termsOf(word), word.isPrefix, documents, lengths));
    const idf = slots.reduce((sum, { word }) => sum + found[word]!.idf, 0);
    let size = 0;
    for (let i = 0; i < documents.length; i++) {
      const places = found.map((word) => inProperty(word.placesIn(i), property));
      const frequency = yield* phraseFrequency(slots, places, phrase.slop, pacer);
      if (pacer.due(0.2 * words.length)) yield;
      if (frequency === 0) continue;
      documents[size] = documents[i]!;
      scores[size++] = idf * this.saturation(frequency, lengths[i]!);
    }
    return { documents: documents.subarray(0, size), scores };
  }

  /** It also fills in the lengths of the candidates. Several terms count as the commonest of them. */
  private *placesOf(
    terms: Terms,
    areSeveral: boolean,
    candidates: Float64Array,
    lengths: Int32Array,
  ): Task<WordPlaces> {
    const gathered = new Map<number, number[]>();
    let idf = Infinity;
    for (const term of terms) {
      if (!term || this.pacer.due(2)) yield;
      if (!term) continue;
      const postings = yield* term.postings();
      const [placesAt, pairs] = [
        postings.places(),
        sharedPositions(candidates, postings.documents),
      ];
      idf = Math.min(idf, this.idfOf(postings));
      for (let at = 0; at < pairs.length; at += 2)
        lengths[pairs[at]!] = postings.lengths[pairs[at + 1]!]!;
      if (!areSeveral) return { idf, placesIn: (i) => placesAt(pairs[2 * i + 1]!) };
      for (let at = 0; at < pairs.length; at += 2) {
        const places = gathered.get(pairs[at]!) ?? [];
        gathered.set(pairs[at]!, places);
        for (const place of placesAt(pairs[at + 1]!)) places.push(place);
        if (this.pacer.due(0.2)) yield;
      }
    }
    return { idf, placesIn: (i) => gathered.get(i)!.sort((a, b) => a - b) };
  }

  private idfOf({ documents: { length } }: Postings): number {
    return Math.log(1 + (this.index.documentCount - length + 0.5) / (length + 0.5));
  }

  /** From 0 to 1: what so many matches are worth in a document of this length. */
  private saturation(count: number, length: number): number {
    return count / (count + K1 * (1 - B) + this.lengthWeight * length);
  }
}

/** As in Lucene, all that a range or a lone `*` finds score alike. */
function unscored(hits: Hits): Hits {
  hits.scores.fill(1);
  return hits;
}

/** For each number that two rising arrays share, its position in the first and then in the second. */
function sharedPositions(left: Float64Array, right: Float64Array): Int32Array {
  const pairs = new Int32Array(2 * Math.min(left.length, right.length));
  let size = 0;
  for (let i = 0, j = 0; i < left.length && j < right.length;) {
    if (left[i]! < right[j]!) i = lowerBound(left, right[j]!, i + 1);
    else if (left[i]! > right[j]!) j++;
    else [pairs[size++], pairs[size++]] = [i++, j++];
  }
  return pairs.subarray(0, size);
}
