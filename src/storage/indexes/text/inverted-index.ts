/**
 * What a search asks of a full-text index. `text-codec.ts` writes the segments of one, and
 * `text-segments.ts` reads them.
 */
import type { Series, Task } from '../../../base/task.js';
import type { Analyzer } from '../analysis/analyzers.js';

/** A word's _place_ is its position in a property, plus this much for each of the index's properties before. */
export const PROPERTY_PLACES = 2 ** 30;
/** The strings of a list lie this many positions apart, so that a phrase stays within one. */
export const LIST_GAP = 128;
/** A document has this word once in each property that has any other. It finds all documents. */
export const ANY_WORD = '';

/** The documents that have a word. Each array has a number for each of them. */
export interface Postings {
  /** Rising. */
  readonly documents: Float64Array;
  /** How often the document has the word. */
  readonly counts: Int32Array;
  /** How many words it has in all. */
  readonly lengths: Int32Array;
  /** Gives a function from a posting's number to its rising places. It must be asked in rising order. */
  places(): (posting: number) => number[];
}

export interface Term {
  readonly word: string;
  postings(): Task<Postings>;
}

/** The words from `low` on that match, as far as `isPast` first says yes. */
export interface WordRange {
  readonly low: string;
  readonly isPast: (word: string) => boolean;
  readonly matches: (word: string) => boolean;
}

export interface InvertedIndex {
  readonly analyzer: Analyzer;
  readonly documentCount: number;
  readonly wordCount: number;
  /** Every document's number is below this. */
  readonly documentBound: number;
  term(word: string): Term;
  /** In order, and without `ANY_WORD`. All documents of a term may have been deleted. */
  termsIn(range: WordRange): Series<Term>;
  /** The IDs of the records of some rising documents. */
  idsOf(documents: Float64Array): Float64Array;
}
