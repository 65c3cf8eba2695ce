import { MAX_INTEGER, type Value } from '../../values/value.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import type { Task } from '../task.js';
import type {
  Branch,
  ComparisonOperator,
  Connective,
  Expression,
  ExpressionBody,
  Operator,
  Quantifier,
} from './ast.js';
import { numberOf } from './number-literal.js';
import { PatternParser } from './pattern-parser.js';
import type { TokenCursor } from './token-cursor.js';

/** How tightly operators bind, loosest first. */
const LEVEL = {
  or: 1,
  xor: 2,
  and: 3,
  not: 4,
  comparison: 5,
  predicate: 6,
  sum: 7,
  product: 8,
  power: 9,
  sign: 10,
  postfix: 11,
} as const;

const COMPARISONS: readonly ComparisonOperator[] = ['=', '<>', '<', '<=', '>', '>='];
const QUANTIFIERS: readonly Quantifier[] = ['all', 'any', 'none', 'single'];

/** The tokens that can follow an operand. Those without an operator have a rule of their own. */
const CONTINUATIONS = new Map<string, { level: number; operator?: Operator }>([
  ['OR', { level: LEVEL.or }],
  ['XOR', { level: LEVEL.xor, operator: 'XOR' }],
  ['AND', { level: LEVEL.and }],
  ...COMPARISONS.map((tag) => [tag, { level: LEVEL.comparison }] as const),
  ['IS', { level: LEVEL.predicate }],
  ['=~', { level: LEVEL.predicate }],
  ['IN', { level: LEVEL.predicate, operator: 'IN' }],
  ['STARTS', { level: LEVEL.predicate, operator: 'STARTS WITH' }],
  ['ENDS', { level: LEVEL.predicate, operator: 'ENDS WITH' }],
  ['CONTAINS', { level: LEVEL.predicate, operator: 'CONTAINS' }],
  ['+', { level: LEVEL.sum, operator: '+' }],
  ['-', { level: LEVEL.sum, operator: '-' }],
  ['*', { level: LEVEL.product, operator: '*' }],
  ['/', { level: LEVEL.product, operator: '/' }],
  ['%', { level: LEVEL.product, operator: '%' }],
  ['^', { level: LEVEL.power, operator: '^' }],
  ['.', { level: LEVEL.postfix }],
  ['[', { level: LEVEL.postfix }],
  [':', { level: LEVEL.postfix }],
]);

const CONSTANTS = new Map<string, Value>([
  ['TRUE', true],
  ['FALSE', false],
  ['NULL', null],
]);

/** A pattern inside a pattern's properties takes the stack of this many nested expressions. */
const PATTERN_NESTING = 4;

const SUBQUERY_WORDS = new Set(['EXISTS', 'COUNT', 'COLLECT']);
const UNSUPPORTED_CALLS = new Set(['reduce', 'shortestpath', 'allshortestpaths']);

export class ExpressionParser {
  readonly patterns: PatternParser;
  /** How many expressions enclose the one being parsed. */
  private depth = 0;
  /** The height of the tallest operand parsed since the enclosing expression began. */
  private tallest = 0;

  constructor(private readonly tokens: TokenCursor) {
    this.patterns = new PatternParser(tokens, () => this.patternProperties());
  }

  /** Expression = Operand Continuation*, taking the operators that bind at `level` or tighter. */
  *expression(level: number = LEVEL.or): Task<Expression> {
    const { tokens } = this;
    const { start } = tokens;
    const tallestSibling = this.tallest;
    this.tallest = 0;
    this.checkNesting(++this.depth);
    let left = yield* this.operand(level);
    for (;;) {
      // `1 + 1 + …` deepens the tree without recursion here, but later phases recurse into it.
      this.checkNesting(++this.tallest);
      if (tokens.pacer.due()) yield;
      const next = CONTINUATIONS.get(tokens.peek().tag);
      if (!next || next.level < level) break;
      const body = next.operator
        ? yield* this.binary(left, next.operator, next.level)
        : yield* this.continuation(left);
      left = this.finish(start, body);
    }
    this.depth--;
    this.tallest = Math.max(this.tallest, tallestSibling);
    return left;
  }

  /** Target = Atom ('.' Name | Subscript | Labels)* */
  target(): Task<Expression> {
    return this.expression(LEVEL.postfix);
  }

  /** (keyword Expression)? */
  *after(keyword: string): Task<Expression | undefined> {
    return this.tokens.accept(keyword) ? yield* this.expression() : undefined;
  }

  /** Operand = 'NOT' Expression | ('+' | '-') Expression | Atom */
  private *operand(level: number): Task<Expression> {
    const { tokens } = this;
    const { start, tag } = tokens.peek();
    if (level <= LEVEL.not && tokens.accept('NOT')) {
      return this.finish(start, applied('NOT', yield* this.expression(LEVEL.not)));
    }
    if (!tokens.accept('-') && !tokens.accept('+')) return yield* this.atom();
    const { kind } = tokens.peek();
    if (kind === 'integer' || kind === 'float') return this.finish(start, this.number(tag === '-'));
    const operand = yield* this.expression(LEVEL.sign);
    return this.finish(start, applied(tag === '-' ? 'unary -' : 'unary +', operand));
  }

