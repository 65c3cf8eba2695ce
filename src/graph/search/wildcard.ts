/** Stands for `*` in a pattern, whose other elements are code points. */
export const ANY_RUN = -1;
/** Stands for `?`. */
export const ANY_CHARACTER = -2;

/** It only ever returns to the last `*`, so it takes at most the product of the two lengths. */
export function matchesPattern(pattern: readonly number[], word: string): boolean {
  let next = 0;
  let afterStar = -1;
  let starEnd = 0;
  for (let at = 0; at < word.length;) {
    const code = word.codePointAt(at)!;
    const wanted = pattern[next];
    if (wanted === ANY_RUN) {
      afterStar = ++next;
      if (afterStar === pattern.length) return true;
      starEnd = at;
    } else if (wanted === code || wanted === ANY_CHARACTER) {
      next++;
      at += code > 0xffff ? 2 : 1;
    } else {
      if (afterStar < 0) return false;
      next = afterStar;
      at = starEnd += word.codePointAt(starEnd)! > 0xffff ? 2 : 1;
    }
  }
  while (pattern[next] === ANY_RUN) next++;
  return next === pattern.length;
}
