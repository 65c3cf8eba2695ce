/** Finds the records that a full-text query matches, a term at a time, and scores them by BM25. */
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
import { checkedSize, NO_HITS, sifted, Union } from './hits.js';
import type { Hits } from './hits.js';
import { inProperty, phraseFrequency } from './phrases.js';
import type { Slot } from './phrases.js';
import type { Scored } from './ranking.js';
import { parseTextQuery } from './text-query.js';
import type { Group, Leaf, TextQuery } from './text-query.js';

/** Lucene's constants: how soon repeats of a word stop counting, and how much a text's length does. */
const K1 = 1.2;
const B = 0.75;

/** What one slot of a phrase has in each of the documents that have all its words. */
interface SlotPlaces {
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
        return yield* this.bestOf(yield* termsStarting(index, leaf.prefix, leaf.matches), property);
      case 'all':
        return unscored(yield* this.bestOf([index.term(ANY_WORD)], property));
      case 'range':
        return unscored(yield* this.bestOf(yield* termsBetween(index, leaf), property));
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
  private *bestOf(terms: readonly Term[], property: number | undefined): Task<Hits> {
    const union = new Union('best');
    for (const term of terms) {
      const postings = yield* term.postings();
      union.add(yield* this.scored(postings, this.idfOf(postings), property));
      if (this.pacer.due(2)) yield;
    }
    return union.finish();
  }

  /** All its words count as the commonest of them, or a rare misspelling would beat the word itself. */
  private *ofFuzzy({ word, edits }: Leaf & { kind: 'fuzzy' }, property?: number): Task<Hits> {
    const union = new Union('best');
    let idf = Infinity;
    for (const { term, likeness } of yield* termsLike(this.index, word, edits)) {
      const postings = yield* term.postings();
      if (postings.documents.length > 0) idf = Math.min(idf, this.idfOf(postings));
      union.add(yield* this.scored(postings, likeness, property));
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
    const { words, slop, isPrefix } = phrase;
    const offsets = [...words.keys()].filter((offset) => words[offset] !== '');
    const isOpen = (offset: number): boolean => isPrefix && offset === words.length - 1;
    const terms: Term[][] = [];
    let candidates: Hits | undefined;
    for (const offset of offsets) {
      const word = words[offset]!;
      terms.push(isOpen(offset) ? yield* termsStarting(this.index, word) : [this.index.term(word)]);
      const hits = yield* this.bestOf(terms.at(-1)!, undefined);
      candidates = candidates ? sifted(candidates, hits, 'shared') : hits;
      if (candidates.documents.length === 0) return NO_HITS;
    }
    const { documents, scores } = candidates!;
    const lengths = new Int32Array(documents.length);
    const found: SlotPlaces[] = [];
    for (const some of terms) found.push(yield* this.placesOf(some, documents, lengths));
    const slots = offsets.map((offset, i): Slot => {
      const isSame = (other: number, j: number): boolean => j < i && words[other] === words[offset];
      return { offset, repeats: isOpen(offset) ? -1 : offsets.findLastIndex(isSame) };
    });
    const idf = found.reduce((sum, slot) => sum + slot.idf, 0);
    let size = 0;
    for (let i = 0; i < documents.length; i++) {
      const places = found.map((slot) => inProperty(slot.placesIn(i), property));
      const frequency = phraseFrequency(slots, places, slop);
      if (this.pacer.due(0.1 * slots.length)) yield;
      if (frequency === 0) continue;
      documents[size] = documents[i]!;
      scores[size++] = idf * this.saturation(frequency, lengths[i]!);
    }
    return { documents: documents.subarray(0, size), scores };
  }

  /** It also fills in the lengths of the candidates. Several terms count as the commonest of them. */
  private *placesOf(
    terms: Term[],
    candidates: Float64Array,
    lengths: Int32Array,
  ): Task<SlotPlaces> {
    const gathered: (number[] | undefined)[] = [];
    let idf = Infinity;
    for (const term of terms) {
      const postings = yield* term.postings();
      const [placesAt, pairs] = [
        postings.places(),
        sharedPositions(candidates, postings.documents),
      ];
      idf = Math.min(idf, this.idfOf(postings));
      for (let at = 0; at < pairs.length; at += 2)
        lengths[pairs[at]!] = postings.lengths[pairs[at + 1]!]!;
      if (terms.length === 1) return { idf, placesIn: (i) => placesAt(pairs[2 * i + 1]!) };
      for (let at = 0; at < pairs.length; at += 2) {
        gathered[pairs[at]!] = (gathered[pairs[at]!] ?? []).concat(placesAt(pairs[at + 1]!));
        if (this.pacer.due(0.2)) yield;
      }
    }
    return { idf, placesIn: (i) => gathered[i]!.sort((a, b) => a - b) };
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
