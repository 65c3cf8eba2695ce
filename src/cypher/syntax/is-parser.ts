/** The predicates that follow IS. */
import type { Task } from '../../base/task.js';
import { NORMAL_FORMS } from '../functions/normalize.js';
import type { Expression, ExpressionBody } from './ast.js';
import type { LabelParser } from './label-parser.js';
import type { TokenCursor } from './token-cursor.js';
import { acceptTypeSign, parseType } from './type-parser.js';

/**
 * Is = 'IS' 'NOT'? ('NULL' | ('::' | 'TYPED') Type | NormalForm? 'NORMALIZED') | '::' Type
 *    | 'IS' Choice
 */
export function* parseIs(
  subject: Expression,
  tokens: TokenCursor,
  labels: LabelParser,
): Task<ExpressionBody> {
  const negated = tokens.accept('IS') && tokens.accept('NOT');
  if (tokens.accept('NULL')) {
    return { kind: 'operator', operator: negated ? 'IS NOT NULL' : 'IS NULL', operands: [subject] };
  }
  if (acceptTypeSign(tokens)) return { kind: 'hasType', subject, type: parseType(tokens), negated };
  const form = NORMAL_FORMS.find((each) => tokens.acceptAll(each, 'NORMALIZED'));
  if (form ?? tokens.accept('NORMALIZED')) {
    return { kind: 'isNormalized', subject, form: form ?? 'NFC', negated };
  }
  if (negated) throw tokens.unexpected('NULL, NORMALIZED, or :: and a type');
  return { kind: 'hasLabels', subject, test: yield* labels.choice('NULL or a label') };
}
