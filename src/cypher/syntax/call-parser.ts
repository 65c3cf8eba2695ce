import type { Task } from '../../base/task.js';
import type { ClauseBody, InTransactions, Name, Union, Yielded } from './ast.js';
import type { ExpressionParser } from './expression-parser.js';
import type { Span } from './source.js';
import type { TokenCursor } from './token-cursor.js';

const ERROR_BEHAVIOURS = ['continue', 'break', 'fail'] as const;

/** Parses what follows CALL. */
export class CallParser {
  constructor(
    private readonly tokens: TokenCursor,
    private readonly expressions: ExpressionParser,
    private readonly subquery: () => Task<Union>,
  ) {}

  /** Call = 'CALL' (('(' ('*' | Name,*) ')')? Subquery InTransactions? | Procedure) */
  *call(optional: boolean): Task<ClauseBody> {
    const { tokens } = this;
    if (tokens.atName()) return yield* this.procedure(optional);
    let imports: Name[] | '*' | undefined;
    if (tokens.acceptAll('(', '*', ')')) imports = '*';
    else if (tokens.accept('('))
      imports = tokens.accept(')') ? [] : tokens.namesUntil(')', 'a variable');
    const { start } = tokens;
    const query = yield* this.subquery();
    const body = { start, end: tokens.end };
    const transactions = tokens.accept('IN') ? yield* this.inTransactions(body) : undefined;
    return { kind: 'subquery', optional, imports, query, transactions };
  }

  /**
   * InTransactions = 'IN' (Expression? 'CONCURRENT')? 'TRANSACTIONS' ('OF' Expression 'ROWS'
   *                  | 'ON' 'ERROR' ('CONTINUE' | 'BREAK' | 'FAIL') | 'REPORT' 'STATUS' 'AS' Name)*
   *
   * Writes take turns, so CONCURRENT changes nothing.
   */
  private *inTransactions(body: Span): Task<InTransactions> {
    const { tokens, expressions } = this;
    if (!tokens.at('TRANSACTIONS')) {
      if (!tokens.at('CONCURRENT')) yield* expressions.expression();
      tokens.expect('CONCURRENT');
    }
    tokens.expect('TRANSACTIONS');
    let size: InTransactions['size'];
    let onError: InTransactions['onError'] | undefined;
    let status: Name | undefined;
    for (;;) {
      if (!size && tokens.accept('OF')) {
        size = yield* expressions.expression();
        if (!tokens.accept('ROW')) tokens.expect('ROWS');
      } else if (!onError && tokens.acceptAll('ON', 'ERROR')) {
        onError = ERROR_BEHAVIOURS.find((word) => tokens.accept(word.toUpperCase()));
        if (!onError) throw tokens.unexpected('CONTINUE, BREAK or FAIL');
      } else if (!status && tokens.acceptAll('REPORT', 'STATUS', 'AS')) {
        status = tokens.name('a variable');
      } else {
        return { body, size, onError: onError ?? 'fail', status };
      }
    }
  }

  /** Procedure = Name ('.' Name)* ('(' Expression,* ')')? ('YIELD' ('*' | Yielded,+) ('WHERE' Expression)?)? */
  private *procedure(optional: boolean): Task<ClauseBody> {
    const { tokens, expressions } = this;
    const name = tokens.dottedName('a procedure');
    const args = tokens.accept('(')
      ? yield* tokens.listUntil(')', () => expressions.expression())
      : undefined;
    const yields = tokens.accept('YIELD') ? this.yields() : undefined;
    const where = yields && (yield* expressions.after('WHERE'));
    return { kind: 'procedure', optional, name, args, yields, where };
  }

  /** Yielded = Name ('AS' Name)? */
  private yields(): Yielded[] | '*' {
    const { tokens } = this;
    if (tokens.accept('*')) return '*';
    const yields: Yielded[] = [];
    do {
      const output = tokens.name('an output of the procedure');
      yields.push({ output, variable: tokens.accept('AS') ? tokens.name('a variable') : output });
    } while (tokens.accept(','));
    return yields;
  }
}
