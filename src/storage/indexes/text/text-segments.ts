import TinyQueue from 'tinyqueue';
import type { Pacer } from '../../../base/pacer.js';
import type { Series, Task } from '../../../base/task.js';
import type { CellReader } from '../../cells/cell.js';
import type { Analyzer } from '../analysis/analyzers.js';
import { analyzerOf } from '../search/coverage.js';
import type { IndexOf } from '../search/coverage.js';
import { segmentsOf } from '../segments/segment.js';
import type { Segment } from '../segments/segment.js';
import { DictionaryPage } from './dictionary.js';
import type { InvertedIndex, Postings, Term, WordRange } from './inverted-index.js';
import { PostingsReader } from './postings-reader.js';
import { WordCursor } from './word-cursor.js';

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

  get documentBound(): number {
    return this.bases.at(-1)!;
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

  /** It merges the segments' dictionaries, and so holds one word of each at a time. */
  *termsIn(range: WordRange): Series<Term> {
    const { pacer } = this;
    const queue = new TinyQueue<WordCursor>([], (a, b) =>
      a.word === b.word ? a.number - b.number : a.word < b.word ? -1 : 1,
    );
    const moving = this.segments.map((segment, number) => new WordCursor(segment, number, range));
    for (;;) {
      for (let cursor; (cursor = moving.pop());) {
        let step = cursor.next();
        for (; step === 'paused'; step = cursor.next()) if (pacer.due()) yield;
        if (step === 'found') queue.push(cursor);
      }
      const word = queue.peek()?.word;
      if (word === undefined) return;
      const entries: number[] = [];
      while (queue.peek()?.word === word) {
        const cursor = queue.pop()!;
        addEntry(entries, cursor.number, cursor.page, cursor.position);
        moving.push(cursor);
      }
      yield this.termOf(word, entries);
    }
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
