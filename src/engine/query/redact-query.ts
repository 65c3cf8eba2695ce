import { ENCLOSED } from '../../base/cypher-quotes.js';

const KEPT_CHARACTERS = 1000;
const SECRET_WORD = /passw(?:or)?d|passphrase|pwd|secret|token|api_?key|credential/i;
/** How far past what is kept such a word is looked for. */
const WORD_REACH = 10_000;
const API_TOKEN = /gdb_[\w-]+/g;

/** The start of a statement, as it is logged and listed: without its strings, if it speaks of secrets. */
export function redactQuery(text: string): string {
  // Copied, because a slice would keep the whole text alive.
  const start = Buffer.from(text.slice(0, KEPT_CHARACTERS)).toString();
  const hasSecret = SECRET_WORD.test(text.slice(0, KEPT_CHARACTERS + WORD_REACH));
  const masked = hasSecret
    ? start.replace(ENCLOSED, (found) => (/^['"]/.test(found) ? "'***'" : found))
    : start;
  return masked.replace(API_TOKEN, '***') + (text.length > KEPT_CHARACTERS ? '…' : '');
}
