/** Cypher, as far as colours need it. */
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import type { StringStream } from '@codemirror/language';
import { tags } from '@lezer/highlight';
import { findClose, type Opener } from '../../base/cypher-quotes.js';

export const KEYWORDS = (
  'MATCH,OPTIONAL MATCH,WHERE,RETURN,WITH,UNWIND,ORDER BY,SKIP,LIMIT,DISTINCT,AS,ASC,DESC,CREATE,MERGE,ON CREATE SET,' +
  'ON MATCH SET,SET,REMOVE,DELETE,DETACH DELETE,FOREACH,CALL,YIELD,UNION,UNION ALL,AND,OR,XOR,NOT,IN,IS NULL,IS NOT NULL,' +
  'STARTS WITH,ENDS WITH,CONTAINS,CASE,WHEN,THEN,ELSE,END,EXISTS,EXPLAIN,PROFILE,SHOW INDEXES,SHOW CONSTRAINTS,' +
  'SHOW TRANSACTIONS,TERMINATE TRANSACTION,CREATE INDEX,CREATE CONSTRAINT,DROP,IF,FOR,REQUIRE,IS UNIQUE'
).split(',');

const WORDS = new Set(KEYWORDS.flatMap((keyword) => keyword.split(' ')));
const NAME = /^(?:[\p{L}_][\p{L}\p{N}_]*|`[^`]*`?)/u;

interface State {
  open: Opener | undefined;
  brackets: string;
  /** The last sign, if nothing but spaces has followed it. */
  sign: string;
  isAfterLabel: boolean;
}

function token(stream: StringStream, state: State): string | null {
  if (!state.open && stream.eatSpace()) return null;
  if (!state.open && stream.match(/^\/\/.*/)) return 'comment';
  const { sign, isAfterLabel } = state;
  [state.sign, state.isAfterLabel] = ['', false];
  const open =
    state.open ?? (stream.match(/^(?:['"]|\/\*)/) ? (stream.current() as Opener) : undefined);
  if (open) {
    const end = findClose(stream.string, open, stream.pos);
    state.open = end === undefined ? open : undefined;
    stream.pos = end ?? stream.string.length;
    return open === '/*' ? 'comment' : 'string';
  }
  if (stream.match(/^\$\w+/)) return 'atom';
  if (stream.match(/^(?:0x[\da-f]+|\d+(?:\.\d+)?(?:e[+-]?\d+)?)/i)) return 'number';
  if (stream.match(NAME)) {
    state.isAfterLabel = sign === ':';
    return styleOfName(stream, sign, state);
  }
  const next = stream.next()!;
  if ('([{'.includes(next)) state.brackets += next;
  if (')]}'.includes(next)) state.brackets = state.brackets.slice(0, -1);
  // In a map, a value follows the colon.
  const beginsLabel =
    next === ':' ? !state.brackets.endsWith('{') : isAfterLabel && '|&'.includes(next);
  state.sign = beginsLabel ? ':' : next === '.' ? '.' : '';
  return null;
}

function styleOfName(stream: StringStream, sign: string, { brackets }: State): string | null {
  if (sign === ':') return 'typeName';
  const word = stream.current().toUpperCase();
  if (sign === '.' || (brackets.endsWith('{') && stream.match(/^\s*:/, false))) return null;
  if (['TRUE', 'FALSE', 'NULL'].includes(word)) return 'atom';
  return WORDS.has(word) ? 'keyword' : null;
}

export const cypher = [
  StreamLanguage.define<State>({
    startState: () => ({ open: undefined, brackets: '', sign: '', isAfterLabel: false }),
    token,
    languageData: {
      commentTokens: { line: '//' },
      closeBrackets: { brackets: ['(', '[', '{', "'", '"', '`'] },
    },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.keyword, class: 'text-keyword' },
      { tag: tags.typeName, class: 'text-accent' },
      { tag: tags.string, class: 'text-warn' },
      { tag: [tags.number, tags.atom], class: 'text-number' },
      { tag: tags.comment, class: 'text-muted italic' },
    ]),
  ),
];
