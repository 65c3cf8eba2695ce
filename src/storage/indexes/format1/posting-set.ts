import type { Pacer } from '../../../base/pacer.js';
import type { Series, Task } from '../../../base/task.js';
import * as keys from '../../cells/keys.js';
import type { GraphReader } from '../../graph/graph-reader.js';
import { recordKindOf } from '../../graph/schema.js';
import type { IndexDefinition } from '../../graph/schema.js';
import { SetCursor } from '../../graph/set-cursor.js';
import { textsOf } from '../search/coverage.js';
import { ANY_WORD, LIST_GAP, PROPERTY_PLACES } from '../text/inverted-index.js';
import type { InvertedIndex, Postings, Term, WordRange } from '../text/inverted-index.js';
import { setOf } from './entries.js';
import { folded, wordsOf } from './words.js';

/** Reads a full-text index of format 1. A document's number is its record's ID. */
export class PostingSet implements InvertedIndex {
  readonly analyzer = { wordsOf, normalize: folded };
  readonly documentCount: number;
  readonly wordCount: number;
  readonly documentBound: number;

  constructor(
    private readonly graph: GraphReader,
    private readonly index: IndexDefinition,
    private readonly pacer: Pacer,
  ) {
    this.documentCount = graph.tally(keys.distinctTallyKey(index.id));
    this.wordCount = graph.tally(keys.wordTallyKey(index.id));
    this.documentBound = graph.unwatched.lastUsed(recordKindOf(index)) + 1;
  }

  term(word: string): Term {
    return { word, postings: () => this.postingsOf(word) };
  }

  *termsIn({ low, isPast, matches }: WordRange): Series<Term> {
    for (let from = low; ;) {
      const cursor = new SetCursor(this.graph.cells, setOf(this.index), [], [from]);
      const word = cursor.next() ? (cursor.part(0) as string) : undefined;
      if (word === undefined || isPast(word)) return;
      if (matches(word)) yield this.term(word);
      from = `${word}\0`;
      if (this.pacer.due(2)) yield;
    }
  }

  idsOf(documents: Float64Array): Float64Array {
    return documents;
  }

  private *postingsOf(word: string): Task<Postings> {
    const found = new Map<number, [count: number, length: number]>();
    const prefix = word === ANY_WORD ? [] : [word];
    for (
      const cursor = new SetCursor(this.graph.cells, setOf(this.index), prefix);
      cursor.next();
    ) {
      found.set(cursor.part(1) as number, [cursor.part(2) as number, cursor.part(3) as number]);
      if (this.pacer.due(0.3)) yield;
    }
    const documents = new Float64Array(found.keys()).sort();
    const column = (i: 0 | 1): Int32Array => Int32Array.from(documents, (id) => found.get(id)![i]);
    const placesAt = (posting: number): number[] => this.placesOf(word, documents[posting]!);
    return { documents, counts: column(0), lengths: column(1), places: () => placesAt };
  }

  /** These postings hold no places, so the record is read to find them. */
  private placesOf(sought: string, id: number): number[] {
    const places: number[] = [];
    const properties = textsOf(this.index, this.graph.coveredRecord(this.index, id));
    for (const [property, texts] of properties.entries()) {
      let place = property * PROPERTY_PLACES;
      for (const text of texts) {
        for (const word of wordsOf(text)) {
          if (word === sought || sought === ANY_WORD) places.push(place);
          place++;
        }
        place += LIST_GAP;
      }
    }
    return places;
  }
}
