/**
 * A function that gives the number of edits between `word` and another, or `most + 1` if it is more
 * than `most`. An edit adds, drops or changes a code point, or swaps two neighbours, and no part is
 * edited twice: this is the optimal string alignment distance. A call allocates nothing.
 */
export function editsFrom(word: string, most: number): (other: string) => number {
  const codes = Int32Array.from(word, (character) => character.codePointAt(0)!);
  const { length } = codes;
  const tooMany = most + 1;
  // A row holds the distances from a start of the other word to each start of this one.
  const width = length + 2;
  const rows = new Int32Array(3 * width);

  const isOwn = new Uint8Array(256);
  for (let at = 0; at < word.length; at++) isOwn[word.charCodeAt(at) & 255] = 1;

  return (other) => {
    if (other.length < length - most || other.length > 2 * (length + most)) return tooMany;
    // Each character that the word lacks takes an edit, which rules most others out cheaply.
    for (let at = 0, strange = 0; at < other.length; at++) {
      const unit = other.charCodeAt(at);
      if (unit < 0xd800 && isOwn[unit & 255] === 0 && ++strange > most) return tooMany;
    }
    let twoAbove = 0;
    let above = width;
    let row = 2 * width;
    for (let j = 0; j <= Math.min(length, tooMany); j++) rows[above + j] = j;
    let i = 0;
    for (let at = 0, previous = -1; at < other.length;) {
      const code = other.codePointAt(at)!;
      at += code > 0xffff ? 2 : 1;
      if (++i > length + most) return tooMany;
      // Only the cells within `most` of the diagonal can be near enough.
      const first = Math.max(1, i - most);
      const last = Math.min(length, i + most);
      let least = (rows[row + first - 1] = first === 1 ? i : tooMany);
      for (let j = first; j <= last; j++) {
        const changed = rows[above + j - 1]! + (codes[j - 1] === code ? 0 : 1);
        let edits = Math.min(changed, rows[above + j]! + 1, rows[row + j - 1]! + 1);
        if (j > 1 && codes[j - 1] === previous && codes[j - 2] === code)
          edits = Math.min(edits, rows[twoAbove + j - 2]! + 1);
        rows[row + j] = edits;
        if (edits < least) least = edits;
      }
      if (least > most) return tooMany;
      rows[row + last + 1] = tooMany;
      const free = twoAbove;
      twoAbove = above;
      above = row;
      row = free;
      previous = code;
    }
    return i < length - most ? tooMany : Math.min(rows[above + length]!, tooMany);
  };
}
