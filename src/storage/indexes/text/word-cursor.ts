import { chargeSteps } from '../../../base/pacer.js';
import type { Segment } from '../segments/segment.js';
import { DictionaryPage } from './dictionary.js';
import { ANY_WORD } from './inverted-index.js';
import type { WordRange } from './inverted-index.js';

/** Walks those words of one segment that are in a range. */
export class WordCursor {
  /** The word that was last found, and where it is. */
  word = '';
  page: DictionaryPage;
  position: number;
  private readonly head: DictionaryPage;
  private pageNumber: number;

  constructor(
    private readonly segment: Segment,
    readonly number: number,
    private readonly range: WordRange,
  ) {
    this.head = DictionaryPage.in(segment.part(0));
    this.page = this.pageAt((this.pageNumber = this.head.floor(range.low)));
    this.position = this.page.floor(range.low) - 1;
  }

  /** It pauses at the end of each page, and goes on with the next call. */
  next(): 'found' | 'paused' | 'ended' {
    const { page } = this;
    const { low, isPast, matches } = this.range;
    while (++this.position < page.size) {
      const word = page.wordAt(this.position);
      if (word === ANY_WORD || (low !== '' && word < low)) continue;
      if (isPast(word)) return 'ended';
      if (!matches(word)) continue;
      this.word = word;
      return 'found';
    }
    if (++this.pageNumber === this.head.size) return 'ended';
    chargeSteps(page.size >> 3);
    this.page = this.pageAt(this.pageNumber);
    this.position = -1;
    return 'paused';
  }

  private pageAt(number: number): DictionaryPage {
    return DictionaryPage.in(this.segment.part(this.head.columns[0]![number]!));
  }
}
