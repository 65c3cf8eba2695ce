import type { Task } from '../../base/task.js';
import { MAX_INTEGER, type Value } from '../../values/value.js';
import type {
  ComparisonOperator,
  Connective,
  Expression,
  ExpressionBody,
  Operator,
  Quantifier,
  SubqueryResult,
  Union,
} from './ast.js';
import { parseCase } from './case-parser.js';
import { CollectionParser } from './collection-parser.js';
import { parseIs } from './is-parser.js';
import { parseKeywordArguments } from './keyword-arguments.js';
import { LabelParser } from './label-parser.js';
import { numberOf } from './number-literal.js';
import { PatternParser } from './pattern-parser.js';
import type { TokenCursor } from './token-cursor.js';
import { atTypeSign } from './type-parser.js';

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

interface Continuation {
  readonly level: number;
  /** Those without an operator have a rule of their own. */
  readonly operator?: Operator;
}

/** The tokens that can follow an operand. */
const CONTINUATIONS = new Map<string, Continuation>([
  ['OR', { level: LEVEL.or }],
  ['XOR', { level: LEVEL.xor, operator: 'XOR' }],
  ['AND', { level: LEVEL.and }],
  ...COMPARISONS.map((tag) => [tag, { level: LEVEL.comparison }] as const),
  ['IS', { level: LEVEL.predicate }],
  ['=~', { level: LEVEL.predicate, operator: '=~' }],
  ['IN', { level: LEVEL.predicate, operator: 'IN' }],
  ['STARTS', { level: LEVEL.predicate, operator: 'STARTS WITH' }],
  ['ENDS', { level: LEVEL.predicate, operator: 'ENDS WITH' }],
  ['CONTAINS', { level: LEVEL.predicate, operator: 'CONTAINS' }],
  ['+', { level: LEVEL.sum, operator: '+' }],
  ['||', { level: LEVEL.sum, operator: '||' }],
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

const SUBQUERIES = new Map<string, SubqueryResult>([
  ['EXISTS', 'exists'],
  ['COUNT', 'count'],
  ['COLLECT', 'collect'],
]);

/**
 * The variable for the path that `shortestPath()` finds as an expression. No user can write this
 * name.
 */
const FOUND_PATH = '\ud800';

export class ExpressionParser {
  readonly patterns: PatternParser;
  readonly collections: CollectionParser;
  readonly labels: LabelParser;
  /** The height of the tallest operand parsed since the enclosing expression began. */
  private tallest = 0;

  constructor(
    private readonly tokens: TokenCursor,
    /** Parses the subquery in braces that comes next. */
    private readonly subquery: () => Task<Union>,
  ) {
    this.labels = new LabelParser(tokens, () => this.expression());
    this.patterns = new PatternParser(tokens, this);
    this.collections = new CollectionParser(tokens, this);
  }

  /** Expression = Operand Continuation*, taking the operators that bind at `level` or tighter. */
  expression(level: number = LEVEL.or): Task<Expression> {
    return this.tokens.nested(1, this.operation(level));
  }

  /** Target = Atom ('.' Name | Subscript | Labels)* */
  target(): Task<Expression> {
    return this.expression(LEVEL.postfix);
  }

  /** (keyword Expression)? */
  *after(keyword: string): Task<Expression | undefined> {
    return this.tokens.accept(keyword) ? yield* this.expression() : undefined;
  }

  private get nextContinuation(): Continuation | undefined {
    return CONTINUATIONS.get(atTypeSign(this.tokens) ? 'IS' : this.tokens.peek().tag);
  }

  private *operation(level: number): Task<Expression> {
    const { tokens } = this;
    const { start } = tokens;
    const tallestSibling = this.tallest;
    this.tallest = 0;
    let left = yield* this.operand(level);
    for (;;) {
      // `1 + 1 + …` deepens the tree without recursion here, but later phases recurse into it.
      tokens.checkNesting(++this.tallest);
      if (tokens.pacer.due()) yield;
      const next = this.nextContinuation;
      if (!next || next.level < level) break;
      left = this.finish(start, yield* this.continuation(left));
    }
    this.tallest = Math.max(this.tallest, tallestSibling);
    return left;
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

  /** Continuation = Binary | Logical | Comparison | Is | '.' Name | Subscript | ':' Choice */
  *continuation(left: Expression): Task<ExpressionBody> {
    const { tokens, labels } = this;
    const { operator, level } = this.nextContinuation!;
    if (operator) return yield* this.binary(left, operator, level);
    if (tokens.at('OR')) return yield* this.logical(left, 'OR', level);
    if (tokens.at('AND')) return yield* this.logical(left, 'AND', level);
    if (level === LEVEL.comparison) return yield* this.comparison(left);
    if (level === LEVEL.predicate) return yield* parseIs(left, tokens, labels);
    if (tokens.accept('[')) return yield* this.subscript(left);
    if (tokens.accept('.')) {
      return { kind: 'property', subject: left, key: tokens.name('a property key').name };
    }
    tokens.expect(':');
    return { kind: 'hasLabels', subject: left, test: yield* labels.choice('a label') };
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
  *atom(): Task<Expression> {
    const { tokens } = this;
    const { kind, start } = tokens.peek();
    let body: ExpressionBody;
    if (kind === 'integer' || kind === 'float') body = this.number(false);
    else if (kind === 'string') body = { kind: 'literal', value: tokens.next().text };
    else if (kind === 'parameter') body = { kind: 'parameter', name: tokens.next().text };
    else if (this.patterns.atShortest) body = yield* this.shortestPaths();
    else if (tokens.atName()) body = yield* this.named();
    else if (tokens.accept('[')) body = yield* this.collections.list();
    else if (tokens.accept('{')) body = yield* this.collections.map();
    else if (this.patterns.startsAt(0)) {
      const pattern = yield* this.patterns.pattern();
      body = { kind: 'pattern', pattern, where: undefined, projection: undefined };
    } else if (tokens.accept('(')) {
      body = yield* this.expression();
      tokens.expect(')');
    } else throw tokens.unexpected('an expression');
    return this.finish(start, body);
  }

  /**
   * Parses `allShortestPaths()` as a list of paths, and `shortestPath()` as the first item of one.
   */
  private *shortestPaths(): Task<ExpressionBody> {
    const found = yield* this.patterns.pattern();
    const variable = { name: FOUND_PATH, start: found.start, end: found.start };
    const projection: Expression = { kind: 'variable', ...variable };
    const pattern = { ...found, variable };
    const paths = this.finish(found.start, {
      kind: 'pattern',
      pattern,
      where: undefined,
      projection,
    });
    return found.shortest === 'all' ? paths : applied('[]', paths, this.implied(0));
  }

  private number(negative: boolean): ExpressionBody {
    const token = this.tokens.next();
    const value = numberOf(token, negative);
    if (value !== undefined) return { kind: 'literal', value };
    throw this.tokens.error(`This ${token.kind} does not fit in 64 bits.`, token.start);
  }

  /** Named = 'TRUE' | 'FALSE' | 'NULL' | Case | Call | ('EXISTS' | 'COUNT' | 'COLLECT') Subquery | MapProjection | Name */
  private *named(): Task<ExpressionBody> {
    const { tokens } = this;
    if (tokens.accept('CASE')) return yield* parseCase(tokens, this);
    let ahead = 1;
    while (tokens.at('.', ahead) && tokens.atName(ahead + 1)) ahead += 2;
    const constant = CONSTANTS.get(tokens.peek().tag);
    if (constant === undefined && tokens.at('(', ahead)) return yield* this.call();
    const { tag, text, start } = tokens.next();
    if (constant !== undefined) return { kind: 'literal', value: constant };
    const variable = this.finish(start, { kind: 'variable', name: text });
    if (!tokens.at('{')) return variable;
    const result = SUBQUERIES.get(tag);
    if (result) return { kind: 'subquery', result, query: yield* this.subquery() };
    tokens.expect('{');
    return yield* this.collections.mapProjection(variable);
  }

  /** Call = Name ('.' Name)* '(' ('*' | Comprehension | ('ALL' | 'DISTINCT')? Expression,*) ')' | Reduce */
  private *call(): Task<ExpressionBody> {
    const { tokens, collections } = this;
    const name = tokens.dottedName('a function').toLowerCase();
    tokens.expect('(');
    if (name === 'reduce') return yield* collections.reduce();
    const quantifier = QUANTIFIERS.find((candidate) => candidate === name);
    if (quantifier) return yield* collections.comprehension(quantifier);
    if ((name === 'filter' || name === 'extract') && tokens.at('IN', 1)) {
      throw tokens.unsupported(`${name}(), which a list comprehension has replaced,`);
    }
    if (name === 'count' && tokens.acceptAll('*', ')')) {
      return { kind: 'call', name, distinct: false, args: [this.implied(true)] };
    }
    const spelt = yield* parseKeywordArguments(name, tokens, () => this.expression());
    if (spelt) return spelt;
    const distinct = !this.acceptAllKeyword() && tokens.accept('DISTINCT');
    const args = yield* tokens.listUntil(')', () => this.expression());
    return { kind: 'call', name, distinct, args };
  }

  /** Takes the ALL of `count(ALL x)`. It is a variable or a function if no operand follows it. */
  private acceptAllKeyword(): boolean {
    const { kind, tag } = this.tokens.peek(1);
    return kind !== 'symbol' && !CONTINUATIONS.has(tag) && this.tokens.accept('ALL');
  }

  /** Makes the literal that stands for an operand that was left out. */
  private implied(value: Value): Expression {
    return this.finish(this.tokens.end, { kind: 'literal', value });
  }

  private finish(start: number, body: ExpressionBody): Expression {
    return Object.assign(body, { start, end: this.tokens.end });
  }
}

function applied(operator: Operator, ...operands: Expression[]): ExpressionBody {
  return { kind: 'operator', operator, operands };
}
