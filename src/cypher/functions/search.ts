/**
 * The built-in search can take time in proportion to text times pattern, so a pattern longer than
 * this is found by Knuth-Morris-Pratt, in linear time.
 */
const MAX_BUILT_IN_PATTERN = 32;

/** The offsets at which a pattern occurs, without overlap, up to `limit` of them. */
export function occurrences(text: string, pattern: string, limit: number): number[] {
  if (pattern.length > MAX_BUILT_IN_PATTERN) return knuthMorrisPratt(text, pattern, limit);
  const offsets: number[] = [];
  let offset = text.indexOf(pattern);
  while (offset >= 0 && offsets.push(offset) < limit) {
    offset = text.indexOf(pattern, offset + pattern.length);
  }
  return offsets;
}

export function contains(text: string, pattern: string): boolean {
  if (pattern.length <= MAX_BUILT_IN_PATTERN) return text.includes(pattern);
  return knuthMorrisPratt(text, pattern, 1).length > 0;
}

function knuthMorrisPratt(text: string, pattern: string, limit: number): number[] {
  /** For each prefix of the pattern, the length of the longest shorter prefix that ends it. */
  const borders = new Int32Array(pattern.length + 1);
  const extend = (matched: number, unit: number): number => {
    let length = matched;
    while (length > 0 && pattern.charCodeAt(length) !== unit) length = borders[length]!;
    return pattern.charCodeAt(length) === unit ? length + 1 : 0;
  };
  for (let i = 1; i < pattern.length; i++) {
    borders[i + 1] = extend(borders[i]!, pattern.charCodeAt(i));
  }
  const offsets: number[] = [];
  for (let i = 0, matched = 0; i < text.length && offsets.length < limit; i++) {
    matched = extend(matched, text.charCodeAt(i));
    if (matched < pattern.length) continue;
    offsets.push(i + 1 - matched);
    matched = 0;
  }
  return offsets;
}
