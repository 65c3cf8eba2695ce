/** The `apoc.text.*` functions that take a regular expression. */
import { GraphDbError, quote } from '../../../base/errors.js';
import { checkLimit } from '../../limits.js';
import { INTEGER, nullable, optional, strict, STRING, type Builtin } from '../builtin.js';
import { findAll, type Found } from '../regex.js';

/** As in Java, a limit of 0 drops the empty parts at the end, and a negative one keeps them. */
function split(text: string, matches: Iterable<Found>, limit: number): string[] {
  const parts: string[] = [];
  let from = 0;
  for (const { start, end } of matches) {
    if (parts.length + 1 === limit) break;
    if (end > 0) parts.push(text.slice(from, start));
    from = end;
  }
  if (parts.push(text.slice(from)) === 1) return parts;
  while (limit === 0 && parts.at(-1) === '') parts.pop();
  return parts;
}

/** `$1` stands for a group, and a backslash makes the next character plain. */
function replace(text: string, matches: Iterable<Found>, replacement: string): string {
  checkLimit('patternSize', replacement.length);
  const pieces = replacement.match(/\\.|\$\d?|[^\\$]+/gs) ?? [];
  let [result, from, count] = ['', 0, 0];
  for (const { start, end, groups } of matches) {
    checkLimit('listItems', (count += pieces.length));
    result += text.slice(from, start);
    for (const piece of pieces) {
      result += filledIn(piece, groups);
      checkLimit('stringLength', result.length);
    }
    from = end;
  }
  return result + text.slice(from);
}

function filledIn(piece: string, groups: Found['groups']): string {
  if (piece.startsWith('\\')) return piece.slice(1);
  if (!piece.startsWith('$')) return piece;
  const group = piece === '$' ? undefined : groups[Number(piece.slice(1))];
  if (group !== undefined) return group ?? '';
  throw new GraphDbError('ArgumentError', `In the replacement, ${quote(piece)} names no group.`);
}

const REPLACE = strict([STRING, STRING, STRING], 'String', ([text, pattern, by], { pacer }) =>
  replace(text, findAll(text, pattern, pacer), by),
);

export const TEXT_PATTERN_FUNCTIONS: Record<string, Builtin> = {
  'apoc.text.regexGroups': strict(
    [nullable(STRING), nullable(STRING)],
    'List',
    ([text, pattern], { pacer }) =>
      text === null || pattern === null
        ? []
        : Array.from(findAll(text, pattern, pacer), ({ groups }) => groups),
  ),
  'apoc.text.regreplace': REPLACE,
  'apoc.text.replace': REPLACE,
  'apoc.text.split': strict(
    [STRING, STRING, optional(INTEGER, 0)],
    'List',
    ([text, pattern, limit], { pacer }) =>
      split(text, findAll(text, pattern, pacer), Number(limit)),
  ),
};
