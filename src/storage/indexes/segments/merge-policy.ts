/**
 * Which segments to merge. They fall into tiers by weight, each a `FAN_IN`th of the one above, and a tier
 * is merged when it is full. So a document is indexed again only a few times, and a search meets few small
 * segments. Only exact arithmetic is used, since every replica must choose alike.
 */
import type { SegmentInfo } from './segment.js';

const FAN_IN = 5;

/** The segments to build again as one, or undefined if there are none. */
export function nextMerge(
  infos: readonly SegmentInfo[],
  fullWeight: number,
): SegmentInfo[] | undefined {
  // A segment that is at least half full is merged with no other.
  const enough = fullWeight / 2;
  const tiers = new Map<number, { infos: SegmentInfo[]; weight: number }>();
  for (const info of infos) {
    if (2 * info.live < info.size) return [info];
    const weight = (info.weight * info.live) / info.size;
    if (weight >= enough) continue;
    let level = 0;
    for (let bound = enough / FAN_IN; weight < bound; bound /= FAN_IN) level++;
    const name = 64 * info.space + level;
    const tier = tiers.get(name) ?? { infos: [], weight: 0 };
    tiers.set(name, tier);
    tier.infos.push(info);
    tier.weight += weight;
    if (tier.infos.length === FAN_IN || tier.weight >= enough) return tier.infos;
  }
  return undefined;
}
