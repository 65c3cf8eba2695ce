/**
 * Where Cypher's strings, quoted names and block comments end. The lexer, the shell and the
 * redaction of logged queries must agree on that, or one would take for code what another takes for
 * text.
 */

/**
 * For each opening mark, the pattern of what follows, which captures the closing mark if it gets
 * there. Repeats are bounded, because millions of them would overflow the matcher's stack.
 */
const RESTS = {
  "'": /[^'\\]*(?:\\[^][^'\\]*){0,65535}(')?/y,
  '"': /[^"\\]*(?:\\[^][^"\\]*){0,65535}(")?/y,
  '`': /[^`]*(`)?/y,
  '/*': /[^*]*(?:\*(?!\/)[^*]*){0,65535}(\*\/)?/y,
};

const FORMS = Object.entries(RESTS).map(([mark, rest]) => mark.replace('*', '\\*') + rest.source);

export type Opener = keyof typeof RESTS;

/** Matches a comment, a quoted name or a string in a short text, even one that is left open. */
export const ENCLOSED = new RegExp(`//[^\\n\\r]*|${FORMS.join('|')}`, 'g');

/** The offset just past the mark that closes `opener`, if there is one from `from` onwards. */
export function findClose(text: string, opener: Opener, from: number): number | undefined {
  const rest = RESTS[opener];
  for (let at = (rest.lastIndex = from); !rest.exec(text)?.[1]; at = rest.lastIndex) {
    if (rest.lastIndex <= at) return undefined;
  }
  return rest.lastIndex;
}
