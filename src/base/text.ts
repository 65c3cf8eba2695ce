/** Text for people to read. */

/** What could move the cursor, start an escape sequence or reorder a line. */
const CONTROLS = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
]);

/** Text on one line, with its control characters spelled as JSON spells them. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (control) => SHORT_ESCAPES.get(control) ?? unicodeEscape(control));
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** `1 node`, `3,749 nodes`. */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? singular : plural}`;
}

/** A label, type or key as Cypher reads it, whatever it holds. */
export function cypherName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}
