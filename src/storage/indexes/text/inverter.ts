import { chargeSteps } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import type { Analyzer } from '../analysis/analyzers.js';
import { ANY_WORD, LIST_GAP, PROPERTY_PLACES } from './inverted-index.js';

/** Every occurrence of every word, in order of word, document and place. */
export interface Occurrences {
  /** Sorted. */
  readonly words: readonly string[];
  /** Where the occurrences of each word begin, and then where the last ends. */
  readonly starts: Int32Array;
  readonly documents: Int32Array;
  readonly places: Float64Array;
}

/** Takes documents one after another, and then gives their words, each with where it occurs. */
export class Inverter {
  /** How many words each document has. */
  readonly lengths: number[] = [];
  /** Words are numbered as they first come. */
  private readonly numbers = new Map<string, number>();
  /** For each occurrence so far, the number of its word and its place. */
  private words: Int32Array = new Int32Array(256);
  private places: Float64Array = new Float64Array(256);
  private size = 0;
  /** Where the occurrences of each document end. */
  private readonly ends: number[] = [];

  constructor(private readonly analyzer: Analyzer) {}

  /** Says no, and takes nothing, if the texts have no word. */
  add(properties: readonly (readonly string[])[]): boolean {
    let length = 0;
    for (const [property, texts] of properties.entries()) {
      const before = this.size;
      let place = property * PROPERTY_PLACES;
      for (const text of texts) {
        const words = this.analyzer.wordsOf(text);
        this.reserve(words.length + 1);
        for (const word of words) {
          if (word !== '') this.push(word, place);
          place++;
        }
        if (words.length > 0) place += LIST_GAP;
      }
      length += this.size - before;
      if (this.size > before) this.push(ANY_WORD, property * PROPERTY_PLACES);
    }
    if (length === 0) return false;
    chargeSteps(length >> 3);
    this.lengths.push(length);
    this.ends.push(this.size);
    return true;
  }

  /** A counting sort, which is stable, and so leaves each word's occurrences in their order. */
  *invert(): Task<Occurrences> {
    const { numbers, size, words: wordNumbers, places: unsorted } = this;
    const words = yield* sorted([...numbers.keys()]);
    const next = new Int32Array(words.length);
    for (let i = 0; i < size; i++) next[wordNumbers[i]!]!++;
    const starts = new Int32Array(words.length + 1);
    for (let rank = 0; rank < words.length; rank++) {
      const number = numbers.get(words[rank]!)!;
      starts[rank + 1] = starts[rank]! + next[number]!;
      next[number] = starts[rank]!;
      if (rank % 16 === 0) yield;
    }
    const [documents, places] = [new Int32Array(size), new Float64Array(size)];
    for (let document = 0, i = 0; i < size; document++) {
      for (const end = this.ends[document]!; i < end; i++) {
        const at = next[wordNumbers[i]!]!++;
        documents[at] = document;
        places[at] = unsorted[i]!;
      }
      chargeSteps(this.lengths[document]! >> 6);
      yield;
    }
    return { words, starts, documents, places };
  }

  private push(word: string, place: number): void {
    let number = this.numbers.get(word);
    if (number === undefined) this.numbers.set(word, (number = this.numbers.size));
    this.words[this.size] = number;
    this.places[this.size++] = place;
  }

  private reserve(count: number): void {
    if (this.size + count <= this.words.length) return;
    const capacity = Math.max(2 * this.words.length, this.size + count);
    const [words, places] = [new Int32Array(capacity), new Float64Array(capacity)];
    words.set(this.words);
    places.set(this.places);
    [this.words, this.places] = [words, places];
  }
}

/** So many words are sorted without a pause. */
const SORTED_AT_ONCE = 8192;

function* sorted(words: string[]): Task<string[]> {
  if (words.length <= SORTED_AT_ONCE) {
    chargeSteps(words.length);
    return words.sort();
  }
  const middle = words.length >> 1;
  const left = yield* sorted(words.slice(0, middle));
  yield;
  const right = yield* sorted(words.slice(middle));
  for (let at = 0, i = 0, j = 0; at < words.length; at++) {
    const isLeft = j === right.length || (i < left.length && left[i]! < right[j]!);
    words[at] = isLeft ? left[i++]! : right[j++]!;
    if (at % 32 === 0) yield;
  }
  return words;
}