  /** Binary = operator Expression, associating to the left */
  private *binary(left: Expression, operator: Operator, level: number): Task<ExpressionBody> {
    for (const word of operator.split(' ')) this.tokens.expect(word);
    return applied(operator, left, yield* this.expression(level + 1));
  }

  /** Continuation = Logical | Comparison | 'IS' 'NOT'? 'NULL' | '.' Name | Subscript | Labels */
  private *continuation(left: Expression): Task<ExpressionBody> {
    const { tokens } = this;
    if (tokens.at('=~')) throw tokens.unsupported('The regular expression operator =~');
    if (tokens.at('OR')) return yield* this.logical(left, 'OR', LEVEL.or);
    if (tokens.at('AND')) return yield* this.logical(left, 'AND', LEVEL.and);
    if (tokens.at(':')) return { kind: 'hasLabels', subject: left, labels: this.patterns.labels() };
    if (tokens.accept('[')) return yield* this.subscript(left);
    if (tokens.accept('.')) {
      return { kind: 'property', subject: left, key: tokens.name('a property key').name };
    }
    if (!tokens.accept('IS')) return yield* this.comparison(left);
    const negated = tokens.accept('NOT');
    tokens.expect('NULL');
    return applied(negated ? 'IS NOT NULL' : 'IS NULL', left);
  }

  /** Logical = (connective Expression)+ */
  private *logical(left: Expression, connective: Connective, level: number): Task<ExpressionBody> {
    const operands = [left];
    while (this.tokens.accept(connective)) operands.push(yield* this.expression(level + 1));
    return { kind: 'logical', connective, operands };
  }

  /** Comparison = (('=' | '<>' | '<' | '<=' | '>' | '>=') Expression)+ */
  private *comparison(left: Expression): Task<ExpressionBody> {
    const operators: ComparisonOperator[] = [];
    const operands = [left];
    for (;;) {
      const operator = COMPARISONS.find((tag) => this.tokens.accept(tag));
      if (!operator) return { kind: 'chain', operators, operands };
      operators.push(operator);
      operands.push(yield* this.expression(LEVEL.predicate));
    }
  }

  /** Subscript = '[' Expression ']' | '[' Expression? '..' Expression? ']' */
  private *subscript(subject: Expression): Task<ExpressionBody> {
    const { tokens } = this;
    const from = tokens.at('..') ? this.implied(0) : yield* this.expression();
    if (tokens.accept(']')) return applied('[]', subject, from);
    if (!tokens.accept('..')) throw tokens.unexpected('"]" or ".."');
    const to = tokens.at(']') ? this.implied(MAX_INTEGER) : yield* this.expression();
    tokens.expect(']');
    return applied('[..]', subject, from, to);
  }

  /** Atom = Literal | Parameter | List | Map | Pattern | '(' Expression ')' | Named */
  private *atom(): Task<Expression> {
    const { tokens } = this;
    const { kind, start } = tokens.peek();
    let body: ExpressionBody;
    if (kind === 'integer' || kind === 'float') body = this.number(false);
    else if (kind === 'string') body = { kind: 'literal', value: tokens.next().text };
    else if (kind === 'parameter') body = { kind: 'parameter', name: tokens.next().text };
    else if (tokens.atName()) body = yield* this.named();
    else if (tokens.accept('[')) body = yield* this.list();
    else if (tokens.accept('{')) body = yield* this.map();
    else if (this.patterns.startsAt(0)) {
      const pattern = yield* this.patterns.pattern();
      body = { kind: 'pattern', pattern, where: undefined, projection: undefined };
    } else if (tokens.accept('(')) {
      body = yield* this.expression();
      tokens.expect(')');
    } else throw tokens.unexpected('an expression');
    return this.finish(start, body);
  }

  private *patternProperties(): Task<Expression> {
    this.depth += PATTERN_NESTING;
    const properties = yield* this.atom();
    this.depth -= PATTERN_NESTING;
    return properties;
  }

  private number(negative: boolean): ExpressionBody {
    const token = this.tokens.next();
    const value = numberOf(token, negative);
    if (value !== undefined) return { kind: 'literal', value };
    throw this.tokens.error(`This ${token.kind} does not fit in 64 bits.`, token.start);
  }

