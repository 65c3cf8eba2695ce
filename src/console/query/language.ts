/** Cypher, as far as colours need it. */
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import type { StringStream } from '@codemirror/language';
import { tags } from '@lezer/highlight';
import { findClose, type Opener } from '../../base/cypher-quotes.js';
import { isKeyword } from './keywords.js';

const NAME = /^(?:[\p{L}_][\p{L}\p{N}_]*|(?:`[^`]*`?)+)/u;
/** This finds the next word, past a number or a parameter, as in `OF 10 ROWS`. */
const NEXT_WORD = /^\s+(?:(?:\d+|\$\w+)\s+)?(\w+)/;

interface State {
  open: Opener | undefined;
  brackets: string;
  /** The last sign, if nothing but spaces has followed it. */
  sign: string;
  isAfterLabel: boolean;
  /** The last word, if it was a keyword and no sign has followed it. */
  keyword: string;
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
  state.keyword = '';
  // A type follows this, and no label.
  if (stream.match('::')) return null;
  const next = stream.next()!;
  if ('([{'.includes(next)) state.brackets += next;
  if (')]}'.includes(next)) state.brackets = state.brackets.slice(0, -1);
  // In a map, a value follows the colon.
  const beginsLabel =
    next === ':' ? !state.brackets.endsWith('{') : isAfterLabel && '|&'.includes(next);
  state.sign = beginsLabel ? ':' : next === '.' ? '.' : '';
  return null;
}

function styleOfName(stream: StringStream, sign: string, state: State): string | null {
  const { brackets, keyword: previous } = state;
  state.keyword = '';
  if (sign === ':') return 'typeName';
  const word = stream.current().toUpperCase();
  if (sign === '.' || (brackets.endsWith('{') && stream.match(/^\s*:/, false))) return null;
  if (['TRUE', 'FALSE', 'NULL'].includes(word)) return 'atom';
  const [, next = ''] = NEXT_WORD.exec(stream.string.slice(stream.pos)) ?? [];
  if (!isKeyword(previous, word, next.toUpperCase())) return null;
  state.keyword = word;
  return 'keyword';
}

export const cypher = [
  StreamLanguage.define<State>({
    startState: () => ({
      open: undefined,
      brackets: '',
      sign: '',
      isAfterLabel: false,
      keyword: '',
    }),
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
