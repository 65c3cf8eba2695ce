/** What kind of name belongs at the cursor, judged by the unfinished statement before it. */
import { ENCLOSED } from '../../base/cypher-quotes.js';

/** The patterns below look at no more than this many characters before the cursor. */
const NEAR = 300;
const WORD = /[\p{L}\p{N}_]*$/u;
const DOTTED = /[\p{L}\p{N}_.]*$/u;
/** This matches a colon or IS, and as much of a label expression as ends in an operator. */
const LABEL_TEST =
  /([\p{L}\p{N}_]*)\s*(?:(?<!:):|\bIS\s)(?:[\s!(]*[\p{L}\p{N}_%]+[\s)]*(?:\|:?|[&:]))*[\s!(]*$/iu;
const BRACKETS = /\b(?:CALL\s*(?:\([^()]*\))?|EXISTS|COUNT|COLLECT)\s*\{|-\s*\[|[()[\]{}]/gi;

export interface Expectation {
  /**
   * A `member` follows a dot, and is a key or the rest of a function's name. An `entry` begins an
   * item of a map.
   */
  readonly kind: 'label' | 'type' | 'member' | 'entry' | 'procedure' | 'any';
  /** What has been typed of the name, with its opening backtick if it has one. */
  readonly typed: string;
  /** The statement before that, with each string and quoted name as one letter, and no comments. */
  readonly before: string;
}

/** Nothing is expected in a string, a comment, a number, a parameter or a new name. */
export function expectationAfter(text: string): Expectation | undefined {
  // A mark that is still open swallows the added character, which tells it from one that is closed.
  let open = '';
  const plain = `${text}\0`
    .replace(ENCLOSED, (enclosed: string) => {
      if (!enclosed.endsWith('\0')) return enclosed.startsWith('/') ? ' ' : '_';
      open = enclosed.slice(0, -1);
      return '\0';
    })
    .slice(0, -1);
  if (open === '' ? /['"`]$/.test(text) : !open.startsWith('`')) return undefined;
  const called = /\bCALL\s+([\w.]*)$/i.exec(plain.slice(-NEAR))?.[1];
  const typed = open || (called ?? WORD.exec(plain.slice(-NEAR))![0]);
  const before = open ? plain : plain.slice(0, plain.length - typed.length);
  if (/^\d/.test(typed)) return undefined;
  const kind = called === undefined ? kindAfter(before) : 'procedure';
  return kind && { kind, typed, before };
}

function kindAfter(before: string): Expectation['kind'] | undefined {
  const end = before.slice(-NEAR);
  if (/\$$|(\.|\b\d+)\.$|\bAS\s+$|::\s*$/i.test(end)) return undefined;
  if (end.endsWith('.')) return 'member';
  const test = LABEL_TEST.exec(end);
  const bracket = innermostBracket(before.slice(0, before.length - (test?.[0].length ?? 0)));
  // In a map, a value follows the colon.
  if (bracket === '{') return /[{,]\s*$/.test(end) ? 'entry' : 'any';
  if (!test) return 'any';
  const [matched, variable] = test;
  // Outside a pattern, IS most often begins IS NULL.
  const isInPattern = /[([]\s*$/.test(end.slice(0, test.index));
  if (!matched.includes(':') && !isInPattern) return 'any';
  // In a list comprehension, a bar may end the test and begin the result.
  if (bracket === '[' && /\s\|\s*$/.test(end)) return 'any';
  const isEdge = isInPattern ? bracket === '-[' : edgeVariablesIn(before).includes(variable!);
  return isEdge ? 'type' : 'label';
}

/** The brace of a subquery counts as none, and the bracket of a relationship is `-[`. */
function innermostBracket(text: string): string | undefined {
  const open: string[] = [];
  for (const [sign] of text.matchAll(BRACKETS)) {
    if (')]}'.includes(sign)) open.pop();
    else open.push(sign.startsWith('-') ? '-[' : sign.length > 1 ? '' : sign);
  }
  return open.at(-1);
}

function edgeVariablesIn(text: string): string[] {
  return [...text.matchAll(/-\s*\[\s*(\w+)/g)].map(([, name]) => name!);
}

export function variablesIn(text: string): string[] {
  const names = [...text.matchAll(/(?:[([]|\bAS\s)\s*([A-Za-z]\w*)/gi)].map(([, name]) => name!);
  return [...new Set(names)];
}

/** The names and dots that the text ends with, such as `apoc.coll.`. */
export function namespaceIn(text: string): string {
  return DOTTED.exec(text.slice(-NEAR))![0];
}
