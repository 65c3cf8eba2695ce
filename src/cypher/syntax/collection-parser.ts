import type { Expression, ExpressionBody, Name, Quantifier } from './ast.js';
import type { Task } from '../../base/task.js';
import type { PatternParser } from './pattern-parser.js';
import type { TokenCursor } from './token-cursor.js';

interface Expressions {
  readonly patterns: PatternParser;
  expression(): Task<Expression>;
  after(keyword: string): Task<Expression | undefined>;
}

/**
 * Parses the expressions that make or walk lists and maps. Each rule begins after its opening
 * bracket.
 */
export class CollectionParser {
  constructor(
    private readonly tokens: TokenCursor,
    private readonly expressions: Expressions,
  ) {}

  /** List = '[' (Comprehension | Pattern ('WHERE' Expression)? '|' Expression | Expression,*) ']' */
  *list(): Task<ExpressionBody> {
    const { tokens, expressions } = this;
    const hasComma = this.hasComma();
    const isWord = ['TRUE', 'FALSE', 'NULL'].includes(tokens.peek().tag);
    if (!hasComma && tokens.atName() && tokens.at('IN', 1) && !isWord) {
      return yield* this.comprehension(undefined);
    }
    if (hasComma || !expressions.patterns.startsAt(tokens.atName() && tokens.at('=', 1) ? 2 : 0)) {
      return { kind: 'list', items: yield* tokens.listUntil(']', () => expressions.expression()) };
    }
    const opener = tokens.index - 1;
    const pattern = yield* expressions.patterns.pattern();
    const where = yield* tokens.beforeBar(tokens.index - opener, expressions.after('WHERE'));
    tokens.expect('|');
    const projection = yield* expressions.expression();
    tokens.expect(']');
    return { kind: 'pattern', pattern, where, projection };
  }

  /** Comprehension = Source ('WHERE' Expression)? ('|' Expression)? */
  *comprehension(quantifier: Quantifier | undefined): Task<ExpressionBody> {
    const { tokens, expressions } = this;
    const head = this.filteredSource();
    const { variable, list, where } = yield* quantifier ? head : tokens.beforeBar(1, head);
    if (quantifier && !where) throw tokens.unexpected('WHERE');
    const projection = quantifier ? undefined : yield* expressions.after('|');
    tokens.expect(quantifier ? ')' : ']');
    return { kind: 'comprehension', quantifier, variable, list, where, projection };
  }

  /** Reduce = 'reduce' '(' Name '=' Expression ',' Source '|' Expression ')' */
  *reduce(): Task<ExpressionBody> {
    const { tokens, expressions } = this;
    const accumulator = tokens.name('a variable');
    tokens.expect('=');
    const initial = yield* expressions.expression();
    tokens.expect(',');
    const { variable, list } = yield* this.source();
    tokens.expect('|');
    const reducer = yield* expressions.expression();
    tokens.expect(')');
    return { kind: 'reduce', accumulator, initial, variable, list, reducer };
  }

  /** Source = Name 'IN' Expression */
  *source(): Task<{ variable: Name; list: Expression }> {
    const variable = this.tokens.name('a variable');
    this.tokens.expect('IN');
    return { variable, list: yield* this.expressions.expression() };
  }

  /** Map = '{' (Name ':' Expression),* '}' */
  *map(): Task<ExpressionBody> {
    const keys: string[] = [];
    const values = yield* this.tokens.listUntil('}', () => {
      keys.push(this.tokens.name('a key').name);
      this.tokens.expect(':');
      return this.expressions.expression();
    });
    return { kind: 'map', keys, values };
  }

  /** MapProjection = Name '{' ('.' '*' | '.' Name | Name (':' Expression)?),* '}' */
  *mapProjection(subject: Expression): Task<ExpressionBody> {
    const items = yield* this.tokens.listUntil('}', () => this.projectedItem(subject));
    const named = items.filter((item) => item !== '*');
    const keys = named.map(({ key }) => key);
    const values = named.map(({ value }) => value);
    return { kind: 'mapProjection', subject, star: named.length < items.length, keys, values };
  }

  private *projectedItem(subject: Expression): Task<{ key: string; value: Expression } | '*'> {
    const { tokens } = this;
    if (tokens.acceptAll('.', '*')) return '*';
    const isProperty = tokens.accept('.');
    const { name: key, start, end } = tokens.name('a key');
    if (isProperty) return { key, value: { kind: 'property', subject, key, start, end } };
    const value = yield* this.expressions.after(':');
    return { key, value: value ?? { kind: 'variable', name: key, start, end } };
  }

  private *filteredSource(): Task<{
    variable: Name;
    list: Expression;
    where: Expression | undefined;
  }> {
    return { ...(yield* this.source()), where: yield* this.expressions.after('WHERE') };
  }

  /** `[x IN a]` is a comprehension, but `[x IN a, b]` is a list of two. Those of a WHEN do not count. */
  private hasComma(): boolean {
    const { tokens } = this;
    const closer = tokens.peek(-1).reach - 1;
    let openCases = 0;
    for (let at = 0; at < closer; at += tokens.peek(at).reach + 1) {
      if (tokens.at(',', at) && openCases === 0) return true;
      if (tokens.at('.', at - 1) || tokens.at(':', at - 1)) continue;
      if (tokens.at('CASE', at)) openCases++;
      else if (tokens.at('END', at) && openCases > 0) openCases--;
    }
    return false;
  }
}
