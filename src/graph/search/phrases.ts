/** Where the words of a phrase stand near enough to one another. */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { PROPERTY_PLACES } from '../../storage/indexes/text/inverted-index.js';
import type { Leaf } from './text-query.js';

export interface PhraseWord {
  readonly word: string;
  readonly isPrefix: boolean;
}

/** A position in a phrase that a word must fill. */
interface Slot {
  readonly offset: number;
  /** The number of its word among the phrase's different ones. */
  readonly word: number;
  /** The number of the last slot before it that has the same word, or -1. */
  readonly repeats: number;
}

export function slotsOf(phrase: Leaf & { kind: 'phrase' }): { slots: Slot[]; words: PhraseWord[] } {
  const [slots, words]: [Slot[], PhraseWord[]] = [[], []];
  for (const [offset, text] of phrase.words.entries()) {
    if (text === '') continue;
    const isPrefix = phrase.isPrefix && offset === phrase.words.length - 1;
    const repeats = isPrefix ? -1 : slots.findLastIndex(({ word }) => words[word]!.word === text);
    const word = slots[repeats]?.word ?? words.push({ word: text, isPrefix }) - 1;
    slots.push({ offset, word, repeats });
  }
  return { slots, words };
}

/**
 * How often a document has a phrase, given the places of each of its words. With each place moved back by
 * its slot's offset, a match is one place for each slot, all within `slop` of one another. As in Lucene, it
 * counts for less the further they are apart.
 */
export function* phraseFrequency(
  slots: readonly Slot[],
  places: readonly (readonly number[])[],
  slop: number,
  pacer: Pacer,
): Task<number> {
  const reach = Math.min(slop, PROPERTY_PLACES / 2);
  const at = slots.map(() => 0);
  for (let frequency = 0; ;) {
    let [least, most, first] = [Infinity, -Infinity, 0];
    for (let i = 0; i < slots.length; i++) {
      const { offset, word, repeats } = slots[i]!;
      const own = places[word]!;
      // One occurrence cannot fill two slots.
      if (repeats >= 0) at[i] = Math.max(at[i]!, at[repeats]! + 1);
      if (at[i]! >= own.length) return frequency;
      const start = own[at[i]!]! - offset;
      if (start < least) [least, first] = [start, i];
      most = Math.max(most, start);
    }
    if (pacer.due(slots.length / 32)) yield;
    if (most - least <= reach) {
      frequency += 1 / (1 + most - least);
      if (most === least) for (let i = 0; i < at.length; i++) if (i !== first) at[i]!++;
    }
    at[first]!++;
  }
}

export function inProperty(places: number[], property: number | undefined): number[] {
  if (property === undefined) return places;
  return places.filter((place) => Math.floor(place / PROPERTY_PLACES) === property);
}
