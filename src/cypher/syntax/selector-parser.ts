import type { Selector } from './ast.js';
import type { TokenCursor } from './token-cursor.js';

export function atSelector(tokens: TokenCursor): boolean {
  return ['ANY', 'ALL', 'SHORTEST'].includes(tokens.peek().tag);
}

/**
 * Selector = 'ALL' 'SHORTEST'? Paths? | 'ANY' ('SHORTEST' | Integer)? Paths?
 *          | 'SHORTEST' (Integer Paths? | Integer? Paths? ('GROUP' | 'GROUPS'))
 *
 * `ALL` selects nothing out, and so gives undefined. The shortest paths serve for `ANY`.
 */
export function parseSelector(tokens: TokenCursor): Selector | undefined {
  if (!atSelector(tokens)) return undefined;
  const { tag } = tokens.next();
  const isShortest = tag !== 'SHORTEST' && tokens.accept('SHORTEST');
  const count = tag === 'ALL' || isShortest ? undefined : parseCount(tokens);
  if (!tokens.accept('PATH')) tokens.accept('PATHS');
  if (tag === 'ALL') return isShortest ? { count: 1, byLength: true } : undefined;
  const byLength = tag === 'SHORTEST' && (tokens.accept('GROUP') || tokens.accept('GROUPS'));
  if (tag === 'SHORTEST' && !byLength && count === undefined)
    throw tokens.unexpected('a number of paths, or GROUP');
  return { count: count ?? 1, byLength };
}

function parseCount(tokens: TokenCursor): number | undefined {
  const { kind, text, start } = tokens.peek();
  if (kind === 'parameter') throw tokens.unsupported('A parameter as a number of paths');
  if (kind !== 'integer') return undefined;
  tokens.next();
  if (Number(text) > 0) return Number(text);
  throw tokens.error('A selector must ask for at least one path.', start);
}
