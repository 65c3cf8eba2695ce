import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import type { CellReader } from '../../cells/cell.js';
import type { Analyzer } from '../analysis/analyzers.js';
import { analyzerOf } from '../search/coverage.js';
import type { IndexOf } from '../search/coverage.js';
import { segmentsOf } from '../segments/segment.js';
import type { Segment } from '../segments/segment.js';
import { DictionaryPage } from './dictionary.js';
import { ANY_WORD } from './inverted-index.js';
import type { InvertedIndex, Postings, Term, WordRange } from './inverted-index.js';
import { PostingsReader } from './postings-reader.js';

/** A word's entry in one segment is these numbers: the segment, its documents, its part and its offset. */
const ENTRY_WIDTH = 4;

/** Reads all segments of a full-text index as one. Their documents are numbered on from one to the next. */
export class TextSegments implements InvertedIndex {
  readonly analyzer: Analyzer;
  readonly documentCount: number = 0;
  readonly wordCount: number = 0;
  private readonly segments: readonly Segment[];
  /** The number of each segment's first document, and then the number after the last. */
  private readonly bases = [0];

  constructor(
    cells: CellReader,
    index: IndexOf<'FULLTEXT'>,
    private readonly pacer: Pacer,
  ) {
    this.analyzer = analyzerOf(index);
    this.segments = segmentsOf(cells, index.id);
    for (const { info } of this.segments) {
      this.bases.push(this.bases.at(-1)! + info.size);
      this.documentCount += info.live;
      this.wordCount += info.words;
    }
  }

  term(word: string): Term {
    const entries: number[] = [];
    for (const [number, segment] of this.segments.entries()) {
      const head = DictionaryPage.in(segment.part(0));
      const page = DictionaryPage.in(segment.part(head.columns[0]![head.floor(word)]!));
      const position = page.floor(word);
      if (page.wordAt(position) === word) addEntry(entries, number, page, position);
    }
    return this.termOf(word, entries);
  }

  *termsIn({ low, isPast, matches }: WordRange, most: number): Task<Term[]> {
    const found = new Map<string, number[]>();
    for (const [number, segment] of this.segments.entries()) {
      const head = DictionaryPage.in(segment.part(0));
      pages: for (let at = head.floor(low); at < head.size && found.size <= most; at++) {
        const page = DictionaryPage.in(segment.part(head.columns[0]![at]!));
        if (this.pacer.due(page.size >> 3)) yield;
        for (let position = page.floor(low); position < page.size; position++) {
          const word = page.wordAt(position);
          if (word < low || word === ANY_WORD) continue;
          if (isPast(word)) break pages;
          if (!matches(word)) continue;
          let entries = found.get(word);
          if (!entries) found.set(word, (entries = []));
          addEntry(entries, number, page, position);
        }
      }
    }
    const terms: Term[] = [];
    for (const [word, entries] of found) {
      terms.push(this.termOf(word, entries));
      if (this.pacer.due(0.2)) yield;
    }
    return terms;
  }

  idsOf(documents: Float64Array): Float64Array {
    const found = new Float64Array(documents.length);
    for (let number = 0, i = 0; i < documents.length; number++) {
      const [base, end] = [this.bases[number]!, this.bases[number + 1]!];
      if (documents[i]! >= end) continue;
      const { ids } = this.segments[number]!.documents;
      for (; i < documents.length && documents[i]! < end; i++)
        found[i] = ids[documents[i]! - base]!;
    }
    return found;
  }

  private termOf(word: string, entries: readonly number[]): Term {
    return { word, postings: () => this.postingsOf(entries) };
  }

  private *postingsOf(entries: readonly number[]): Task<Postings> {
    let most = 0;
    for (let at = 0; at < entries.length; at += ENTRY_WIDTH) most += entries[at + 1]!;
    const reader = new PostingsReader(most);
    for (let at = 0; at < entries.length; at += ENTRY_WIDTH) {
      const [number, size] = [entries[at]!, entries[at + 1]!];
      const segment = this.segments[number]!;
      const { bytes } = segment.part(entries[at + 2]!);
      reader.read(segment, this.bases[number]!, bytes, entries[at + 3]!, size);
      if (this.pacer.due(1 + (size >> 6))) yield;
    }
    return reader.finish();
  }
}

function addEntry(entries: number[], segment: number, page: DictionaryPage, at: number): void {
  entries.push(segment);
  for (const column of page.columns) entries.push(column[at]!);
}
