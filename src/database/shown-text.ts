const KEPT_CHARACTERS = 1000;

/** A comment, a name in backticks, or a string, any of which the cut may have left open. */
const ENCLOSED = /\/\/.*|\/\*[^]*?(?:\*\/|$)|`[^`]*`?|'(?:\\[^]|[^'\\])*'?|"(?:\\[^]|[^"\\])*"?/g;
const SECRET_WORD =
  /(?:passw(?:or)?d|passphrase|pwd|secret|token|api_?key|credential)\w*[`'"\]\s]*[:=]?\s*$/i;
const WORD_REACH = 64;
const API_TOKEN = /gdb_[\w-]+/g;

/** The start of a statement, as it is logged and listed: without the strings that look like secrets. */
export function shownText(text: string): string {
  // Copied, because a slice would keep the whole text alive.
  const start = Buffer.from(text.slice(0, KEPT_CHARACTERS)).toString();
  const masked = start.replace(ENCLOSED, (found, at: number) => {
    const isSecret =
      /^['"]/.test(found) && SECRET_WORD.test(start.slice(Math.max(at - WORD_REACH, 0), at));
    return isSecret ? "'***'" : found;
  });
  return masked.replace(API_TOKEN, '***') + (text.length > KEPT_CHARACTERS ? '…' : '');
}
