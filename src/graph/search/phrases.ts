/** Where the words of a phrase stand near enough to one another. */
import { chargeSteps } from '../../base/pacer.js';
import { PROPERTY_PLACES } from '../../storage/indexes/text/inverted-index.js';

/** One word of a phrase. */
export interface Slot {
  /** Its position in the phrase. */
  readonly offset: number;
  /** The number of the last slot before it that has the same word, or -1. */
  readonly repeats: number;
}

/**
 * How often a document has a phrase, given the places of each slot's word. With each place moved back by
 * its slot's offset, a match is one place for each slot, all within `slop` of one another. As in Lucene, it
 * counts for less the further they are apart.
 */
export function phraseFrequency(
  slots: readonly Slot[],
  places: readonly (readonly number[])[],
  slop: number,
): number {
  const reach = Math.min(slop, PROPERTY_PLACES / 2);
  const at = slots.map(() => 0);
  for (let frequency = 0; ;) {
    let [least, most, first] = [Infinity, -Infinity, 0];
    for (let i = 0; i < slots.length; i++) {
      const { offset, repeats } = slots[i]!;
      const own = places[i]!;
      // One occurrence cannot fill two slots.
      while (repeats >= 0 && own[at[i]!]! <= places[repeats]![at[repeats]!]!) at[i]!++;
      if (at[i]! >= own.length) return frequency;
      const start = own[at[i]!]! - offset;
      if (start < least) [least, first] = [start, i];
      most = Math.max(most, start);
    }
    chargeSteps(slots.length / 64);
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
