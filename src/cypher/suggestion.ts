import { quote } from '../base/errors.js';
import { editDistance } from './edit-distance.js';

/** Longer names, and candidates past this many, are not compared. */
const MAX_LENGTH = 64;
const MAX_CANDIDATES = 2000;

/** ` Did you mean "x"?` if one of the names is close to what was written, and otherwise nothing. */
export function suggestion(written: string, names: Iterable<string>): string {
  if (written.length > MAX_LENGTH) return '';
  let best: string | undefined;
  let bestDistance = 1 + Math.floor((written.length + 1) / 3);
  let compared = 0;
  for (const name of names) {
    if (compared++ === MAX_CANDIDATES) break;
    if (Math.abs(name.length - written.length) >= bestDistance) continue;
    const distance = editDistance(written.toLowerCase(), name.toLowerCase(), { swaps: true });
    if (distance < bestDistance) [best, bestDistance] = [name, distance];
  }
  return best === undefined ? '' : ` Did you mean ${quote(best)}?`;
}
