import type { Task } from '../../base/task.js';
import { CASE_SUBJECT, subexpressions } from './ast.js';
import type { Branch, Expression, ExpressionBody } from './ast.js';
import type { TokenCursor } from './token-cursor.js';
import { atTypeSign } from './type-parser.js';

interface Expressions {
  expression(): Task<Expression>;
  after(keyword: string): Task<Expression | undefined>;
  continuation(left: Expression): Task<ExpressionBody>;
}

const OPERATOR_SIGNS = ['=', '<>', '<', '<=', '>', '>=', '=~'];

/**
 * Case = 'CASE' Expression? ('WHEN' When,+ 'THEN' Expression)+ ('ELSE' Expression)? 'END'
 * When = Expression | Continuation, the second only if there is a subject
 *
 * It begins after the first word.
 */
export function* parseCase(tokens: TokenCursor, expressions: Expressions): Task<ExpressionBody> {
  const subject = tokens.at('WHEN') ? undefined : yield* expressions.expression();
  function* when(): Task<Expression> {
    if (!subject || !atOperator(tokens)) return yield* expressions.expression();
    const { start } = tokens;
    return { ...(yield* expressions.continuation(subjectAt(start))), start, end: tokens.end };
  }
  let branches: Branch[] = [];
  do {
    tokens.expect('WHEN');
    const whens = yield* tokens.commaSeparated(when);
    if (!subject && whens[1]) throw tokens.error('WHEN takes one condition.', whens[1].start);
    tokens.expect('THEN');
    branches.push({ whens, then: yield* expressions.expression() });
  } while (tokens.at('WHEN'));
  const otherwise = yield* expressions.after('ELSE');
  tokens.expect('END');
  const hasConditions = branches.some(({ whens }) => whens.some(isCondition));
  if (hasConditions) {
    branches = branches.map(({ whens, then }) => ({ whens: whens.map(asCondition), then }));
  }
  return { kind: 'case', subject, hasConditions, branches, otherwise };
}

/** The words of the operators are not reserved, so it takes the next token to tell. */
function atOperator(tokens: TokenCursor): boolean {
  const { tag } = tokens.peek();
  if (tag === 'STARTS' || tag === 'ENDS') return tokens.at('WITH', 1);
  if (tag !== 'IS') return OPERATOR_SIGNS.includes(tag) || atTypeSign(tokens);
  return tokens.at(':', 1) || (tokens.atName(1) && !tokens.at('THEN', 1));
}

function subjectAt(start: number): Expression {
  return { kind: 'variable', name: CASE_SUBJECT, start, end: start };
}

function isCondition(when: Expression): boolean {
  const [first] = when.kind === 'subquery' ? [] : subexpressions(when);
  return first?.kind === 'variable' && first.name === CASE_SUBJECT;
}

function asCondition(when: Expression): Expression {
  if (isCondition(when)) return when;
  const { start, end } = when;
  return { kind: 'operator', operator: '=', operands: [subjectAt(start), when], start, end };
}