  /** Named = 'TRUE' | 'FALSE' | 'NULL' | Case | Call | Name */
  private *named(): Task<ExpressionBody> {
    const { tokens } = this;
    if (tokens.accept('CASE')) return yield* this.case();
    let ahead = 1;
    while (tokens.at('.', ahead) && tokens.atName(ahead + 1)) ahead += 2;
    const constant = CONSTANTS.get(tokens.peek().tag);
    if (constant === undefined && tokens.at('(', ahead)) return yield* this.call();
    const { tag, text, start } = tokens.next();
    if (constant !== undefined) return { kind: 'literal', value: constant };
    if (!tokens.at('{')) return { kind: 'variable', name: text };
    const feature = SUBQUERY_WORDS.has(tag) ? `The subquery ${tag} { }` : 'A map projection';
    throw tokens.unsupported(feature, start);
  }

  /** Call = Name ('.' Name)* '(' ('*' | Comprehension | 'DISTINCT'? Expression,*) ')' */
  private *call(): Task<ExpressionBody> {
    const { tokens } = this;
    const { start } = tokens;
    let written = '';
    while (!tokens.accept('(')) written += tokens.next().text;
    const name = written.toLowerCase();
    if (UNSUPPORTED_CALLS.has(name)) throw tokens.unsupported(`${written}()`, start);
    const quantifier = QUANTIFIERS.find((candidate) => candidate === name);
    if (quantifier) return yield* this.comprehension(quantifier);
    if (name === 'count' && tokens.accept('*')) {
      tokens.expect(')');
      return { kind: 'call', name, distinct: false, args: [this.implied(true)] };
    }
    const distinct = tokens.accept('DISTINCT');
    const args = yield* tokens.listUntil(')', () => this.expression());
    return { kind: 'call', name, distinct, args };
  }

  /** Case = 'CASE' Expression? ('WHEN' Expression 'THEN' Expression)+ ('ELSE' Expression)? 'END' */
  private *case(): Task<ExpressionBody> {
    const { tokens } = this;
    const subject = tokens.at('WHEN') ? undefined : yield* this.expression();
    const branches: Branch[] = [];
    do {
      tokens.expect('WHEN');
      const when = yield* this.expression();
      tokens.expect('THEN');
      branches.push({ when, then: yield* this.expression() });
    } while (tokens.at('WHEN'));
    const otherwise = yield* this.after('ELSE');
    tokens.expect('END');
    return { kind: 'case', subject, branches, otherwise };
  }

  /** List = '[' (Comprehension | Pattern ('WHERE' Expression)? '|' Expression | Expression,*) ']' */
  private *list(): Task<ExpressionBody> {
    const { tokens } = this;
    if (this.atComprehension()) return yield* this.comprehension(undefined);
    if (!this.patterns.startsAt(tokens.atName() && tokens.at('=', 1) ? 2 : 0)) {
      return { kind: 'list', items: yield* tokens.listUntil(']', () => this.expression()) };
    }
    const pattern = yield* this.patterns.pattern();
    const where = yield* this.after('WHERE');
    tokens.expect('|');
    const projection = yield* this.expression();
    tokens.expect(']');
    return { kind: 'pattern', pattern, where, projection };
  }

  /** `[x IN a]` is a comprehension, but `[x IN a, b]` is a list of two. */
  private atComprehension(): boolean {
    const { tokens } = this;
    if (!tokens.atName() || !tokens.at('IN', 1) || CONSTANTS.has(tokens.peek().tag)) return false;
    const closer = tokens.peek(-1).reach - 1;
    for (let at = 2; at < closer; at += tokens.peek(at).reach + 1) {
      if (tokens.at(',', at)) return false;
    }
    return true;
  }

  /** Comprehension = Name 'IN' Expression ('WHERE' Expression)? ('|' Expression)? */
  private *comprehension(quantifier: Quantifier | undefined): Task<ExpressionBody> {
    const { tokens } = this;
    const variable = tokens.name('a variable');
    tokens.expect('IN');
    const list = yield* this.expression();
    const where = yield* this.after('WHERE');
    if (quantifier && !where) throw tokens.unexpected('WHERE');
    const projection = quantifier ? undefined : yield* this.after('|');
    tokens.expect(quantifier ? ')' : ']');
    return { kind: 'comprehension', quantifier, variable, list, where, projection };
  }

  /** Map = '{' (Name ':' Expression),* '}' */
  private *map(): Task<ExpressionBody> {
    const keys: string[] = [];
    const values = yield* this.tokens.listUntil('}', () => {
      keys.push(this.tokens.name('a key').name);
      this.tokens.expect(':');
      return this.expression();
    });
    return { kind: 'map', keys, values };
  }

  /** A literal that the syntax lets one leave out. */
  private implied(value: Value): Expression {
    return this.finish(this.tokens.end, { kind: 'literal', value });
  }

  private finish(start: number, body: ExpressionBody): Expression {
    return Object.assign(body, { start, end: this.tokens.end });
  }

  private checkNesting(levels: number): void {
    if (levels <= QUERY_LIMITS.nesting.max) return;
    throw this.tokens.source.locate(limitExceeded('nesting'), this.tokens.start);
  }
}

function applied(operator: Operator, ...operands: Expression[]): ExpressionBody {
  return { kind: 'operator', operator, operands };
}
