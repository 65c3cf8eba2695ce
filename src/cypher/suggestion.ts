import { quote } from '../base/errors.js';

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
    const distance = editDistance(written.toLowerCase(), name.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [name, distance];
  }
  return best === undefined ? '' : ` Did you mean ${quote(best)}?`;
}

/** Counts insertions, deletions, substitutions and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, [i]];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swapped = isSwap ? rows[i - 2]![j - 2]! + 1 : Infinity;
      const substituted = above[j - 1]! + Number(a[i - 1] !== b[j - 1]);
      row.push(Math.min(above[j]! + 1, row[j - 1]! + 1, substituted, swapped));
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}
