/** The calls whose arguments hold keywords. Each is read as a plain call. */
import type { Expression, ExpressionBody } from './ast.js';
import type { Task } from '../../base/task.js';
import { NORMAL_FORMS } from '../functions/normalize.js';
import type { TokenCursor } from './token-cursor.js';

const TRIMS = new Map([
  ['BOTH', 'btrim'],
  ['LEADING', 'ltrim'],
  ['TRAILING', 'rtrim'],
]);

/**
 * 'trim' '(' ('BOTH' | 'LEADING' | 'TRAILING')? Expression? 'FROM' Expression ')'
 * 'normalize' '(' Expression ',' ('NFC' | 'NFD' | 'NFKC' | 'NFKD') ')'
 *
 * It begins after the opening parenthesis, and takes nothing if the call is of neither form.
 */
export function* parseKeywordArguments(
  name: string,
  tokens: TokenCursor,
  expression: () => Task<Expression>,
): Task<ExpressionBody | undefined> {
  const closer = tokens.peek(-1).reach - 1;
  let args: Expression[];
  if (name === 'trim' && hasFrom(tokens, closer)) {
    const side = TRIMS.get(tokens.peek().tag);
    if (side) tokens.next();
    const characters = tokens.at('FROM') ? [] : [yield* expression()];
    tokens.expect('FROM');
    [name, args] = [side ?? name, [yield* expression(), ...characters]];
  } else if (
    name === 'normalize' &&
    closer > 2 &&
    tokens.at(',', closer - 2) &&
    NORMAL_FORMS.includes(tokens.peek(closer - 1).tag)
  ) {
    const text = yield* expression();
    tokens.expect(',');
    const { tag, start, end } = tokens.next();
    args = [text, { kind: 'literal', value: tag, start, end }];
  } else {
    return undefined;
  }
  tokens.expect(')');
  return { kind: 'call', name, distinct: false, args };
}

/**
 * Whether the arguments hold the keyword FROM. `from` may also be a variable or a property's key,
 * but the keyword has a value after it and no dot before it.
 */
function hasFrom(tokens: TokenCursor, closer: number): boolean {
  for (let at = 0; at < closer; at += tokens.peek(at).reach + 1) {
    const { kind, tag } = tokens.peek(at + 1);
    const isBeforeValue = kind !== 'symbol' || tag === '(';
    if (tokens.at('FROM', at) && !tokens.at('.', at - 1) && isBeforeValue) return true;
  }
  return false;
}
