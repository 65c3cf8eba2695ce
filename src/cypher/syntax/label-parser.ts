import type { Connective, LabelTest } from './ast.js';
import type { Task } from '../../base/task.js';
import type { TokenCursor } from './token-cursor.js';

/** One level of a label expression counts as this many levels of nesting. */
const LABEL_NESTING = 2;

/** Labels = (':' Choice)?, where a further ':' means '&' */
export function* parseLabels(tokens: TokenCursor, what: string): Task<LabelTest | undefined> {
  return tokens.accept(':') ? yield* choice(tokens, what) : undefined;
}

/** Choice = Both ('|' ':'? Both)* */
function* choice(tokens: TokenCursor, what: string): Task<LabelTest> {
  const operands = [yield* both(tokens, what)];
  while (tokens.index !== tokens.reservedBar && tokens.accept('|')) {
    tokens.accept(':');
    operands.push(yield* both(tokens, what));
  }
  return joined('OR', operands);
}

/** Both = Single (('&' | ':') Single)* */
function* both(tokens: TokenCursor, what: string): Task<LabelTest> {
  const operands = [yield* single(tokens, what)];
  while (tokens.accept('&') || tokens.accept(':')) operands.push(yield* single(tokens, what));
  return joined('AND', operands);
}

/** Single = '!' Single | '(' Choice ')' | '%' | Name */
function* single(tokens: TokenCursor, what: string): Task<LabelTest> {
  if (tokens.pacer.due()) yield;
  if (tokens.accept('%')) return { kind: 'any' };
  if (tokens.accept('!')) {
    return { kind: 'not', operand: yield* tokens.nested(LABEL_NESTING, single(tokens, what)) };
  }
  if (!tokens.accept('(')) return { kind: 'name', name: tokens.schemaName(what) };
  const inner = yield* tokens.nested(LABEL_NESTING, choice(tokens, what));
  tokens.expect(')');
  return inner;
}

function joined(kind: Connective, operands: LabelTest[]): LabelTest {
  return operands.length === 1 ? operands[0]! : { kind, operands };
}
