import type { Task } from '../../base/task.js';
import type { Connective, Expression, LabelTest } from './ast.js';
import type { TokenCursor } from './token-cursor.js';

/** One level of a label expression counts as this many levels of nesting. */
const LABEL_NESTING = 2;

/** Parses tests of labels and of relationship types. `what` names the one that is expected. */
export class LabelParser {
  constructor(
    private readonly tokens: TokenCursor,
    private readonly expression: () => Task<Expression>,
  ) {}

  /** Labels = ((':' | 'IS') Choice)?, where a further ':' means '&' */
  *labels(what: string): Task<LabelTest | undefined> {
    const { tokens } = this;
    return tokens.accept(':') || tokens.accept('IS') ? yield* this.choice(what) : undefined;
  }

  /** Choice = Both ('|' ':'? Both)* */
  *choice(what: string): Task<LabelTest> {
    const { tokens } = this;
    const operands = [yield* this.both(what)];
    while (tokens.index !== tokens.reservedBar && tokens.accept('|')) {
      tokens.accept(':');
      operands.push(yield* this.both(what));
    }
    return joined('OR', operands);
  }

  /** Both = Single (('&' | ':') Single)* */
  private *both(what: string): Task<LabelTest> {
    const { tokens } = this;
    const operands = [yield* this.single(what)];
    while (tokens.accept('&') || (!tokens.at(':', 1) && tokens.accept(':'))) {
      operands.push(yield* this.single(what));
    }
    return joined('AND', operands);
  }

  /** Single = '!' Single | '(' Choice ')' | '%' | Dynamic | Name */
  private *single(what: string): Task<LabelTest> {
    const { tokens } = this;
    if (tokens.pacer.due()) yield;
    if (tokens.accept('%')) return { kind: 'any' };
    if (tokens.accept('!')) {
      return { kind: 'not', operand: yield* tokens.nested(LABEL_NESTING, this.single(what)) };
    }
    if (tokens.peek().kind === 'parameter' || tokens.at('$')) return yield* this.dynamic(what);
    if (!tokens.accept('(')) return { kind: 'name', name: tokens.schemaName(what) };
    const inner = yield* tokens.nested(LABEL_NESTING, this.choice(what));
    tokens.expect(')');
    return inner;
  }

  /** Dynamic = ('$' | '$all' | '$any') '(' Expression ')' */
  private *dynamic(what: string): Task<LabelTest> {
    const { tokens } = this;
    const { tag, text, start } = tokens.next();
    const quantifier = tag === '$' ? 'all' : text.toLowerCase();
    if ((quantifier !== 'all' && quantifier !== 'any') || !tokens.accept('(')) {
      throw tokens.error(`To take ${what} from a parameter, write $($${text}).`, start);
    }
    const names = yield* tokens.nested(LABEL_NESTING, this.expression());
    tokens.expect(')');
    return { kind: 'dynamic', quantifier, names };
  }
}

function joined(kind: Connective, operands: LabelTest[]): LabelTest {
  return operands.length === 1 ? operands[0]! : { kind, operands };
}
